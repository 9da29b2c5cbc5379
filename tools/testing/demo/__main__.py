# SPDX-License-Identifier: GPL-2.0
"""Writes the demos' pictures to out/demo."""

import sys
import tempfile
from pathlib import Path

from vm import TOP, CommandError, GuestError, jobs


def main() -> int | str:
    out = TOP / "out/demo"
    out.mkdir(parents=True, exist_ok=True)
    for name, run in jobs.chosen("demo", sys.argv[1:]).items():
        print(f"Drawing: {name}", flush=True)
        with tempfile.TemporaryDirectory(dir=out.parent) as folder:
            try:
                run(Path(folder))
            except (CommandError, GuestError) as error:
                return f"{name}: {error}"
            for picture in sorted(Path(folder).iterdir()):
                print(f"  {picture.replace(out / picture.name).relative_to(TOP)}", flush=True)
    return 0


sys.exit(main())
