# SPDX-License-Identifier: GPL-2.0
"""The first release's OSPR, and the pictures and measures by which today's is compared with it."""

from types import ModuleType

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from hdp1280 import ospr
from vm.history import first_release

Picture = NDArray[np.float64]


def released() -> ModuleType | None:
    """None if this copy of the project has no git history."""
    release = first_release()
    if not release:
        return None
    source = release / "tools/python/hdp1280/ospr.py"
    module = ModuleType("released_ospr")
    module.__package__ = "hdp1280"
    exec(compile(source.read_text(), source, "exec"), vars(module))
    return module


def photograph(rows: int, columns: int) -> Picture:
    """Clouds, with about the spectrum and the tones of one."""
    frequency = np.hypot(*np.ix_(np.fft.fftfreq(rows), np.fft.fftfreq(columns))) + 1 / columns
    noise = np.random.default_rng(0).normal(size=(rows, columns))
    clouds = np.fft.ifft2(np.fft.fft2(noise) / frequency**1.4).real
    return np.asarray(np.clip(0.5 + (clouds - clouds.mean()) / clouds.std() / 4, 0, 1) ** 2.2)


def text(rows: int, columns: int) -> Picture:
    image = Image.new("L", (columns, rows))
    font = ImageFont.load_default(min(rows // 3, columns // 5))
    ImageDraw.Draw(image).text((columns / 2, rows / 2), "HDP-1280\nRust", 255, font, anchor="mm")
    return np.asarray(image, np.float64) / 255


def spots(rows: int, columns: int, count: int) -> Picture:
    random, picture = np.random.default_rng(1), np.zeros((rows, columns))
    picture[random.integers(rows, size=count), random.integers(columns, size=count)] = 1
    return picture


def noise_and_error(far_field: Picture, picture: Picture) -> NDArray[np.float64]:
    """What is left in the window after the best straight line, and after the best scale alone.

    Both are root mean squares in the picture's own units, so dimming gains nothing.
    """
    seen, wanted = far_field[ospr.window(picture.shape, len(far_field))].ravel(), picture.ravel()
    slope, offset = np.polyfit(wanted, seen, 1)
    scale = wanted @ seen / (wanted @ wanted)
    left = np.array([(seen - offset) / slope, seen / scale]) - wanted
    return np.asarray(np.sqrt(np.mean(left**2, axis=1)))
