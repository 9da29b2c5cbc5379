// SPDX-License-Identifier: GPL-2.0

#include <linux/of.h>

/* Inline without CONFIG_OF_DYNAMIC. */
HELPER(void, of_node_put, struct device_node *node)
{
	of_node_put(node);
}
