// SPDX-License-Identifier: GPL-2.0
/* An I2C adapter for plain messages with 7-bit addresses. */

#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "providers.h"

struct sim_i2c {
	struct i2c_adapter adapter;
	sim_i2c_transfer_t transfer;
	const void *data;
};

static int sim_i2c_xfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	struct sim_i2c *i2c = container_of(adapter, struct sim_i2c, adapter);

	for (int i = 0; i < count; i++) {
		if (msgs[i].flags & ~(I2C_M_RD | I2C_M_DMA_SAFE))
			return -EOPNOTSUPP;
	}

	/* A read buffer may be uninitialised. With nothing driving SDA it is all ones. */
	for (int i = 0; i < count; i++) {
		if (msgs[i].flags & I2C_M_RD)
			memset(msgs[i].buf, 0xff, msgs[i].len);
	}

	return i2c->transfer(i2c->data, msgs, count) ?: count;
}

static u32 sim_i2c_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm sim_i2c_algorithm = {
	.xfer = sim_i2c_xfer,
	.functionality = sim_i2c_functionality,
};

struct sim_i2c *sim_i2c_add(struct device *dev, sim_i2c_transfer_t transfer, const void *data)
{
	struct sim_i2c *i2c = kzalloc_obj(*i2c);
	int ret;

	if (!i2c)
		return ERR_PTR(-ENOMEM);

	i2c->transfer = transfer;
	i2c->data = data;
	i2c->adapter.owner = THIS_MODULE;
	i2c->adapter.algo = &sim_i2c_algorithm;
	i2c->adapter.dev.parent = dev;
	device_set_node(&i2c->adapter.dev, dev_fwnode(dev));
	strscpy(i2c->adapter.name, "microdisplay-sim");

	ret = i2c_add_adapter(&i2c->adapter);
	if (ret) {
		kfree(i2c);
		return ERR_PTR(ret);
	}
	return i2c;
}

void sim_i2c_remove(struct sim_i2c *i2c)
{
	i2c_del_adapter(&i2c->adapter);
	kfree(i2c);
}
