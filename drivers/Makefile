# SPDX-License-Identifier: GPL-2.0
#
# Kbuild has no dependencies between crates in different directories, so every
# module is built from here, as drivers/gpu/Makefile does for nova.

ifdef KBUILD_EXTMOD
include $(src)/Makefile.external
endif

obj-$(CONFIG_MICRODISPLAY) += microdisplay.o
include $(src)/abstractions/Makefile.inc $(src)/framework/Makefile.inc

# microdisplay_module KCONFIG-SYMBOL,MODULE,CRATE-OBJECT [C-OBJECT...]
define microdisplay_module
obj-$$(CONFIG_$(strip $(1))) += $(strip $(2)).o
$(strip $(2))-y := $(3)
$$(obj)/$(firstword $(3)): $$(microdisplay-framework)
RUSTFLAGS_$(firstword $(3)) += $$(microdisplay-use-framework)
endef

# Each driver's folder declares its module, and with microdisplay_needs what
# Kconfig would have it depend on. In a kernel tree that call does nothing.
include $(sort $(wildcard $(patsubst %,$(src)/%/*/Makefile.inc,panel bridge misc)))
include $(src)/sim/Makefile.inc
