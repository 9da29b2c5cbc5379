// SPDX-License-Identifier: GPL-2.0

#include <linux/kthread.h>
#include <linux/module.h>

/* These three are inline without CONFIG_MODULE_UNLOAD. */
HELPER(void, __module_get, struct module *module)
{
	__module_get(module);
}

HELPER(bool, try_module_get, struct module *module)
{
	return try_module_get(module);
}

HELPER(void, module_put, struct module *module)
{
	module_put(module);
}

HELPER(bool, module_is_coming, struct module *module)
{
	return module && module_is_coming(module);
}

HELPER(void, module_put_and_kthread_exit, struct module *module)
{
#ifdef CONFIG_MODULES
	__module_put_and_kthread_exit(module, 0);
#else
	kthread_exit(0);
#endif
}
