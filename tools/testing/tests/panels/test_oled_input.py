# SPDX-License-Identifier: GPL-2.0
"""The OLED's address, timings and formats, which come from the devicetree."""

import numpy as np
import pytest
from panel_checks import assert_same, endpoint, light, state, timing, ycbcr

from vm.kms_script import noise

PICTURE = noise(800, 600)


def as_rgb(samples):
    """Section 4.3.3."""
    y, cb, cr = np.moveaxis(samples, 2, 0)
    red = y + cr * 179 // 128 - 179
    green = y - cb * 44 // 128 - cr * 91 // 128 + 135
    blue = y + cb * 227 // 128 - 227
    return np.dstack([red, green, blue]).clip(0, 255)


@pytest.mark.parametrize(
    ("clock", "horizontal", "vertical"),
    [
        pytest.param(12_730_800, (800, 12, 6, 6), (600, 1, 4, 13), id="25 Hz, least blanking"),
        pytest.param(
            49_500_000, (800, 16, 80, 160), (600, 1, 3, 21), id="75 Hz", marks=pytest.mark.slow
        ),
        pytest.param(
            64_400_000,
            (800, 500, 500, 500),
            (600, 100, 100, 200),
            id="most blanking",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_timing_reaches_the_registers(boot, clock, horizontal, vertical):
    _, screen, values = light(boot, "oled", timing(clock, horizontal, vertical), PICTURE)
    totals = [values[low] | values[low + 1] << 8 for low in (0x0E, 0x18)]
    assert totals == [sum(horizontal), sum(vertical)]
    assert_same(screen, PICTURE)


@pytest.mark.parametrize(
    ("node", "source", "code"),
    [
        pytest.param("guozhao,ycbcr;", 2, "0x2025", id="24", marks=pytest.mark.slow),
        pytest.param(endpoint("bus-width = <16>;"), 1, "0x2011", id="16", marks=pytest.mark.slow),
        pytest.param(endpoint("bus-width = <8>;"), 0, "0x2006", id="8"),
    ],
)
def test_ycbcr_gives_the_right_colours(boot, node, source, code):
    oled, screen, values = light(boot, "oled", node, PICTURE)
    assert values[0x01] == source
    assert code in state(oled)["bus format"]
    assert_same(screen, as_rgb(ycbcr(PICTURE, subsampled=source != 2)))


@pytest.mark.slow
def test_bt656_is_centred_with_each_row_of_a_field_twice(boot):
    picture = noise(720, 576)
    _, screen, values = light(boot, "oled", endpoint("bus-type = <6>;"), picture)
    assert [values[address] for address in (0x01, 0x05, 0xAD, 0xC5)] == [0x00, 0x24, 0x30, 0x12]
    field = as_rgb(ycbcr(picture, subsampled=True))[::2]
    assert_same(screen, np.pad(field.repeat(2, axis=0), [(12, 12), (40, 40), (0, 0)]))


def test_the_other_address_and_flips(boot):
    oled, screen, _ = light(boot, "oled", "reg = <0x55>; flip-horizontal; flip-vertical;", PICTURE)
    assert oled.device.endswith("0055")
    assert_same(screen, PICTURE[::-1, ::-1])
