# SPDX-License-Identifier: GPL-2.0
"""The SSD2828 in front of the AUO."""

import numpy as np
import pytest
from display_checks import (
    BRIDGE,
    SIM,
    after_rgb565,
    assert_auo_shows,
    assert_off_and_unharmed,
    clear,
    connectors,
    new_complaints,
)

from vm.kms_script import Script, noise
from vm.model import SIM_FOLDER, parse_ppm
from vm.panels import Panel
from vm.ssd2828 import COSTLY_DAMAGE, TEARING, grid, update_bytes

PICTURE, OTHER = noise(240, 240, 1), noise(240, 240, 2)


@pytest.fixture(scope="module")
def board(shared_boot):
    # The OLED is there for its card, which exports a buffer.
    return shared_boot(panels=["auo-ssd2828", "oled"], icount=True)


@pytest.fixture
def vm(board):
    board.run(clear("auo", "ssd2828"))
    new_complaints(board)
    yield board
    assert_off_and_unharmed(board, "auo", "ssd2828")
    assert new_complaints(board) == []


def memory_write_times(vm):
    """Of the bridge's own frames: the panel's driver sends one too, before the display goes on."""
    times, is_on = [], False
    for event in vm.model("auo").trace():
        if event.name == "backlight":
            is_on = event.args == ("on",)
        elif is_on and event[1:] == ("dcs", ("2c",)):
            times.append(event.time)
    return times


@pytest.mark.armv7
def test_a_picture_arrives_pixel_for_pixel_and_goes_with_its_client(vm):
    script = Script(vm, BRIDGE).show(PICTURE, spare_columns=13).look("auo")
    script.run()
    assert_auo_shows(script.screens[0], PICTURE)
    assert not vm.model("auo").screen().any()


def test_modetest_draws(boot):
    screen = Panel(boot(["auo-ssd2828"]), "auo").modetest(card=BRIDGE)
    assert screen[-1, 60].tolist() == [255] * 3, "the frame has arrived to its last row"
    bars = screen[10, 17::34] > 128
    # Grey, yellow, cyan, green, magenta, red, blue
    expected = [[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1]]
    assert bars.tolist() == expected


def test_argb8888_is_shown_over_black(boot):
    panel = Panel(boot(["auo-ssd2828"]), "auo")
    assert_auo_shows(panel.modetest("240x240@AR24", card=BRIDGE), panel.modetest(card=BRIDGE))


def test_rgb565_is_widened(vm):
    script = Script(vm, BRIDGE).show(PICTURE, bits=16, spare_columns=5).look("auo")
    script.run()
    assert_auo_shows(script.screens[0], after_rgb565(PICTURE))


def test_a_buffer_of_another_card_is_shown(vm):
    script = Script(vm, BRIDGE).show(OTHER).step("allocator", SIM).buffer(PICTURE)
    script.step("flip", 1).look("auo").run()
    assert_auo_shows(script.screens[0], PICTURE)


@pytest.mark.armv7
def test_only_damage_is_sent_and_it_is_cut_to_the_screen(vm):
    old, new = noise(300, 280, 3), noise(300, 280, 4)
    clips = [(40, 30, 24, 24), (0, 0, 21, 11), (250, 100, 50, 1), (99, 249, 1, 31), (0, 0, 5, 5)]
    script = Script(vm, BRIDGE).buffer(old).step("set", 20, 10).load(new).clips(clips)
    expected = old.copy()
    for x, y, width, height in clips:
        expected[y : y + height, x : x + width] = new[y : y + height, x : x + width]
    script.step("dirty").look("auo").step("dirty").look("auo").run()

    assert_auo_shows(script.screens[0], expected[10:250, 20:260])
    assert_auo_shows(script.screens[1], new[10:250, 20:260])


def frames_sent_for(vm, clips):
    """How many frames' bytes it takes to bring the clips to the glass."""
    script = Script(vm, BRIDGE).show(OTHER).load(PICTURE)
    sent = update_bytes(script, clips)
    for x, y, width, height in clips:
        part = np.s_[y : y + height, x : x + width]
        assert_auo_shows(script.screens[0][part], PICTURE[part])
    return sent / PICTURE.size


@pytest.mark.parametrize("kind", COSTLY_DAMAGE)
def test_no_damage_takes_more_bytes_than_a_frame(vm, kind):
    assert frames_sent_for(vm, COSTLY_DAMAGE[kind]) < 1.01


@pytest.mark.parametrize(
    "clips, share",
    [
        ([(0, 0, 24, 24), (216, 216, 24, 24)], 0.025),
        ([(100, 100, 24, 24)] * 256, 0.0125),
        (grid(8, 4, 4), 0.03),
        (grid(10, 1, 1), 0.05),
    ],
    ids=["two corners", "one clip many times", "64 specks", "100 specks"],
)
def test_small_changes_stay_cheap(vm, clips, share):
    assert frames_sent_for(vm, clips) < share


def test_twenty_cycles_break_no_rule(vm):
    script = Script(vm, BRIDGE).show(PICTURE)
    for _ in range(19):
        script.step("dpms", "off", "dpms", "on")
    script.look("auo").run()
    assert_auo_shows(script.screens[0], PICTURE)
    assert len(memory_write_times(vm)) == 20


def test_frames_start_on_the_tearing_pulse(boot):
    vm = boot(["auo-ssd2828"], [TEARING], icount=True)
    vm.write(f"{SIM_FOLDER}/auo/edges", "te")
    Script(vm, BRIDGE).show(PICTURE).step("flip", 5).run()

    edges = (line.split() for line in vm.run(f"cat {SIM_FOLDER}/auo/edges").splitlines())
    pulses = [int(time) for time, _, level in edges if level == "high"]
    starts = memory_write_times(vm)
    assert len(starts) == 6
    for start in starts:
        assert start - max(pulse for pulse in pulses if pulse < start) < 1_000_000
    assert new_complaints(vm) == []


def test_a_missing_pulse_times_out_and_is_reported_once(boot):
    spare_line = (
        '&auo_model { gpio-line-names = "vdd3", "vci", "reset", "backlight", "te", "nc"; };'
    )
    vm = boot(["auo-ssd2828"], [spare_line, TEARING.replace("4 0", "5 0")], icount=True)
    script = Script(vm, BRIDGE).show(OTHER).buffer(PICTURE).step("flip", 3).look("auo")
    (elapsed,) = script.run()
    assert_auo_shows(script.screens[0], PICTURE)
    assert 50e6 < int(elapsed) / 3 < 110e6
    assert new_complaints(vm) == ["no pulse on te-gpios in 50 ms"]


def test_a_missing_chip_fails_probe_with_the_rails_off(boot):
    vm = boot(["auo-ssd2828"], ["&ssd2828_model { microdisplay,absent; };"])
    assert new_complaints(vm) == ["no SSD2828 answers: the ID is 0000, not 2828"]
    assert connectors(vm) == {}
    assert_off_and_unharmed(vm, "ssd2828")


def test_the_console_draws_when_asked_for(boot):
    vm = boot(["auo-ssd2828"], console=True, icount=True)
    # A red screen, without the cursor.
    vm.run(r"printf '\033[?25l\033[41m\033[2J' >/dev/tty0; sleep 0.3")
    assert (vm.model("auo").screen() >> 2 == [0xAA >> 2, 0, 0]).all()
    assert vm.model("auo").violations() == vm.model("ssd2828").violations() == []


@pytest.mark.slow
def test_kmscube_spins(boot):
    vm = boot(["auo-ssd2828"])
    auo = vm.model("auo").folder
    vm.run(f"""
        for frames in 3 30; do
            until (($(grep -c 'dcs 2c' {auo}/trace) > frames)); do sleep 0.2; done
            cat {auo}/screen.ppm >/share/$frames.ppm
        done | kmscube""")
    early, late = (parse_ppm((vm.share / f"{n}.ppm").read_bytes()) for n in (3, 30))
    for screen in early, late:
        assert (screen[0, 0] >> 3).tolist() in ([15] * 3, [16] * 3)  # A grey background
        assert len(np.unique(screen.reshape(-1, 3), axis=0)) > 500
    assert (early != late).any()
    assert_off_and_unharmed(vm, "auo", "ssd2828")
