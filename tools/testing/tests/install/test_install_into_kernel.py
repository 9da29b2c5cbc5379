# SPDX-License-Identifier: GPL-2.0
"""scripts/install-into-kernel, on the few files of a real tree that it reads."""

import json
import re
import shutil
import subprocess

import pytest

from install import payload, tree
from vm import TOP
from vm.image import built_by

KERNEL_FILES = [
    "Makefile",
    "Kbuild",
    "drivers/Kconfig",
    "drivers/Makefile",
    payload.VENDOR_PREFIXES,
]
HEADER = "include/uapi/misc/hdp.h"


@pytest.fixture
def linux(tmp_path):
    root = tmp_path / "a kernel"
    for name in KERNEL_FILES:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(built_by("kernel", "source") / name, root / name)
    return root


def install(*arguments, release=TOP):
    command = [release / "scripts/install-into-kernel", *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd="/")


def contents(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


def assert_refused(root, *arguments, message):
    before = contents(root)
    done = install(*arguments, root)
    assert done.returncode == 1
    assert message in done.stderr
    assert contents(root) == before


def test_adds_sources_hooks_bindings_header_and_manual(linux):
    assert install(linux).returncode == 0
    assert (linux / HEADER).read_bytes() == (TOP / HEADER).read_bytes()
    assert (linux / "drivers/microdisplay/framework/microdisplay.rs").exists()
    assert (linux / "Documentation/microdisplay/installing.md").exists()
    assert list(linux.glob("Documentation/devicetree/bindings/**/auo,h154qn01.yaml"))
    assert 'source "drivers/microdisplay/Kconfig"\n\nendmenu' in (
        (linux / "drivers/Kconfig").read_text()
    )
    assert (linux / "drivers/Makefile").read_text().endswith("+= microdisplay/\n")
    prefixes = (linux / payload.VENDOR_PREFIXES).read_text()
    assert prefixes.index("^gumstix,") < prefixes.index("^guozhao,") < prefixes.index("^gw,")


def test_a_second_run_touches_nothing(linux):
    install(linux)
    before = {path: path.stat().st_mtime_ns for path in linux.rglob("*")}
    assert install(linux).stdout == "Nothing to do.\n"
    assert {path: path.stat().st_mtime_ns for path in linux.rglob("*")} == before


def test_undo_restores_the_tree(linux):
    before = contents(linux)
    install(linux)
    assert install("--undo", linux).returncode == 0
    assert contents(linux) == before
    assert install("--undo", linux).stdout == "Nothing to do.\n"


def test_undo_keeps_what_the_user_added(linux):
    makefile = linux / "drivers/Makefile"
    original = makefile.read_text()
    install(linux)
    makefile.write_text(makefile.read_text() + "obj-y += mine/\n")
    (linux / "drivers/microdisplay/notes").write_text("mine")
    assert "Left" in install("--undo", linux).stdout
    assert makefile.read_text() == original + "obj-y += mine/\n"
    assert [path.name for path in (linux / "drivers/microdisplay").iterdir()] == ["notes"]


def test_a_file_that_is_not_ours_stops_it(linux):
    (linux / HEADER).parent.mkdir(parents=True)
    (linux / HEADER).write_text("theirs")
    assert_refused(linux, message=f"{HEADER} is not ours")


@pytest.mark.parametrize("arguments", [[], ["--undo"]])
def test_an_edited_file_stops_it(linux, arguments):
    install(linux)
    (linux / HEADER).write_text("edited")
    assert_refused(linux, *arguments, message=f"{HEADER} was edited")


def test_another_version_is_refused(linux):
    makefile = linux / "Makefile"
    makefile.write_text(re.sub(r"PATCHLEVEL = \d+", r"\g<0>5", makefile.read_text(), count=1))
    assert_refused(linux, message=f"is {payload.KERNEL_VERSION}5")


def test_a_folder_that_is_no_kernel_is_refused(linux):
    assert_refused(linux / "drivers", message="not the top of a Linux source tree")


def test_a_file_with_no_place_for_its_hook_is_refused(linux):
    (linux / payload.VENDOR_PREFIXES).write_text("{}\n")
    assert_refused(linux, message="has no place")


@pytest.mark.parametrize("record", ["{", "[]", json.dumps({"files": {"../outside": []}})])
def test_a_damaged_record_is_refused(linux, record):
    install(linux)
    (linux / tree.RECORD).write_text(record)
    assert_refused(linux, "--undo", message="is damaged")


def test_an_upgrade_replaces_and_removes_the_old_release(linux, monkeypatch):
    old = {HEADER: TOP / "COPYING", "drivers/microdisplay/gone.rs": TOP / "COPYING"}
    monkeypatch.setattr(payload, "files", lambda: old)
    tree.Tree(linux).install()
    assert install(linux).returncode == 0
    assert (linux / HEADER).read_bytes() == (TOP / HEADER).read_bytes()
    assert not (linux / "drivers/microdisplay/gone.rs").exists()


def test_an_upgrade_from_the_first_release_equals_a_new_install(linux, first_release):
    def without_record():
        return contents(linux) | {linux / tree.RECORD: None}

    before = contents(linux)
    install(linux)
    new = without_record()
    install("--undo", linux)
    assert install(linux, release=first_release).returncode == 0
    assert without_record() != new
    assert install(linux).returncode == 0
    assert without_record() == new
    assert install("--undo", linux).returncode == 0
    assert contents(linux) == before


def test_undo_restores_a_tree_that_the_first_release_installed(linux, first_release):
    before = contents(linux)
    assert install(linux, release=first_release).returncode == 0
    assert install("--undo", linux).returncode == 0
    assert contents(linux) == before


def test_an_interrupted_run_can_be_undone(linux, monkeypatch):
    before = contents(linux)
    write = tree.Tree._write

    def interrupted(self, name, data):
        if name == "drivers/Makefile":
            raise KeyboardInterrupt
        write(self, name, data)

    monkeypatch.setattr(tree.Tree, "_write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tree.Tree(linux).install()
    assert install("--undo", linux).returncode == 0
    assert contents(linux) == before
