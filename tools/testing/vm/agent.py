# SPDX-License-Identifier: GPL-2.0
"""The host's end of tools/testing/guest/agent.c."""

import contextlib
import math
import select
import socket
import struct
import threading
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from vm.errors import GuestError

HEADER = struct.Struct("<cI")
MAX_PAYLOAD = 1 << 17
PING_SECONDS = 5
MISSED_PINGS_OF_A_HANG = 12

Sink = Callable[[bytes], object]


class Result(NamedTuple):
    status: int
    stdout: bytes
    stderr: bytes


class GuestGoneError(GuestError):
    """QEMU has exited."""


class Agent:
    def __init__(self, control: socket.socket, echo: socket.socket) -> None:
        self._control = control
        self._echo = echo
        self._sending = threading.Lock()
        self._command: object = None

    def wait_until_ready(self, timeout: float) -> None:
        # The guest drops what it is sent before it opens the port, so no pings yet.
        if not select.select([self._control], [], [], timeout)[0]:
            raise GuestError(f"the guest did not finish booting in {timeout:g} s")
        self._read(HEADER.size, math.inf)

    def run(
        self, command: str, stdin: Iterable[bytes], stdout: Sink, stderr: Sink, timeout: float
    ) -> int:
        """Runs a shell command and returns its exit status."""
        deadline = time.monotonic() + timeout
        text = command.encode(errors="surrogateescape")
        if len(text) >= MAX_PAYLOAD:
            raise GuestError(f"a command may be {MAX_PAYLOAD - 1} bytes long at most")
        self._command = token = object()
        self._send(token, b"R", text)
        threading.Thread(target=self._feed, args=(token, stdin), daemon=True).start()
        try:
            while True:
                kind, length = HEADER.unpack(self._read(HEADER.size, deadline))
                payload = self._read(length, deadline)
                if kind == b"S":
                    return payload[0]
                (stdout if kind == b"O" else stderr)(payload)
        except TimeoutError:
            raise GuestError(f"no end after {timeout:g} s of: {command}") from None

    def close(self) -> None:
        self._control.close()
        self._echo.close()

    def _feed(self, token: object, stdin: Iterable[bytes]) -> None:
        for data in stdin:
            for start in range(0, len(data), MAX_PAYLOAD):
                self._send(token, b"I", data[start : start + MAX_PAYLOAD])
        self._send(token, b"I", b"")

    def _send(self, token: object, kind: bytes, payload: bytes) -> None:
        # If the guest has gone, the next read says so.
        with self._sending, contextlib.suppress(OSError):
            if token is self._command:
                self._control.sendall(HEADER.pack(kind, len(payload)) + payload)

    def _read(self, length: int, deadline: float) -> bytes:
        data = bytearray()
        try:
            while len(data) < length:
                self._wait_for_data(deadline)
                chunk = self._control.recv(length - len(data))
                if not chunk:
                    raise ConnectionError
                data += chunk
        except ConnectionError:
            raise GuestGoneError("the guest stopped") from None
        return bytes(data)

    def _wait_for_data(self, deadline: float) -> None:
        missed = 0
        while missed <= MISSED_PINGS_OF_A_HANG:
            left = deadline - time.monotonic()
            if left <= 0:
                raise TimeoutError
            ready = select.select([self._control, self._echo], [], [], min(left, PING_SECONDS))[0]
            if self._control in ready:
                return
            if ready:
                if not self._echo.recv(64):
                    raise ConnectionError
                missed = 0
            else:
                self._echo.sendall(b".")
                missed += 1
        raise GuestError(f"the guest hangs: no answer for {missed * PING_SECONDS} s")
