// SPDX-License-Identifier: GPL-2.0
/*
 * The callbacks that have a C enum in their type. Outside the kernel's own
 * crates Rust sees an integer there, so CFI would refuse a call through a
 * pointer. It does not check the direct calls below.
 */

#include <linux/hwmon.h>
#include <drm/drm_bridge.h>
#include <drm/drm_panel.h>

#if IS_ENABLED(CONFIG_HWMON)
HELPER(int, hwmon_read_trampoline, struct device *hwmon, enum hwmon_sensor_types type,
	u32 attribute, int channel, long *value)
{
	return microdisplay_hwmon_read(hwmon, attribute, value);
}
#endif

#if IS_ENABLED(CONFIG_MICRODISPLAY_PANEL)
HELPER(enum drm_panel_orientation, panel_orientation_trampoline, struct drm_panel *panel)
{
	return microdisplay_panel_orientation(panel);
}

/* The other way: Rust could not call through this pointer. */
HELPER(enum drm_panel_orientation, orientation_of_panel, struct drm_panel *panel)
{
	if (!panel->funcs->get_orientation)
		return DRM_MODE_PANEL_ORIENTATION_UNKNOWN;
	return panel->funcs->get_orientation(panel);
}
#endif

#if IS_ENABLED(CONFIG_MICRODISPLAY_KMS)
HELPER(enum drm_connector_status, bridge_detect_trampoline, struct drm_bridge *bridge,
	struct drm_connector *connector)
{
	return microdisplay_bridge_detect(bridge);
}

HELPER(enum drm_mode_status, bridge_mode_valid_trampoline, struct drm_bridge *bridge,
	const struct drm_display_info *info, const struct drm_display_mode *mode)
{
	return microdisplay_bridge_mode_valid(bridge, mode);
}
#endif
