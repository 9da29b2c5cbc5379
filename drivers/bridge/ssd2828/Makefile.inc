# SPDX-License-Identifier: GPL-2.0

$(eval $(call microdisplay_needs,DRM_SOLOMON_SSD2828,$(microdisplay-kms) SPI COMMON_CLK))
$(eval $(call microdisplay_module,DRM_SOLOMON_SSD2828,ssd2828,bridge/ssd2828/ssd2828.o))
