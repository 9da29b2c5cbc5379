# SPDX-License-Identifier: GPL-2.0
"""The project as it was released, from git's history."""

import functools
import os
import subprocess
import tempfile
from pathlib import Path

from vm.image import TOP

FIRST_RELEASE = "8da61a0"


@functools.cache
def first_release() -> Path | None:
    """Returns a folder with its files, or None if this copy of the project has no history."""
    folder = Path(os.environ["MICRODISPLAY_CACHE"]) / f"release-{FIRST_RELEASE}"
    if not folder.exists():
        archive = subprocess.run(["git", "-C", TOP, "archive", FIRST_RELEASE], capture_output=True)
        if archive.returncode:
            return None
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            subprocess.run(
                ["tar", "-x", "--one-top-level=tree", "-C", scratch],
                input=archive.stdout,
                check=True,
            )
            # This leaves alone a folder that another process has made meanwhile.
            subprocess.run(["mv", "--update=none", "-T", f"{scratch}/tree", folder], check=True)
    return folder
