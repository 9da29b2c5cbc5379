// SPDX-License-Identifier: GPL-2.0

#include <linux/workqueue.h>

HELPER(void, init_delayed_work, struct delayed_work *work, work_func_t function)
{
	INIT_DELAYED_WORK(work, function);
}

HELPER(bool, mod_delayed_work, struct workqueue_struct *queue,
	struct delayed_work *work, unsigned long delay)
{
	return mod_delayed_work(queue, work, delay);
}
