# SPDX-License-Identifier: GPL-2.0
"""Compiles the overlays for real boards."""

import sys
from pathlib import Path

from vm import devicetree
from vm.boards import BOARDS
from vm.errors import GuestError
from vm.image import TOP


def sources() -> list[Path]:
    return [path for path in sorted(TOP.glob("dts/*/*.dtso")) if path.parent.name not in BOARDS]


def main() -> None:
    out = Path(sys.argv[1]) if len(sys.argv) > 1 else TOP / "out/overlays"
    try:
        out.mkdir(parents=True, exist_ok=True)
        for source in sources():
            blob = out / f"{source.parent.name}-{source.stem}.dtbo"
            devicetree.compile_source(source, blob)
            print(blob)
    except (GuestError, OSError) as error:
        sys.exit(f"scripts/overlays: {error}")


if __name__ == "__main__":
    main()
