# SPDX-License-Identifier: GPL-2.0
"""modetest and kmscube on each DRM panel."""

from pathlib import Path

import PIL.Image

from vm import GuestError, Machine
from vm.facts import PANELS
from vm.panels import Panel


def run(out: Path) -> None:
    for name in PANELS:
        with Machine([name]) as vm:
            panel = Panel(vm, name)
            PIL.Image.fromarray(panel.modetest()).save(out / f"{name}.png")
            PIL.Image.fromarray(panel.kmscube()[-1]).save(out / f"{name}-kmscube.png")
            if violations := panel.model.violations():
                raise GuestError(f"{name} was driven against its datasheet: {violations}")
