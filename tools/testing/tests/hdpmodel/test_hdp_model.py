# SPDX-License-Identifier: GPL-2.0
"""The HDP model in a guest: its separate accounts of one run must agree."""

import numpy as np
import pytest

from vm.hdp_record import Hdp


@pytest.mark.parametrize("panel", [pytest.param("hdp", marks=pytest.mark.slow), "hdp-sequencer"])
def test_record_trace_capture_and_running_check_agree(boot, panel):
    vm = boot(panels=[panel], overlays=["&hdp_dma { max-segment-size = <1023>; };"], icount=True)
    frames = np.random.default_rng(1).integers(0, 256, (2, 1280, 160), np.uint8)
    for index, frame in enumerate(frames):
        # In PBM, 1 is black.
        vm.write(f"/tmp/{index}.pbm", b"P4 1280 1280\n" + (~frame).tobytes())

    hdp = Hdp(vm)
    with hdp.recording() as run, hdp.capturing(limit=1 << 20) as capture:
        vm.run("hdpctl play /tmp/0.pbm /tmp/1.pbm --rate 500 --seconds 0.12")
    record, status, model = run.record, hdp.status(), vm.model("hdp")

    assert record.identify(frames) == [0, 1] * 30
    traced = [(event.time, *event.args) for event in model.trace() if event.name == "update"]
    assert traced == [
        (update.time, str(update.load), "inverted" if update.inverted else "normal")
        for update in record.updates
    ]
    assert (status.loads, status.updates) == (len(record.loads), len(record.updates))
    assert status.rows == sum(load.rows for load in record.loads)
    assert hdp.balance() == pytest.approx(record.imbalance(), rel=0.02)
    for frame in frames:
        assert any(frame.tobytes() in packet.data for packet in capture.packets if packet.last)
    assert model.violations() == []

    hdp.reset_balance()
    assert hdp.balance() == (0, 0)
    for name, text in [("frames", "513"), ("record", "-1"), ("stream", "on"), ("status", "0")]:
        assert vm.attempt(f"echo {text} >{hdp.folder}/{name}").status != 0
