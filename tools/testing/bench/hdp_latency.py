# SPDX-License-Identifier: GPL-2.0
"""How true the HDP's events are, how soon it stops, and for how long its thread keeps the CPU."""

import functools
import itertools
from collections.abc import Callable, Iterator

from bench.figure import Figure
from hdp1280 import abi
from vm import Machine
from vm.hdp_record import Hdp
from vm.hdp_script import MODEL, MS, SECOND, US, Call, Script

FASTEST_STEP = SECOND // 2400
PAIR = [(0, FASTEST_STEP), (1, FASTEST_STEP)]

# Just under the driver's thread.
SENTRY_PRIORITY = 98
SENTRY_PERIOD = 10 * US

# Without CFI, which a Zynq's kernel cannot have together with Rust.
boot = functools.partial(Machine, kernel="no-drm", icount=True)

State = Callable[[Script], object]

STATES: dict[str, State] = {
    "full rate": lambda script: script.queue(PAIR, abi.PLAY_SELF_BALANCED, abi.FOREVER),
    "a long step": lambda script: script.queue([(0, 3600 * SECOND), (1, MS)]),
    "a held frame": lambda script: script.queue([(0, MS)], abi.PLAY_HOLD),
    "a wait for the trigger": lambda script: script.queue([(0, MS)] * 8, abi.PLAY_TRIGGER_STEP),
}


def start(record: bool) -> Script:
    script = Script()
    if record:
        script.record(frames=4)
    script.open()
    script.pool(1, -1)
    return script


def events(vm: Machine) -> Iterator[Figure]:
    """A second at the full rate and a second of longer steps, with the CPU busy."""
    script = start(record=True)
    script.call("spin")
    script.queue(PAIR, abi.PLAY_SELF_BALANCED, 1200)
    script.queue([(0, 2 * MS), (1, 8 * MS)], passes=100)
    reads = [script.until(abi.EVENT_SHOWN) for _ in range(2400 + 200)]
    script.run(vm, timeout=1800)
    pairs = list(zip(reads, Hdp(vm).stop().shown(), strict=True))
    error = max(abs(read.shown[0].time_ns - shown.time) for read, shown in pairs)
    delays = [read.time - shown.time for read, shown in pairs]
    yield Figure("SHOWN: worst error of its time", error / US, "us", at_most=5)
    yield Figure("SHOWN: soonest delivery after the update", min(delays) / US, "us", at_least=0)


def stop_everywhere(script: Script, state: State, points: int) -> list[Call]:
    """Stops at points all over the longest pair. Returns the call before each stop."""
    requests = []
    for delay in range(0, 4 * MS, 4 * MS // points):
        script.sleep(20 * MS)
        state(script)
        requests.append(script.sleep(10 * MS + delay))
        script.stop()
    return requests


def stops(vm: Machine) -> Iterator[Figure]:
    for name, state in STATES.items():
        script = start(record=True)
        requests = stop_everywhere(script, state, 20)
        script.run(vm, timeout=1800)
        changes = itertools.pairwise(Hdp(vm).stop().states)
        rests = [after.time for before, after in changes if before.state == "normal"]
        slowest = max(rest - request.time for request, rest in zip(requests, rests, strict=True))
        yield Figure(f"From a stop to Standby, in {name}", slowest / MS, "ms", at_most=5)


def post_sentry(script: Script) -> Call:
    """Returns the sentry's usual round. "gap" gives its longest, without the model's time."""
    script.call("sentry", SENTRY_PRIORITY, SENTRY_PERIOD, f"{MODEL}/guest_ns")
    script.sleep(10 * MS)
    script.call("gap")
    script.sleep(MS)
    return script.call("gap")


def hold_ups(vm: Machine) -> Iterator[Figure]:
    script = start(record=False)
    usual = post_sentry(script)
    for state in STATES.values():
        stop_everywhere(script, state, 5)
    stopping = script.call("gap")
    script.read()
    script.put(f"{MODEL}/faults/dma-stuck", 3)
    script.queue(PAIR, abi.PLAY_SELF_BALANCED, abi.FOREVER)
    script.until_idle()
    stuck = script.call("gap")
    script.run(vm, timeout=1800)
    for name, gap in ("starts, plays and stops", stopping), ("ends a stuck DMA", stuck):
        hold_up = (gap.result - usual.result) / US
        yield Figure(f"Longest hold-up as the driver {name}", hold_up, "us", at_most=100)


def figures() -> Iterator[Figure]:
    with boot(["hdp-zynq"]) as vm:
        yield from events(vm)
        yield from stops(vm)
        yield from hold_ups(vm)
