// SPDX-License-Identifier: GPL-2.0
//
// Plays a byte stream into an adapter as a DMA engine would, on a clock of its own.
//
// usage: bench STREAM ROWS PANEL_HZ STREAM_HZ TILED SEED <script >events
//
// The script has a command a line. Times are in panel clocks.
//   send BYTES LAST PATIENCE   the next BYTES of STREAM, with TLAST if LAST;
//                              terminated if it takes longer than PATIENCE
//   stalls ONE_IN LONGEST      from now on, pause before one beat in ONE_IN (0: none)
//   wait CLOCKS
//   until CLOCK                wait, unless that time has passed
//   trigger DELAY WIDTH        a pulse, DELAY from now
//   freeze DELAY CLOCKS        stop the stream's clock, DELAY from now
//   reset CLOCKS
//
// Each event is a line too: the time, a name and perhaps an argument.

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "panel.h"

namespace {

constexpr int64_t FEMTOSECONDS = 1000000000000000;

class Bench {
public:
	Bench(Panel panel, int64_t panel_hz, int64_t stream_hz, int seed)
		: panel(panel), random(seed), panel_period(FEMTOSECONDS / panel_hz),
		  stream_period(FEMTOSECONDS / stream_hz), stream_edge(random() % stream_period)
	{
		power_up(seed);
		// Verilator applies an asynchronous reset only on some edge.
		pulse(in.aclk);
		pulse(in.clock);
		reset(4);
	}

	void send(const std::vector<uint8_t> &bytes, bool last, int64_t patience)
	{
		const int64_t deadline = clock + patience;
		size_t sent = 0;

		log("start");
		while (sent < bytes.size()) {
			const size_t size = std::min<size_t>(8, bytes.size() - sent);

			if (stall_one_in && random() % stall_one_in == 0)
				wait(random() % (longest_stall + 1));
			in.tdata = 0;
			memcpy(&in.tdata, &bytes[sent], size);
			in.tkeep = (1 << size) - 1;
			in.tlast = last && sent + size == bytes.size();
			const bool trailer = !memcmp(&in.tdata, "HDP1DONE", 8);

			if (trailer)
				log("offered");
			if (!offer(deadline))
				break;
			if (trailer)
				log("accepted");
			if (!sent)
				log("began");
			sent += size;
		}
		printf("%" PRId64 " end %zu\n", clock, sent);
	}

	void stalls(int64_t one_in, int64_t longest)
	{
		stall_one_in = one_in;
		longest_stall = longest;
	}

	// Lasts at least one beat, with noise on the idle bus.
	void wait(int64_t clocks)
	{
		const int64_t end = clock + clocks;

		in.tdata = random();
		in.tkeep = random();
		in.tlast = random() & 1;
		do
			beat();
		while (clock < end);
	}

	void until(int64_t time)
	{
		if (time > clock)
			wait(time - clock);
	}

	void trigger(int64_t delay, int64_t width)
	{
		trigger_levels[clock + delay] = true;
		trigger_levels[clock + delay + width] = false;
	}

	void freeze(int64_t delay, int64_t clocks)
	{
		frozen_from = clock + delay;
		frozen_until = frozen_from + clocks;
	}

	void reset(int64_t clocks)
	{
		log("reset");
		in.nreset = false;
		out = evaluate(in);
		wait(clocks);
		in.nreset = true;
	}

	void log(const char *event) const
	{
		printf("%" PRId64 " %s\n", clock, event);
	}

private:
	Panel panel;
	std::mt19937_64 random;
	const int64_t panel_period, stream_period;
	int64_t stream_edge, panel_edge = 0, clock = 0;
	int64_t stall_one_in = 0, longest_stall = 0, frozen_from = 0, frozen_until = 0;
	std::map<int64_t, bool> trigger_levels;
	Inputs in{};
	Outputs out{};

	bool offer(int64_t deadline)
	{
		bool taken = false;

		in.tvalid = true;
		while (!taken && clock < deadline)
			taken = beat();
		in.tvalid = false;
		return taken;
	}

	void pulse(bool &pin)
	{
		evaluate(in);
		pin = true;
		out = evaluate(in);
		pin = false;
	}

	void panel_clock()
	{
		while (!trigger_levels.empty() && trigger_levels.begin()->first <= clock) {
			if (trigger_levels.begin()->second && !in.trigger)
				log("trigger");
			in.trigger = trigger_levels.begin()->second;
			trigger_levels.erase(trigger_levels.begin());
		}
		pulse(in.clock);
		clock++;
		if (in.nreset)
			panel.sample(clock, out);
		else
			panel.sample_in_reset(clock, out);
	}

	// Runs through the stream clock's next edge. Returns TREADY as that edge saw it.
	bool beat()
	{
		do {
			stream_edge += stream_period;
			for (; panel_edge < stream_edge; panel_edge += panel_period)
				panel_clock();
		} while (frozen_from <= clock && clock < frozen_until);

		const bool ready = out.tready;

		pulse(in.aclk);
		return ready;
	}
};

[[noreturn]] void fail(const std::string &message)
{
	std::cerr << "bench: " << message << '\n';
	exit(EXIT_FAILURE);
}

int64_t argument()
{
	int64_t value;

	if (!(std::cin >> value) || value < 0)
		fail("a command lacks a number");
	return value;
}

void run(Bench &bench, const std::string &command, FILE *stream)
{
	const int64_t first = argument();

	if (command == "send") {
		std::vector<uint8_t> bytes(first);
		const bool last = argument();

		if (fread(bytes.data(), 1, bytes.size(), stream) != bytes.size())
			fail("the script sends more than the stream holds");
		bench.send(bytes, last, argument());
	} else if (command == "stalls") {
		bench.stalls(first, argument());
	} else if (command == "wait") {
		bench.wait(first);
	} else if (command == "until") {
		bench.until(first);
	} else if (command == "trigger") {
		bench.trigger(first, argument());
	} else if (command == "freeze") {
		bench.freeze(first, argument());
	} else if (command == "reset") {
		bench.reset(first);
	} else {
		fail("unknown command " + command);
	}
}

} // namespace

int main(int argc, char **argv)
{
	if (argc != 7)
		fail("usage: bench STREAM ROWS PANEL_HZ STREAM_HZ TILED SEED <script >events");

	FILE *stream = fopen(argv[1], "rb"), *rows = fopen(argv[2], "wb");

	if (!stream || !rows)
		fail(std::string("cannot open ") + argv[stream ? 2 : 1]);

	Bench bench(Panel(std::stoi(argv[5]), rows), std::stoll(argv[3]), std::stoll(argv[4]),
		    std::stoi(argv[6]));

	for (std::string command; std::cin >> command;)
		run(bench, command, stream);
	bench.log("finish");
	return fclose(rows) ? EXIT_FAILURE : EXIT_SUCCESS;
}
