# SPDX-License-Identifier: GPL-2.0
"""hdp.png, the HDP's glass, and hdp-replay.png, the far field of holograms played on it."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from hdp1280 import ospr
from hdp1280.frames import SIDE
from vm import GuestError, Machine
from vm.hdp_record import Hdp

HOLOGRAMS = 24
GAMMA = 2.2


def _write(draw: ImageDraw.ImageDraw, centre: tuple[int, int], text: str, size: int) -> None:
    draw.text(centre, text, "white", ImageFont.load_default(size), anchor="mm", stroke_width=2)


def zone_plate() -> NDArray[np.bool_]:
    """A Fresnel lens, with a label that shows which way is up."""
    rows, columns = np.indices((SIDE, SIDE)) - SIDE // 2
    image = Image.fromarray((rows**2 + columns**2) // 12_000 % 2 == 0)
    draw = ImageDraw.Draw(image)
    draw.rectangle((240, 80, SIDE - 240, 260), "black")
    _write(draw, (SIDE // 2, 170), "HDP-1280-2", 130)
    return np.array(image)


def picture() -> NDArray[np.float64]:
    """The intensities to project: text, and discs in steps of grey."""
    image = Image.new("L", (960, 440))
    draw = ImageDraw.Draw(image)
    _write(draw, (480, 90), "HDP-1280-2", 160)
    _write(draw, (480, 240), "Rust on Linux", 90)
    for index, level in enumerate(range(105, 256, 30)):
        draw.circle((130 + 140 * index, 380), 50, level)
    return (np.asarray(image, np.float64) / 255) ** GAMMA


def shown_by(
    vm: Machine, command: str, images: Iterable[NDArray[np.bool_]]
) -> list[NDArray[np.bool_]]:
    """Runs an hdpctl command on the images, and returns the frames that reached the glass."""
    paths = []
    for index, image in enumerate(images):
        Image.fromarray(image).save(vm.share / f"{index}.pbm")
        paths.append(f"/share/{index}.pbm")
    with Hdp(vm).recording(frames=len(paths)) as run:
        vm.run(f"hdpctl {command} {' '.join(paths)}")
    if violations := vm.model("hdp").violations():
        raise GuestError(f"the HDP's model saw a broken rule: {violations[0]}")
    return [run.record.pixels(shown) for shown in run.record.shown()]


def run(out: Path, kernel: str) -> None:
    holograms = ospr.holograms(picture(), HOLOGRAMS, seed=0)
    with Machine(panels=["hdp-sequencer"], kernel=kernel, icount=True) as vm:
        glass = shown_by(vm, "show --seconds 0.1", [zone_plate()])
        played = shown_by(vm, "play --rate 1200 --passes 1", holograms)
    Image.fromarray(glass[0]).save(out / "hdp.png")

    far_field = ospr.replay(played)
    exposed = np.clip(far_field / np.percentile(far_field, 98), 0, 1)
    Image.fromarray((255 * exposed ** (1 / GAMMA)).astype(np.uint8)).save(out / "hdp-replay.png")
