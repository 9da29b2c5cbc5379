# SPDX-License-Identifier: GPL-2.0
"""The OLED's settings in sysfs, and its backlight device."""

import numpy as np
import pytest
from panel_checks import (
    assert_off_and_unharmed,
    assert_refused,
    assert_same,
    events,
    get,
    put,
    registers,
)

from vm.kms_script import noise
from vm.panels import Panel

PICTURE = noise(800, 600)
BACKLIGHT = "backlight/dsb2270-0-0054"


@pytest.fixture(scope="module")
def panel(shared_boot):
    return Panel(shared_boot(["oled"]), "oled")


@pytest.fixture
def oled(panel):
    """The panel, whose settings go back to their defaults afterwards."""
    yield panel
    assert_off_and_unharmed(panel)
    panel.vm.run(f"cd {panel.driver}; echo {panel.device} >unbind; echo {panel.device} >bind")


def adjusted(picture, brightness=0x80, contrast=0x100, pwm=0x70):
    """Sections 4.10, 4.11 and 4.8."""
    picture = (picture.astype(int) + brightness // 2 - 64).clip(0, 255)
    picture = (picture * contrast // 255).clip(0, 255)
    return (picture * pwm // 0x70).clip(0, 255)


def moved(picture, right, down):
    return np.pad(picture, [(4, 4), (4, 4), (0, 0)])[4 - down : 604 - down, 4 - right : 804 - right]


def test_the_backlight_device_sets_the_pwm(oled):
    assert get(oled, f"{BACKLIGHT}/max_brightness") == "56"
    assert get(oled, f"{BACKLIGHT}/brightness") == "20"
    with oled.showing(PICTURE):
        for level, pwm in (0, 0x20), (33, 0xA4), (56, 0xFF):
            put(oled, **{f"{BACKLIGHT}/brightness": level})
            assert registers(oled)[0xC3] == pwm
            assert_same(oled.model.screen(), adjusted(PICTURE, pwm=pwm))


def test_the_backlight_device_blanks_by_vcom(oled):
    put(oled, **{f"{BACKLIGHT}/bl_power": 4})
    with oled.showing(PICTURE):
        assert not oled.model.screen().any()
        put(oled, **{f"{BACKLIGHT}/bl_power": 0})
        assert_same(oled.model.screen(), PICTURE)
        put(oled, **{f"{BACKLIGHT}/bl_power": 4})
        assert registers(oled)[0xC6] == 0


def test_digital_brightness_and_contrast(oled):
    with oled.showing(PICTURE):
        for brightness, contrast in (0, 511), (255, 100), (141, 0):
            put(oled, digital_brightness=brightness, contrast=contrast)
            values = registers(oled)
            assert (values[0x95], values[0x96]) == (contrast & 0xFF, 0x80 | contrast >> 8)
            assert_same(oled.model.screen(), adjusted(PICTURE, brightness, contrast))


def test_flips_and_position(oled):
    with oled.showing(PICTURE):
        put(oled, flip_horizontal=1, position=(-4, 3))
        assert_same(oled.model.screen(), moved(PICTURE[:, ::-1], -4, 3))
        put(oled, flip_horizontal=0, flip_vertical=1, position=(2, -4))
        assert_same(oled.model.screen(), moved(PICTURE[::-1], 2, -4))


def test_movement_reaches_its_registers_and_shares_four_pixels_with_position(oled):
    with oled.showing(PICTURE):
        put(oled, movement_interval=0x89ABCDEF)
        assert [registers(oled)[address] for address in range(9, 13)] == [0xEF, 0xCD, 0xAB, 0x89]
        for movement, control in ((4, 4), 0x64), ((0, 2), 0x22), ((3, 0), 0x43):
            put(oled, movement=movement)
            assert registers(oled)[0x08] == control
        put(oled, position=(-1, 4))
        assert_refused(oled, "position", "2 0", "-2 0")
        assert_refused(oled, "movement", "4 0", "1 1")


def test_the_picture_moves_down_right_up_and_left(boot):
    oled = Panel(boot(["oled"], icount=True), "oled")
    put(oled, movement_interval=600)
    script = oled.script().show(PICTURE).put(f"{oled.sysfs}/movement", "2 2")
    # Each step lasts 9.95 s.
    for seconds in 2, 10, 10, 10, 10:
        script.sleep(seconds).look("oled")
    script.run()
    offsets = (0, 0), (0, 2), (2, 2), (2, 0), (0, 0)
    for screen, offset in zip(script.screens, offsets, strict=True):
        assert_same(screen, moved(PICTURE, *offset))
    assert_off_and_unharmed(oled)


def test_all_eight_test_patterns(oled):
    y, x = np.mgrid[:600, :800]
    bars = [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)]
    patterns = {
        "color": (1, 128, 254),
        "white": (255, 255, 255),
        "red": (255, 0, 0),
        "green": (0, 255, 0),
        "blue": (0, 0, 255),
        "gray-ramp": (x * 256 // 800)[..., None],
        "color-bars": 255 * np.array(bars)[x // 100],
        "checkerboard": 255 * ((x // 50 + y // 50 + 1) % 2)[..., None],
    }
    assert get(oled, "test_pattern_available").split() == ["none", *patterns]
    with oled.showing(PICTURE):
        put(oled, test_color=patterns["color"])
        for code, (name, expected) in enumerate(patterns.items()):
            put(oled, test_pattern=name)
            assert (get(oled, "test_pattern"), registers(oled)[0x01]) == (name, code << 3 | 5)
            assert_same(oled.model.screen(), np.broadcast_to(expected, PICTURE.shape))
        put(oled, test_pattern="none")
        assert_same(oled.model.screen(), PICTURE)


def test_settings_made_while_off_survive_blanking(oled):
    before = events(oled)
    put(oled, digital_brightness=100, contrast=300, flip_vertical=1, position=(1, -2))
    oled.vm.write(f"{oled.sysfs}/{BACKLIGHT}/brightness", "10")
    assert events(oled) == before

    script = oled.script().show(PICTURE).look("oled")
    script.step("dpms", "off", "dpms", "on").look("oled").run()
    for screen in script.screens:
        assert_same(screen, moved(adjusted(PICTURE, 100, 300, 0x48)[::-1], 1, -2))


def test_bad_values_are_refused(oled):
    with oled.showing(PICTURE):
        assert_refused(oled, f"{BACKLIGHT}/brightness", "57", "-1", "256")
        assert_refused(oled, "digital_brightness", "256", "-1", "", "1 2", "bright")
        assert_refused(oled, "contrast", "512", "65536", "-1")
        assert_refused(oled, "position", "5 0", "0 -5", "-128 0", "1", "1 2 3")
        assert_refused(oled, "movement", "5 5", "1 2", "-1 0", "255 255")
        assert_refused(oled, "movement_interval", "0", "4294967296")
        assert_refused(oled, "test_pattern", "8", "whit", "white red")
        assert_refused(oled, "test_color", "0 0 256", "0 0")
        assert_same(oled.model.screen(), PICTURE)
