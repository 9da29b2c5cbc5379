// SPDX-License-Identifier: GPL-2.0

#include <linux/suspend.h>

/* These two are inline without CONFIG_PM_SLEEP. */
HELPER(int, register_pm_notifier, struct notifier_block *block)
{
	return register_pm_notifier(block);
}

HELPER(int, unregister_pm_notifier, struct notifier_block *block)
{
	return unregister_pm_notifier(block);
}
