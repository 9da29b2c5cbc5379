# SPDX-License-Identifier: GPL-2.0
"""No chip's picture depends on what its registers held before."""

from typing import NamedTuple

import numpy as np
import pytest
from panel_checks import NAMES, all_of, assert_same, binding, picture_for, put

from vm import faults
from vm.facts import PANELS, RAILS
from vm.hdp_record import Hdp
from vm.hdp_script import MS, pattern
from vm.hdp_script import Script as HdpScript
from vm.kms_script import Script, noise
from vm.model import SIM_FOLDER
from vm.panels import Panel

BOARDS = {
    "panels": ([*NAMES, "hdp"], [*NAMES, "hdp"]),
    "bridge": (["auo-ssd2828", "hdp-sequencer"], ["auo", "ssd2828", "hdp"]),
}
"""The overlays of each guest, and the chips on it."""


class Sight(NamedTuple):
    picture: np.ndarray
    registers: list[str]


def listings(*chips):
    return [f"{SIM_FOLDER}/{chip}/registers" for chip in chips]


def see(script, picture, glass, *chips):
    registers = script.show(picture).look(glass).get(*listings(glass, *chips)).run()
    assert_same(script.screens[0], picture)
    return Sight(script.screens[0], registers)


def see_panel(panel):
    return see(panel.script(), picture_for(panel), panel.name)


def see_bridge(vm):
    facts = PANELS["auo"]
    return see(Script(vm, "ssd2828"), noise(facts.width, facts.height), "auo", "ssd2828")


def see_hdp(vm):
    """The registers are those of an idle panel: 08h changes with each update."""
    script = HdpScript()
    script.record(frames=8)
    script.open()
    script.pool(1)
    script.queue([(0, 5 * MS)])
    script.until_idle()
    registers = script.get(*listings("hdp"))
    script.run(vm)
    record = Hdp(vm).stop()
    assert 0 in record.identify([pattern(1)])
    frames = np.array([record.frame(shown) for shown in record.shown()])
    return Sight(frames, registers.data.decode().splitlines())


def see_all(vm, board):
    if board == "bridge":
        sights = {"auo-ssd2828": see_bridge(vm)}
    else:
        sights = {name: see_panel(panel) for name, panel in all_of(vm).items()}
    return sights | {"hdp": see_hdp(vm)}


def assert_as_after_a_cold_start(vm, board, cold):
    for name, sight in see_all(vm, board).items():
        assert_same(sight.picture, cold[board][name].picture, name)
        assert sight.registers == cold[board][name].registers, name
    for chip in BOARDS[board][1]:
        assert vm.model(chip).violations() == [], chip


def boot_warm(boot, board, *, held=False):
    panels, chips = BOARDS[board]
    overlays = [faults.warm_start(chip, held=held) for chip in chips]
    return boot(panels, overlays, icount=True, cmdline=faults.KEEP_UNCLAIMED_RAILS)


@pytest.fixture(scope="module")
def cold(shared_boot):
    guests = {board: shared_boot(panels, icount=True) for board, (panels, _) in BOARDS.items()}
    return {board: see_all(vm, board) for board, vm in guests.items()}


@pytest.mark.parametrize("held", [False, True], ids=["switched", "held"])
@pytest.mark.parametrize("board", BOARDS)
def test_each_enable_after_a_warm_start_is_that_of_a_cold_start(boot, cold, board, held):
    vm = boot_warm(boot, board, held=held)
    for _ in range(2):
        assert_as_after_a_cold_start(vm, board, cold)
    for chip in BOARDS[board][1]:
        assert faults.rails_on(vm, chip) == (list(RAILS[chip]) if held else [])


def test_a_new_binding_inherits_no_setting_through_rails_that_stay_on(boot, cold):
    vm = boot_warm(boot, "panels", held=True)
    for panel in all_of(vm).values():
        put(panel, **{"flip_horizontal": 1, "flip_vertical": 1, **panel.facts.settings})
        script = panel.script().show(picture_for(panel)).look(panel.name)
        script.sh(binding(panel, "unbind")).run()
        assert not np.array_equal(script.screens[0], picture_for(panel))
        vm.run(binding(panel, "bind"))
    assert_as_after_a_cold_start(vm, "panels", cold)


def test_the_oleds_compensated_vcom_is_not_taken_for_the_factorys(boot):
    vm = boot(["oled"], [faults.warm_start("oled", held=True)], icount=True)
    oled = Panel(vm, "oled")
    oled.model.set_temperature(55_000)
    for _ in range(2):
        script = oled.script().show(picture_for(oled))
        for _ in range(2):
            script.sleep(6).get(*listings("oled")).step("off", "set", 0, 0)
        # The factory's 36h, and a step for every three degrees above 25.
        assert [line for line in script.run() if line.startswith("a8")] == ["a8: 40"] * 2
        vm.run(f"{binding(oled, 'unbind')} && {binding(oled, 'bind')}")
    assert oled.model.violations() == []


def test_an_flcos_that_was_left_awake_is_put_to_sleep_and_set_up(boot, cold):
    vm = boot(["flcos"], [faults.warm_start("flcos", held=True)], icount=True)
    flcos = Panel(vm, "flcos")
    vm.run(f"i2cset -f -y {flcos.device.partition('-')[0]} {flcos.facts.address} 0x55 0x11")
    assert vm.read(f"{flcos.model.folder}/state").startswith(b"awake;")
    assert see_panel(flcos).registers == cold["panels"]["flcos"].registers
    # It meets the video with its old setup, before it may be spoken to.
    clock_on = next(event.time for event in flcos.model.trace() if event.name == "clock")
    assert {int(line.split()[0]) for line in flcos.model.violations()} == {clock_on}
