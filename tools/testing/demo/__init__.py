# SPDX-License-Identifier: GPL-2.0
"""Demos. Each module with a `run(folder, kernel)` draws on some panels and saves the pictures."""
