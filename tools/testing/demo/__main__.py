# SPDX-License-Identifier: GPL-2.0
"""Writes the demos' pictures to out/demo. The arguments are a kernel, and which demos."""

import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from vm import TOP, CommandError, GuestError, Image, jobs
from vm.kernels import KERNELS

OUT = TOP / "out/demo"


def draw(run: Callable[[Path, str], None], kernel: str) -> None:
    with tempfile.TemporaryDirectory(dir=OUT.parent) as folder:
        run(Path(folder), kernel)
        for picture in sorted(Path(folder).iterdir()):
            print(f"  {picture.replace(OUT / picture.name).relative_to(TOP)}", flush=True)


def main(kernel: str, *names: str) -> int | str:
    OUT.mkdir(parents=True, exist_ok=True)
    demos = jobs.chosen("demo", list(names))
    Image.for_kernel(KERNELS[kernel].build)
    with ThreadPoolExecutor() as pool:
        drawings = {name: pool.submit(draw, run, kernel) for name, run in demos.items()}
    for name, drawing in drawings.items():
        try:
            drawing.result()
        except (CommandError, GuestError) as error:
            return f"{name}: {error}"
    return 0


sys.exit(main(*sys.argv[1:]))
