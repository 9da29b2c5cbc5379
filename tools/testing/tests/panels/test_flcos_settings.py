# SPDX-License-Identifier: GPL-2.0
"""The FLCOS's settings in sysfs."""

import numpy as np
import pytest
from flcos_sheet import colour_space
from panel_checks import (
    assert_off_and_unharmed,
    assert_refused,
    assert_same,
    error_of,
    events,
    get,
    put,
    registers,
    smpte,
)

from vm import faults
from vm.kms_script import noise
from vm.panels import Panel

PICTURE = noise(960, 540)
TABLE_24 = "1.0 1.2 1.4 1.5 1.6 1.7 1.8 1.9 2.0 2.1 2.2 2.3 2.4 2.6 2.8 3.0"
TABLE_26 = (0x55, 0x56, 0x55)
MATRIX = np.array([[-128, 127, 3], [20, -30, 0], [-7, 64, -64]])
OFFSETS = (-128, 5, 127)


@pytest.fixture(scope="module")
def panel(shared_boot):
    return Panel(shared_boot(["flcos"]), "flcos")


@pytest.fixture
def flcos(panel):
    """The panel, whose settings go back to their defaults afterwards."""
    yield panel
    assert_off_and_unharmed(panel)
    panel.vm.run(f"cd {panel.driver}; echo {panel.device} >unbind; echo {panel.device} >bind")


def with_gamma(picture, gamma):
    return np.round(255 * (picture / 255) ** (gamma / 2.1))


def test_50_hz_needs_the_same_registers(flcos):
    faults.clear(flcos.vm, "flcos")
    assert_same(flcos.modetest("960x540-50"), smpte(960, 540))
    assert "write 06 02 00 01 02 00 01 00 00 00" in events(flcos)


def test_every_gamma_of_table_24(flcos):
    assert get(flcos, "gamma_available") == TABLE_24
    assert get(flcos, "gamma") == "2.1"
    with flcos.showing(PICTURE):
        for code, gamma in enumerate(TABLE_24.split()):
            put(flcos, gamma=gamma)
            assert (get(flcos, "gamma"), registers(flcos)[0x54]) == (gamma, 0x20 | code)
            if code % 5 == 0:
                assert_same(flcos.model.screen(), with_gamma(PICTURE, float(gamma)))


def test_matrix_and_offsets_follow_figure_16(flcos):
    with flcos.showing(PICTURE):
        put(flcos, color_matrix=MATRIX, color_offsets=OFFSETS)
        assert_same(flcos.model.screen(), colour_space(PICTURE, "rgb", MATRIX, OFFSETS))
    assert get(flcos, "color_matrix") == "-128 127 3 20 -30 0 -7 64 -64"
    assert get(flcos, "color_offsets") == "-128 5 127"


def test_colour_ratios_start_as_table_26_and_never_sum_past_256(flcos):
    assert get(flcos, "color_ratios") == "85 86 85"
    with flcos.showing(PICTURE):
        # The model reports a sum past 256 after any byte.
        for ratios in (254, 1, 1), (0, 255, 1), (1, 0, 255), (10, 10, 10), (90, 115, 51):
            put(flcos, color_ratios=ratios)
            assert tuple(registers(flcos)[address] for address in (0x6A, 0x6B, 0x6C)) == ratios
        assert_same(flcos.model.screen(), (PICTURE * np.array(ratios) // TABLE_26).clip(0, 255))


def test_the_led_outputs_switch_off(flcos):
    with flcos.showing(PICTURE):
        put(flcos, led_enable=0)
        assert registers(flcos)[0x54] == 0x09
        assert not flcos.model.screen().any()


def test_flips(flcos):
    with flcos.showing(PICTURE):
        put(flcos, flip_horizontal=1)
        assert_same(flcos.model.screen(), PICTURE[:, ::-1])
        put(flcos, flip_horizontal=0, flip_vertical=1)
        assert_same(flcos.model.screen(), PICTURE[::-1])


def test_serial_number_and_temperature_need_the_chip(flcos):
    before = events(flcos)
    for name in "serial_number", "temperature_raw":
        assert error_of(flcos.vm, f"cat {flcos.sysfs}/{name}") == "No data available"
    assert events(flcos) == before
    with flcos.showing(PICTURE):
        assert get(flcos, "temperature_raw") == str(0x6B)
    assert get(flcos, "serial_number") == "4d2a17"


def test_settings_made_while_off_survive_blanking(flcos):
    before = events(flcos)
    ratios = (100, 80, 70)
    put(flcos, color_matrix=MATRIX, color_offsets=OFFSETS, color_ratios=ratios, flip_vertical=1)
    flcos.vm.write(f"{flcos.sysfs}/gamma", "3")
    assert events(flcos) == before

    script = flcos.script().show(PICTURE).look("flcos")
    script.step("dpms", "off", "dpms", "on").look("flcos").run()
    expected = with_gamma(colour_space(PICTURE, "rgb", MATRIX, OFFSETS), 3.0) * ratios // TABLE_26
    for screen in script.screens:
        assert_same(screen, expected.clip(0, 255)[::-1])


def test_bad_values_are_refused(flcos):
    with flcos.showing(PICTURE):
        assert_refused(flcos, "gamma", "2.5", "0.9", "3.1", "21", "2.1.", "", "2.1 2.2")
        assert_refused(flcos, "color_matrix", "0 " * 8, "0 " * 10, "128" + " 0" * 8, "x " * 9)
        assert_refused(flcos, "color_offsets", "0 0", "0 0 -129", "0 0 1.5")
        assert_refused(flcos, "color_ratios", "86 86 85", "256 0 0", "255 255 255", "-1 1 1", "1 1")
        assert_refused(flcos, "led_enable", "2", "maybe")
        assert_refused(flcos, "flip_vertical", "2")
        assert_same(flcos.model.screen(), PICTURE)
