# SPDX-License-Identifier: GPL-2.0
"""The HDP's frame rates, lateness, balance and CPU time, on both adapters behind a Zynq's
controllers.

The guest has one CPU that runs an instruction a nanosecond. The driver's time is measured
with two busy loops running, as all the time that went neither to them nor to the simulator. So
interrupts, scheduling and the owner's reading of events count towards it. The kernel's count of
idle time is too coarse to give the same figure for an idle CPU.

So do the model's own timer interrupts, which no real board takes. Their cost is measured with the
driver asleep, for a second figure without them.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from bench import hdp_latency
from bench.figure import Figure
from bench.hdp_latency import boot
from hdp1280 import abi
from vm import Machine
from vm.hdp_record import Hdp
from vm.hdp_script import MODEL, MS, SECOND, US, Call, Script

SECONDS = 10
POOL = 400
LARGE_POOL = 4096

# The cost of a frame depends on how the pool's pages happen to lie, which differs from run to run.
COST_SCATTER = 0.03

BALANCED_STEP = SECOND // 1200
FASTEST_STEP = SECOND // 2400

FRAME_CLOCKS = 1280 * 44
TILE_CLOCKS = 640 * 24


class Mark(NamedTuple):
    alarms: Call
    simulated: Call
    spun: Call
    status: Call

    @classmethod
    def add(cls, script: Script) -> "Mark":
        alarms, simulated = script.get(f"{MODEL}/alarms"), script.get(f"{MODEL}/cpu_ns")
        return cls(alarms, simulated, script.call("spun"), script.status())

    @property
    def driver_time(self) -> float:
        return self.spun.time - self.spun.result - int(self.simulated.data)


class Run(NamedTuple):
    rate: float
    late: int
    cpu_percent: float
    frame_cost_us: float
    alarms_a_second: float
    imbalance_percent: float


def measure(vm: Machine, script: Script, work: Callable[[], object]) -> Run:
    """Finishes and runs a script in which something is already on the glass."""
    first = Mark.add(script)
    work()
    last = Mark.add(script)
    model = Hdp(vm)
    model.reset_balance()
    script.run(vm, timeout=1800)
    if violations := vm.model("hdp").violations():
        raise RuntimeError(f"the run broke the panel's rules: {violations[:3]}")

    before, after = first.status.value, last.status.value
    frames = after.shown - before.shown
    driver_time = last.driver_time - first.driver_time
    alarms = int(last.alarms.data) - int(first.alarms.data)
    return Run(
        rate=round(frames * SECOND / (after.last_shown.time_ns - before.last_shown.time_ns), 1),
        late=after.late,
        cpu_percent=100 * driver_time / (last.spun.time - first.spun.time),
        frame_cost_us=driver_time / frames / US,
        alarms_a_second=alarms * SECOND / (last.spun.time - first.spun.time),
        imbalance_percent=100 * max(model.balance()),
    )


def start(busy: bool) -> Script:
    script = Script()
    script.open()
    for _ in range(2 * busy):
        script.call("spin")
    return script


def play(
    vm: Machine,
    step: int,
    flags: int = 0,
    *,
    config: int = 0,
    frames: int = POOL,
    busy: bool = False,
) -> Run:
    """Loops over a pool of distinct frames, each followed by its inverse."""
    script = start(busy)
    script.configure(config)
    script.pool(*itertools.chain(*((seed, -seed) for seed in range(1, frames // 2 + 1))))
    script.queue([(frame, step) for frame in range(frames)], flags, abi.FOREVER)
    script.until(abi.EVENT_SHOWN)

    def read_events() -> None:
        for _ in range(10 * SECONDS):
            script.sleep(100 * MS)
            script.read(events=512)

    return measure(vm, script, read_events)


def one_at_a_time(vm: Machine, mapped: bool) -> Run:
    """Hands each frame over only when the one before is on the glass."""
    script = start(busy=True)
    script.pool(1)
    script.write(1)
    script.read()

    def queue_each() -> None:
        for _ in range(1200):
            script.queue([(0, BALANCED_STEP)], abi.PLAY_REPLACE | abi.PLAY_HOLD)
            script.until(abi.EVENT_SHOWN, keep=False)

    return measure(vm, script, queue_each if mapped else lambda: script.write(1, count=1200))


def alarm_cost(vm: Machine) -> float:
    """In nanoseconds. A sequencer that waits for a trigger inverts by the model's timer alone."""
    script = start(busy=True)
    script.pool(1)

    def a_second() -> tuple[Mark, Mark]:
        first = Mark.add(script)
        script.sleep(SECOND)
        return first, Mark.add(script)

    still = a_second()
    script.queue([(0, MS)], abi.PLAY_TRIGGER_START)
    script.wait_armed(1)
    first, last = a_second()
    script.run(vm)
    extra = (last.driver_time - first.driver_time) - (still[1].driver_time - still[0].driver_time)
    return extra / (int(last.alarms.data) - int(first.alarms.data))


def shortest_self_balanced_step(vm: Machine) -> int:
    script = start(busy=False)
    info = script.info()
    script.run(vm)
    return int(info.value.min_self_balanced_step_ns)


def pace(name: str, run: Run, rate: float | None) -> Iterator[Figure]:
    yield Figure(name, run.rate, "frames/s", at_least=rate)
    yield Figure(f"{name}: late", run.late, "frames", at_most=0)


def cost(name: str, run: Run, rate: float | None, cpu: float | None) -> Iterator[Figure]:
    yield from pace(f"{name}, CPU busy", run, rate)
    yield Figure(f"{name}: driver's share of the CPU", run.cpu_percent, "%", at_most=cpu)


def driver_balanced(
    vm: Machine, adapter: str, window: float, cpu: float | None
) -> Iterator[Figure]:
    name = f"{adapter}, driver-balanced"
    idle, busy = (play(vm, BALANCED_STEP, busy=busy) for busy in (False, True))
    yield from pace(name, idle, 1200)
    yield from cost(name, busy, 1200, cpu)
    worst = max(idle.imbalance_percent, busy.imbalance_percent)
    yield Figure(f"{name}: worst 100 ms window", worst, "%", at_most=window)


def framer() -> Iterator[Figure]:
    with boot(["hdp-zynq-framer"]) as vm:
        yield from driver_balanced(vm, "Framer", window=10, cpu=None)
        run = play(vm, shortest_self_balanced_step(vm), abi.PLAY_SELF_BALANCED)
        yield from pace("Framer, self-balanced", run, None)
        for way, mapped in ("mmap", True), ("write()", False):
            run = one_at_a_time(vm, mapped)
            name = f"Framer, a frame at a time by {way}"
            yield Figure(name, run.rate, "frames/s")
            yield Figure(f"{name}: CPU time a frame", run.frame_cost_us, "us")
    with boot(["hdp"]) as vm:
        yield from cost("Framer, ideal hosts", play(vm, BALANCED_STEP, busy=True), 1200, 15)


def sequencer() -> Iterator[Figure]:
    own, name = abi.PLAY_SELF_BALANCED, "Sequencer, self-balanced"
    with boot(["hdp-zynq"]) as vm:
        yield from pace(name, play(vm, FASTEST_STEP, own), 2400)
        small = play(vm, FASTEST_STEP, own, busy=True)
        yield from cost(name, small, 2400, 3)
        alarm = alarm_cost(vm)
        yield Figure("A timer interrupt of the model", alarm / US, "us")
        yield Figure("Timer interrupts of the model", small.alarms_a_second / small.rate, "a frame")
        share = small.cpu_percent - 100 * small.alarms_a_second * alarm / SECOND
        yield Figure(f"{name}: the share without those", share, "%")
        large = play(vm, FASTEST_STEP, own, busy=True, frames=LARGE_POOL)
        each = "Sequencer: CPU time a frame, pool of"
        limit = small.frame_cost_us * (1 + COST_SCATTER)
        yield Figure(f"{each} {POOL}", small.frame_cost_us, "us")
        yield Figure(f"{each} {LARGE_POOL}", large.frame_cost_us, "us", at_most=limit)
        yield from driver_balanced(vm, "Sequencer", window=1, cpu=3)


def other_sequencers() -> Iterator[Figure]:
    small_fifo = ["&hdp_dma { microdisplay,fifo-bytes = <1024>; };"]
    released = [("hdp", "displaytech,sequencer")]
    for name, overlays, delete in ("1 KiB FIFO", small_fifo, []), ("no registers", [], released):
        with boot(["hdp-zynq"], overlays, delete=delete) as vm:
            run = play(vm, FASTEST_STEP, abi.PLAY_SELF_BALANCED, busy=True)
            yield from cost(f"Sequencer, {name}", run, 2400, None)


def tiled() -> Iterator[Figure]:
    clock = "&hdp_osc { clock-frequency = <40000000>; };"
    yield Figure("Bus limit for tiles at 40 MHz", 40e6 / TILE_CLOCKS, "frames/s")
    with boot(["hdp-zynq"], [clock]) as vm:
        run = play(vm, FASTEST_STEP, abi.PLAY_SELF_BALANCED, config=abi.CONFIG_TILED)
        yield from pace("Sequencer, tiled at 40 MHz", run, 2400)


def run() -> Iterator[Figure]:
    yield Figure("Bus limit at 140 MHz", 140e6 / FRAME_CLOCKS, "frames/s")
    yield from sequencer()
    yield from other_sequencers()
    yield from tiled()
    yield from hdp_latency.figures()
    yield from framer()
