// SPDX-License-Identifier: GPL-2.0
//
// The pins of an adapter. Only adapter.cpp knows the Verilated model, so the rest
// of the bench is compiled once for every design.

#pragma once

#include <cstdint>

struct Inputs {
	bool aclk, tvalid, tlast;
	uint64_t tdata;
	uint8_t tkeep;
	bool clock, nreset, trigger;
};

struct Outputs {
	bool tready;
	uint32_t data;
	bool valid, sync, update, invert, camera;
};

// Powers the adapter up with every register at a random value.
void power_up(int seed);

Outputs evaluate(const Inputs &in);
