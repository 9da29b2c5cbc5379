# SPDX-License-Identifier: GPL-2.0
"""The bench can fail: each fault planted in the Verilog is caught, by the rule that it breaks."""

import shutil

import pytest

from fpga import build
from fpga.audit import audit_framer, audit_sequencer
from fpga.scenarios import framer_traffic, sequencer_traffic
from fpga.simulation import Violation

# The rule, the file, a piece of it, and what takes its place.
FAULTS = [
    ("t_ACT", "row_buffer", "step < BLANK", "step < BLANK - 1"),
    ("t_BLANK", "row_buffer", "REST  = 43", "REST  = 42"),
    ("t_SS", "row_buffer", "SYNC  = 60", "SYNC  = 61"),
    ("t_SD", "row_buffer", "step == SYNC;", "step == SYNC || step == BLANK + 2;"),
    ("t_SYNC", "row_buffer", "sync  <= fetched_sync", "sync  <= fetched_sync || step == SYNC"),
    ("t_UPLS", "timeline", "RISE + 12'd48", "RISE + 12'd23"),
    ("t_ISU", "timeline", "RISE   = 24", "RISE   = 11"),
    ("t_IHLD", "timeline", "if (take) taken", "if (age == FALL + 11) invert <= 0; if (take) taken"),
    ("t_SET1", "timeline", "timer       <= length", "timer       <= 2803"),
    ("t_DVU", "parser", "empty && (triggered", "(triggered"),
    ("sync-in-swap", "timeline", "age >= RISE;", "age < 8;"),
    ("quiet-in-reset", "timeline", "update, invert, camera} <= 0", "update, invert, camera} <= 2"),
    ("bus", "row_buffer", "{word[7:0], word[15:8],", "{word[15:8], word[7:0],"),
    ("bus", "parser", "!(beat_chained && dropped)", "1"),
    ("withdrawn", "parser", "cancel <= 1", "cancel <= 0"),
    ("turn", "timeline", "phases_left <= 2", "phases_left <= 1"),
    ("phase", "timeline", "timer == 2", "timer == 1"),
    ("turn", "timeline", "now && phases_left[0]", "now"),
    ("turn", "parser", "state != HEADER_0 && (triggered", "state != 15 && (triggered"),
    ("camera", "timeline", "show && with_camera", "show"),
    ("bus", "framer", "(accepted && s_axis_tlast)", "(1'b0)"),
    ("bus", "framer", "accepted && &s_axis_tkeep", "accepted"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "file", "old", "new"), FAULTS, ids=[each[0] for each in FAULTS])
def test_a_planted_fault_is_caught(tmp_path, rule, file, old, new):
    rtl = shutil.copytree(build.RTL, tmp_path / "rtl")
    path = rtl / f"hdp_{file}.v"
    text = path.read_text()
    assert text.count(old) == 1
    path.write_text(text.replace(old, new))
    with pytest.raises(Violation, match=f"^{rule}:"):
        if file == "framer":
            audit_framer(framer_traffic(0).run(build.bench("hdp_framer", rtl)))
        else:
            audit_sequencer(sequencer_traffic(0).run(build.bench("hdp_sequencer", rtl)))
