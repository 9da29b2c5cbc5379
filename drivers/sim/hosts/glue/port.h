/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Stands between a mainline driver and a model of its hardware: the registers,
 * an interrupt, a timer and memory. Wrapped by port.rs.
 */

#ifndef MICRODISPLAY_SIM_PORT_H
#define MICRODISPLAY_SIM_PORT_H

#include <linux/platform_device.h>
#include <linux/types.h>

struct sim_port;

/*
 * @attach takes a reference to the port, and returns an error pointer or the
 * @data of the others. @detach is the last call. The rest must not sleep.
 * @prepare returns a tag for a new transfer, or an error.
 */
struct sim_port_ops {
	void *(*attach)(struct device *dev, struct sim_port *port);
	void (*detach)(void *data);
	u32 (*read)(const void *data, u32 offset);
	void (*write)(const void *data, u32 offset, u32 value);
	void (*wake)(const void *data);
	int (*prepare)(const void *data);
};

/* For the model. Only sim_port_put() may sleep. */
void sim_port_put(struct sim_port *port);
void sim_port_set_interrupt(struct sim_port *port, bool high);
void sim_port_set_alarm(struct sim_port *port, u64 time_ns);
bool sim_port_read_memory(struct sim_port *port, u64 address, u8 *into, size_t length);
bool sim_port_read_ring(struct sim_port *port, u64 address, u8 *into, size_t length);
bool sim_port_write_ring(struct sim_port *port, u64 address, u32 value);

/* For the wrappers. A port's address stands for that of its first register. */
void __iomem *sim_port_map(struct device *dev, const struct sim_port_ops *ops);
int sim_port_irq(struct device *dev);
u32 sim_port_read(unsigned long address);
void sim_port_write(unsigned long address, u32 value);
int sim_port_prepare(void __iomem *registers);
void *sim_port_alloc_ring(struct device *dev, size_t size, dma_addr_t *address, gfp_t gfp);
void sim_port_free_ring(struct device *dev, size_t size, void *memory, dma_addr_t address);

/* These keep the contract at the top of glue/glue.h. Each may be added once at a time. */
struct platform_driver *sim_axi_dma_add(const struct sim_port_ops *ops);
struct platform_driver *sim_cadence_spi_add(const struct sim_port_ops *ops);
void sim_port_driver_remove(struct platform_driver *driver);

#endif /* MICRODISPLAY_SIM_PORT_H */
