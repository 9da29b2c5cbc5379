# SPDX-License-Identifier: GPL-2.0

$(eval $(call microdisplay_needs,DRM_PANEL_GUOZHAO_DSB2270,$(microdisplay-panel) I2C HWMON))
$(eval $(call microdisplay_module,DRM_PANEL_GUOZHAO_DSB2270,panel-guozhao-dsb2270,\
	panel/guozhao_dsb2270/panel_guozhao_dsb2270.o))
