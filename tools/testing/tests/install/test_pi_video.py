# SPDX-License-Identifier: GPL-2.0
"""The Pi 4's pixel clock, and its overlays' timings and kernel arguments on the models."""

import re
from fractions import Fraction

import pytest
from panel_checks import assert_off_and_unharmed, assert_same, connector_report, events, smpte
from pi_trees import overlay

from vm.image import built_by
from vm.kms_script import noise
from vm.panels import CARD, Panel

# In the mux's order. The crystal is in bcm2711.dtsi. The firmware sets the PLLs, and
# github.com/raspberrypi/linux/issues/7126 gives their rates. Mainline never moves to PLLC.
PARENTS = {"xosc": 54_000_000, "plld_per": 750_000_000}
# The vendor's kernel may take PLLC, and may refuse the crystal: pull request 7259 there.
VENDOR_PARENTS = {"pllc_per": 648_000_000, "plld_per": 750_000_000}

# The FLCOS's Table 11, and the OLED's sections 1.2 and 3.6.
LIMITS = {
    "flcos": {
        "clock-frequency": (25_000_000, 75_000_000),
        "refresh": (47, 63),
        "hactive": (480, 1368),
        "hfront-porch": (12, 512),
        "hsync-len": (4, 128),
        "hback-porch": (8, 512),
        "hblank": (24, 512),
        "htotal": (524, 1392),
        "vactive": (270, 768),
        "vfront-porch": (5, 94),
        "vsync-len": (3, 94),
        "vback-porch": (3, 94),
        "vblank": (12, 200),
        "vtotal": (282, 1088),
    },
    "oled": {
        "refresh": (25, 75),
        "hactive": (800, 800),
        "hfront-porch": (12, 500),
        "hsync-len": (6, 500),
        "hback-porch": (6, 500),
        "vactive": (600, 600),
        "vblank": (18, 400),
    },
}

each_board = pytest.mark.parametrize("board", ["rpi4", "rpi4-vendor"])
each_panel = pytest.mark.parametrize("name", LIMITS)


def dpi_clock(rate, parents):
    """The parent and divider of bcm2835_clock_determine_rate() and bcm2835_clock_choose_div()."""
    source = (built_by("kernel", "source") / "drivers/clk/bcm/clk-bcm2835.c").read_text()
    entry = re.search(r"\[BCM2835_CLOCK_DPI\]\s*= REGISTER_PER_CLK\((.*?)\),", source, re.S)[1]
    assert not re.search("is_mash_clock|low_jitter|set_rate_parent", entry)
    whole, part = (int(re.search(rf"{kind}_bits = (\d+)", entry)[1]) for kind in ("int", "frac"))

    def divider(parent):
        steps = (parents[parent] << part) // rate
        return Fraction(min(max(steps, 1 << part), (1 << whole + part) - 1), 1 << part)

    best = min(parents, key=lambda parent: abs(rate - parents[parent] // divider(parent)))
    return best, divider(best)


def timing_of(board, name, folder):
    blob = overlay(board, name, folder)
    node = f"{blob.path(name)}/panel-timing"
    return {it: blob.cells(node, it)[0] for it in blob.properties(node) if it != "phandle"}


@pytest.mark.parametrize("rate", [37_500_000, 40_000_000])
def test_the_panels_usual_clocks_are_a_mix_of_one_and_two_crystal_periods(rate):
    parent, divider = dpi_clock(rate, PARENTS)
    assert parent == "xosc"
    assert 1 < divider < 2


@each_board
@each_panel
def test_the_pi_makes_the_overlays_clock_exactly(board, name, tmp_path):
    rate = timing_of(board, name, tmp_path)["clock-frequency"]
    assert rate % 1000 == 0, "a DRM mode counts kilohertz"
    for parents in PARENTS, VENDOR_PARENTS, PARENTS | VENDOR_PARENTS:
        parent, divider = dpi_clock(rate, parents)
        assert parents[parent] / divider == rate
        # An odd divider would give unequal halves.
        assert divider == 1 or divider % 2 == 0


@each_board
@each_panel
def test_the_timing_is_inside_the_datasheets_limits(board, name, tmp_path):
    values = timing_of(board, name, tmp_path)
    for axis in "hv":
        blank = sum(values[axis + part] for part in ("front-porch", "sync-len", "back-porch"))
        values |= {f"{axis}blank": blank, f"{axis}total": blank + values[f"{axis}active"]}
    values["refresh"] = values["clock-frequency"] / (values["htotal"] * values["vtotal"])
    assert values["refresh"] == 60
    for what, (least, most) in LIMITS[name].items():
        assert least <= values[what] <= most, what


@each_panel
def test_the_timing_gives_the_right_picture(boot, name, tmp_path):
    values = timing_of("rpi4", name, tmp_path)
    assert values == timing_of("rpi4-vendor", name, tmp_path)
    node = " ".join(f"{what} = <{value}>;" for what, value in values.items())
    vm = boot([name], [f"&{name} {{ panel-timing {{ {node} }}; }};"])
    modes = re.findall(r"#\d+ \d+x\d+ .* (\d+) flags", connector_report(vm))
    assert modes == [str(values["clock-frequency"] // 1000)]
    panel = Panel(vm, name)
    picture = noise(panel.width, panel.height)
    with panel.showing(picture):
        assert_same(panel.model.screen(), picture)
    assert_off_and_unharmed(panel)


@pytest.mark.parametrize(
    ("wiring", "card", "connector"),
    [("flcos", CARD, "DPI-1"), ("auo-ssd2828", "ssd2828", "DSI-1")],
)
def test_the_console_leaves_a_disconnected_panel_dark(boot, wiring, card, connector):
    """The OLED plays the part of HDMI."""
    vm = boot(["oled", wiring], console=True, cmdline=f"video={connector}:d")
    panel, monitor = Panel(vm, wiring.split("-")[0]), Panel(vm, "oled")
    lit = f"until grep -q 'power: Enabled' {monitor.debugfs}/state; do sleep 0.1; done"
    vm.run(f'timeout 120 bash -c "{lit}"')
    assert events(panel, "rail") == []

    vm.run(f"echo detect | tee /sys/class/drm/card*-{connector}/status")
    assert_same(panel.modetest(card=card, connector=connector), smpte(panel.width, panel.height))
    assert panel.model.violations() == []
