# SPDX-License-Identifier: GPL-2.0
"""Demos. Each module with a `run(folder)` draws on some panels and saves their pictures."""
