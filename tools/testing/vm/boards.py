# SPDX-License-Identifier: GPL-2.0
"""The machines that QEMU emulates for us."""

import itertools
import subprocess
from pathlib import Path

from vm import devicetree
from vm.errors import GuestError
from vm.image import TOP, Image, built_by


class Board:
    """A QEMU machine, and the folder of dts/ that puts panels on it."""

    name: str
    default_kernel: str
    max_cpus: int
    dts = TOP / "dts"

    def panels(self) -> list[str]:
        names = (path.stem for path in (self.dts / self.name).glob("*.dtso"))
        return sorted(name for name in names if name != "board")

    def overlays(self, panels: list[str]) -> list[Path]:
        for panel in panels:
            if panel not in self.panels():
                known = ", ".join(self.panels())
                raise GuestError(f"the {self.name} board has no panel '{panel}'; it has {known}")
        paths = (self.dts / self.name / f"{name}.dtso" for name in ["board", *panels])
        return [path for path in paths if path.exists()]

    def qemu(self, image: Image, cpus: int) -> list[str]:
        """Returns the start of QEMU's command line."""
        raise NotImplementedError

    def write_devicetree(self, qemu: list[str], tree: Path) -> None:
        raise NotImplementedError

    def devices(self, panels: list[str], folder: Path) -> list[str]:
        """Returns QEMU's arguments for the chips that it emulates itself."""
        return []


class Sim(Board):
    """QEMU's virt machine, with the virtual board on it."""

    name = "sim"
    default_kernel = "arm64"
    max_cpus = 2

    def overlays(self, panels: list[str]) -> list[Path]:
        for one, other in itertools.combinations(sorted(panels), 2):
            if one.split("-")[0] == other.split("-")[0] and {one, other} <= set(self.panels()):
                raise GuestError(f"{one} and {other} are the same panel: choose one")
        return super().overlays(panels)

    def qemu(self, image: Image, cpus: int) -> list[str]:
        # The A76 has 16K pages and 32-bit programs, and no pointer authentication to emulate.
        system, cpu = ("aarch64", "cortex-a76") if image.is_64_bit else ("arm", "cortex-a15")
        return f"qemu-system-{system} -M virt -cpu {cpu} -m 2G -smp {cpus}".split()

    def write_devicetree(self, qemu: list[str], tree: Path) -> None:
        dump = [*qemu, "-nodefaults", "-display", "none", "-M", f"dumpdtb={tree}"]
        subprocess.run(dump, check=True, stdin=subprocess.DEVNULL, capture_output=True)
        # QEMU pads the dump, and pads it again when it boots: past the kernel's 2 MiB.
        subprocess.run(["dtc", "-q", "-I", "dtb", "-O", "dtb", "-o", tree, tree], check=True)


class Vexpress(Board):
    """The Versatile Express A9, whose PL111 mainline drives. An EEPROM stands in for the panel."""

    name = "vexpress"
    default_kernel = "armv7"
    max_cpus = 1

    I2C_ADDRESSES = {"flcos": 0x3E, "oled": 0x54}
    # The datasheets' values for what a driver reads: ratios, ID, temperature and VCOM.
    REGISTERS = {
        "flcos": {0x6A: 0x55, 0x6B: 0x56, 0x6C: 0x55, 0xFC: 0x17, 0xFD: 0x2A, 0xFE: 0x4D},
        "oled": {0x9F: 0x8F, 0xA8: 0x36},
    }

    def overlays(self, panels: list[str]) -> list[Path]:
        if len(panels) > 1:
            raise GuestError("the vexpress board takes one panel at a time")
        return super().overlays(panels)

    def qemu(self, image: Image, cpus: int) -> list[str]:
        if image.is_64_bit:
            raise GuestError("the vexpress board needs a 32-bit kernel")
        return "qemu-system-arm -M vexpress-a9 -m 1G -audio none".split()

    def write_devicetree(self, qemu: list[str], tree: Path) -> None:
        source = built_by("kernel", "source") / "arch/arm/boot/dts/arm/vexpress-v2p-ca9.dts"
        devicetree.compile_source(source, tree)
        # The real tile's memory is too slow for these modes; QEMU's is not.
        devicetree.delete(tree, "/clcd@10020000", "max-memory-bandwidth")
        # The kernel warns of more CPUs than it is built for.
        subprocess.run(["fdtput", "-r", tree, "/cpus/cpu@2", "/cpus/cpu@3"], check=True)

    def devices(self, panels: list[str], folder: Path) -> list[str]:
        if not panels:
            return []
        registers = folder / "registers"
        # QEMU needs 512 bytes, and takes the ninth address bit from the access before. So each
        # register is there twice, and an access reaches either copy.
        registers.write_bytes(
            bytes(self.REGISTERS[panels[0]].get(at, 0xEE) for at in range(256)) * 2
        )
        address = self.I2C_ADDRESSES[panels[0]]
        return [
            *("-drive", f"if=none,id=registers,format=raw,file={registers}"),
            "-device",
            f"at24c-eeprom,address={address},rom-size=512,address-size=1,drive=registers",
        ]


BOARDS = {board.name: board for board in (Sim(), Vexpress())}
