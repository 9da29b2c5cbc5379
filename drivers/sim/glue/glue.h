/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The providers that the virtual board registers. Each is wrapped by the Rust
 * file of the same name.
 *
 * An add function returns an error pointer, or a provider that calls its ops
 * with @data from then on. A remove function returns once no call can run.
 */

#ifndef MICRODISPLAY_SIM_GLUE_H
#define MICRODISPLAY_SIM_GLUE_H

#include <linux/device.h>
#include <linux/types.h>

struct sim_clock;
struct sim_pins;
struct sim_shutdown;

/* These may be called in any context, and must not sleep. */
struct sim_pins_ops {
	int (*request)(const void *data);
	bool (*get)(const void *data, unsigned int line);
	int (*set)(const void *data, unsigned int line, bool high);
	void (*wake)(const void *data);
	bool (*do_chore)(const void *data);
	void (*listen)(const void *data, unsigned int line, bool listening);
};

struct sim_pins *sim_pins_add(struct device *dev, u16 count,
			      const struct sim_pins_ops *ops, const void *data);
void sim_pins_remove(struct sim_pins *pins);
void sim_pins_signal(struct sim_pins *pins, u32 rising, u32 falling, u32 high);
void sim_pins_set_alarm(struct sim_pins *pins, u64 time_ns);
void sim_pins_queue_chores(struct sim_pins *pins);

struct sim_clock_ops {
	int (*start)(const void *data);
	void (*set_rate)(const void *data, u32 hz);
};

struct sim_clock *sim_clock_add(struct device *dev, u32 hz,
				const struct sim_clock_ops *ops, const void *data);
void sim_clock_remove(struct sim_clock *clock);

struct sim_shutdown *sim_shutdown_add(void (*call)(const void *data), const void *data);
void sim_shutdown_remove(struct sim_shutdown *shutdown);

void sim_sleep_until(u64 time_ns);

#endif /* MICRODISPLAY_SIM_GLUE_H */
