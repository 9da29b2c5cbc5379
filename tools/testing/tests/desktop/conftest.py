# SPDX-License-Identifier: GPL-2.0
"""These tests run on Debian's own kernel, in a guest with config/desktop.packages."""

import pytest

from vm import Image
from vm.image import built_by


@pytest.fixture(scope="session")
def with_desktop(tmp_path_factory):
    """Returns a function that gives an image the larger /usr."""

    def copy(image):
        folder = tmp_path_factory.mktemp("image")
        for name in "kernel", "initramfs", "arch":
            (folder / name).symlink_to(image.folder / name)
        (folder / "usr").symlink_to(built_by("guest", "arm64", "desktop"))
        return Image(folder)

    return copy


@pytest.fixture(scope="session")
def desktop(with_desktop):
    return with_desktop(Image.for_kernel("debian"))
