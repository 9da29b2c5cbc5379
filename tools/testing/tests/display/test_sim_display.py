# SPDX-License-Identifier: GPL-2.0
"""The virtual board's display controller, and through it the KMS abstractions."""

import numpy as np
import pytest
from display_checks import (
    AUO_DRIVER,
    SIM,
    after_rgb565,
    assert_auo_shows,
    assert_off_and_unharmed,
    bound_device,
    clear,
    connectors,
)

from vm.kms_script import Script, noise

pytestmark = pytest.mark.armv7

OLED, AUO = 0, 1
OLED_DRIVER = "/sys/bus/i2c/drivers/panel-guozhao-dsb2270"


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


def test_the_orientation_of_a_panel_that_came_after_the_card_is_reported(vm):
    properties = vm.run(f"modetest -M {SIM} -c").split("panel orientation:")[1:]
    values = [text.split("value:")[1].split()[0] for text in properties]
    assert values == ["0", "3"]  # Normal, Right Side Up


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


def test_a_mode_that_the_panel_cannot_show_is_refused_and_changes_nothing(vm):
    script = Script(vm, SIM, OLED).step("buffer", 800, 600, 32, 0)
    for mode in (640, 600, 40_000), (800, 480, 40_000), (800, 600, 1), (800, 600, 2_000_000):
        script.step("mode", *mode, "try", "set", 0, 0)
    assert script.run() == ["EINVAL"] * 4
    assert vm.model("oled").trace() == []


def test_the_dsi_host_sends_one_frame_before_the_display_goes_on(vm):
    picture = noise(240, 240)
    script = Script(vm, SIM, AUO).show(picture).look("auo")
    script.run()
    assert_auo_shows(script.screens[0], picture)

    commands = [event.args[0] for event in vm.model("auo").trace() if event.name == "dcs"]
    assert commands.count("2c") == 1
    assert commands.index("11") < commands.index("2c") < commands.index("29")


@pytest.mark.parametrize(
    "model, output, driver, size",
    [("oled", OLED, OLED_DRIVER, (800, 600)), ("auo", AUO, AUO_DRIVER, (240, 240))],
)
def test_an_unbound_panel_is_still_called_and_is_found_again(vm, model, output, driver, size):
    device = bound_device(vm, driver)
    picture = noise(*size)
    # The pixel clock runs into a panel that no longer powers up.
    forgive = clear(model) if output == OLED else "true"
    script = Script(vm, SIM, output).show(picture).sh(f"echo {device} >{driver}/unbind")
    script.step("flip", 1, "dpms", "off", "dpms", "on").look(model).step("dpms", "off")
    script.sh(f"echo {device} >{driver}/bind").sh(forgive).step("dpms", "on").look(model)
    script.run()

    unbound, rebound = script.screens
    assert not unbound.any()
    np.testing.assert_array_equal(rebound >> 2, picture >> 2)
