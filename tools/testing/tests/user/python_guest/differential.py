# SPDX-License-Identifier: GPL-2.0
"""The same random calls on the driver and on the simulated panel. The driver decides.

No outcome may hang on a race. So each call is made once the panel has come to rest, and a step is
either brief, and over by then, or long, and not near its end.
"""

import random

import pytest

from .rig import SIMULATED, Rig, on

# Not under a millisecond: whether the step after that is late can hang on the CPU's speed.
BRIEF = [0.0011, 0.0013, 0.003, 0.0045]
LONG = 0.6
# So many calls take well under LONG.
CALLS_IN_A_ROW = 6

PLAYER = """
import dataclasses
from hdp1280 import abi

def outcome(call):
    try:
        value = eval(call)
    except (OSError, TypeError, ValueError) as error:
        return f"{type(error).__name__}: {error}".replace(panel.path, "PATH")
    return getattr(value, "shape", value)

def timeless(event):
    return event and dataclasses.replace(event, time_ns=0)

def settle():
    before, status = None, panel.status()
    while status != before:
        time.sleep(0.012)
        before, status = status, panel.status()
    return dataclasses.replace(status, last_shown=timeless(status.last_shown))

def play(frames, **options):
    sequence = panel.play(frames, **options)
    durations[sequence] = np.broadcast_to(options["durations"], len(frames))
    return sequence

def sit_out_the_step():
    last = panel.status().last_shown
    if last and last.sequence in durations:
        end = last.time_ns / 1e9 + durations[last.sequence][last.position]
        if panel.status().state == "playing":
            time.sleep(max(end - time.monotonic(), 0))

def events():
    read = []
    failure = refusal(lambda: read.extend(map(timeless, panel.events(0))))
    return read, failure and failure.replace(panel.path, "PATH")

def play_and_fail(after, call):
    panel.stop()
    panel.configure()
    fail(after)
    result = outcome(call)
    # The driver rests after a failure.
    time.sleep(0.15)
    return result

def queue(steps, **fields):
    "Past the checks of play(), which leave the driver little to refuse."
    return panel._device.queue(abi.Sequence(**fields), np.array(steps, np.dtype(abi.Step)))

result, durations = [], {}
for call in CALLS:
    answer = outcome(call)
    result.append((answer, settle(), repr(panel.info)))
"""


def play(dice):
    count = dice.randint(1, 4)
    options = {"passes": dice.choice([1, 1, 2, 3]), "check": False}
    for name, chance in ("hold", 0.25), ("replace", 0.3), ("self_balanced", 0.2):
        if dice.random() < chance:
            options[name] = True
    options["trigger"] = dice.choice([None, None, None, None, "start", "step"])
    if "self_balanced" in options:
        options["durations"] = dice.choice([0.000417, 0.002, 0.0045, 0.011])
    else:
        options["durations"] = dice.choices([*BRIEF, LONG], k=count)
    durations = options["durations"]
    comes_to_rest = options["trigger"] == "step" or (type(durations) is list and LONG in durations)
    if comes_to_rest and dice.random() < 0.5:
        options["passes"] = None
    for name, values, chance in (
        ("rows", [range(8), range(600, 640), range(600, 700)], 0.25),
        ("sync", [False, [True, False, True, False][:count]], 0.25),
        ("tile_matrix", [5, 15, 16], 0.08),
        ("durations", [0.0004, 3601], 0.08),
    ):
        if dice.random() < chance:
            options[name] = dice.choice(values)
    frames = f"FRAMES[[0, 1, 2, 0][:{count}]]"
    if dice.random() < 0.8:
        frames = dice.choices([0, 1, 2, 3], weights=[9, 9, 9, 1], k=count)
    return f"play({frames}, **{options})"


def queue(dice):
    def usually(good, *bad):
        return good if dice.random() < 0.75 else dice.choice(bad)

    steps = [
        (usually(0, 3, 2**32 - 1), usually(0, 1, 16, 32), usually(10**6, 5, 2 * 10**6, 2**63))
        for _ in range(usually(3, 0, 1, 2))
    ]
    first_row, row_count = usually((0, 0), (1, 0), (0, 641), (1279, 2), (2**32 - 1, 2))
    flags = usually(dice.choice([0, 16]), 32, 2**31)
    return f"queue({steps}, passes=1, flags={flags}, first_row={first_row}, row_count={row_count})"


def configure(dice):
    settings = dice.choice(
        ["", "", "tiled=True", "swizzle=True", "sync_delay=0.002", "sync_width=0.0031"]
    )
    return f"{dice.choice(['panel.stop()', 'None'])} or panel.configure({settings})"


def play_and_fail(dice):
    trigger = dice.choice([None, "start"])
    after = 0 if trigger else dice.randrange(5)
    call = f"panel.play(FRAMES, durations=0.003, passes=2, trigger={trigger!r})"
    return f"play_and_fail({after}, {call!r})"


def one_of(*calls):
    return lambda dice: dice.choice(calls)


WEIGHTS = {
    play: 12,
    queue: 3,
    configure: 2,
    play_and_fail: 0.5,
    one_of("edges(1, 0.002)"): 9,
    one_of("events()"): 4,
    one_of("panel.stop()", "panel.stop(at_end=True)", "panel.stop(at_end=True)"): 3,
    one_of("panel.show(FRAMES[0])"): 1,
    one_of("panel.load(FRAMES)", "panel.allocate(4)", "panel.allocate(0)"): 1.5,
    one_of("panel.wait_armed(panel.status().armed or 1)", "panel.wait_armed(9999)"): 1,
}


def compare(rig, calls):
    """Returns the driver's outcomes."""
    code = f"CALLS = {calls}{PLAYER}"
    expected, found = rig.evaluate(code), Rig(rig.vm, SIMULATED).evaluate(code)
    for number, (on_driver, simulated) in enumerate(zip(expected, found, strict=True)):
        assert simulated == on_driver, "\n".join(["after", *calls[: number + 1][-20:]])
    return expected


@pytest.mark.punctual
@on(["hdp-sequencer"])
@pytest.mark.parametrize(
    "seed",
    [
        19,
        *(pytest.param(seed, marks=[pytest.mark.slow, pytest.mark.lengthy]) for seed in (0, 1, 25)),
    ],
)
def test_random_calls_fare_as_on_the_driver(rig, seed):
    dice = random.Random(seed)
    calls = ["panel.load(FRAMES)"]
    for _ in range(30):
        makers = dice.choices(list(WEIGHTS), list(WEIGHTS.values()), k=CALLS_IN_A_ROW)
        calls += [*(make(dice) for make in makers), "sit_out_the_step()"]
    outcomes = compare(rig, [*calls, "panel.stop()", "events()"])
    assert outcomes[-1][1]["shown"] > 50
    assert sum("OSError" in str(answer) for answer, *_ in outcomes) > 5


@pytest.mark.slow
@on(["hdp-sequencer"])
def test_full_queues_fare_as_on_the_driver(rig):
    calls = [
        "panel.load(FRAMES)",
        "queue([(0, 0, 10**6)] * 65537)",
        "[panel.play([0], rate=1000, trigger='start') for _ in range(64)]",
        "panel.play([1], rate=1000)",
        "panel.play(FRAMES[:1], rate=1000)",
        "queue([(3, 0, 10**6)])",
        "panel.play([0] * 2100, rate=1200, passes=2, rows=range(1), replace=True)",
        # The first, the last and a few between, as the guest is slow to hand over thousands.
        "list(map(timeless, list(panel.events(0))[::455]))",
    ]
    *_, (events, status, _) = outcomes = compare(rig, calls)
    assert "too many sequences" in outcomes[3][0]
    assert events[0]["lost"] == status["lost_events"] == 64 + 4200 + 2 - 4096
    assert events[-1]["kind"] == "idle"
