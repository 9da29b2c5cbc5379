// SPDX-License-Identifier: GPL-2.0
/*
 * A dmaengine slave channel that sends memory to a 64-bit stream. It keeps the
 * descriptors; whoever takes the stream decides when they are read and done.
 */

#include <linux/dma-direct.h>
#include <linux/dmaengine.h>
#include <linux/highmem.h>
#include <linux/interrupt.h>
#include <linux/of_dma.h>
#include <linux/slab.h>

#include "providers.h"

#define SIM_DMA_BEAT	8

struct sim_dma_segment {
	phys_addr_t address;
	size_t length;
};

struct sim_dma_transfer {
	struct dma_async_tx_descriptor tx;
	struct list_head node;
	struct dmaengine_result result;
	size_t length;
	int tag;
	/* Segments are used up as they are read. This is the first with bytes left. */
	unsigned int next;
	unsigned int count;
	struct sim_dma_segment segments[] __counted_by(count);
};

struct sim_dma {
	struct dma_device device;
	struct dma_chan channel;
	struct tasklet_struct callbacks;
	const struct sim_dma_ops *ops;
	const void *data;
	/* Protects the lists, the transfers on them and the cookies. */
	spinlock_t lock;
	struct list_head prepared;
	struct list_head submitted;
	struct list_head issued;
	struct list_head done;
};

static struct sim_dma *to_sim_dma(struct dma_chan *channel)
{
	return container_of(channel, struct sim_dma, channel);
}

static struct sim_dma_transfer *sim_dma_head(struct list_head *list)
{
	return list_first_entry_or_null(list, struct sim_dma_transfer, node);
}

bool sim_dma_first(struct sim_dma *dma, size_t *length, int *tag)
{
	struct sim_dma_transfer *transfer;

	guard(spinlock_irqsave)(&dma->lock);
	transfer = sim_dma_head(&dma->issued);
	if (!transfer)
		return false;

	*length = transfer->length;
	*tag = transfer->tag;
	return true;
}

void sim_dma_read(struct sim_dma *dma, u8 *into, size_t length)
{
	struct sim_dma_transfer *transfer;

	guard(spinlock_irqsave)(&dma->lock);
	transfer = sim_dma_head(&dma->issued);
	while (length && transfer && transfer->next < transfer->count) {
		struct sim_dma_segment *segment = &transfer->segments[transfer->next];
		size_t offset = offset_in_page(segment->address);
		size_t count = min3(length, segment->length, (size_t)PAGE_SIZE - offset);

		memcpy_from_page(into, phys_to_page(segment->address), offset, count);
		into += count;
		length -= count;
		transfer->result.residue -= count;
		segment->address += count;
		segment->length -= count;
		if (!segment->length)
			transfer->next++;
	}
}

void sim_dma_finish(struct sim_dma *dma, bool failed)
{
	struct sim_dma_transfer *transfer;

	guard(spinlock_irqsave)(&dma->lock);
	transfer = sim_dma_head(&dma->issued);
	if (!transfer)
		return;

	transfer->result.result = failed ? DMA_TRANS_READ_FAILED : DMA_TRANS_NOERROR;
	dma->channel.completed_cookie = transfer->tx.cookie;
	list_move_tail(&transfer->node, &dma->done);
	tasklet_schedule(&dma->callbacks);
}

static void sim_dma_run_callbacks(struct tasklet_struct *tasklet)
{
	struct sim_dma *dma = from_tasklet(dma, tasklet, callbacks);
	struct sim_dma_transfer *transfer, *next;
	LIST_HEAD(done);

	scoped_guard(spinlock_irqsave, &dma->lock)
		list_splice_init(&dma->done, &done);

	list_for_each_entry_safe(transfer, next, &done, node) {
		struct dma_async_tx_descriptor *tx = &transfer->tx;

		if (tx->callback_result)
			tx->callback_result(tx->callback_param, &transfer->result);
		else if (tx->callback)
			tx->callback(tx->callback_param);
		kfree(transfer);
	}
}

static dma_cookie_t sim_dma_submit(struct dma_async_tx_descriptor *tx)
{
	struct sim_dma_transfer *transfer = container_of(tx, struct sim_dma_transfer, tx);
	struct dma_chan *channel = tx->chan;
	struct sim_dma *dma = to_sim_dma(channel);

	guard(spinlock_irqsave)(&dma->lock);
	channel->cookie = channel->cookie == S32_MAX ? DMA_MIN_COOKIE : channel->cookie + 1;
	tx->cookie = channel->cookie;
	list_move_tail(&transfer->node, &dma->submitted);
	return tx->cookie;
}

static bool sim_dma_add_segment(struct device *dev, struct sim_dma_transfer *transfer,
				unsigned int index, struct scatterlist *entry)
{
	phys_addr_t address = dma_to_phys(dev, sg_dma_address(entry));
	size_t length = sg_dma_len(entry);

	if (!length || length > dma_get_max_seg_size(dev) || length > U32_MAX - transfer->length ||
	    !IS_ALIGNED(address | length, SIM_DMA_BEAT) || !pfn_valid(PHYS_PFN(address)) ||
	    !pfn_valid(PHYS_PFN(address + length - 1))) {
		dev_err_ratelimited(dev, "cannot send a segment of %zu bytes at %pa\n",
				    length, &address);
		return false;
	}

	transfer->segments[index] = (struct sim_dma_segment){ address, length };
	transfer->length += length;
	return true;
}

static struct dma_async_tx_descriptor *
sim_dma_prep_slave_sg(struct dma_chan *channel, struct scatterlist *list, unsigned int count,
		      enum dma_transfer_direction direction, unsigned long flags, void *context)
{
	struct sim_dma *dma = to_sim_dma(channel);
	struct sim_dma_transfer *transfer;
	struct scatterlist *entry;
	unsigned int index;
	int tag;

	if (direction != DMA_MEM_TO_DEV || !count)
		return NULL;

	tag = dma->ops->prepare(dma->data);
	if (tag < 0)
		return NULL;

	transfer = kzalloc(struct_size(transfer, segments, count), GFP_NOWAIT);
	if (!transfer)
		return NULL;

	transfer->count = count;
	for_each_sg(list, entry, count, index) {
		if (!sim_dma_add_segment(dma->device.dev, transfer, index, entry)) {
			kfree(transfer);
			return NULL;
		}
	}
	transfer->tag = tag;
	transfer->result.residue = transfer->length;
	dma_async_tx_descriptor_init(&transfer->tx, channel);
	transfer->tx.flags = flags;
	transfer->tx.tx_submit = sim_dma_submit;

	guard(spinlock_irqsave)(&dma->lock);
	list_add_tail(&transfer->node, &dma->prepared);
	return &transfer->tx;
}

static void sim_dma_issue(struct sim_dma *dma)
{
	guard(spinlock_irqsave)(&dma->lock);
	list_splice_tail_init(&dma->submitted, &dma->issued);
}

static void sim_dma_issue_pending(struct dma_chan *channel)
{
	struct sim_dma *dma = to_sim_dma(channel);

	dma->ops->change(dma->data, &(struct sim_dma_change){ dma, .issues = true });
}

/* Like virt-dma, this also swallows the callbacks that have not begun. */
static void sim_dma_discard(struct sim_dma *dma)
{
	struct sim_dma_transfer *transfer, *next;
	LIST_HEAD(all);

	scoped_guard(spinlock_irqsave, &dma->lock) {
		list_splice_init(&dma->prepared, &all);
		list_splice_init(&dma->submitted, &all);
		list_splice_init(&dma->issued, &all);
		list_splice_init(&dma->done, &all);
	}
	list_for_each_entry_safe(transfer, next, &all, node)
		kfree(transfer);
}

void sim_dma_apply(const struct sim_dma_change *change)
{
	if (change->issues)
		sim_dma_issue(change->dma);
	if (change->terminates)
		sim_dma_discard(change->dma);
}

static int sim_dma_terminate_all(struct dma_chan *channel)
{
	struct sim_dma *dma = to_sim_dma(channel);

	dma->ops->change(dma->data, &(struct sim_dma_change){ dma, .terminates = true });
	return 0;
}

static void sim_dma_synchronize(struct dma_chan *channel)
{
	tasklet_kill(&to_sim_dma(channel)->callbacks);
}

static void sim_dma_free_chan_resources(struct dma_chan *channel)
{
	sim_dma_terminate_all(channel);
	sim_dma_synchronize(channel);
}

static u32 sim_dma_residue(struct list_head *list, dma_cookie_t cookie)
{
	struct sim_dma_transfer *transfer;

	list_for_each_entry(transfer, list, node)
		if (transfer->tx.cookie == cookie)
			return transfer->result.residue;
	return 0;
}

static enum dma_status sim_dma_tx_status(struct dma_chan *channel, dma_cookie_t cookie,
					 struct dma_tx_state *state)
{
	struct sim_dma *dma = to_sim_dma(channel);

	dma->ops->change(dma->data, &(struct sim_dma_change){ dma });

	guard(spinlock_irqsave)(&dma->lock);
	if (state) {
		*state = (struct dma_tx_state){
			.last = channel->completed_cookie,
			.used = channel->cookie,
			.residue = sim_dma_residue(&dma->issued, cookie) ?:
				   sim_dma_residue(&dma->submitted, cookie),
		};
	}
	return dma_async_is_complete(cookie, channel->completed_cookie, channel->cookie);
}

/* A stream has no address or burst to set. */
static int sim_dma_config(struct dma_chan *channel, struct dma_slave_config *config)
{
	return 0;
}

static void sim_dma_release(struct dma_device *device)
{
	kfree(container_of(device, struct sim_dma, device));
}

static void sim_dma_describe(struct dma_device *device)
{
	dma_cap_set(DMA_SLAVE, device->cap_mask);
	dma_cap_set(DMA_PRIVATE, device->cap_mask);
	device->directions = BIT(DMA_MEM_TO_DEV);
	device->src_addr_widths = BIT(DMA_SLAVE_BUSWIDTH_8_BYTES);
	device->dst_addr_widths = BIT(DMA_SLAVE_BUSWIDTH_8_BYTES);
	device->residue_granularity = DMA_RESIDUE_GRANULARITY_BURST;
	device->device_prep_slave_sg = sim_dma_prep_slave_sg;
	device->device_issue_pending = sim_dma_issue_pending;
	device->device_terminate_all = sim_dma_terminate_all;
	device->device_synchronize = sim_dma_synchronize;
	device->device_free_chan_resources = sim_dma_free_chan_resources;
	device->device_tx_status = sim_dma_tx_status;
	device->device_config = sim_dma_config;
	device->device_release = sim_dma_release;
}

struct sim_dma *sim_dma_add(struct device *dev, u32 max_segment,
			    const struct sim_dma_ops *ops, const void *data)
{
	struct sim_dma *dma;
	int ret;

	ret = dma_set_mask_and_coherent(dev, DMA_BIT_MASK(64));
	if (ret)
		return ERR_PTR(ret);
	dma_set_max_seg_size(dev, max_segment);

	dma = kzalloc_obj(*dma);
	if (!dma)
		return ERR_PTR(-ENOMEM);

	dma->ops = ops;
	dma->data = data;
	spin_lock_init(&dma->lock);
	INIT_LIST_HEAD(&dma->prepared);
	INIT_LIST_HEAD(&dma->submitted);
	INIT_LIST_HEAD(&dma->issued);
	INIT_LIST_HEAD(&dma->done);
	tasklet_setup(&dma->callbacks, sim_dma_run_callbacks);

	dma->device.dev = dev;
	sim_dma_describe(&dma->device);
	dma->channel.device = &dma->device;
	dma->channel.cookie = DMA_MIN_COOKIE;
	dma->channel.completed_cookie = DMA_MIN_COOKIE;
	INIT_LIST_HEAD(&dma->device.channels);
	list_add(&dma->channel.device_node, &dma->device.channels);

	ret = dma_async_device_register(&dma->device);
	if (ret) {
		kfree(dma);
		return ERR_PTR(ret);
	}

	ret = of_dma_controller_register(dev->of_node, of_dma_xlate_by_chan_id, &dma->device);
	if (ret) {
		dma_async_device_unregister(&dma->device);
		return ERR_PTR(ret);
	}
	return dma;
}

/* The device link that the client made has unbound it, which released the channel. */
void sim_dma_remove(struct sim_dma *dma)
{
	of_dma_controller_free(dma->device.dev->of_node);
	dma_async_device_unregister(&dma->device);
}
