# SPDX-License-Identifier: GPL-2.0
"""The FLCOS's picture, worked out from its datasheet."""

import math

import numpy as np

BASE_MATRIX = {
    "rgb": 128 * np.eye(3, dtype=int),
    "ycbcr": np.array([[128, 0, 175], [128, -42, -90], [128, 222, 0]]),
}


def colour_space(samples, coding="rgb", matrix=0, offsets=0):
    """Figure 16."""
    centred = samples.astype(int) - ([0, 128, 128] if coding == "ycbcr" else 0)
    return ((centred + offsets) @ (BASE_MATRIX[coding] + matrix).T // 128).clip(0, 255)


def scaler(size, glass):
    """Step and cycle."""
    return math.ceil(512 * glass / size), glass // math.gcd(size, glass)


def scaled(picture):
    """The sample nearest to each pixel of the glass, as the step and cycle place it."""

    def sources(size, glass):
        step, cycle = scaler(size, glass)
        cycles, rest = np.divmod(np.arange(glass), cycle)
        indices = cycles * math.ceil(cycle * 512 / step) + rest * 512 // step
        assert np.abs(indices - np.arange(glass) * size / glass).max() < 4
        return indices

    height, width, _ = picture.shape
    return picture[sources(height, 540)][:, sources(width, 960)]
