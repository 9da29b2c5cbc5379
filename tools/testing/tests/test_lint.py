# SPDX-License-Identifier: GPL-2.0
"""Each check of scripts/lint."""

import re
import subprocess

import pytest

from vm import TOP

LINT = TOP / "scripts/lint"


@pytest.mark.parametrize("check", re.findall(r"^lint_(\w+)\(\)", LINT.read_text(), re.MULTILINE))
def test_lint(check):
    done = subprocess.run([LINT, check], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
