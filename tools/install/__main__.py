# SPDX-License-Identifier: GPL-2.0
"""The command line of scripts/install-into-kernel."""

import argparse
import sys
from pathlib import Path

from install.payload import KERNEL_VERSION
from install.tree import RefusedError, Tree


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="scripts/install-into-kernel",
        description=f"Adds the drivers to a Linux {KERNEL_VERSION} source tree, or updates them.",
    )
    parser.add_argument("--undo", "--uninstall", action="store_true", help="take them out again")
    parser.add_argument("tree", type=Path, metavar="TREE")
    options = parser.parse_args()
    try:
        tree = Tree(options.tree)
        if options.undo:
            for folder in tree.uninstall():
                print(f"Left {folder}: it holds other files, such as a build's.")
        else:
            tree.install()
    except (RefusedError, OSError) as error:
        sys.exit(f"install-into-kernel: {error}")
    print(f"Changed {tree.changes} files in {options.tree}." if tree.changes else "Nothing to do.")
    if tree.changes and not options.undo:
        print("In menuconfig, see Device Drivers > Microdisplay drivers.")


main()
