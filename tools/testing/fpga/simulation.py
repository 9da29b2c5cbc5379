# SPDX-License-Identifier: GPL-2.0
"""Writes a script for the Verilator bench, runs it and collects what happened."""

import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .stream import FLUSH, ROW_BYTES

# Longer than any wait in a test, so that a hung adapter ends the run.
PATIENCE = 30_000_000


class Event(NamedTuple):
    clock: int
    name: str
    value: int = 0


@dataclass
class Transfer:
    """One DMA transfer. Its times are in panel clocks; None is never."""

    data: bytes
    last: bool
    may_be_terminated: bool
    sent: int = 0
    start: int = 0
    end: int = 0
    began: int | None = None  # The first beat was accepted.
    offered: int | None = None  # The trailer was offered.
    accepted: int | None = None  # The trailer was accepted.


@dataclass
class Run:
    panel_hz: int
    stream_hz: int
    tiled: bool
    transfers: list[Transfer]
    events: list[Event]
    rows: list[bytes]

    def clocks(self, *names: str) -> list[int]:
        return [event.clock for event in self.events if event.name in names]

    @property
    def finish(self) -> int:
        return self.events[-1].clock


class Violation(AssertionError):
    """The adapter broke a rule, which the message names first."""


@dataclass
class Script:
    """What the DMA engine and the trigger do. Times are in panel clocks."""

    panel_hz: int = 140_000_000
    stream_hz: int = 100_000_000
    tiled: bool = False
    seed: int = 1
    lines: list[str] = field(default_factory=list)
    transfers: list[Transfer] = field(default_factory=list)

    def send(self, data: bytes, last: bool = True, terminate_after: int | None = None) -> Transfer:
        """Queues a transfer, and returns the record that `run` fills in."""
        self.transfers.append(Transfer(data, last, terminate_after is not None))
        self.lines.append(f"send {len(data)} {last:d} {terminate_after or PATIENCE}")
        return self.transfers[-1]

    def flush(self) -> None:
        self.send(FLUSH)

    def stalls(self, one_in: int, longest: int) -> None:
        self.lines.append(f"stalls {one_in} {longest}")

    def wait(self, clocks: int) -> None:
        self.lines.append(f"wait {clocks}")

    def until(self, clock: int) -> None:
        self.lines.append(f"until {clock}")

    def trigger(self, delay: int, width: int = 20) -> None:
        self.lines.append(f"trigger {delay} {width}")

    def freeze_stream_clock(self, delay: int, clocks: int) -> None:
        self.lines.append(f"freeze {delay} {clocks}")

    def reset(self, clocks: int) -> None:
        self.lines.append(f"reset {clocks}")

    def run(self, bench: Path) -> Run:
        """Raises Violation if the pins broke the datasheet's timing or the stream hung."""
        with tempfile.TemporaryDirectory() as scratch:
            stream, rows = Path(scratch, "stream"), Path(scratch, "rows")
            stream.write_bytes(b"".join(transfer.data for transfer in self.transfers))
            settings = [self.panel_hz, self.stream_hz, int(self.tiled), self.seed + 1]
            command = [str(argument) for argument in (bench, stream, rows, *settings)]
            log = subprocess.check_output(command, input="\n".join(self.lines), text=True)
            pixels = rows.read_bytes()
        size = ROW_BYTES // 2 if self.tiled else ROW_BYTES
        received = [pixels[start : start + size] for start in range(0, len(pixels), size)]
        events = self._read_log(log)
        return Run(self.panel_hz, self.stream_hz, self.tiled, self.transfers, events, received)

    def _read_log(self, log: str) -> list[Event]:
        events = []
        transfers = iter(self.transfers)
        for line in log.splitlines():
            clock, name, *values = line.split()
            if name == "violation":
                raise Violation(f"{values[0]}: broken at clock {clock}")
            if name == "start":
                transfer = next(transfers)
            if name in ("start", "began", "offered", "accepted", "end"):
                setattr(transfer, name, int(clock))
            else:
                events.append(Event(int(clock), name, *map(int, values)))
            if name == "end":
                transfer.sent = int(values[0])
                if transfer.sent < len(transfer.data) and not transfer.may_be_terminated:
                    raise Violation(f"hang: the transfer begun at clock {transfer.start}")
        return events
