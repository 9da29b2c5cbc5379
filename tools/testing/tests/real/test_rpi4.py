# SPDX-License-Identifier: GPL-2.0
"""The Raspberry Pi 4's overlays on mainline's devicetree, under Debian's kernel."""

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

from vm import Image
from vm.image import built_by
from vm.real_boards import RaspberryPi4

pytestmark = pytest.mark.installed

FIXED = "reg-fixed-voltage"

DRIVERS = {"flcos": "panel-micron-mt7dpqh", "oled": "panel-guozhao-dsb2270"}
NODES = {"flcos": "panel@3e", "oled": "panel@54"}
RAILS = {"flcos": ["vdd", "3v3", "avcc"], "oled": ["vdd", "van"]}
FIRST_TRANSFER = {"flcos": "cannot write register 55h", "oled": "cannot read register A8h"}
# The expander's pins that are high, P0 in bit 0, after each change. The OLED's reset is P3, which
# goes low again when the chip does not answer.
EXPANDER_LEVELS = {
    "flcos": [0b000, 0b001, 0b011, 0b111],
    "oled": [0b0000, 0b0001, 0b0101, 0b1101, 0b0101],
}

each_dpi_panel = pytest.mark.parametrize("name", DRIVERS, scope="module")


def start(boot, name, extras=(), **options):
    image = Image(built_by("stock-image", "rpi4"))
    return boot([name], board=RaspberryPi4(extras), kernel=image, **options)


def dpi_nodes(name, *, dpi, expander, rail, panel):
    nodes = {"dpi@7e208000": dpi, "gpio@20": expander, NODES[name]: panel}
    return nodes | {f"regulator-{name}-{it}": rail for it in RAILS[name]}


@each_dpi_panel
def test_without_its_expander_a_panel_waits_for_a_rail(boot, name):
    vm = start(boot, name)
    assert overlay_drivers(vm, RaspberryPi4()) == dpi_nodes(
        name, dpi="vc4_dpi", expander="unbound", rail="unbound", panel="unbound"
    )
    assert DRIVERS[name].replace("-", "_") in modules(vm)
    assert messages(vm, "pca953x")[-1] == "probe with driver pca953x failed with error -121"
    assert messages(vm, DRIVERS[name]) == []

    waiting = deferred(vm)
    [panel] = (it for it in waiting if it.endswith(NODES[name].replace("panel@", "-00")))
    assert re.fullmatch(rf"i2c: supplier regulator-{name}-\w+ not ready", waiting[panel])
    assert re.fullmatch(r"platform: supplier \d+-0020 not ready", waiting[f"regulator-{name}-vdd"])
    assert_documented("panels.md", waiting[panel].removeprefix("i2c: "))
    assert "card" not in vm.run("ls /sys/class/drm"), "vc4 waits for every output"


@pytest.fixture(scope="module")
def lit(shared_boot, tmp_path_factory, name):
    """A guest whose vc4 has set the panel's mode. An EEPROM stands in for the PCA9554."""
    registers = tmp_path_factory.mktemp("expander") / "registers"
    # Input, output, polarity and direction at power-on, twice as in `Vexpress.devices`.
    registers.write_bytes(bytes([0xFF, 0xFF, 0x00, 0xFF]).ljust(256, b"\0") * 2)
    eeprom = "at24c-eeprom,bus=i2c-bus.0,address=0x20,rom-size=512,address-size=1,drive=expander"
    drive = f"if=none,id=expander,format=raw,file={registers}"
    vm = start(shared_boot, name, ["-drive", drive, "-device", eeprom, "-trace", "i2c_*"])
    assert messages(vm, DRIVERS[name]) == [], "probe sends nothing to the panel"
    assert set(rails(vm, name).values()) == {0}
    vm.run(
        f"""
        mkfifo /tmp/key
        modetest -M vc4 -s DPI-1:#0 <>/tmp/key &>/dev/kmsg &
        until grep -q 'failure: E' {DEBUG}/panel-*/state; do sleep 0.1; done""",
        timeout=120,
    )
    return vm


@each_dpi_panel
def test_with_an_expander_every_node_is_bound(lit, name):
    assert overlay_drivers(lit, RaspberryPi4()) == dpi_nodes(
        name, dpi="vc4_dpi", expander="pca953x", rail=FIXED, panel=DRIVERS[name]
    )
    pins = pin_functions(lit)
    assert [pins.get(pin) for pin in (*range(28), 44, 45)] == ["alt2"] * 28 + ["alt1"] * 2


@each_dpi_panel
def test_a_modeset_ends_at_the_missing_panel(lit, name):
    [message] = messages(lit, DRIVERS[name])
    assert message == f"{FIRST_TRANSFER[name]}: EREMOTEIO"
    assert_documented("panels.md", message)
    state = lit.run(f"cat {DEBUG}/panel-*/state")
    assert state.startswith("requested: Enabled\npower: Prepared\nfailure: EREMOTEIO\n")


@each_dpi_panel
def test_the_expanders_pins_rise_in_the_sheets_order(lit, name):
    trace = (lit.folder / "qemu-log").read_text()
    byte = r"i2c_send send\(addr:0x20\) data:0x(\w\w)\n"
    output, direction = 1, 3
    registers = {output: 0xFF, direction: 0xFF}
    levels = [0]
    for register, value in re.findall(byte * 2, trace):
        registers[int(register, 16)] = int(value, 16)
        if (level := registers[output] & ~registers[direction]) != levels[-1]:
            levels.append(level)
    assert levels == EXPANDER_LEVELS[name]


@each_dpi_panel
def test_the_pixel_clock_is_a_whole_part_of_the_crystal(lit, name):
    """QEMU's PLLs are not a Pi 4's, but the crystal's rate comes from the devicetree."""
    wanted = int(re.search(r"clock (\d+) Hz", lit.run(f"cat {DEBUG}/panel-*/state"))[1])
    assert clock_rate(lit, "dpi") == wanted
    assert lit.run(f"cat {DEBUG}/clk/dpi/clk_parent") == "osc\n"
    assert clock_rate(lit, "osc") % wanted == 0


@pytest.mark.parametrize("name", [*DRIVERS, "auo-ssd2828"])
def test_the_first_releases_overlays_get_as_far_as_todays(boot, first_release, name):
    board = RaspberryPi4()
    board.dts = first_release / "dts"
    today = start(boot, name)
    released = boot([name], board=board, kernel=Image(built_by("stock-image", "rpi4")))
    assert modules(released) == modules(today)
    assert messages(released, "ssd2828") == messages(today, "ssd2828")
    assert overlay_drivers(released, board).items() <= overlay_drivers(today, board).items()


BRIDGE_NODES = {
    "spi@7e204000": "spi-bcm2835",
    "backlight": "gpio-backlight",
    # The clock core takes a fixed clock before there are devices.
    "clock-24000000": "no device",
} | {f"regulator-{it}": FIXED for it in ("ssd2828-dvdd", "ssd2828-vddio", "auo-vdd3", "auo-vci")}


def test_probe_ends_at_the_missing_bridge(boot):
    vm = start(boot, "auo-ssd2828")
    nodes = overlay_drivers(vm, RaspberryPi4())
    assert nodes == BRIDGE_NODES | {"dsi@0": "unbound", "panel@0": "no device"}
    assert clock_rate(vm, "clock-24000000") == 24_000_000
    assert [pin_functions(vm).get(pin) for pin in (9, 10, 11)] == ["alt0"] * 3

    [message] = messages(vm, "ssd2828")
    assert message == "no SSD2828 answers: the ID is 0000, not 2828"
    assert_documented("ssd2828.md", message)
    assert list((rails(vm, "ssd2828") | rails(vm, "auo")).values()) == [0] * 4
    assert "card" in vm.run("ls /sys/class/drm"), "vc4 does not wait for this panel"


def test_spi_has_its_dma_channels(boot):
    vm = start(boot, "auo-ssd2828")
    assert messages(vm, "spi-bcm2835") == []
    assert vm.run("cd /sys/bus/platform/devices/*204000.spi; echo dma:*") == "dma:rx dma:tx\n"


# QEMU wires no chip select here. So once a flash has had its read command, 03h and an address, it
# answers every byte with its contents. This sends that command through SPI0's registers.
START_READING = """
set -e
busybox devmem 0xfe204000 32 0x80
for byte in 3 0 0 0; do busybox devmem 0xfe204004 32 $byte; done
busybox devmem 0xfe204000 32 0x30
"""


def test_behind_a_bridge_that_gives_its_id_the_panel_is_bound(boot, tmp_path):
    (tmp_path / "flash").write_bytes(b"\x28" * 65536)
    drive = f"if=none,id=flash,format=raw,file={tmp_path / 'flash'}"
    flash = ["-drive", drive, "-device", "m25p05,bus=spi,drive=flash"]
    vm = start(boot, "auo-ssd2828", flash, load=False)
    vm.run(START_READING)
    vm.run("load-modules")

    nodes = overlay_drivers(vm, RaspberryPi4())
    assert nodes == BRIDGE_NODES | {"dsi@0": "ssd2828", "panel@0": "panel-auo-h154qn01"}
    [message] = messages(vm, "ssd2828")
    assert message.startswith("1-lane link at ")
    assert_documented("ssd2828.md", message)
    assert re.search(r"connected\s+DSI-1.*240x240", vm.run("modetest -M ssd2828 -c"), re.DOTALL)
