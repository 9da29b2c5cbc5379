# SPDX-License-Identifier: GPL-2.0
"""Fails each transfer, rail, line and allocation of the panels' drivers in turn."""

import re
from typing import NamedTuple

import pytest
from panel_checks import (
    NAMES,
    all_of,
    assert_off_and_unharmed,
    assert_same,
    assert_works,
    binding,
    events,
    logged,
    messages_in,
    picture_for,
)

from vm import faults, hardening
from vm.facts import PANELS

pytestmark = pytest.mark.sanitizers

BUS_FAULTS = {"mipi-dsi": ["dsi"], "i2c": ["i2c", "i2c-late"]}


@pytest.fixture(scope="module")
def board(shared_boot):
    return all_of(shared_boot(NAMES, icount=True))


@pytest.fixture(params=NAMES)
def panel(request, board):
    faults.clear(board[request.param].vm, request.param)
    return board[request.param]


class Cycle(NamedTuple):
    """What switching the panel on and off under a fault left behind."""

    plan: str
    left_on: list[str]
    broken_rules: set[str]
    logged: list[str]
    lost_frames: int
    """How many the DSI host logged."""


def worth_failing(panel, kind, count):
    """The numbers of a cycle's operations, without the middle of a run of pixel packets."""
    if kind != "dsi":
        return range(1, count + 1)
    sent = events(panel, "dcs")[-count:]
    return [at + 1 for at in range(count) if sent[max(at - 1, 0) : at + 2] != ["dcs 3c"] * 3]


def sweep(panel, kind, onwards=False):
    """Fails each operation of a cycle in turn. The cycle after each must be perfect.

    It is all one client, since starting programs is slow.
    """
    folder = panel.model.folder
    fault, screen = f"{folder}/faults/{kind}", f"{folder}/screen.ppm"
    picture = picture_for(panel)
    script = panel.script().put(fault, "off").show(picture).look(panel.name)
    [counts] = script.step("copy", screen, "/run/good", "off").get(fault).run()
    assert_same(script.screens[0], picture)
    plans = [f"{nth}{'+' * onwards}" for nth in worth_failing(panel, kind, int(counts.split()[0]))]

    script = panel.script().buffer(picture).step("log")
    for plan in plans:
        script.put(fault, plan).step("set", 0, 0, "off")
        script.new_part().get(fault, f"{folder}/state", f"{folder}/violations").step("log")
        script.put(fault, "off").clear(panel.name)
        script.step("set", 0, 0, "same", screen, "/run/good")
        script.step("off", "same", f"{folder}/violations", "/dev/null")
    reports = script.run_in_parts()
    assert_off_and_unharmed(panel)

    for plan, text in zip(plans, reports, strict=True):
        assert text.split()[1] != "0", f"nothing failed under {plan}"
        left_on = re.findall(rf"\b({'|'.join(panel.rails)}|backlight)=1", text)
        broken_rules = set(re.findall(r"^\d+ ([a-z-]+):", text, re.MULTILINE))
        lost_frames = text.count("failed to send a frame")
        yield Cycle(plan, left_on, broken_rules, messages_in(text, panel), lost_frames)


def test_each_transfer_may_fail(panel):
    for kind in BUS_FAULTS[panel.bus]:
        cycles = list(sweep(panel, kind))
        assert len(cycles) >= 8
        for cycle in cycles:
            assert (cycle.left_on, len(cycle.logged) + cycle.lost_frames) == ([], 1), cycle
            # No host learns that the AUO did not wake, so the first frame is sent all the same.
            harmless = {"image-order"} if re.search("11h|36h", "".join(cycle.logged)) else set()
            assert cycle.broken_rules <= harmless, cycle


def test_a_dead_bus_is_logged_once_and_the_rails_go_in_order(panel):
    for cycle in sweep(panel, BUS_FAULTS[panel.bus][0], onwards=True):
        assert (cycle.left_on, len(cycle.logged)) == ([], 1), cycle
        assert cycle.broken_rules <= {panel.facts.cut_off_rule}, cycle


def test_each_rail_may_fail_to_come_on(panel):
    for cycle, rail in zip(sweep(panel, "rail"), panel.rails, strict=True):
        # No host learns of it, so a DSI host sends its frame all the same.
        broken_rules = {"unpowered"} if panel.bus == "mipi-dsi" else set()
        assert cycle[1:] == ([], broken_rules, [f"cannot enable {rail}: EIO"], 0)


def test_a_rail_or_line_that_fails_once_is_tried_again(panel):
    for kind in ["rail-off", "gpio-set"] if panel.facts.has_reset else ["rail-off"]:
        cycles = list(sweep(panel, kind))
        assert len(cycles) >= 2
        for cycle in cycles:
            assert cycle[1:] == ([], set(), [], 0), (kind, cycle)


def test_a_stuck_rail_keeps_those_on_that_must_outlast_it(panel):
    rails = panel.rails
    for gone, cycle in enumerate(sweep(panel, "rail-off", onwards=True)):
        assert sorted(cycle.left_on) == sorted(rails[: len(rails) - gone]), cycle
        assert cycle.broken_rules == set(), cycle
        assert cycle.logged[0] == f"cannot disable {rails[-1 - gone]}: EIO"


def test_a_setting_whose_transfer_fails_changes_nothing(panel):
    """Each write comes right after an enable, or the OLED's thermometer could take its fault."""
    folder, picture = panel.model.folder, picture_for(panel)
    fault, screen = f"{folder}/faults/{BUS_FAULTS[panel.bus][-1]}", f"{folder}/screen.ppm"
    for setting, value in panel.facts.settings.items():
        path = f"{panel.sysfs}/{setting}"
        script = panel.script().show(picture).step("copy", path, "/run/before")
        script.put(fault, "off").put(path, value).get(fault, path)
        script.step("copy", "/run/before", path, "copy", screen, "/run/good").look(panel.name)
        counts, taken = script.run()
        transfers = int(counts.split()[0])
        assert taken == value and transfers > 0
        assert_same(script.screens[0], picture)

        script = panel.script().buffer(picture).step("log")
        for nth in range(1, transfers + 1):
            script.new_part().step("set", 0, 0).put(fault, nth).step("try", "put", path, value)
            script.put(fault, "off").step("same", path, "/run/before", "same", screen, "/run/good")
            script.step("off", "log")
        for text in script.run_in_parts():
            assert (text.split()[0], len(messages_in(text, panel))) == ("EIO", 1), (setting, text)
    assert_off_and_unharmed(panel)


@pytest.mark.parametrize("panel", [name for name in NAMES if PANELS[name].has_reset], indirect=True)
def test_a_line_that_cannot_be_had_fails_probe(panel):
    start = len(panel.vm.log())
    panel.vm.run(binding(panel, "unbind"))
    with faults.failing(panel.vm, panel.name, "gpio"):
        assert panel.vm.attempt(binding(panel, "bind")).status != 0
    assert sum("cannot get reset-gpios" in line for line in logged(panel, start)) == 1
    assert panel.vm.attempt(f"ls -d {panel.debugfs} {panel.sysfs}/flip_*").stdout == b""
    panel.vm.run(binding(panel, "bind"))
    assert_works(panel)


def test_each_allocation_of_probe_may_fail(panel):
    nothing_left = f"[[ ! -e {panel.debugfs} && ! -e {panel.sysfs}/flip_vertical ]]"
    bound = hardening.sweep_probe_allocations(
        panel.vm, panel.driver, panel.device, nothing_left, makes_card=panel.bus == "mipi-dsi"
    )
    assert bound.count(False) > 20
    assert_works(panel)


def test_each_allocation_of_a_cycle_may_fail(panel):
    panel.vm.run(hardening.LET_ALLOCATIONS_FAIL)
    script = panel.script().step("buffer", panel.width, panel.height, 32, 0)
    for nth in range(1, 71):
        script.step("fail-nth", nth, "try", "set", 0, 0, "try", "off", "fail-nth", 0, "off")
    *outcomes, allocations_to_spare = script.run()
    assert outcomes.count("ENOMEM") > 10 and int(allocations_to_spare) > 0
    assert_works(panel)
