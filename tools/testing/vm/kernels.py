# SPDX-License-Identifier: GPL-2.0
"""The kernels that a guest can boot."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kernel:
    build: str
    """Its name for scripts/image."""
    arguments: str = ""
    finds_leaks: bool = False


def _slab_debug(flags: str) -> str:
    """With flag A, every allocation can be made to fail, but for those of the checkers."""
    return f"slab_debug={flags}A;-,kmemleak_object,debug_objects_cache"


# These make thousands of files that no test reads.
_SKIP_FILES = "initcall_blacklist=tracer_init_tracefs,trace_eval_init,slab_late_init"

KERNELS = {
    "arm64": Kernel("arm64"),
    "armv7": Kernel("armv7"),
    "debian": Kernel("debian", _SKIP_FILES),
    "no-drm": Kernel("no-drm"),
    # In place of KASAN, slabs are checked (F), fenced (Z) and poisoned (P).
    "checked": Kernel(
        "arm64", f"kmemleak=on debug_objects {_slab_debug('FZP')} {_SKIP_FILES}", finds_leaks=True
    ),
    "sanitizers": Kernel("sanitizers", f"{_slab_debug('')} {_SKIP_FILES}", finds_leaks=True),
}
