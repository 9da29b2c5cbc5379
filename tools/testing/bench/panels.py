# SPDX-License-Identifier: GPL-2.0
"""Time from enable to picture, against the sum of each datasheet's minimum waits."""

import itertools
from collections.abc import Iterator

from bench.figure import Figure
from vm import GuestError, Machine
from vm.facts import PANELS
from vm.panels import Panel

CYCLES = 10


def slowest_power_up(panel: Panel, lit: str) -> float:
    """Returns the longest time from the first rail to the event `lit`, in milliseconds."""
    script = panel.script().step("buffer", panel.width, panel.height, 32, 0)
    for _ in range(CYCLES):
        script.step("set", 0, 0, "off")
    script.run()

    trace = panel.model.trace()
    starts = [event.time for event in trace if event[1:] == trace[0][1:]]
    ends = [event.time for event in trace if " ".join([event.name, *event.args]) == lit]
    if len(ends) != CYCLES or panel.model.violations():
        raise GuestError(f"{panel.name} did not light properly: {panel.model.violations()}")
    return max(end - start for start, end in zip(starts, ends, strict=True)) / 1e6


def first_pixels(panel: Panel) -> float:
    """Returns the time from the first rail to the start of a DSI host's own first frame."""
    trace = panel.model.trace()
    lit = itertools.dropwhile(lambda event: event.name != "backlight", trace)
    start = next(event for event in lit if event[1:] == ("dcs", ("2c",)))
    return (start.time - trace[0].time) / 1e6


def run() -> Iterator[Figure]:
    for board in [*PANELS, "auo-msm"]:
        name = board.removesuffix("-msm")
        facts = PANELS[name]
        title = f"{board.upper()}: enable to picture"
        waits = sum(facts.waits_ms)
        with Machine([board], icount=True) as vm:
            panel = Panel(vm, name)
            time = slowest_power_up(panel, facts.lit_by)
            yield Figure(title, time, "ms")
            yield Figure(f"{title}, over {waits:.1f} ms of waits", time / waits, "x", 1.15)
            if facts.bus == "mipi-dsi":
                yield Figure(f"{board.upper()}: to the host's frame", first_pixels(panel), "ms")
