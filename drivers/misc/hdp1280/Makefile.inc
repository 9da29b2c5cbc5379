# SPDX-License-Identifier: GPL-2.0

$(eval $(call microdisplay_needs,DISPLAYTECH_HDP1280,SPI COMMON_CLK DMA_ENGINE HWMON))
$(eval $(call microdisplay_module,DISPLAYTECH_HDP1280,hdp1280,misc/hdp1280/hdp1280.o))
