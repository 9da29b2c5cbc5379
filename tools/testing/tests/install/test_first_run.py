# SPDX-License-Identifier: GPL-2.0
"""`make demo` from nothing, as a user without root."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from panel_checks import assert_same, smpte
from PIL import Image

from demo import hdp
from vm import TOP
from vm.facts import PANELS

NOBODY = 65534
KEPT = "PATH http_proxy https_proxy no_proxy DEBIAN_ARCHIVES".split()


@pytest.mark.installed
def test_a_user_without_root_gets_the_nine_pictures():
    # pytest's own folders are closed to other users.
    with tempfile.TemporaryDirectory() as home:
        project = Path(home, "project")
        shutil.copytree(TOP, project, ignore=shutil.ignore_patterns(".git", "out", "target"))
        user = {}
        if os.geteuid() == 0:
            subprocess.run(["chown", "-R", f"{NOBODY}:{NOBODY}", home], check=True)
            user = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        environment = {name: os.environ[name] for name in KEPT if name in os.environ}
        done = subprocess.run(
            ["make", "-C", project, "demo"],
            env=environment | {"HOME": home},
            capture_output=True,
            text=True,
            **user,
        )
        assert done.returncode == 0, done.stderr
        assert not list(Path(home).glob(".cache/microdisplay/kernel-*")), "it built a kernel"
        steps = [line for line in done.stderr.splitlines() if re.match("Fetch|Unpack|Build", line)]
        assert steps and all(line.endswith(" left") for line in steps)
        pictures = {it.stem: np.asarray(Image.open(it)) for it in project.glob("out/demo/*.png")}

    assert len(pictures) == 9
    for name, facts in PANELS.items():
        assert_same(pictures[name], smpte(facts.width, facts.height))
        assert pictures[f"{name}-kmscube"].std() > 10
    assert_same(pictures["auo-ssd2828"], pictures["auo"])
    assert_same(pictures["hdp"], hdp.zone_plate())
