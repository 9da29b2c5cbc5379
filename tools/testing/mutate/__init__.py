# SPDX-License-Identifier: GPL-2.0
"""Breaks the drivers' delays and orders one at a time, to show that the models notice."""
