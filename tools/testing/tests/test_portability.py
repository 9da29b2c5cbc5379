# SPDX-License-Identifier: GPL-2.0
"""Faults that only a 32-bit kernel would suffer, found in the 64-bit build."""

import re

from vm.image import TOP, Image

# The mangled names of `<u64 as Display>::fmt` and `<i64 as Display>::fmt`, which `{:?}` uses too.
PRINTS_64_BITS = re.compile(rb"4core3fmt3num3imp[xy]Nt")


def test_no_module_prints_a_64_bit_integer_with_core():
    """core divides the number, which is an oops on ARMv7. Use `microdisplay::math::Decimal`."""
    Image.for_kernel("arm64")
    modules = list((TOP / "out/arm64/modules").glob("*.ko"))
    assert modules
    assert [path.name for path in modules if PRINTS_64_BITS.search(path.read_bytes())] == []
