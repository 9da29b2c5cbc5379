# SPDX-License-Identifier: GPL-2.0
"""Finds the chips: each model's folder has a facts.toml, with what the tests expect of it."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from vm.image import TOP


@dataclass(frozen=True, kw_only=True)
class PanelFacts:
    """The table `panel`. A chip that has one gets every test and benchmark of a DRM panel."""

    compatible: str
    bus: Literal["i2c", "mipi-dsi"]
    address: int
    has_reset: bool
    providers: Sequence[str] = ()
    """What probe waits for beside the rails, such as `backlight` for the label `auo_backlight`."""
    width: int
    height: int
    size_mm: Sequence[int]
    refresh_hz: Sequence[float]
    """Of each mode, to two places, the preferred one first."""
    sequence: Sequence[str]
    """Trace events that switching on and off must give, in this order. Others may come between."""
    lit_by: str
    """The trace event that makes the picture visible."""
    waits_ms: Sequence[float]
    """The datasheet's minimum waits from the first rail to `lit_by`."""
    cut_off_rule: str
    """The one rule that the panel must break if it cannot be told to stop."""
    settings: Mapping[str, str]
    """Values for sysfs files that take each path by which a setting reaches a lit panel."""
    racing_jobs: Sequence[str]
    """Commands that run in the device's sysfs folder, against mode sets and unbind."""


@dataclass(frozen=True, kw_only=True)
class ChipFacts:
    module: str
    """The driver's."""
    rails: Sequence[str]
    """In the order in which they come on."""
    panel: PanelFacts | None


def _load(path: Path) -> ChipFacts:
    try:
        keys = tomllib.loads(path.read_text())
        panel = PanelFacts(**keys.pop("panel")) if "panel" in keys else None
        return ChipFacts(**keys, panel=panel)
    except (TypeError, tomllib.TOMLDecodeError) as error:
        raise ValueError(f"{path}: {error}") from None


CHIPS = {
    path.parent.name: _load(path) for path in sorted(TOP.glob("drivers/sim/models/*/facts.toml"))
}
PANELS = {name: chip.panel for name, chip in CHIPS.items() if chip.panel}
RAILS = {name: chip.rails for name, chip in CHIPS.items()}
