# SPDX-License-Identifier: GPL-2.0
"""A quick check that every driver works, for kernels that were built in other ways."""

from panel_checks import assert_off_and_unharmed, assert_same, smpte

from vm.panels import CARD, Panel

PANELS = ["auo-ssd2828", "flcos", "oled", "hdp"]
MODULES = {
    "hdp1280",
    "microdisplay",
    "panel-auo-h154qn01",
    "panel-guozhao-dsb2270",
    "panel-micron-mt7dpqh",
    "ssd2828",
}


def loaded_modules(vm):
    return {line.split()[0].replace("_", "-") for line in vm.run("cat /proc/modules").splitlines()}


def assert_every_driver_draws(vm):
    # The sim's card lists its connectors in the reverse order of their overlays.
    outputs = {"flcos": (CARD, "DPI-2"), "oled": (CARD, "DPI-1"), "auo": ("ssd2828", "DSI-1")}
    for name, (card, connector) in outputs.items():
        panel = Panel(vm, name)
        screen = panel.modetest(card=card, connector=connector)
        assert_same(screen, smpte(panel.width, panel.height))
        assert_off_and_unharmed(panel)
    vm.run("hdpctl selftest")
    assert vm.model("hdp").violations() == []
