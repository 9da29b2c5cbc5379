// SPDX-License-Identifier: GPL-2.0

#include "adapter.h"

#include "Vadapter.h"

static Vadapter *model;

void power_up(int seed)
{
	Verilated::randSeed(seed);
	Verilated::randReset(2);
	model = new Vadapter;
}

Outputs evaluate(const Inputs &in)
{
	Outputs out{};

	model->s_axis_aclk = in.aclk;
	model->s_axis_tvalid = in.tvalid;
	model->s_axis_tlast = in.tlast;
	model->s_axis_tdata = in.tdata;
	model->s_axis_tkeep = in.tkeep;
	model->hdp_clock = in.clock;
	model->hdp_nreset = in.nreset;
#ifdef hdp_sequencer
	model->trigger = in.trigger;
#endif
	model->eval();
	out.tready = model->s_axis_tready;
	out.data = model->hdp_data;
	out.valid = model->hdp_valid;
	out.sync = model->hdp_sync;
#ifdef hdp_sequencer
	out.update = model->hdp_update;
	out.invert = model->hdp_invert;
	out.camera = model->camera;
#endif
	return out;
}
