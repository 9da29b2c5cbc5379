# SPDX-License-Identifier: GPL-2.0
"""Each panel lights under ordinary clients, by its datasheet's sequence."""

import itertools
import re

import numpy as np
import pytest
from panel_checks import (
    NAMES,
    all_of,
    assert_off_and_unharmed,
    assert_same,
    blink,
    connector_report,
    cycle,
    events,
    logged,
    smpte,
    state,
)

from vm import faults
from vm.panels import Panel

ROTATIONS = dict(zip(NAMES, itertools.cycle([(90, "3"), (180, "1"), (270, "2")])))
"""Degrees, and the value of the connector's "panel orientation" that goes with them."""


@pytest.fixture(scope="module", params=NAMES)
def panel(request, shared_boot):
    name = request.param
    vm = shared_boot([name], [f"&{name} {{ rotation = <{ROTATIONS[name][0]}>; }};"])
    return Panel(vm, name)


def test_probe_leaves_the_panel_dark_and_untouched(panel):
    assert events(panel) == []
    assert state(panel)["power"] == "Off"


@pytest.mark.armv7
def test_modetest_arrives_pixel_for_pixel(panel):
    assert_same(panel.modetest(), smpte(panel.width, panel.height))
    assert not panel.model.screen().any()
    assert_off_and_unharmed(panel)


def test_the_sequence_is_the_datasheets(panel):
    faults.clear(panel.vm, panel.name)
    blink(panel).run()
    expected = panel.facts.sequence
    assert [event for event in events(panel) if event in expected] == expected


def test_20_cycles_leave_no_violation_no_rail_and_no_message(panel):
    faults.clear(panel.vm, panel.name)
    start = len(panel.vm.log())
    cycle(panel, 20)
    first_rail = f"rail {panel.rails[0]}"
    rails = events(panel, "rail")
    assert rails.count(f"{first_rail} on") == rails.count(f"{first_rail} off") == 20
    assert_off_and_unharmed(panel)
    assert panel.vm.log()[start:] == ""
    assert logged(panel) == []


def test_the_connector_tells_size_modes_and_rotation(panel):
    size = "x".join(map(str, panel.facts.size_mm))
    modes = [(f"{panel.width}x{panel.height}", f"{rate:.2f}") for rate in panel.facts.refresh_hz]
    report = connector_report(panel.vm)
    assert re.search(rf"connected\s+D\w+-1\s+{size}\s", report)
    assert re.findall(r"#\d (\S+) (\S+)", report) == modes
    assert "preferred" in re.search(r"#0 .*", report)[0]
    orientation = re.search(r"panel orientation:.*?value: (\d)", report, re.DOTALL)[1]
    assert orientation == ROTATIONS[panel.name][1]


@pytest.mark.slow
def test_kmscube_spins(panel):
    early, late = panel.kmscube()
    for screen in early, late:
        assert (np.abs(screen[0, 0].astype(int) - 128) <= 1).all(), "the background is grey"
        coloured = np.ptp(screen, axis=2) > 32
        assert 0.05 < coloured.mean() < 0.8
    assert (early != late).any(axis=2).mean() > 0.02
    assert_off_and_unharmed(panel)


def test_the_console_shows_on_each_panel_when_asked_for(boot):
    vm = boot(NAMES, console=True)
    red_background_no_cursor = r"\033[?25l\033[41m\033[2J\033[H"
    vm.run(rf"printf '{red_background_no_cursor}hello' >/dev/tty1; sleep 0.5")
    for panel in all_of(vm).values():
        screen = panel.model.screen()
        colours = {tuple(colour) for colour in screen[:16, :40].reshape(-1, 3)}
        assert colours == {(170, 0, 0), (170, 170, 170)}, panel.name
        assert (screen[16:224, :240] == (170, 0, 0)).all()
        assert panel.model.violations() == []
