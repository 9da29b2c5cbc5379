// SPDX-License-Identifier: GPL-2.0
/* A full-duplex SPI controller for 8-bit words. */

#include <linux/slab.h>
#include <linux/spi/spi.h>

#include "providers.h"

#define SIM_SPI_CHIP_SELECTS	4
#define SIM_SPI_MIN_HZ		1000
#define SIM_SPI_MAX_HZ		100000000

struct sim_spi {
	struct spi_controller *controller;
	const struct sim_spi_ops *ops;
	const void *data;
	size_t max_transfer;
	/* Each as long as the largest transfer. */
	u8 *zeros;
	u8 *miso;
};

static size_t sim_spi_max_transfer_size(struct spi_device *device)
{
	struct sim_spi *spi = spi_controller_get_devdata(device->controller);

	return spi->max_transfer;
}

static void sim_spi_set_cs(struct spi_device *device, bool high)
{
	struct sim_spi *spi = spi_controller_get_devdata(device->controller);

	spi->ops->select(spi->data, spi_get_chipselect(device, 0), !high);
}

static int sim_spi_transfer_one(struct spi_controller *controller, struct spi_device *device,
				struct spi_transfer *transfer)
{
	struct sim_spi *spi = spi_controller_get_devdata(controller);
	struct sim_spi_settings settings = {
		.chip_select = spi_get_chipselect(device, 0),
		.speed_hz = transfer->speed_hz,
		.mode = device->mode & SPI_MODE_X_MASK,
	};
	int ret;

	if (transfer->len > spi->max_transfer)
		return -EMSGSIZE;

	/* The reply goes through a buffer of our own, as rx_buf may be tx_buf. */
	memset(spi->miso, 0, transfer->len);
	ret = spi->ops->transfer(spi->data, &settings, transfer->tx_buf ?: spi->zeros, spi->miso,
				 transfer->len);
	if (!ret && transfer->rx_buf)
		memcpy(transfer->rx_buf, spi->miso, transfer->len);

	transfer->effective_speed_hz = transfer->speed_hz;
	return ret;
}

static void sim_spi_free(struct sim_spi *spi)
{
	kvfree(spi->zeros);
	kvfree(spi->miso);
	spi_controller_put(spi->controller);
}

struct sim_spi *sim_spi_add(struct device *dev, size_t max_transfer,
			    const struct sim_spi_ops *ops, const void *data)
{
	struct spi_controller *controller = spi_alloc_host(dev, sizeof(struct sim_spi));
	struct sim_spi *spi;
	int ret;

	if (!controller)
		return ERR_PTR(-ENOMEM);

	spi = spi_controller_get_devdata(controller);
	spi->controller = controller;
	spi->ops = ops;
	spi->data = data;
	spi->max_transfer = max_transfer;
	spi->zeros = kvzalloc(max_transfer, GFP_KERNEL);
	spi->miso = kvmalloc(max_transfer, GFP_KERNEL);

	controller->bus_num = -1;
	controller->num_chipselect = SIM_SPI_CHIP_SELECTS;
	controller->mode_bits = SPI_CPOL | SPI_CPHA;
	controller->bits_per_word_mask = SPI_BPW_MASK(8);
	controller->min_speed_hz = SIM_SPI_MIN_HZ;
	controller->max_speed_hz = SIM_SPI_MAX_HZ;
	controller->max_transfer_size = sim_spi_max_transfer_size;
	controller->set_cs = sim_spi_set_cs;
	controller->transfer_one = sim_spi_transfer_one;

	ret = spi->zeros && spi->miso ? spi_register_controller(controller) : -ENOMEM;
	if (ret) {
		sim_spi_free(spi);
		return ERR_PTR(ret);
	}
	return spi;
}

void sim_spi_remove(struct sim_spi *spi)
{
	spi_unregister_controller(spi->controller);
	sim_spi_free(spi);
}
