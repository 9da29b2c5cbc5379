# SPDX-License-Identifier: GPL-2.0
"""The virtual board's display controller, and through it the KMS abstractions."""

import re

import numpy as np
import pytest
from display_checks import (
    SIM,
    after_rgb565,
    assert_off_and_unharmed,
    clear,
    connectors,
)

from vm.kms_script import Script, noise

pytestmark = pytest.mark.armv7

OLED = 0


@pytest.fixture(scope="module")
def board(shared_boot):
    # Each overlay puts its output in front of the earlier ones.
    return shared_boot(panels=["auo", "oled"], overlays=["&auo { rotation = <90>; };"], icount=True)


@pytest.fixture
def vm(board):
    board.run(clear("auo", "oled"))
    yield board
    assert_off_and_unharmed(board, "auo", "oled")


def test_one_card_has_a_connector_for_each_panel_and_starts_dark(vm):
    assert connectors(vm) == {"DPI-1": "connected", "DSI-1": "connected"}
    assert vm.run("cd /dev/dri; echo *").split() == ["card0"]
    assert not vm.model("auo").screen().any()


def test_each_panel_follows_the_controller_in_a_bridge_chain(vm):
    chains = vm.run("cat /sys/kernel/debug/dri/0/encoder-*/bridges").split("bridge[0]")[1:]
    ends = [re.findall(r"bridge\[1\].*OF: \S+:(\S+)", chain, re.DOTALL) for chain in chains]
    assert ends == [["guozhao,dsb-2270-s000"], ["auo,h154qn01"]]


def test_only_a_panel_with_a_rotation_has_an_orientation(vm):
    properties = vm.run(f"modetest -M {SIM} -c").split("panel orientation:")[1:]
    values = [text.split("value:")[1].split()[0] for text in properties]
    assert values == ["3"]  # Right Side Up


def test_a_padded_buffer_is_scanned_out_live_from_its_offset(vm):
    first, second = noise(811, 607, 1), noise(811, 607, 2)
    script = Script(vm, SIM, OLED).buffer(first, spare_columns=21).step("set", 11, 7)
    script.look("oled").load(second).look("oled").run()
    for screen, picture in zip(script.screens, (first, second), strict=True):
        np.testing.assert_array_equal(screen, picture[7:, 11:])
    assert not vm.model("oled").screen().any()


def test_rgb565_is_widened(vm):
    picture = noise(800, 600)
    script = Script(vm, SIM, OLED).show(picture, bits=16, spare_columns=3).look("oled")
    script.run()
    np.testing.assert_array_equal(script.screens[0], after_rgb565(picture))


def test_flips_follow_the_refresh_rate(vm):
    script = Script(vm, SIM, OLED).step("buffer", 800, 600, 32, 0, "set", 0, 0)
    _, elapsed = script.step("flip", 1, "flip", 30).run()
    assert int(elapsed) == pytest.approx(30 * 1056 * 628 / 40e6 * 1e9, rel=0.01)


def test_a_mode_that_the_controller_cannot_make_is_refused_and_changes_nothing(vm):
    script = Script(vm, SIM, OLED).step("buffer", 800, 600, 32, 0)
    for clock in 1, 2_000_000:
        script.step("mode", 800, 600, clock, "try", "set", 0, 0)
    assert script.run() == ["EINVAL"] * 2
    assert vm.model("oled").trace() == []


def test_a_mode_that_a_client_makes_up_reaches_the_panel_as_on_a_real_host(vm):
    script = Script(vm, SIM, OLED).step("buffer", 800, 600, 32, 0)
    script.step("mode", 640, 600, 40_000, "set", 0, 0).run()
    assert [line.split()[1] for line in vm.model("oled").violations()] == ["video-setup:"]
    vm.run(clear("oled"))
