# SPDX-License-Identifier: GPL-2.0
"""The files that a guest boots from."""

import functools
import subprocess
from dataclasses import dataclass
from pathlib import Path

from vm.errors import GuestError

TOP = Path(__file__).resolve().parents[3]


@functools.cache
def built_by(script: str, *arguments: str) -> Path:
    """Runs one of the scripts that print the path of what they have brought up to date."""
    done = subprocess.run(
        [TOP / "scripts" / script, *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE
    )
    if done.returncode:
        raise GuestError(f"scripts/{script} {' '.join(arguments)} failed")
    return Path(done.stdout.decode().strip())


@dataclass(frozen=True)
class Image:
    """A folder in the layout of scripts/lib/image.sh."""

    folder: Path

    @classmethod
    def for_kernel(cls, name: str) -> "Image":
        return cls(built_by("image", name))

    def standalone(self) -> "Image":
        """Returns this image with enough of /usr in it for a machine that has no virtio."""
        return Image(built_by("standalone-image", str(self.folder)))

    @property
    def is_64_bit(self) -> bool:
        return (self.folder / "arch").read_text().strip() == "arm64"
