# SPDX-License-Identifier: GPL-2.0
"""What a panel in external update mode would show, from the pins alone."""

import numpy as np
from numpy.typing import NDArray

from .simulation import Run
from .stream import ROW_BYTES, ROWS

INVERSE = bytes(range(255, -1, -1))


def frames(run: Run) -> list[bytes]:
    """The picture that each swap put on the glass."""
    shown = []
    hidden, source = np.zeros((2, ROWS, ROW_BYTES), np.uint8)
    rows = iter(run.rows)
    pointer = matrix = 0
    for _, name, value in run.events:
        if name == "sync":
            pointer, matrix = value & 0x7FF, value >> 16 & 0xF
        elif name == "row":
            row = np.frombuffer(next(rows), np.uint8)
            if run.tiled:
                masks = np.array([0xFF * (matrix >> bit & 1) for bit in range(4)], np.uint8)
                hidden[pointer :: ROWS // 2] = (row ^ masks[:, None]).reshape(2, ROW_BYTES)
            else:
                hidden[pointer] = row
            pointer += 1
        elif name == "swap":
            hidden, source, pointer = source, hidden, 0
            shown.append(source.tobytes())
    return shown


def worst_imbalance(run: Run, seconds: float = 0.1) -> float:
    """A bound on |on - off| / window, over every pixel, the apron and every window.

    A pixel does worst if each picture's surplus counts against it, so the surpluses are added.
    """
    updates = [event for event in run.events if event.name in ("swap", "invert")]
    times = np.array([*(event.clock for event in updates), run.finish])
    window = seconds * run.panel_hz
    if times[-1] - times[0] < window:
        raise ValueError("the run is shorter than the window")
    # The extremes lie where a window starts or ends at an update.
    starts = np.clip(np.concatenate([times, times - window]), times[0], times[-1] - window)

    def surplus(levels: NDArray[np.int64]) -> NDArray[np.float64]:
        total = np.concatenate([[0], np.cumsum(levels * np.diff(times))])
        difference = np.interp(starts + window, times, total) - np.interp(starts, times, total)
        return np.asarray(np.abs(difference) / window)

    # A picture and its inverse are one picture, at levels 1 and -1.
    levels: dict[bytes, NDArray[np.int64]] = {}
    pictures = iter(frames(run))
    picture, level = b"", 1
    for index, update in enumerate(updates):
        if update.name == "swap":
            shown = next(pictures)
            picture = min(shown, shown.translate(INVERSE))
            level = 1 if picture == shown else -1
        else:
            level = -level
        levels.setdefault(picture, np.zeros(len(updates), np.int64))[index] = level
    pixels = np.sum([surplus(each) for each in levels.values()], axis=0)
    apron = surplus(np.resize([1, -1], len(updates)))
    return float(max(pixels.max(), apron.max()))
