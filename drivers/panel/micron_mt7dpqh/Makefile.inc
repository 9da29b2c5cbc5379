# SPDX-License-Identifier: GPL-2.0

$(eval $(call microdisplay_needs,DRM_PANEL_MICRON_MT7DPQH,$(microdisplay-panel) I2C))
$(eval $(call microdisplay_module,DRM_PANEL_MICRON_MT7DPQH,panel-micron-mt7dpqh,\
	panel/micron_mt7dpqh/panel_micron_mt7dpqh.o))
