// SPDX-License-Identifier: GPL-2.0
/* Mainline's spi-cadence, compiled from the kernel's source, on a model of a Zynq's SPI. */

#include <linux/clk.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>
#include <linux/of_address.h>
#include <linux/of_irq.h>
#include <linux/pm_runtime.h>
#include <linux/property.h>
#include <linux/reset.h>
#include <linux/spi/spi.h>

#include "wrapper.h"

#if __has_include("drivers/spi/spi-cadence.c")

static int sim_cadence_spi_register(struct spi_controller *controller);

#define spi_register_controller	sim_cadence_spi_register

#include "drivers/spi/spi-cadence.c"

#undef spi_register_controller

static int sim_cadence_spi_transfer_one(struct spi_controller *controller,
					struct spi_device *device, struct spi_transfer *transfer)
{
	struct cdns_spi *spi = spi_controller_get_devdata(controller);
	int ret = sim_port_prepare(spi->regs);

	if (ret >= 0)
		return cdns_transfer_one(controller, device, transfer);

	/* With a positive result, the SPI core waits for an interrupt. */
	if (device_property_read_bool(controller->dev.parent, "microdisplay,faults-time-out"))
		return 1;
	return ret;
}

static int sim_cadence_spi_register(struct spi_controller *controller)
{
	controller->transfer_one = sim_cadence_spi_transfer_one;
	return spi_register_controller(controller);
}

#define SIM_CADENCE_SPI_PM	pm_ptr(&cdns_spi_dev_pm_ops)
#else
#define SIM_CADENCE_SPI_PM	NULL
#define cdns_spi_probe		sim_wrapper_lacks_source
#define cdns_spi_remove		NULL
#endif

static const struct of_device_id sim_cadence_spi_ids[] = {
	{ .compatible = "microdisplay,sim-cadence-spi" },
	{ }
};

static struct platform_driver sim_cadence_spi_driver = {
	.probe = cdns_spi_probe,
	.remove = cdns_spi_remove,
	.driver = {
		.name = "microdisplay-sim-cadence-spi",
		.of_match_table = sim_cadence_spi_ids,
		.pm = SIM_CADENCE_SPI_PM,
	},
};

struct platform_driver *sim_cadence_spi_add(const struct sim_port_ops *ops)
{
	return sim_wrapper_add(&sim_cadence_spi_driver, ops);
}
