// SPDX-License-Identifier: GPL-2.0

#include <linux/backlight.h>

HELPER(int, backlight_enable, struct backlight_device *backlight)
{
	return backlight_enable(backlight);
}

HELPER(int, backlight_disable, struct backlight_device *backlight)
{
	return backlight_disable(backlight);
}

HELPER(int, backlight_update_status, struct backlight_device *backlight)
{
	return backlight_update_status(backlight);
}

HELPER(bool, backlight_is_blank, const struct backlight_device *backlight)
{
	return backlight_is_blank(backlight);
}
