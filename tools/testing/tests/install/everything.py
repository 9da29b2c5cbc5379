# SPDX-License-Identifier: GPL-2.0
"""A quick check that every driver works, for kernels that were built in other ways."""

import re

from panel_checks import NAMES, assert_off_and_unharmed, assert_same, smpte

from vm.facts import CHIPS
from vm.panels import CARD, Panel

ON_THE_SIMS_CARD = [name for name in NAMES if name != "auo"]
PANELS = ["auo-ssd2828", *ON_THE_SIMS_CARD, "hdp"]
MODULES = {"microdisplay", *(chip.module for chip in CHIPS.values())}


def loaded_modules(vm):
    return {line.split()[0].replace("_", "-") for line in vm.run("cat /proc/modules").splitlines()}


def connectors(vm, card):
    return re.findall(r"connected\s+(\S+)", vm.run(f"modetest -M {card} -c"))


def assert_every_driver_draws(vm):
    for card, names in (CARD, ON_THE_SIMS_CARD), ("ssd2828", ["auo"]):
        # A card lists its connectors in the reverse order of their overlays.
        for name, connector in zip(reversed(names), connectors(vm, card), strict=True):
            panel = Panel(vm, name)
            screen = panel.modetest(card=card, connector=connector)
            assert_same(screen, smpte(panel.width, panel.height))
            assert_off_and_unharmed(panel)
    vm.run("hdpctl selftest")
    assert vm.model("hdp").violations() == []
