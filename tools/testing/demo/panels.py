# SPDX-License-Identifier: GPL-2.0
"""modetest and kmscube on each DRM panel."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import PIL.Image

from vm import GuestError, Machine
from vm.facts import PANELS
from vm.panels import Panel


def draw(name: str, out: Path, kernel: str) -> None:
    with Machine([name], kernel=kernel, cpus=1) as vm:
        panel = Panel(vm, name)
        PIL.Image.fromarray(panel.modetest()).save(out / f"{name}.png")
        PIL.Image.fromarray(panel.kmscube()[-1]).save(out / f"{name}-kmscube.png")
        if violations := panel.model.violations():
            raise GuestError(f"{name} was driven against its datasheet: {violations}")


def run(out: Path, kernel: str) -> None:
    with ThreadPoolExecutor() as pool:
        for drawing in [pool.submit(draw, name, out, kernel) for name in PANELS]:
            drawing.result()
