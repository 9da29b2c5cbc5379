# SPDX-License-Identifier: GPL-2.0
"""Finds the worst DC imbalance of any pixel in any window of a run."""

import itertools
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

Integers = npt.NDArray[np.int64]
Packed = npt.NDArray[np.uint8]
"""Pixels, eight to a byte."""

# The search stops once it is this close, as a share of the result and of the window.
RELATIVE_TOLERANCE = 0.01
ABSOLUTE_TOLERANCE = 0.0001

PATIENCE = 24
"""How many windows are tried once it is known which side of the limit the result is on."""

_SIGNS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little") * 2.0 - 1


def window_sums(times: Integers, fields: Integers, window: int) -> Integers:
    """Integrates `fields` over each window that could be the worst.

    Row i of `fields` holds from `times[i]` to `times[i + 1]`, and each row of the result is one
    window. An integral is linear until an end of the window meets a change, so only the windows
    that start or end at one matter. A run shorter than a window counts as one.
    """
    starts = np.concatenate([times, times - window])
    starts = np.unique(starts.clip(times[0], max(times[0], times[-1] - window)))
    before = np.zeros_like(fields)
    np.cumsum(fields[:-1] * np.diff(times)[:-1, None], axis=0, out=before[1:])

    def integral(until: Integers) -> Integers:
        span = np.searchsorted(times[:-1], until, side="right") - 1
        total: Integers = before[span] + fields[span] * (until - times[span])[:, None]
        return total

    return integral(np.minimum(starts + window, times[-1])) - integral(starts)


class _Pixels:
    """Each pixel's value in every picture, eight pictures to a byte."""

    def __init__(self, pictures: Sequence[Packed]) -> None:
        self._pictures = pictures
        self._groups: dict[int, Packed] = {}

    def _group(self, first: int) -> Packed:
        if first not in self._groups:
            group = np.zeros(self._pictures[first].size * 8, np.uint8)
            for bit, picture in enumerate(self._pictures[first : first + 8]):
                group |= np.unpackbits(picture) << np.uint8(bit)
            self._groups[first] = group
        return self._groups[first]

    def worst(self, net_times: Integers) -> float:
        """The largest |time on - time off|, given how long each picture outlasts its inverse."""
        totals = np.zeros(self._pictures[0].size * 8, np.float32)
        for first in range(0, len(net_times), 8):
            times = net_times[first : first + 8]
            if times.any():
                table = (_SIGNS[:, : len(times)] @ times).astype(np.float32)
                totals += table[self._group(first)]
        return float(max(totals.max(), -totals.min()))


def worst_pixel(pictures: Sequence[Packed], windows: Integers, window: int, limit: float) -> float:
    """Returns the largest |time on - time off| of any pixel in any of `windows`.

    Each row of `windows` says how much longer each picture was shown than its inverse. Trying
    every pixel in every window would take minutes. But no pixel can differ between two windows by
    more than the sum of their differences, so each window that is tried rules out many others.

    The result is never below the truth, and is within the tolerances of it unless many frames each
    have their own jitter. Even then it is past `limit` only if the truth is, or is that near it.
    """
    pixels = _Pixels(pictures)
    bounds = np.abs(windows).sum(axis=1).astype(np.float64)
    found = ruled_out = 0.0
    for tries in itertools.count():
        still_open = bounds > found * (1 + RELATIVE_TOLERANCE) + window * ABSOLUTE_TOLERANCE
        ruled_out = max(ruled_out, bounds[~still_open].max(initial=0))
        windows, bounds = windows[still_open], bounds[still_open]
        most = float(max(found, ruled_out, bounds.max(initial=0)))
        if not len(bounds) or (tries >= PATIENCE and not found <= limit < most):
            break
        tried = windows[bounds.argmax()]
        worst = pixels.worst(tried)
        found = max(found, worst)
        distance = np.abs(windows - tried).sum(axis=1)
        distance_to_inverse = np.abs(windows + tried).sum(axis=1)
        bounds = np.minimum(bounds, worst + np.minimum(distance, distance_to_inverse))
    return most
