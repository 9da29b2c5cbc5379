# SPDX-License-Identifier: GPL-2.0
"""1,000 power cycles of each panel, and of the bridge."""

import pytest
from panel_checks import NAMES

from vm import faults, hardening
from vm.facts import PANELS, RAILS
from vm.kms_script import Script
from vm.panels import CARD

BATCH = 50


@pytest.mark.soak
@pytest.mark.parametrize("name", [*NAMES, "auo-ssd2828"])
def test_a_thousand_cycles(boot, name):
    vm = boot([name], icount=True)
    panel, *bridge = chips = name.split("-")

    def run_batch():
        script = Script(vm, bridge[0] if bridge else CARD)
        script.step("buffer", PANELS[panel].width, PANELS[panel].height, 32, 0)
        script.step(*["set", 0, 0, "dpms", "off", "dpms", "on", "off"] * (BATCH // 2)).run()
        first_rail_on = ("rail", (RAILS[panel][0], "on"))
        assert sum(event[1:] == first_rail_on for event in vm.model(panel).trace()) == BATCH
        for chip in chips:
            assert (vm.model(chip).violations(), faults.rails_on(vm, chip)) == ([], [])
            faults.clear(vm, chip)

    run_batch()
    before = hardening.kernel_memory_kib(vm)
    for _ in range(1000 // BATCH):
        run_batch()
    assert hardening.kernel_memory_kib(vm) - before < 256
