# SPDX-License-Identifier: GPL-2.0
"""Builds, simulates and judges the HDP's FPGA adapter."""
