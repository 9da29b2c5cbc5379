# SPDX-License-Identifier: GPL-2.0
"""The AUO's flips and diagnostics."""

import pytest
from panel_checks import (
    assert_off_and_unharmed,
    assert_refused,
    assert_same,
    error_of,
    events,
    get,
    logged,
    picture_for,
    put,
)

from vm.panels import Panel


@pytest.fixture(scope="module")
def auo(shared_boot):
    return Panel(shared_boot(["auo"]), "auo")


@pytest.mark.parametrize(
    ("horizontal", "vertical", "address_mode"),
    [(1, 0, "48"), (0, 1, "88"), (1, 1, "c8"), (0, 0, "08")],
)
def test_a_flip_shows_from_the_next_frame(auo, horizontal, vertical, address_mode):
    picture = picture_for(auo)
    script = auo.script().show(picture)
    script.sh(f"echo {horizontal} >{auo.sysfs}/flip_horizontal")
    script.sh(f"echo {vertical} >{auo.sysfs}/flip_vertical")
    script.step("flip", 1).look("auo").step("dpms", "off", "dpms", "on").look("auo").run()
    for screen in script.screens:
        assert_same(screen, picture[:: 1 - 2 * vertical, :: 1 - 2 * horizontal])
    assert [e for e in events(auo) if e.startswith("dcs 36")][-1] == f"dcs 36 {address_mode}"
    assert_off_and_unharmed(auo)


def test_a_flip_is_a_boolean(auo):
    assert_refused(auo, "flip_horizontal", "2", "-1", "10", "", "sideways")


def test_power_mode_and_id_are_read_from_a_lit_controller(auo):
    before = events(auo)
    for name in "power_mode", "id":
        assert error_of(auo.vm, f"cat {auo.debugfs}/{name}") == "No data available"
    assert events(auo) == before
    with auo.showing(picture_for(auo)):
        assert auo.vm.read(f"{auo.debugfs}/power_mode") == b"9c\n"
        assert auo.vm.read(f"{auo.debugfs}/id") == b"154d02\n"
    assert_off_and_unharmed(auo)


def test_a_host_that_cannot_read_still_gets_a_picture(boot):
    overlay = "&auo_output { write-only; }; &auo { flip-vertical; };"
    auo = Panel(boot(["auo"], [overlay]), "auo")
    assert get(auo, "flip_vertical") == "1"
    put(auo, flip_horizontal="on")
    picture = picture_for(auo)
    with auo.showing(picture):
        assert error_of(auo.vm, f"cat {auo.debugfs}/id") == "Operation not supported"
        assert_same(auo.model.screen(), picture[::-1, ::-1])
    assert_off_and_unharmed(auo)
    assert logged(auo) == []
