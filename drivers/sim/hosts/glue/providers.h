/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The buses that the virtual board registers. Each is wrapped by the Rust file
 * of the same name, and keeps the contract at the top of glue/glue.h.
 */

#ifndef MICRODISPLAY_SIM_PROVIDERS_H
#define MICRODISPLAY_SIM_PROVIDERS_H

#include <linux/device.h>
#include <linux/i2c.h>
#include <linux/types.h>

struct sim_dma;
struct sim_i2c;
struct sim_spi;
struct sim_syscon;

typedef int (*sim_i2c_transfer_t)(const void *data, struct i2c_msg *msgs, size_t count);

struct sim_i2c *sim_i2c_add(struct device *dev, sim_i2c_transfer_t transfer, const void *data);
void sim_i2c_remove(struct sim_i2c *i2c);

struct sim_spi_settings {
	u32 chip_select;
	u32 speed_hz;
	u8 mode;
};

/* @mosi and @miso never overlap, and @miso starts as zeros. */
struct sim_spi_ops {
	void (*select)(const void *data, u32 chip_select, bool selected);
	int (*transfer)(const void *data, const struct sim_spi_settings *settings,
			const u8 *mosi, u8 *miso, size_t length);
};

struct sim_spi *sim_spi_add(struct device *dev, size_t max_transfer,
			    const struct sim_spi_ops *ops, const void *data);
void sim_spi_remove(struct sim_spi *spi);

struct sim_dma_change {
	struct sim_dma *dma;
	bool issues;
	bool terminates;
};

/*
 * These may be called in any context. @prepare returns a tag for a new transfer,
 * or an error. @change calls sim_dma_apply() while nothing reads.
 */
struct sim_dma_ops {
	int (*prepare)(const void *data);
	void (*change)(const void *data, const struct sim_dma_change *change);
};

struct sim_dma *sim_dma_add(struct device *dev, u32 max_segment,
			    const struct sim_dma_ops *ops, const void *data);
void sim_dma_remove(struct sim_dma *dma);
void sim_dma_apply(const struct sim_dma_change *change);
bool sim_dma_first(struct sim_dma *dma, size_t *length, int *tag);
void sim_dma_read(struct sim_dma *dma, u8 *into, size_t length);
void sim_dma_finish(struct sim_dma *dma, bool failed);

/* These may be called in any context, and must not sleep. */
struct sim_syscon_ops {
	u32 (*read)(const void *data, u32 offset);
	void (*write)(const void *data, u32 offset, u32 value);
};

struct sim_syscon *sim_syscon_add(struct device *dev, const struct sim_syscon_ops *ops,
				  const void *data);
void sim_syscon_remove(struct sim_syscon *syscon);

#endif /* MICRODISPLAY_SIM_PROVIDERS_H */
