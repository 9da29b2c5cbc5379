# SPDX-License-Identifier: GPL-2.0
"""Byte streams recorded from the real driver, played through the Verilog.

The Verilog must keep the datasheet's timing and the manual's, and show what the driver said it
showed. The simulator's software adapter must agree with it, which backs every other HDP test.
"""

import re
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from fpga import build, glass
from fpga.audit import audit_framer, audit_sequencer
from fpga.replay import replay
from fpga.stream import ROW_BYTES, ROWS
from hdp1280 import abi
from vm.hdp_record import Hdp
from vm.hdp_script import MS, Script, pattern

SEEDS = [1, -1, 2, -2]
FRAMES = [pattern(seed).tobytes() for seed in SEEDS]
BLANK = bytes(ROWS * ROW_BYTES)
FASTEST = 416_667
BALANCED = 2 * FASTEST
RELEASED_BITSTREAM = [("hdp", "displaytech,sequencer")]


def board(shared_boot, panel, hz, delete=(), rtl=build.RTL):
    overlay = f"&hdp_osc {{ clock-frequency = <{hz}>; }};"
    vm = shared_boot(panels=[panel], overlays=[overlay], delete=delete, icount=True)
    return SimpleNamespace(vm=vm, hz=hz, rtl=rtl)


@pytest.fixture(scope="module", params=["today", "first release"])
def rtl(request, tmp_path_factory):
    """Bitstreams made from a release's Verilog stay in use."""
    if request.param == "today":
        return build.RTL
    released = request.getfixturevalue("first_release") / "tools/fpga/rtl"
    copy = shutil.copytree(released, tmp_path_factory.mktemp("release") / "rtl")
    # The bench reads two signals by today's names. These drive nothing.
    probes = "wire turn = taken && age == RISE;\nwire obeying = 0;\nendmodule"
    build.plant(copy / "hdp_timeline.v", "endmodule", probes)
    top, instance = copy / "hdp_sequencer.v", r"(?s)hdp_timeline timeline \(.*?\);"
    top.write_text(re.sub(instance, r"if (1) begin : core \g<0> end", top.read_text()))
    return copy


@pytest.fixture(scope="module")
def framer(shared_boot, rtl):
    return board(shared_boot, "hdp", 140_000_000, rtl=rtl)


@pytest.fixture(scope="module")
def sequencer(shared_boot, rtl):
    return board(shared_boot, "hdp-sequencer", 140_000_000, RELEASED_BITSTREAM, rtl)


@pytest.fixture(scope="module")
def slow_sequencer(shared_boot):
    return board(shared_boot, "hdp-sequencer", 40_000_000, RELEASED_BITSTREAM)


@pytest.fixture(scope="module")
def with_registers(shared_boot):
    return board(shared_boot, "hdp-sequencer", 140_000_000)


def session(config=0):
    script = Script()
    script.open()
    script.configure(config)
    script.pool(*SEEDS)
    script.record(frames=8)
    return script


def in_order(duration):
    return [(frame, duration) for frame in range(len(SEEDS))]


def through(top, board, script, tiled=False):
    """Runs `script` in the guest, and what it streamed in the Verilog."""
    hdp = Hdp(board.vm)
    with hdp.capturing() as capture:
        script.run(board.vm)
    record = hdp.stop()
    replayed = replay(capture.packets, record, board.hz, tiled, record.writes)
    return replayed.run(build.bench(f"{top}_axil" if record.writes else top, board.rtl)), record


def through_framer(board, script):
    run, _ = through("hdp_framer", board, script)
    audit_framer(run)
    return b"".join(run.rows)


def through_sequencer(board, script, tiled=False):
    run, record = through("hdp_sequencer", board, script, tiled)
    audit_sequencer(run)
    modelled = [np.packbits(record.frame(shown)).tobytes() for shown in record.shown()]
    # Before the first swap, only the blank frame may invert.
    waited = run.clocks("swap", "invert")[0] < run.clocks("swap")[0]
    assert [BLANK] * waited + glass.frames(run) == modelled
    return run


def indices(run):
    """Which frame of the pool each swap showed; None for any other picture."""
    return [FRAMES.index(frame) if frame in FRAMES else None for frame in glass.frames(run)]


def seconds_between(run, *names):
    return np.diff(run.clocks(*names)) / run.panel_hz


def check_pace(run, events, step):
    """No frame is late, in the Verilog or by the driver's account."""
    late = [bool(event.flags & abi.EVENT_LATE) for event in events.shown]
    on_time = np.abs(seconds_between(run, "swap") - step / 1e9) <= 2 / run.panel_hz
    assert list(~on_time) == late[1:]
    assert not any(late)
    assert seconds_between(run, "swap", "invert") == pytest.approx(1 / 2400, rel=1e-4)


def test_framer_frames(framer):
    script = session()
    script.queue(in_order(BALANCED), passes=2)
    script.until_idle()
    assert through_framer(framer, script) == b"".join(FRAMES) * 2


def test_framer_tiles(framer):
    script = session(abi.CONFIG_TILED)
    script.queue(in_order(BALANCED))
    script.until_idle()
    assert through_framer(framer, script) == b"".join(f[: len(f) // 2] for f in FRAMES)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["short", "error", "stuck"])
def test_framer_after_a_dma_fault(framer, fault):
    Hdp(framer.vm).fail_dma(fault, nth=2)
    script = session()
    for steps in in_order(BALANCED), [(3, BALANCED)]:
        script.queue(steps)
        script.until_idle()
    rows = through_framer(framer, script)
    assert rows.startswith(FRAMES[0]) and rows.endswith(FRAMES[3])
    assert FRAMES[1] not in rows


@pytest.mark.parametrize(("flags", "step"), [(0, BALANCED), (abi.PLAY_SELF_BALANCED, FASTEST)])
def test_sequencer_at_2400_updates_a_second(sequencer, flags, step):
    script = session()
    script.queue(in_order(step), flags, passes=4)
    events = script.until_idle()
    run = through_sequencer(sequencer, script)
    assert indices(run) == [event.frame for event in events.shown] == [0, 1, 2, 3] * 4
    check_pace(run, events, step)


def test_sequencer_with_a_range_of_rows(sequencer):
    script = session()
    script.queue(in_order(BALANCED), first_row=1000, row_count=100)
    script.until_idle()
    start, end = 1000 * ROW_BYTES, 1100 * ROW_BYTES
    wanted = [FRAMES[0][:start] + frame[start:end] + FRAMES[0][end:] for frame in FRAMES]
    run = through_sequencer(sequencer, script)
    assert glass.frames(run) == wanted
    # The blank frame and one for each buffer are whole.
    assert len(run.rows) == 3 * ROWS + 2 * 100


def test_sequencer_stepping_on_a_trigger(sequencer):
    script = session()
    script.queue(in_order(BALANCED), abi.PLAY_TRIGGER_STEP)
    script.trigger([20 * MS, 3 * MS, 4 * MS, 3 * MS])
    script.until_idle()
    run = through_sequencer(sequencer, script)
    assert indices(run) == [0, 1, 2, 3]
    delays = np.subtract(run.clocks("swap"), run.clocks("trigger")) / run.panel_hz
    assert all(0 < delay < 0.000_834 for delay in delays)


@pytest.mark.parametrize("delay", [MS // 5, 3 * MS], ids=["mid-frame", "awaiting its turn"])
def test_sequencer_stopped_now(sequencer, delay):
    script = session()
    script.queue([(0, 4 * MS), (1, 1000 * MS), (2, MS)])
    script.until(abi.EVENT_SHOWN)
    script.sleep(delay)
    script.stop()
    script.until_idle()
    script.queue([(3, BALANCED)])
    script.until_idle()
    run = through_sequencer(sequencer, script)
    assert any(not transfer.last for transfer in run.transfers)
    assert indices(run) == [0, 3]


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["short", "error", "stuck"])
def test_sequencer_after_a_dma_fault(slow_sequencer, fault):
    # The start takes three transfers: the blank, a pause that loads the first frame, and its show.
    Hdp(slow_sequencer.vm).fail_dma(fault, nth=4)
    script = session()
    for steps in in_order(2 * MS), [(3, 2 * MS)]:
        script.queue(steps)
        script.until_idle()
    assert indices(through_sequencer(slow_sequencer, script)) == [0, 3]


@pytest.mark.slow
def test_sequencer_with_2400_tiles_a_second_at_40_mhz(slow_sequencer):
    script = session(abi.CONFIG_TILED)
    steps = [(frame, FASTEST, matrix) for matrix in range(16) for frame in (0, 1)]
    script.queue(steps, abi.PLAY_SELF_BALANCED)
    events = script.until_idle()
    run = through_sequencer(slow_sequencer, script, tiled=True)
    assert len(run.clocks("swap")) == len(steps)
    check_pace(run, events, FASTEST)


@pytest.mark.slow
def test_sequencer_balance_over_long_and_short_steps(slow_sequencer):
    script = session()
    script.queue([(0, 70 * MS), (2, 2 * MS), (1, 9 * MS), (3, 31 * MS)], passes=2)
    script.until_idle()
    run = through_sequencer(slow_sequencer, script)
    assert indices(run) == [0, 2, 1, 3] * 2
    assert glass.worst_imbalance(run) <= 0.08


def test_with_registers_at_2400_frames_a_second(with_registers):
    script = session()
    script.queue(in_order(FASTEST), abi.PLAY_SELF_BALANCED, passes=4)
    events = script.until_idle()
    run = through_sequencer(with_registers, script)
    assert indices(run) == [0, 1, 2, 3] * 4
    check_pace(run, events, FASTEST)


def test_with_registers_a_trigger_a_replacement_and_a_stop(with_registers):
    script = session()
    script.outputs(sync_delay_ns=250_000, sync_width_ns=MS, flags=abi.OUTPUTS_LASER_TRUE_ONLY)
    script.queue(in_order(1000 * MS), abi.PLAY_TRIGGER_START)
    script.wait_armed(1)
    script.trigger([2 * MS])
    script.sleep(3 * MS)
    script.queue([(2, 2 * MS), (3, 2 * MS)], abi.PLAY_REPLACE | abi.PLAY_TRIGGER_STEP)
    script.wait_armed(2)
    script.trigger([MS])
    script.sleep(8 * MS)
    script.stop()
    assert indices(through_sequencer(with_registers, script)) == [0, 2]
