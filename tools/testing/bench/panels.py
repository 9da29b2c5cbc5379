# SPDX-License-Identifier: GPL-2.0
"""Time from enable to picture, against the sum of each datasheet's minimum waits."""

from collections.abc import Iterator

from bench.figure import Figure
from vm import GuestError, Machine
from vm.panels import Panel

CYCLES = 10
OLED_FRAME_MS = 1056 * 628 / 40_000

# The event that lights each panel, and the minimum waits before it, in milliseconds.
POWER_UP = {
    "auo": ("backlight on", [0.01, 1, 5, 0.01, 120, 40]),
    # tAVCCUP passes during tCONFIG.
    "flcos": ("write 55 11", [0.4, 23]),
    "oled": ("write c6 01", [5, 5 * OLED_FRAME_MS, OLED_FRAME_MS]),
}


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


def run() -> Iterator[Figure]:
    for name, (lit, waits) in POWER_UP.items():
        with Machine([name], icount=True) as vm:
            time = slowest_power_up(Panel(vm, name), lit)
        title = f"{name.upper()}: enable to picture"
        yield Figure(title, time, "ms")
        yield Figure(f"{title}, over {sum(waits):.1f} ms of waits", time / sum(waits), "x", 1.15)
