# SPDX-License-Identifier: GPL-2.0
"""modetest on the AUO, through the SSD2828."""

from pathlib import Path

import PIL.Image

from vm import Machine
from vm.model import SIM_FOLDER, Picture, parse_ppm

AUO = f"{SIM_FOLDER}/auo"


def modetest(vm: Machine) -> Picture:
    """Looks at the glass once the backlight is on, and then ends modetest with a key."""
    lit = f"until [[ $(<{AUO}/state) = *backlight=1* ]]; do sleep 0.1; done"
    look = f"timeout 60 bash -c '{lit}' && cat {AUO}/screen.ppm >/share/screen.ppm; echo"
    vm.run(f"{{ {look}; }} | modetest -M ssd2828 -s DSI-1:240x240")
    return parse_ppm((vm.share / "screen.ppm").read_bytes())


def run(out: Path) -> None:
    with Machine(panels=["auo-ssd2828"]) as vm:
        PIL.Image.fromarray(modetest(vm)).save(out / "auo-ssd2828.png")
