# SPDX-License-Identifier: GPL-2.0
"""Makes the virtual board fail, or puts it in an awkward state.

`chip` is always the name of a model's debugfs folder, such as "oled". The functions that return
a string return an overlay, for `Machine(overlays=...)`.
"""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Literal, NamedTuple

from vm.errors import GuestError
from vm.facts import RAILS
from vm.image import TOP
from vm.machine import Machine
from vm.model import SIM_FOLDER, Event, parse_trace

Kind = Literal[
    "i2c",
    "i2c-late",
    "spi",
    "dsi",
    "rail",
    "rail-off",
    "clock",
    "gpio",
    "gpio-set",
    "dma-prep",
    "dma-error",
    "dma-short",
    "dma-stuck",
]

SECOND = "_b"
"""What `second_panel` adds to each name."""

KEEP_UNCLAIMED_RAILS = "regulator_ignore_unused"
"""The kernel argument for a `warm_start`: a boot may outlast the regulator core's 30 s."""


class Counts(NamedTuple):
    """Operations since the fault was last set."""

    seen: int
    failed: int


class Fault:
    """One kind of operation on one chip."""

    def __init__(self, vm: Machine, chip: str, kind: Kind) -> None:
        self._vm = vm
        self._path = f"{SIM_FOLDER}/{chip}/faults/{kind}"

    def fail(self, nth: int = 1, *, onwards: bool = False) -> None:
        """Fails the nth operation from now, and with `onwards` every later one too."""
        self._vm.run(f"echo {nth}{'+' if onwards else ''} >{self._path}")

    def counts(self) -> Counts:
        return Counts(*map(int, self._vm.read(self._path).split()))

    def stop(self) -> Counts:
        """Fails nothing more, and returns the counts up to now."""
        text = self._vm.run(f"echo $(<{self._path}) && echo off >{self._path}")
        return Counts(*map(int, text.split()))


@contextlib.contextmanager
def failing(
    vm: Machine, chip: str, kind: Kind, nth: int = 1, *, onwards: bool = False
) -> Iterator[Fault]:
    """Sets a fault for the length of a `with` block, which must run into it."""
    fault = Fault(vm, chip, kind)
    fault.fail(nth, onwards=onwards)
    try:
        yield fault
    finally:
        counts = fault.stop()
    if not counts.failed:
        raise GuestError(
            f"{chip} saw {counts.seen} {kind} operations, so number {nth} did not fail"
        )


def sweep[T](
    vm: Machine, chip: str, kind: Kind, action: Callable[[], T], *, onwards: bool = False
) -> Iterator[tuple[int, T]]:
    """Runs `action` once for each operation in it, failing that one.

    Yields the operation's number and the action's result, with the fault already lifted. A last
    run, in which nothing fails, ends the sweep.
    """
    fault = Fault(vm, chip, kind)
    for nth in itertools.count(1):
        fault.fail(nth, onwards=onwards)
        try:
            result = action()
        finally:
            counts = fault.stop()
        if not counts.failed:
            if nth == 1:
                raise GuestError(f"the action makes no {kind} operation on {chip}")
            return
        yield nth, result


def clear(vm: Machine, chip: str) -> None:
    """Empties the chip's trace and violations."""
    vm.run(f"cd {SIM_FOLDER}/{chip} && echo clear >trace && echo clear >violations")


def _levels(state: str) -> dict[str, bool]:
    lines = state.rpartition(";")[2]
    return {name: level == "1" for name, level in re.findall(r"(\S+)=([01])", lines)}


def levels(vm: Machine, chip: str) -> dict[str, bool]:
    """Returns the level of each of the chip's lines."""
    return _levels(vm.read(f"{SIM_FOLDER}/{chip}/state").decode())


def rails_on(vm: Machine, chip: str) -> list[str]:
    high = levels(vm, chip)
    return [rail for rail in RAILS[chip.removesuffix(SECOND)] if high[rail]]


class LastWords(NamedTuple):
    """What the board prints about a chip at reboot or power-off."""

    trace: list[Event]
    violations: list[str]
    """Every one since boot, even those that were cleared."""
    state: str
    levels: dict[str, bool]


def last_words(log: str, chip: str) -> LastWords:
    """Picks a chip's report out of the log that `Machine.halt` returns."""

    def printed(topic: str) -> list[str]:
        return re.findall(rf"microdisplay.sim: {chip}: {topic}: ([^\r\n]*)", log)

    states = printed("state")
    if not states:
        raise GuestError(f"the log has no report on {chip}")
    trace = parse_trace("\n".join(printed("trace")))
    return LastWords(trace, printed("violation"), states[-1], _levels(states[-1]))


def harm_at_halt(log: str, *chips: str) -> list[str]:
    """Returns the chips' violations since boot, and the rails that a halt left on."""
    harm = []
    for chip in chips:
        report = last_words(log, chip)
        harm += report.violations
        harm += [f"{chip}: {rail} is on" for rail in RAILS[chip] if report.levels[rail]]
    return harm


@contextlib.contextmanager
def withdrawn(vm: Machine, label: str) -> Iterator[None]:
    """Unbinds the provider with this devicetree label for the length of a `with` block."""
    node = vm.read(f"/sys/firmware/devicetree/base/__symbols__/{label}").decode().rstrip("\0")
    device = PurePosixPath(node).name
    driver = vm.run(f"readlink -e /sys/bus/platform/devices/{device}/driver").strip()
    vm.write(f"{driver}/unbind", device)
    try:
        yield
    finally:
        vm.write(f"{driver}/bind", device)


def probe_early(product: str, *providers: str) -> str:
    """Lets a driver probe while these providers are missing, so that it must defer by itself."""
    phandles = ", ".join(f"<&{provider}>" for provider in providers)
    return f"&{product} {{ post-init-providers = {phandles}; }};"


def absent(chip: str) -> str:
    """Unplugs the chip."""
    return f"&{chip}_model {{ microdisplay,absent; }};"


def warm_start(chip: str, *, held: bool = False) -> str:
    """Starts with the rails on, reset high and the registers dirty. `held` rails never go off."""
    properties = "regulator-boot-on;" + (" regulator-always-on;" if held else "")
    rails = (f"&{chip}_{rail} {{ {properties} }};" for rail in RAILS[chip])
    return "\n".join([f"&{chip}_model {{ microdisplay,warm-start; }};", *rails])


def shared_rail(chip: str, rail: str) -> str:
    """Puts another device on a rail, for `hold_rail` to switch."""
    # The consumer claims its regulator for itself, so it gets a switch of its own on the rail.
    # An empty connector lends that switch a GPIO line.
    name, label = f"sharer-{chip}-{rail}", f"sharer_{chip}_{rail}"
    return f"""&{{/}} {{
        {label}_pins: {name}-pins {{
            compatible = "microdisplay,sim-flcos";
            label = "{name}";
            microdisplay,device = <&{label}>;
            microdisplay,absent;
            gpio-controller;
            #gpio-cells = <2>;
            gpio-line-names = "enable";
        }};
        {label}_switch: {name}-switch {{
            compatible = "regulator-fixed";
            regulator-name = "{name}";
            vin-supply = <&{chip}_{rail}>;
            gpios = <&{label}_pins 0 0>;
            enable-active-high;
        }};
        {label}: {name} {{
            compatible = "regulator-output";
            vout-supply = <&{label}_switch>;
        }};
    }};"""


def hold_rail(vm: Machine, chip: str, rail: str, on: bool) -> None:
    state = "enabled" if on else "disabled"
    vm.write(f"/sys/bus/platform/devices/sharer-{chip}-{rail}/state", state)


def _with_includes(source: Path) -> str:
    def included(match: re.Match[str]) -> str:
        return _with_includes(source.parent / match[1])

    return re.sub(r'^#include "(.*)"$', included, source.read_text(), flags=re.MULTILINE)


def second_panel(panel: str) -> str:
    """Adds another panel of this kind on buses of its own, with `SECOND` after each name."""
    names = re.compile(rf"(?<![a-z0-9])({'|'.join([*RAILS, 'sim_i2c'])})(?![a-z0-9])")
    text = "\n".join(
        line if "compatible" in line else names.sub(rf"\1{SECOND}", line)
        for line in _with_includes(TOP / "dts/sim" / f"{panel}.dtso").splitlines()
    )
    bus = f"sim_i2c{SECOND}"
    adapter = 'compatible = "microdisplay,sim-i2c"; clock-frequency = <400000>;'
    return text.replace(
        f"&{bus}", f"&{{/}} {{ {bus}: i2c-second-{panel} {{ {adapter} }}; }};\n&{bus}"
    )
