# SPDX-License-Identifier: GPL-2.0
"""Holds a run against Documentation/hdp-adapter.md: every pixel, and every UPDATE to the clock.

The expectation comes from the bytes that the adapter accepted, so it serves for any stream.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from math import ceil

from .simulation import Event, Run, Transfer, Violation
from .stream import HEADER, ROW_BYTES, TRAILER_MAGIC, Command, Flag, Header, whole_rows

FRAMER_DRAIN = 200
DECISION_LEAD = 24
CAMERA_DELAY = 2816

# What crosses the panel's bus: a row's pixels, a SYNC's data, or a swap.
BusItem = bytes | int | str


@dataclass
class Turn:
    """A command that took effect."""

    header: Header
    began: int
    loaded: int  # Its rows were in the panel and its trailer on offer.
    completed: int


def require(holds: bool, message: str) -> None:
    if not holds:
        raise Violation(message)


def packets(run: Run) -> Iterator[tuple[bytes, list[Transfer]]]:
    """The accepted bytes from one TLAST to the next, and the transfers they came in."""
    parts = []
    for transfer in run.transfers:
        parts.append(transfer)
        if transfer.last and transfer.sent == len(transfer.data) or transfer is run.transfers[-1]:
            yield b"".join(part.data[: part.sent] for part in parts), parts
            parts = []


def check_bus(run: Run, expected: list[BusItem]) -> None:
    rows = iter(run.rows)
    carried = (
        next(rows) if name == "row" else value if name == "sync" else name
        for _, name, value in run.events
        if name in ("row", "sync", "swap")
    )
    for index, (got, wanted) in enumerate(zip_longest(carried, expected)):
        if got != wanted:
            raise Violation(f"bus: item {index} is {got!r:.60}, not {wanted!r:.60}")


def audit_framer(run: Run) -> None:
    expected: list[BusItem] = []
    deadlines = []
    for data, parts in packets(run):
        rows = whole_rows(data)
        expected += rows
        deadlines += [parts[-1].end + FRAMER_DRAIN] * len(rows)
    check_bus(run, expected)
    for clock, deadline in zip(run.clocks("row"), deadlines, strict=True):
        require(clock <= deadline, f"drain: a row ended at clock {clock}, after {deadline}")


def audit_sequencer(run: Run) -> list[Turn]:
    expected: list[BusItem] = []
    turns = []
    row_ends, swaps = run.clocks("row"), run.clocks("swap")
    headers_taken = [parts[0].began for _, parts in packets(run) if parts[0].began is not None]
    rows_loaded = 0
    dropped = False
    for data, (first, *_) in packets(run):
        after_drop, dropped = dropped, True
        if len(data) < HEADER.size or first.began is None:
            continue
        header = Header(*HEADER.unpack_from(data))
        if not header.is_valid() or (after_drop and header.flags & Flag.CHAINED):
            continue

        trailer = HEADER.size + header.rows * ROW_BYTES
        rows = whole_rows(data[HEADER.size : trailer])
        if rows:
            expected.append(header.matrix << 16 | header.first_row)
        expected += [row[: ROW_BYTES // 2] if header.flags & Flag.TILED else row for row in rows]
        rows_loaded += len(rows)
        if first.offered is None:
            continue

        completed = first.accepted
        dropped = not data.startswith(TRAILER_MAGIC, trailer)
        if dropped:
            # Terminating may lose the race with a turn that was already decided.
            following = min((t for t in headers_taken if t > first.began), default=run.finish)
            completed = next((t for t in swaps if first.offered < t <= following), None)
            require(
                completed is None or completed <= first.end + crossing(run) + DECISION_LEAD,
                f"withdrawn: a frame was shown at clock {completed}",
            )
        if completed is not None:
            loaded = max([first.offered, *row_ends[max(rows_loaded - 1, 0) : rows_loaded]])
            turns.append(Turn(header, first.began, loaded, completed))
            expected += ["swap"] * (header.command == Command.SHOW)
    check_bus(run, expected)
    Timeline(run).check(turns)
    return turns


def crossing(run: Run) -> int:
    """The most clocks that news takes to pass between the stream and the panel."""
    return 4 + ceil(5 * run.panel_hz / run.stream_hz)


class Timeline:
    """Steps through the phases that the page promises, matching each with an UPDATE."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.crossing = crossing(run)
        self.updates = deque(event for event in run.events if event.name in ("swap", "invert"))
        self.camera: list[Event] = []
        self.header = Header(command=Command.HALT)
        self.resting = True
        self.end = 0  # Of the present phase or pause.
        self.unplayed = 0
        self.length = 0
        self.vagueness = 0  # No pin shows when a pause starts, if another came just before.

    def check(self, turns: list[Turn]) -> None:
        for turn in turns:
            if turn.header.command == Command.LOAD:
                late = turn.completed - turn.loaded
                require(0 <= late <= self.crossing, f"turn: {turn} is not when it was loaded")
            else:
                self.take(turn)
        while self.header.command != Command.HALT and self.end <= self.run.finish:
            self.invert()
        require(not self.updates, f"phase: updates too many, {list(self.updates)[:3]}")
        pulses = [event for event in self.run.events if event.name == "camera"]
        wanted = [event for event in self.camera if event.clock <= self.run.finish]
        require(pulses == wanted, "camera: wrong pulses")

    def ready(self, turn: Turn) -> tuple[int, int]:
        """The first clock that could be the turn, and the first that must not be passed over."""
        earliest = latest = turn.loaded
        if turn.header.flags & Flag.TRIGGER:
            # An edge as the header arrives may count or not.
            edges = [t for t in self.run.clocks("trigger") if t >= turn.began - self.crossing]
            require(bool(edges), f"trigger: {turn} had none")
            earliest = max(earliest, edges[0])
            latest = max(latest, next((t for t in edges if t >= turn.began), self.run.finish))
        return earliest + DECISION_LEAD, latest + DECISION_LEAD + self.crossing

    def may_switch(self, header: Header) -> bool:
        return self.unplayed == 0 or bool(header.flags & Flag.NOW) and self.unplayed % 2 == 0

    def take(self, turn: Turn) -> None:
        header = turn.header
        earliest, latest = self.ready(turn)
        while self.header.command != Command.HALT and self.end < turn.completed - self.crossing:
            missed = self.may_switch(header) and self.end - self.vagueness >= latest
            require(not missed, f"turn: {turn} missed clock {self.end}")
            self.invert()
        if self.resting:
            start, self.vagueness = turn.completed, self.crossing
            require(start - self.crossing <= latest, f"turn: {turn} is slow")
        else:
            start = self.end
            require(self.may_switch(header), f"turn: {turn} leaves {self.unplayed} phases")
            require(start <= turn.completed, f"turn: {turn} is inside a phase")
        if header.command == Command.SHOW:
            start = self.update("swap", start)
            if header.flags & Flag.CAMERA:
                self.camera.append(Event(start + CAMERA_DELAY, "camera", 1))
                self.camera.append(Event(start + header.phase_clocks, "camera", 0))
        require(start >= earliest, f"turn: {turn} came before it was ready")
        self.header = header
        self.resting = header.command != Command.SHOW
        self.unplayed = 0 if self.resting else header.phases - 1
        self.length = header.phase_clocks
        self.end = start + self.length

    def invert(self) -> None:
        if self.unplayed == 0:
            self.unplayed, self.length = 2, self.header.idle_clocks
        self.resting = False
        self.unplayed -= 1
        self.end = self.update("invert", self.end) + self.length

    def update(self, name: str, clock: int) -> int:
        got = self.updates.popleft() if self.updates else Event(0, "nothing")
        on_time = clock - self.vagueness <= got.clock <= clock
        require(got.name == name and on_time, f"phase: {got}, not {name} at clock {clock}")
        self.vagueness = 0
        return got.clock
