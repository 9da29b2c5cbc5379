# SPDX-License-Identifier: GPL-2.0
"""One measured number, and its target."""

from dataclasses import dataclass


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def holds(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def row(self) -> str:
        """Returns a row of a Markdown table: name, value, target."""
        limits = ("at least", self.at_least), ("at most", self.at_most)
        target = ", ".join(f"{word} {_number(at)}" for word, at in limits if at is not None)
        value = f"{_number(self.value)} {self.unit}".strip()
        return f"| {self.name} | {value} | {target}{'' if self.holds else ': MISSED'} |"
