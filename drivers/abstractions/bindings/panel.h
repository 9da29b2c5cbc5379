/* SPDX-License-Identifier: GPL-2.0 */

#include <linux/hdmi.h>
#include <linux/media-bus-format.h>
#include <drm/drm_connector.h>
#include <drm/drm_mode_object.h>
#include <drm/drm_modes.h>
#include <drm/drm_panel.h>
#include <drm/drm_property.h>

/* In Rust, for helpers/trampolines.c. */
enum drm_panel_orientation microdisplay_panel_orientation(struct drm_panel *panel);
