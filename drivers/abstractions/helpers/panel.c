// SPDX-License-Identifier: GPL-2.0

#include <linux/kref.h>
#include <linux/kthread.h>

HELPER(unsigned int, kref_read, const struct kref *kref)
{
	return kref_read(kref);
}

HELPER(void, kthread_run, int (*function)(void *), void *data, const char *name)
{
	kthread_run(function, data, "%s", name);
}
