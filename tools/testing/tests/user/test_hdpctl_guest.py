# SPDX-License-Identifier: GPL-2.0
"""hdpctl against the driver and the model, on both back ends."""

import re

import numpy as np
import pytest
from PIL import Image
from user_tools import BACK_ENDS, MILLISECOND, TRIGGER, lawful_recording

from vm.hdp_record import Hdp

pytestmark = pytest.mark.armv7

A, B, C = np.random.default_rng(5).random((3, 1280, 1280)) < 0.5
TILE = A[:640, :640]
FILES = {"a.pbm": A, "b.pbm": B, "c.png": C, "not-a.pbm": ~A, "tile.bmp": TILE}

# Starts a command in the background, and goes on once it has printed something.
STARTED = "exec < <(exec {}); read -r line; echo $line;"


def with_files(vm):
    for name, image in FILES.items():
        Image.fromarray(image).save(vm.share / name)
    # Virtual time races ahead while the guest waits for the host's files.
    vm.run("cp /share/* /tmp")
    return vm


@pytest.fixture(scope="module", params=BACK_ENDS)
def vm(request, shared_boot):
    return with_files(shared_boot(panels=[request.param], icount=True))


def recorded(vm, command, status=0):
    with lawful_recording(vm) as run:
        result = vm.attempt(f"cd /tmp; {command}")
    assert result.status == status, result.stderr
    return run.record, result.stdout.decode(), result.stderr.decode()


def info(vm):
    return dict(re.findall(r"(.+?): +(.+)", vm.run("hdpctl info")))


def test_info(vm):
    vm.model("hdp").set_temperature(45000)
    lines = info(vm)
    adapter = vm.run("cat /sys/class/misc/hdp0/device/of_node/displaytech,adapter || echo framer")
    assert lines["adapter"] == adapter.strip("\0\n")
    assert lines["model"].startswith("HDP-1280-2")
    assert lines["clock"] == "140 MHz"
    assert lines["rate"].endswith("to 1200 frames/s")
    assert float(lines["temperature"].removesuffix(" C")) == pytest.approx(45, abs=1)


def test_selftest(vm):
    assert re.fullmatch(r"self-test passed: [1-9]\d* rows\n", vm.run("hdpctl selftest"))


def test_show_lasts_its_time_and_powers_down(vm):
    record, out, errors = recorded(vm, "hdpctl show c.png --seconds 0.25")
    assert (out, errors) == ("", "")
    (shown,) = record.shown()
    assert np.array_equal(record.pixels(shown), C)
    assert shown.duration == pytest.approx(250 * MILLISECOND, abs=2 * MILLISECOND)
    assert Hdp(vm).status().state in ("sleep", "reset")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("a.pbm --flip-horizontal", A[:, ::-1]),
        ("a.pbm --flip-vertical", A[::-1]),
        ("a.pbm --swizzle", A.reshape(1280, 40, 32)[..., ::-1].reshape(A.shape)),
        ("tile.bmp --tiled --tile-matrix 2", np.block([[TILE, ~TILE], [TILE, TILE]])),
    ],
    ids=["horizontal", "vertical", "swizzle", "tiled"],
)
def test_show_options(vm, arguments, expected):
    record, _, _ = recorded(vm, f"hdpctl show {arguments} --seconds 0.01")
    assert np.array_equal(record.pixels(record.shown()[0]), expected)


@pytest.mark.punctual
def test_play_shows_rate_times_seconds_frames_and_its_events_match_the_glass(vm):
    command = "hdpctl play a.pbm b.pbm c.png --rate 1000 --seconds 0.2 --events >/tmp/log"
    record, out, errors = recorded(vm, f"{command} && cat /tmp/log")
    *lines, summary = out.splitlines()
    assert (summary, errors) == ("# 200 frames shown, 0 late, 0 events lost", "")
    times, frames = np.loadtxt(lines, np.int64).T
    assert record.identify([A, B, C]) == frames.tolist() == ([0, 1, 2] * 67)[:200]
    on_glass = np.array([shown.time for shown in record.shown()])
    assert np.abs(times - on_glass).max() < 0.1 * MILLISECOND
    assert np.diff(on_glass).mean() == pytest.approx(MILLISECOND, rel=0.005)


@pytest.mark.punctual
def test_self_balanced_frames_are_never_inverted(vm):
    rate = 2400 if info(vm)["adapter"] == "sequencer" else 1200
    command = f"hdpctl play a.pbm not-a.pbm --rate {rate} --self-balanced --passes 150"
    record, out, errors = recorded(vm, command)
    assert (out, errors) == ("300 frames shown, 0 late, 0 events lost\n", "")
    assert record.identify([A, ~A]) == [0, 1] * 150
    assert not any(update.inverted for update in record.updates[:300])


def test_frames_that_do_not_balance_get_a_warning(vm):
    _, _, errors = recorded(vm, "hdpctl play a.pbm b.pbm --rate 1000 --self-balanced --passes 1")
    assert "do not balance each other: a pixel is off by 100%" in errors


def test_a_trigger_steps(vm):
    pulses = f"pulse {TRIGGER} 3 20000000"
    play = "hdpctl play a.pbm b.pbm --rate 1000 --trigger step"
    record, out, _ = recorded(vm, f"{play} & sleep 0.3; {pulses}; sleep 0.1; kill $!; wait $!")
    assert out.startswith("3 frames shown")
    assert [index for index in record.identify([A, B]) if index is not None] == [0, 1, 0]


@pytest.mark.parametrize(("length", "status"), [("", 0), ("--seconds 100", 130)])
def test_ctrl_c_stops_and_reports(vm, length, status):
    start = STARTED.format(f"hdpctl play a.pbm b.pbm --rate 100 --events {length}")
    record, out, _ = recorded(vm, f"{start} kill -INT $!; cat; wait $!", status)
    *lines, summary = out.splitlines()
    assert summary == f"# {len(lines)} frames shown, 0 late, 0 events lost"
    assert len(record.shown()) == len(lines)
    assert Hdp(vm).status().state in ("sleep", "reset")


@pytest.mark.slow
def test_lost_events_are_reported(vm):
    start = STARTED.format("hdpctl play a.pbm b.pbm --rate 1200 --seconds 3.6 --events")
    result = vm.attempt(f"cd /tmp; {start} kill -STOP $!; sleep 4; kill -CONT $!; cat; wait $!")
    assert result.status == 0
    (lost,) = re.findall(rb"# (\d+) events lost\n", result.stdout)
    assert result.stdout.endswith(b"# 4320 frames shown, 0 late, %s events lost\n" % lost)
    assert b"warning: %s events were lost" % lost in result.stderr
    assert len(re.findall(rb"^\d", result.stdout, re.M)) + int(lost) == 4320


@pytest.mark.slow
def test_late_frames_are_reported(boot):
    # Only the sequencer keeps the balance while the driver is starved.
    vm = with_files(boot(panels=["hdp-sequencer"], icount=True))
    start = STARTED.format("hdpctl play a.pbm b.pbm --rate 1000 --seconds 0.4 --events")
    starve = "hdp-script <<<'hog 99 100000000' >/dev/null"
    _, out, errors = recorded(vm, f"{start} {starve}; cat; wait $!")
    late = out.count(" late\n")
    assert late > 0
    assert out.endswith(f"# 400 frames shown, {late} late, 0 events lost\n")
    assert errors == f"hdpctl: warning: {late} of 400 frames were late\n"


def test_a_failed_transfer_is_an_error(vm):
    Hdp(vm).fail_dma("error", nth=5)
    _, _, errors = recorded(vm, "hdpctl play a.pbm b.pbm --rate 100 --seconds 1", status=1)
    assert errors == "hdpctl: /dev/hdp0: cannot play: the hardware failed; see the kernel log\n"


def test_a_packed_frame_can_be_written_to_the_device(vm):
    record, _, _ = recorded(vm, "hdpctl pack a.pbm >/dev/hdp0")
    assert record.identify([A]) == [0]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("hdpctl play a.pbm tile.bmp --rate 10", "tile.bmp: the image is 640x640"),
        ("hdpctl play a.pbm --rate 2400", "to 1200 frames/s without --self-balanced"),
        ("hdpctl play a.pbm --rate 10 --self-balanced", "plays 100 to"),
        ("hdpctl play $(yes a.pbm | head -n 20000) --rate 10", "20000 images are too many"),
        ("hdpctl show a.pbm 3<>/dev/hdp0", "another program has it open"),
        (
            "setpriv --bounding-set -sys_rawio"
            " hdpctl play a.pbm not-a.pbm --rate 1000 --self-balanced",
            "need CAP_SYS_RAWIO",
        ),
    ],
    ids=["size", "fast", "slow", "many", "busy", "privilege"],
)
def test_a_refusal_is_explained_and_shows_nothing(vm, command, message):
    record, out, errors = recorded(vm, command, status=1)
    assert message in errors
    assert (out, record.updates) == ("", [])
