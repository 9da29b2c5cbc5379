# SPDX-License-Identifier: GPL-2.0
"""For how long the HDP's owner can keep the CPU from the thread that plays, by using the device.

The guest has one CPU, so whatever holds a lock or has interrupts off is in the thread's way.
"""

import mmap
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from bench.figure import Figure
from bench.hdp_latency import boot, post_sentry, start
from hdp1280 import abi
from vm import Machine
from vm.hdp_script import MS, US, Call, Script

PAIR = [(0, MS), (1, MS)]
# Most of the guest's memory.
LARGE_POOL = 8000
LARGE_POOL_BYTES = LARGE_POOL * abi.FRAME_BYTES

TARGET_US = 100
# For page tables and watches, which are Linux's own: the lateness that a framer's balance bears.
BORNE_US = 900
# RCU frees some things this much later.
AFTERMATH = 50 * MS


class Trial:
    """A script in which frames play, and stretches of it whose longest hold-up is wanted."""

    def __init__(self) -> None:
        self.script = start(record=False)
        self._usual = post_sentry(self.script)
        self._gaps: list[tuple[str, int | None, Call]] = []
        self.loop()

    def loop(self) -> None:
        """Twice: what the first replaces is freed by the second."""
        for _ in range(2):
            self.script.queue(PAIR, abi.PLAY_REPLACE, abi.FOREVER)
            self.script.sleep(5 * MS)

    @contextmanager
    def measuring(self, name: str, at_most: int | None = TARGET_US) -> Iterator[Script]:
        self.script.sleep(AFTERMATH)
        self.script.call("gap")
        yield self.script
        self.script.sleep(AFTERMATH)
        self._gaps.append((name, at_most, self.script.call("gap")))

    def figures(self, vm: Machine) -> Iterator[Figure]:
        self.script.run(vm, timeout=3600)
        for name, at_most, gap in self._gaps:
            hold_up = (gap.result - self._usual.result) / US
            yield Figure(f"Longest hold-up: {name}", hold_up, "us", at_most)


def signal_and_kill(trial: Trial, name: str, at_most: int | None) -> None:
    with trial.measuring(name, at_most) as script:
        for _ in range(5):
            script.call("signal", signal.SIGUSR1.value)
            script.sleep(20 * MS)
    script.kill_waiters()


def waiters(trial: Trial) -> None:
    script = trial.script
    script.call("watch", 400, 400)
    with trial.measuring("waking 160,000 epoll watches"):
        script.sleep(200 * MS)
    script.call("unwatch")

    script.waiters(500, "read")
    script.waiters(100, "epoll")
    with trial.measuring("waking 600 sleepers"):
        script.sleep(100 * MS)
    signal_and_kill(trial, "signals to all of them", TARGET_US)

    script.waiters(1, "poll", 100_000)
    script.sleep(300 * MS)
    with trial.measuring("waking a poll() of 100,000 entries"):
        script.sleep(100 * MS)
    script.kill_waiters()


def calls(trial: Trial) -> None:
    with trial.measuring("a flood of 4,096 sequences, and one read of their events") as script:
        script.call("repeat", 4096)
        trial.loop()
        script.read()
    with trial.measuring("page faults in write()") as script:
        for _ in range(50):
            script.write(0)
    with trial.measuring("63 sequences of 65,536 steps") as script:
        script.call("repeat", 62)
        script.queue(PAIR * (65_536 // 2))
        trial.loop()


def pools(trial: Trial) -> None:
    with trial.measuring("allocating and queueing a pool of 1.6 GB") as script:
        script.alloc(LARGE_POOL, abi.POOL_WHILE_PLAYING)
        script.queue([(frame, MS) for frame in range(LARGE_POOL)], abi.PLAY_REPLACE, abi.FOREVER)
    with trial.measuring("mapping it, and fork()", BORNE_US):
        script.map(LARGE_POOL_BYTES)
        script.waiters(1, "nothing")
    script.kill_waiters()
    with trial.measuring("unmapping it", BORNE_US):
        script.call("unmap")
    with trial.measuring("freeing it"):
        script.alloc(2, abi.POOL_WHILE_PLAYING)
        trial.loop()
    with trial.measuring("mapping as much ordinary memory", None):
        ordinary = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | mmap.MAP_POPULATE
        script.map(LARGE_POOL_BYTES, flags=ordinary)
    with trial.measuring("unmapping that", None):
        script.call("unmap")


def watches_that_come_and_go(trial: Trial) -> None:
    def add_and_close(name: str, at_most: int | None) -> None:
        with trial.measuring(name, at_most) as script:
            script.call("watch", 400, 400)
            script.call("unwatch")

    add_and_close("adding and closing 160,000 epoll watches", BORNE_US)
    # The device stays open and plays on, but the script turns to the pipe.
    trial.script.call("run", "mkfifo /tmp/pipe")
    trial.script.open("/tmp/pipe")
    add_and_close("the same on a pipe", None)
    trial.script.waiters(500, "read")
    trial.script.waiters(100, "epoll")
    trial.script.sleep(200 * MS)
    signal_and_kill(trial, "signals to 600 sleepers on a pipe", None)


def run() -> Iterator[Figure]:
    with boot(["hdp-zynq-framer"]) as vm:
        for load in waiters, calls, pools, watches_that_come_and_go:
            trial = Trial()
            load(trial)
            yield from trial.figures(vm)
        yield Figure("Rules broken meanwhile", len(vm.model("hdp").violations()), "", at_most=0)
