# SPDX-License-Identifier: GPL-2.0
"""Boots the drivers in QEMU, for scripts/vm, the tests, the benchmarks and the demo."""

from vm.agent import Result
from vm.errors import CommandError, GuestError
from vm.image import TOP, Image
from vm.machine import Machine

__all__ = ["TOP", "CommandError", "GuestError", "Image", "Machine", "Result"]
