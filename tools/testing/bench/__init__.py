# SPDX-License-Identifier: GPL-2.0
"""Benchmarks. Each module with a `run()` yields the figures of one driver."""
