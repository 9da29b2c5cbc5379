# SPDX-License-Identifier: GPL-2.0
"""modetest on the AUO, through the SSD2828."""

from pathlib import Path

import PIL.Image

from vm import Machine
from vm.panels import Panel


def run(out: Path, kernel: str) -> None:
    with Machine(panels=["auo-ssd2828"], kernel=kernel) as vm:
        picture = Panel(vm, "auo").modetest(card="ssd2828")
        PIL.Image.fromarray(picture).save(out / "auo-ssd2828.png")
