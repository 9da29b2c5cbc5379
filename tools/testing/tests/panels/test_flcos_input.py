# SPDX-License-Identifier: GPL-2.0
"""The FLCOS's timings, formats and wiring, which come from the devicetree."""

import pytest
from flcos_sheet import colour_space, scaled
from panel_checks import assert_same, endpoint, get, light, state, timing, ycbcr

from vm.kms_script import noise

HD = 61_200_000, (1280, 24, 24, 32), (720, 5, 5, 20)
NTSC = 27_000_000, (720, 16, 62, 60), (480, 9, 6, 30)
PAL = 27_000_000, (720, 12, 64, 68), (576, 5, 5, 39)
LARGEST = 65_000_000, (1368, 12, 4, 8), (768, 5, 4, 3)
SMALLEST = 25_000_000, (480, 200, 100, 212), (270, 94, 12, 94)

# For each channel map of Table 14, the host's lanes that reach DATA[23:16], [15:8] and [7:0].
WIRING_24 = ["bgr", "grb", "rbg", "rgb", "gbr", "brg"]
WIRING_16 = ["rbg", "rgb", "bgr", "gbr", "brg", "grb"]


def span(values, first, last):
    return bytes(values[address] for address in range(first, last + 1)).hex(" ")


@pytest.mark.parametrize(
    ("mode", "scaler"),
    [
        pytest.param(HD, "01 80 03 01 80 03", id="720p"),
        pytest.param(NTSC, "02 40 09 02 ab 04", id="ntsc", marks=pytest.mark.slow),
        pytest.param(PAL, "01 e0 0f 02 ab 04", id="pal", marks=pytest.mark.slow),
        pytest.param(LARGEST, "01 68 2d 01 68 28", id="largest", marks=pytest.mark.slow),
        pytest.param(SMALLEST, "04 00 02 04 00 02", id="smallest", marks=pytest.mark.slow),
    ],
)
def test_a_timing_is_scaled_to_the_glass(boot, mode, scaler):
    picture = noise(mode[1][0], mode[2][0])
    _, screen, values = light(boot, "flcos", timing(*mode), picture)
    assert span(values, 0x06, 0x0B) == scaler
    assert_same(screen, scaled(picture))


def test_a_crop_fills_the_glass_and_polarities_follow_the_timing(boot):
    picture = noise(1280, 720)
    polarities = "hsync-active = <1>; vsync-active = <0>; de-active = <0>;"
    node = f"micron,crop = <300 100 960 540>; {timing(*HD, polarities)}"
    _, screen, values = light(boot, "flcos", node, picture)
    assert values[0x02] == 0b1010_0000
    assert span(values, 0x06, 0x0E) == "02 00 01 02 00 01 64 01 2c"
    assert_same(screen, picture[100:640, 300:1260])


def test_without_valid_the_delays_count_from_the_syncs(boot):
    picture = noise(1280, 720)
    node = f"micron,no-valid; micron,crop = <7 9 1001 701>; {timing(*HD, 'vsync-active = <1>;')}"
    _, screen, values = light(boot, "flcos", node, picture, "no-valid;")
    assert values[0x02] == 0b0100_0001
    assert span(values, 0x06, 0x0B) == "21 8b 1c 31 ec c0"
    assert (values[0x0C], values[0x0D], values[0x0E]) == (5 + 20 + 9, 0, 24 + 32 - 2 + 7)
    assert_same(screen, scaled(picture[9:710, 7:1008]))


FORMATS = {
    # Properties, 01h without its channel map, and the media bus code.
    "rgb": ("", 0x00, "0x100a"),
    "444": ("micron,ycbcr;", 0x80, "0x2025"),
    "422": (endpoint("bus-width = <16>;"), 0x84, "0x2011"),
    "422-cr-first": ("micron,cr-first; " + endpoint("bus-width = <16>;"), 0x85, "0x2012"),
}

QUICK = [("rgb", 0), ("422", None)]
# Every map of both halves of Table 14, and every format.
SLOW = [
    *(("rgb", channel_map) for channel_map in (1, 2, 5)),
    *(("444", channel_map) for channel_map in (None, 4)),
    *(("422", channel_map) for channel_map in (0, 2, 3)),
    *(("422-cr-first", channel_map) for channel_map in (4, 5)),
]


@pytest.mark.parametrize(
    ("coding", "channel_map"),
    [*QUICK, *(pytest.param(*case, marks=pytest.mark.slow) for case in SLOW)],
)
def test_each_format_and_channel_map_gives_the_right_colours(boot, coding, channel_map):
    node, video_mode, code = FORMATS[coding]
    subsampled = coding.startswith("422")
    output = ""
    if channel_map is None:
        channel_map = 1 if subsampled else 3
    else:
        node = f"micron,channel-map = <{channel_map}>; {node}"
        output = f'lane-order = "{(WIRING_16 if subsampled else WIRING_24)[channel_map]}";'

    picture = noise(960, 540)
    flcos, screen, values = light(boot, "flcos", node, picture, output)
    assert values[0x01] == video_mode | channel_map << 4
    assert code in state(flcos)["bus format"]
    expected = picture if coding == "rgb" else colour_space(ycbcr(picture, subsampled), "ycbcr")
    assert_same(screen, expected)


def test_flips_and_led_polarity_come_from_the_devicetree(boot):
    picture = noise(960, 540)
    flcos, screen, values = light(boot, "flcos", "flip-horizontal; micron,led-active-low;", picture)
    assert (get(flcos, "flip_horizontal"), get(flcos, "flip_vertical")) == ("1", "0")
    assert (values[0x54], values[0xD0]) == (0x69, 0x01)
    # The board's LED drivers are active high, so each LED now shines in the other two fields.
    mirrored = picture[:, ::-1].astype(int)
    assert_same(screen, (mirrored.sum(axis=2, keepdims=True) - mirrored) // 2)
