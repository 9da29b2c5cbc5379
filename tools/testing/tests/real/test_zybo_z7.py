# SPDX-License-Identifier: GPL-2.0
"""The Zybo Z7's overlay on mainline's devicetree.

Where QEMU has no device, as for the GPIOs and the AXI DMA, it drops writes and reads zeros. That is
enough for their drivers to bind.
"""

import re

import pytest
from real_checks import (
    DEBUG,
    assert_documented,
    clock_rate,
    deferred,
    messages,
    modules,
    overlay_drivers,
    pin_functions,
    rails,
)

from vm.real_boards import ZyboZ7

pytestmark = pytest.mark.only_armv7


@pytest.fixture(scope="module")
def vm(shared_boot):
    return shared_boot(["hdp"], board=ZyboZ7(["-d", "unimp"]), kernel="armv7")


def test_every_node_is_found(vm):
    assert overlay_drivers(vm, ZyboZ7()) == {
        "regulator-hdp-vdd": "reg-fixed-voltage",
        "regulator-hdp-avcc": "reg-fixed-voltage",
        "dma-controller@40400000": "xilinx-vdma",
        "dma-channel-mm2s": "no device",
        "spi@e0007000": "cdns-spi",
        "display@0": "unbound",
    }
    assert "dma" in vm.run("ls /sys/bus/platform/devices/40400000.dma-controller/dma")
    assert re.search(r" 61 Level +xilinx-dma-controller", vm.run("cat /proc/interrupts"))
    assert "hdp1280" in modules(vm)
    assert "spi1.0" not in deferred(vm)


def test_probe_ends_at_the_missing_panel(vm):
    [message] = messages(vm, "hdp1280")
    assert message == "no HDP-1280-2 answers: register 78h reads 00h, not 2xh"
    assert_documented("hdp.md", message)
    assert rails(vm, "hdp") == {"hdp-vdd": 0, "hdp-avcc": 0}
    assert vm.run(f"cat {DEBUG}/clk/fclk1/clk_enable_count") == "0\n"


def test_the_first_releases_overlay_gets_as_far(boot, first_release, vm):
    board = ZyboZ7()
    board.dts = first_release / "dts"
    released = boot(["hdp"], board=board, kernel="armv7")
    assert messages(released, "hdp1280") == messages(vm, "hdp1280")
    assert rails(released, "hdp") == {"hdp-vdd": 0, "hdp-avcc": 0}


def test_the_pins_rise_and_fall_in_the_sheets_order(vm):
    # The offset of a bank's MASK_DATA_LSW, and the bit in it: MIO 14 and 15, EMIO 0.
    lines = {(0x00, 14): "vdd", (0x00, 15): "avcc", (0x10, 0): "nreset"}
    write = r"zynq.gpio: unimplemented device write \(size 4, offset (\w+), value (\w+)\)"
    high, changes = set(), []
    for offset, value in re.findall(write, (vm.folder / "qemu-log").read_text()):
        for (register, bit), name in lines.items():
            masked, level = int(value, 16) >> (16 + bit) & 1, int(value, 16) >> bit & 1
            if int(offset, 16) == register and not masked and level != (name in high):
                high ^= {name}
                changes.append(f"{'+' if level else '-'}{name}")
    assert changes == ["+vdd", "+avcc", "+nreset", "-nreset", "-avcc", "-vdd"]


@pytest.mark.parametrize(("name", "wanted"), [("fclk0", 100e6), ("fclk1", 40e6)])
def test_the_fpgas_clocks_are_set(vm, name, wanted):
    """With no boot loader the PLL runs at 867 MHz, not 1 GHz, so the dividers only come near."""
    assert clock_rate(vm, name) == pytest.approx(wanted, rel=0.04)


def test_the_pl330_is_refused(boot):
    vm = boot(["hdp"], ["&hdp { dmas = <&dmac_s 0>; };"], board=ZyboZ7(), kernel="armv7")
    refusal = "error -EINVAL: dmas: the controller's driver lacks device_synchronize"
    assert refusal in messages(vm, "hdp1280")


def test_the_overlay_sets_its_own_pins_up(vm):
    """They start as GPIOs with pull-ups, and U-Boot leaves them so on this board."""
    functions = ["spi1"] * 3 + ["spi1_ss"] + ["gpio0"] * 2
    assert pin_functions(vm) == dict(enumerate(functions, 10))
    table = vm.run(f"cat {DEBUG}/pinctrl/*/pinconf-pins")
    settings = dict(re.findall(r"\((MIO\d+)\): (.*)", table))
    assert "high impedance, input bias pull up" in settings["MIO9"], "a pin that we leave alone"
    assert not any("high impedance" in settings[f"MIO{pin}"] for pin in range(10, 16))
    assert "pull up" not in settings["MIO14"] + settings["MIO15"]
