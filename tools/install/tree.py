# SPDX-License-Identifier: GPL-2.0
"""Changes a kernel tree, keeping a record of what is ours.

Every check comes before the first change, and the record is written before the files that it
names. So a refused tree is untouched, and an interrupted run can be repeated or undone.
"""

import contextlib
import hashlib
import json
import os
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path

from install import payload

RECORD = f"{payload.HOME}/.installed.json"
RECORD_VERSION = 1


class RefusedError(Exception):
    """The tree has not been changed."""


@dataclass
class Record:
    version: int = RECORD_VERSION
    files: dict[str, list[str]] = field(default_factory=dict)
    """The SHA-256 of each file; an upgrade in progress lists the old one too."""
    hooks: list[list[str]] = field(default_factory=list)
    """Pairs of a kernel file and the text inserted into it."""
    folders: list[str] = field(default_factory=list)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Tree:
    def __init__(self, root: Path) -> None:
        self._root = root
        hooked = {"Makefile", "Kbuild", *(hook.path for hook in payload.HOOKS)}
        if not all((root / name).is_file() for name in hooked):
            raise RefusedError(f"{root} is not the top of a Linux source tree.")
        self._record = self._read_record()
        self.changes = 0

    def install(self) -> None:
        self._check_version()
        contents = {name: source.read_bytes() for name, source in payload.files().items()}
        self._check_ours([*contents, *self._record.files])
        edits = self._hooked_files()
        self._check_writable([*contents, *edits])

        record = self._record
        parents = {str(parent) for name in contents for parent in Path(name).parents}
        absent = {parent for parent in parents if not (self._root / parent).exists()}
        record.folders = sorted({*record.folders, *absent})
        for name, data in contents.items():
            record.files[name] = sorted({*record.files.get(name, ()), _digest(data)})
        self._write_record()

        for name, data in {**contents, **edits}.items():
            self._write(name, data)
        for name in record.files.keys() - contents.keys():
            self._remove(name)
        self._remove_empty_folders()
        record.files = {name: [_digest(data)] for name, data in contents.items()}
        self._write_record()

    def uninstall(self) -> list[Path]:
        """Returns the folders that had to stay, because something else is in them."""
        record = self._record
        self._check_ours(list(record.files))
        self._check_writable([*record.files, *(name for name, _ in record.hooks)])
        for name, text in record.hooks:
            self._write(name, (self._root / name).read_bytes().replace(text.encode(), b"", 1))
        for name in [*record.files, RECORD]:
            self._remove(name)
        self._remove_empty_folders()
        folders = [self._root / name for name in record.folders]
        return [folder for folder in folders if folder.exists() and folder.parent not in folders]

    def _check_version(self) -> None:
        head = (self._root / "Makefile").read_text(errors="replace")[:500]
        version = ".".join(re.findall(r"^(?:VERSION|PATCHLEVEL) = (\d+)$", head, re.MULTILINE))
        if version != payload.KERNEL_VERSION:
            raise RefusedError(
                f"these drivers need Linux {payload.KERNEL_VERSION}, "
                f"but {self._root} is {version or 'of no known version'}."
            )

    def _check_ours(self, names: list[str]) -> None:
        obstacles = []
        for name in sorted(set(names)):
            path = self._root / name
            if not os.path.lexists(path):
                continue
            if name not in self._record.files or path.is_symlink() or not path.is_file():
                obstacles.append(f"  {name} is not ours")
            elif _digest(path.read_bytes()) not in self._record.files[name]:
                obstacles.append(f"  {name} was edited after it was installed")
        if obstacles:
            raise RefusedError("\n".join(["move these files away first:", *obstacles]))

    def _check_writable(self, names: list[str]) -> None:
        for name in names:
            folder = next(path for path in (self._root / name).parents if os.path.lexists(path))
            if not (folder.is_dir() and os.access(folder, os.W_OK)):
                raise RefusedError(f"{folder} is not a folder that you can write to.")

    def _hooked_files(self) -> dict[str, bytes]:
        """Returns the new contents of the kernel's files, and adds the hooks to the record."""
        texts: dict[str, str] = {}
        for hook in payload.HOOKS:
            text = texts.get(hook.path) or (self._root / hook.path).read_bytes().decode("latin-1")
            if hook.present in text:
                continue
            at = hook.position(text)
            if at <= 0 or text[at - 1] != "\n":
                raise RefusedError(f"{self._root / hook.path} has no place for our lines.")
            texts[hook.path] = text[:at] + hook.text + text[at:]
            if [hook.path, hook.text] not in self._record.hooks:
                self._record.hooks.append([hook.path, hook.text])
        return {name: text.encode("latin-1") for name, text in texts.items()}

    def _read_record(self) -> Record:
        path = self._root / RECORD
        if not path.exists():
            return Record()
        try:
            record = Record(**json.loads(path.read_text()))
            names = [*record.files, *record.folders, *(name for name, _ in record.hooks)]
            if any(os.path.isabs(name) or ".." in Path(name).parts for name in names):
                raise ValueError("it names a file outside the tree")
        except (TypeError, ValueError) as error:
            raise RefusedError(f"{path} is damaged: {error}") from None
        if record.version != RECORD_VERSION:
            raise RefusedError(f"{path} was written by a later release; use that one.")
        return record

    def _write_record(self) -> None:
        self._write(RECORD, json.dumps(asdict(self._record), indent=1).encode() + b"\n")

    def _write(self, name: str, data: bytes) -> None:
        path = self._root / name
        if path.exists() and path.read_bytes() == data:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        # By rename: all or nothing, and other hard links to the file stay as they are.
        new = path.with_name(f".{path.name}.microdisplay-new")
        new.write_bytes(data)
        if path.exists():
            new.chmod(path.stat().st_mode)
        new.replace(path)
        self.changes += name != RECORD

    def _remove(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            (self._root / name).unlink()
            self.changes += name != RECORD

    def _remove_empty_folders(self) -> None:
        for name in reversed(self._record.folders):
            with contextlib.suppress(OSError):
                (self._root / name).rmdir()
