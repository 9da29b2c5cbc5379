# SPDX-License-Identifier: GPL-2.0
"""Random calls, races and the soak."""

import pytest
from hdp_checks import DEBUGFS, DEVICE, IDEAL, ZYNQS, Rig, boards

from hdp1280 import abi
from vm import hardening
from vm.hdp_script import DRIVER, MODEL, Script

# The race runs in real time, in which a busy host may not keep up with the Zynq's models.
BOARDS = boards(*IDEAL, *ZYNQS, "released", slow_in_ci=IDEAL)

# Board by board, so that the long soaks go to different cores.
pytestmark = pytest.mark.parametrize("board", BOARDS, scope="module")


def fuzz(rig, program, seed, calls):
    """Returns how many calls succeeded, how many were refused, and how many steps were shown."""
    return map(int, rig.vm.run(f"{program} {seed} {calls} 1").split())


@pytest.mark.parametrize(
    ("kernel", "program"),
    [(None, "hdp-fuzz32"), pytest.param("sanitizers", "hdp-fuzz", marks=pytest.mark.sanitizers)],
)
def test_random_calls(boot, board, kernel, program):
    rig = Rig(boot, board, kernel=kernel)
    for seed in 1, 2:
        taken, refused, shown = fuzz(rig, program, seed, 2500)
        assert taken > 500 and refused > 500 and shown > 100
    assert max(rig.model.balance()) <= 0.10
    assert rig.messages() == []
    rig.assert_off_and_unharmed()
    rig.assert_works()


@pytest.mark.sanitizers
def test_threads_and_readers_race_with_suspend_and_unbind(boot, board):
    rig = Rig(boot, board, icount=False)
    race = f"""
        (while [ ! -e /tmp/done ]; do
            cat /sys/class/hwmon/*/temp1_input {DEBUGFS}/* || true
        done &>/dev/null) &
        for seed in 1 2 3 4 5 6; do
            hdp-fuzz $seed 1000000000 4 &
            until grep -q 'shown: [1-9]' {DEBUGFS}/state; do usleep 50000; done
            if [ $((seed % 2)) = 1 ]; then {hardening.SUSPEND} fi
            usleep $((seed + 2))00000
            echo {DEVICE} >{DRIVER}/unbind
            wait $!
            echo {DEVICE} >{DRIVER}/bind
        done
        : >/tmp/done; wait"""
    violations, state = hardening.across_suspend(
        rig.vm, race, f"{MODEL}/violations", f"{MODEL}/state"
    )
    # In real time a busy host can bunch updates up, so only the order of things is judged.
    assert [line for line in violations.splitlines() if b"frame-rate" not in line] == []
    assert b"vdd=0 avcc=0" in state


def play_frames(rig, frames):
    """Plays as fast as the adapter can, reading every event. Returns the status."""
    script = Script()
    script.open()
    info = script.info()
    script.run(rig.vm)
    step = info.value.min_self_balanced_step_ns

    script = Script()
    script.open()
    script.pool(1, -1, 2, -2)
    script.queue([(frame, step) for frame in range(4)], abi.PLAY_SELF_BALANCED, frames // 8)
    script.queue([(frame, 833_334) for frame in range(4)], passes=frames // 8)
    script.until_idle(keep=False)
    status = script.status()
    script.run(rig.vm, timeout=3600)
    return status.value


@pytest.mark.soak
def test_a_million_frames(boot, board):
    rig = Rig(boot, board)
    play_frames(rig, 1000)
    before = hardening.kernel_memory_kib(rig.vm)
    status = play_frames(rig, 1_000_000)
    assert (status.shown, status.late, status.lost_events, status.errors) == (1_000_000, 0, 0, 0)
    assert max(rig.model.balance()) <= 0.10
    rig.assert_off_and_unharmed()
    assert hardening.kernel_memory_kib(rig.vm) - before < 256


@pytest.mark.soak
def test_a_thousand_cycles(boot, board):
    rig = Rig(boot, board)

    def cycle(count):
        script = Script()
        for _ in range(count):
            script.open()
            script.write(1)
            script.close()
        script.put(f"{MODEL}/trace", "clear")
        script.run(rig.vm, timeout=3600)
        return hardening.kernel_memory_kib(rig.vm)

    before = cycle(20)
    assert cycle(1000) - before < 256
    assert rig.model.status().loads == 1020 * {"framer": 1, "sequencer": 2}[rig.adapter]
    rig.assert_off_and_unharmed()
