# SPDX-License-Identifier: GPL-2.0
"""Reads a chip model's folder in the guest's debugfs."""

import io
from typing import NamedTuple, Protocol

import numpy as np
import numpy.typing as npt
import PIL.Image

SIM_FOLDER = "/sys/kernel/debug/microdisplay-sim"

Picture = npt.NDArray[np.uint8]
"""Rows of RGB pixels."""


class Event(NamedTuple):
    time: int
    """Nanoseconds since boot."""
    name: str
    args: tuple[str, ...]


def parse_trace(text: str) -> list[Event]:
    lines = (line.split() for line in text.splitlines())
    return [Event(int(time), name, tuple(args)) for time, name, *args in lines]


def parse_ppm(data: bytes) -> Picture:
    return np.asarray(PIL.Image.open(io.BytesIO(data)), dtype=np.uint8)


class Files(Protocol):
    """The files of a running guest."""

    def read(self, path: str) -> bytes: ...

    def write(self, path: str, data: bytes | str) -> None: ...


class Model:
    def __init__(self, files: Files, name: str) -> None:
        self._files = files
        self.folder = f"{SIM_FOLDER}/{name}"

    def screen(self) -> Picture:
        return parse_ppm(self._files.read(f"{self.folder}/screen.ppm"))

    def violations(self) -> list[str]:
        return self._files.read(f"{self.folder}/violations").decode().splitlines()

    def trace(self) -> list[Event]:
        return parse_trace(self._files.read(f"{self.folder}/trace").decode())

    def set_temperature(self, millidegrees: int) -> None:
        self._files.write(f"{self.folder}/temperature", str(millidegrees))
