// SPDX-License-Identifier: GPL-2.0

#include <linux/kref.h>
#include <linux/kthread.h>

HELPER(unsigned int, kref_read, const struct kref *kref)
{
	return kref_read(kref);
}

HELPER(bool, kthread_run, int (*function)(void *), const char *name)
{
	return !IS_ERR(kthread_run(function, NULL, "%s", name));
}
