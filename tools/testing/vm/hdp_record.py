# SPDX-License-Identifier: GPL-2.0
"""Records and reads what the HDP model in a guest saw. See Documentation/hdp-model.md."""

import contextlib
import dataclasses
import struct
from collections.abc import Iterator
from typing import Literal, NamedTuple

from vm import faults
from vm.hdp_run import WINDOW, Imbalance, Record, RecordError, Shown, Update
from vm.machine import Machine
from vm.model import SIM_FOLDER

__all__ = ["Hdp", "Imbalance", "Packet", "Record", "RecordError", "Shown", "Status", "Update"]

DEFAULT_FRAMES = 64
DEFAULT_ENTRIES = 1 << 18

DmaFault = Literal["short", "error", "stuck", "prep"]
_DMA_FAULTS: dict[DmaFault, faults.Kind] = {
    "short": "dma-short",
    "error": "dma-error",
    "stuck": "dma-stuck",
    "prep": "dma-prep",
}

_PACKET_HEADER = struct.Struct("<3Q")


class Status(NamedTuple):
    """The panel's state, and counts since boot."""

    state: str
    loads: int
    updates: int
    rows: int
    transfers: int
    bytes: int
    dropped: int
    """Packets that the sequencer dropped. A flush is one."""
    cpu_ns: int
    """The time that the simulator itself has spent on this panel."""


class Packet(NamedTuple):
    """What one DMA transfer delivered."""

    time: int
    data: bytes
    last: bool
    """Whether TLAST ended it. If not, it failed or was terminated."""


def parse_packets(stream: bytes) -> list[Packet]:
    packets = []
    offset = 0
    while offset < len(stream):
        time, length, last = _PACKET_HEADER.unpack_from(stream, offset)
        offset += _PACKET_HEADER.size + length
        packets.append(Packet(time, stream[offset - length : offset], bool(last)))
    return packets


class Run:
    record: Record
    """Set when the `with` block ends."""


@dataclasses.dataclass
class Capture:
    packets: list[Packet] = dataclasses.field(default_factory=list)
    """Filled when the `with` block ends."""


class Hdp:
    def __init__(self, vm: Machine, name: str = "hdp") -> None:
        self._vm = vm
        self._name = name
        self._fault: faults.Fault | None = None
        self.folder = f"{SIM_FOLDER}/{name}"

    def _run(self, command: str) -> str:
        return self._vm.run(f"cd {self.folder} && {command}")

    def start(self, frames: int = DEFAULT_FRAMES, entries: int = DEFAULT_ENTRIES) -> None:
        """Starts a record that keeps the first `frames` distinct pictures."""
        self._run(f"echo {frames} >frames && echo {entries} >record")

    def stop(self) -> Record:
        self._run("echo off >record")
        entries = self._vm.read(f"{self.folder}/record")
        frames = self._vm.read(f"{self.folder}/frames")
        self._run("echo 0 >frames && echo 0 >record")
        return Record(entries, frames)

    @contextlib.contextmanager
    def recording(
        self, frames: int = DEFAULT_FRAMES, entries: int = DEFAULT_ENTRIES
    ) -> Iterator[Run]:
        run = Run()
        self.start(frames, entries)
        yield run
        run.record = self.stop()

    @contextlib.contextmanager
    def capturing(self, limit: int = 8 << 20) -> Iterator[Capture]:
        """Captures the DMA stream, up to the first transfer that would pass `limit` bytes."""
        capture = Capture()
        self._run(f"echo {limit} >stream")
        yield capture
        self._run("echo off >stream")
        capture.packets += parse_packets(self._vm.read(f"{self.folder}/stream"))
        self._run("echo 0 >stream")

    def balance(self) -> Imbalance:
        """Returns the model's own running check, of the apron and 63 pixels."""
        pixel, apron = self._run("cat balance").split()[1::2]
        return Imbalance(int(pixel) / WINDOW, int(apron) / WINDOW)

    def reset_balance(self) -> None:
        self._run("echo clear >balance")

    def status(self) -> Status:
        state, cpu_ns, *lines = self._run("cat state cpu_ns status").splitlines()
        counts = {key: int(value) for key, value in map(str.split, lines)}
        return Status(state.partition(";")[0], cpu_ns=int(cpu_ns), **counts)

    def fail_dma(self, kind: DmaFault, nth: int = 1) -> None:
        """Spoils the nth transfer that is prepared from now on."""
        self._fault = faults.Fault(self._vm, self._name, _DMA_FAULTS[kind])
        self._fault.fail(nth)

    def dma_fault_pending(self) -> bool:
        """Returns whether the transfer that `fail_dma` last chose is still to be prepared."""
        return self._fault is not None and not self._fault.counts().failed

    def trigger(self, count: int = 1, period: int = 1_000_000) -> None:
        """Starts pulses on the trigger line, `period` nanoseconds apart, and returns at once."""
        self._vm.run(f"pulse {self.folder}/lines/trigger {count} {period} &")
