# SPDX-License-Identifier: GPL-2.0

$(eval $(call microdisplay_needs,DRM_PANEL_AUO_H154QN01,$(microdisplay-panel) DRM_MIPI_DSI))
$(eval $(call microdisplay_module,DRM_PANEL_AUO_H154QN01,panel-auo-h154qn01,\
	panel/auo_h154qn01/panel_auo_h154qn01.o))
