# SPDX-License-Identifier: GPL-2.0
"""Real boards with mainline's devicetrees, as far as QEMU 10 emulates them."""

from collections.abc import Sequence
from pathlib import Path

from vm import devicetree
from vm.boards import Board
from vm.image import Image, built_by

ADJUSTMENTS = Path(__file__).with_name("qemu")
"""For each board, an overlay that fits its tree to QEMU."""


class RealBoard(Board):
    """Has no virtio: its first serial port takes commands, and its second gives the log.

    `extras` are further arguments for QEMU, such as stand-ins for the chips that it lacks.
    """

    source: str
    """The board's devicetree in the kernel's source."""
    serial_arguments: str
    monitor_commands: Sequence[str] = ()
    """What QEMU is told before the guest starts."""

    def __init__(self, extras: Sequence[str] = ()) -> None:
        self._extras = list(extras)

    def write_devicetree(self, qemu: list[str], tree: Path) -> None:
        devicetree.compile_source(built_by("kernel", "source") / self.source, tree)
        devicetree.apply(tree, [ADJUSTMENTS / f"{self.name}.dtso"])

    def devices(self, panels: list[str], folder: Path) -> list[str]:
        return self._extras


def _to_gic(device: str, output: str, interrupt: int) -> str:
    gic = f"/machine/soc/gic/unnamed-gpio-in[{interrupt}]"
    return f"qom-set /machine/soc/peripherals/{device} {output} {gic}"


class RaspberryPi4(RealBoard):
    """Boots the image of `scripts/stock-image rpi4`."""

    name = "rpi4"
    max_cpus = 4

    source = "arch/arm/boot/dts/broadcom/bcm2711-rpi-4-b.dts"
    # The DPI overlays disable the mini UART, but an early console needs no node.
    serial_arguments = (
        "agent_port=ttyAMA0 console=null earlycon=uart8250,mmio32,0xfe215040 keep_bootcon"
    )
    # QEMU leaves these two on the older Pis' interrupt controller, where Linux does not look.
    monitor_commands = (
        _to_gic("orgated-i2c-irq", "unnamed-gpio-out[0]", 117),
        _to_gic("bcm2835-spi0", "sysbus-irq[0]", 118),
    )

    def qemu(self, image: Image, cpus: int) -> list[str]:
        # vc4_dpi_bind checks the DPI's ID register, which qemu/rpi4.dtso moves to RAM.
        dpi_id = "loader,addr=0x30002004,data=0x00647069,data-len=4"
        return f"qemu-system-aarch64 -M raspi4b -device {dpi_id}".split()


class ZyboZ7(RealBoard):
    name = "zybo-z7"
    default_kernel = "armv7"
    # With two, QEMU puts their boot code at the same address and gives up.
    max_cpus = 1

    source = "arch/arm/boot/dts/xilinx/zynq-zybo-z7.dts"
    serial_arguments = "agent_port=ttyPS1 console=ttyPS0 nosmp"

    def qemu(self, image: Image, cpus: int) -> list[str]:
        return "qemu-system-arm -M xilinx-zynq-a9 -m 1G".split()
