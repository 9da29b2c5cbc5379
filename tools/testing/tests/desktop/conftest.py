# SPDX-License-Identifier: GPL-2.0
"""These tests run on Debian's own kernel, in a guest with config/desktop.packages."""

import pytest

from vm import Image
from vm.image import built_by


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    """Debian's image, with the larger /usr."""
    image, folder = Image.for_kernel("debian"), tmp_path_factory.mktemp("image")
    for name in "kernel", "initramfs", "arch":
        (folder / name).symlink_to(image.folder / name)
    (folder / "usr").symlink_to(built_by("guest", "arm64", "desktop"))
    return Image(folder)
