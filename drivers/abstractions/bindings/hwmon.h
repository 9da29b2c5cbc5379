/* SPDX-License-Identifier: GPL-2.0 */

#include <linux/hwmon.h>

/* In Rust, for helpers/trampolines.c. */
int microdisplay_hwmon_read(struct device *hwmon, u32 attribute, long *value);
