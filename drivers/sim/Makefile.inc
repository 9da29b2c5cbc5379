# SPDX-License-Identifier: GPL-2.0

microdisplay-sim-objects := sim/microdisplay_sim.o \
	$(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/sim/glue/*.c $(src)/sim/hosts/glue/*.c)))

$(eval $(call microdisplay_module,MICRODISPLAY_SIM,microdisplay-sim,$(microdisplay-sim-objects)))

# See models.rs.
microdisplay-sim-models = $(basename $(notdir $(sort \
	$(shell grep -l 'const PART:' $(src)/sim/models/*.rs))))
filechk_microdisplay_models = \
	echo 'macro_rules! with_models { ($$to:ident) => { $$to!($(microdisplay-sim-models)); }; }'

targets += sim/models_generated.rs sim/bindings_generated.rs
$(obj)/sim/models_generated.rs: FORCE
	$(call filechk,microdisplay_models)

$(obj)/sim/bindings_generated.rs: private bindgen-allow = --allowlist-item 'sim_.*'
$(obj)/sim/bindings_generated.rs: $(src)/sim/glue/bindings.h FORCE
	$(call if_changed_dep,microdisplay_bindgen)

$(obj)/sim/microdisplay_sim.o: $(obj)/sim/models_generated.rs $(obj)/sim/bindings_generated.rs
$(obj)/sim/microdisplay_sim.o: private export MICRODISPLAY_OBJ := $(abspath $(obj)/sim)
RUSTFLAGS_sim/microdisplay_sim.o += $(microdisplay-use-abstractions)

# These include a mainline driver, if the kernel has more than its headers.
CFLAGS_sim/hosts/glue/axi_dma_wrapper.o := -idirafter $(srctree)
CFLAGS_sim/hosts/glue/cadence_spi_wrapper.o := -idirafter $(srctree)
