# SPDX-License-Identifier: GPL-2.0
"""A panel and its host are unbound in either order, with the kernel's panel bridge between them."""

import numpy as np
import pytest
from display_checks import SIM_DRIVER, assert_off_and_unharmed, clear, connectors

from vm import hardening
from vm.kms_script import noise
from vm.panels import Panel


@pytest.fixture(scope="module", params=["auo", "auo-msm", "flcos", "oled"])
def board(request, shared_boot, kernel):
    vm = shared_boot([request.param], kernel=kernel, icount=True)
    return Panel(vm, request.param.removesuffix("-msm"))


@pytest.fixture
def panel(board):
    """It must light afterwards."""
    board.vm.run(clear(board.name))
    yield board
    assert_lights(board)


def lit(panel):
    return panel.script().show(noise(panel.width, panel.height))


def assert_shows(panel, screen):
    np.testing.assert_array_equal(screen, noise(panel.width, panel.height))


def assert_lights(panel):
    script = lit(panel).look(panel.name)
    script.run()
    assert_shows(panel, script.screens[0])
    assert_off_and_unharmed(panel.vm, panel.name)


def command(panel, action, part):
    if part == "host":
        return f"echo display >{SIM_DRIVER}/{action}"
    # A DSI panel's device comes and goes with its host.
    has_device = f"[[ -e {panel.sysfs} && {'!' * (action == 'bind')} -e {panel.sysfs}/driver ]]"
    return f"/bin/bash -c '! {has_device} || echo {panel.device} >{panel.driver}/{action}'"


@pytest.mark.parametrize("client", ["none", "lit"])
@pytest.mark.parametrize("first, second", [("panel", "host"), ("host", "panel")])
def test_both_go(panel, first, second, client):
    unbind = f"{command(panel, 'unbind', first)} && {command(panel, 'unbind', second)}"
    if client == "lit":
        lit(panel).sh(unbind).run()
    else:
        panel.vm.run(unbind)
    assert connectors(panel.vm) == {}
    assert_off_and_unharmed(panel.vm, panel.name)
    panel.vm.run(f"{command(panel, 'bind', 'panel')} && {command(panel, 'bind', 'host')}")


def test_the_library_can_be_unloaded_once_the_host_has_let_go(panel):
    lit(panel).sh(f"rmmod {panel.module}").run()
    panel.vm.run("rmmod microdisplay-sim")
    panel.vm.run("until rmmod microdisplay; do sleep 0.1; done 2>&-; load-modules", timeout=60)


@pytest.mark.parametrize("board", ["flcos", "oled"], indirect=True)
def test_a_dpi_host_calls_an_unbound_panel_and_finds_it_working_once_it_is_back(panel):
    script = lit(panel).sh(f"rmmod {panel.module}").step("flip", 1, "dpms", "off", "dpms", "on")
    script.look(panel.name).step("dpms", "off").sh(f"modprobe {panel.module}")
    script.step("dpms", "on").look(panel.name).run()
    assert not script.screens[0].any()
    assert_shows(panel, script.screens[1])


@pytest.mark.sanitizers
@pytest.mark.parametrize("name", ["auo-msm", "flcos"])
def test_a_host_with_no_memory_for_its_last_commit_still_powers_down_in_order(boot, name):
    vm = boot([name], icount=True)
    panel = Panel(vm, name.removesuffix("-msm"))
    vm.run(hardening.LET_ALLOCATIONS_FAIL)
    # The commit makes more allocations than this steps over.
    for nth in range(1, 200, 5):
        script = lit(panel).step("fail-nth", nth, "try", "put", f"{SIM_DRIVER}/unbind", "display")
        _, outcome, _, state = script.step("fail-nth", 0).get(f"{panel.model.folder}/state").run()
        if outcome == "OK":
            assert state.startswith("off;"), nth
            vm.run(command(panel, "bind", "host"))
        if "Disabling all crtc's during unload failed" in vm.log():
            break
    else:
        pytest.fail("the commit never failed")
    assert_lights(panel)
