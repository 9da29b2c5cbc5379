# SPDX-License-Identifier: GPL-2.0

microdisplay-y += abstractions/microdisplay_abstractions.o abstractions/helpers.o

microdisplay-src := $(src)/abstractions
microdisplay-obj := $(obj)/abstractions
microdisplay-headers := $(sort $(wildcard $(microdisplay-src)/bindings/*.h))
microdisplay-helpers := $(sort $(wildcard $(microdisplay-src)/helpers/*.c))

targets += $(addprefix abstractions/,sources_generated.h bindings_generated.rs)

# C helpers

filechk_microdisplay_sources = printf '$(pound)include "%s"\n' \
	$(patsubst $(microdisplay-src)/%,%,$(microdisplay-headers) $(microdisplay-helpers))

$(microdisplay-obj)/sources_generated.h: FORCE
	$(call filechk,microdisplay_sources)

$(microdisplay-obj)/helpers.o: $(microdisplay-obj)/sources_generated.h
CFLAGS_abstractions/helpers.o := -I $(microdisplay-src) -I $(microdisplay-obj)

# Bindings

# libclang cannot take all of GCC's flags. rust/Makefile lists those that it
# must not see, but kbuild does not share the list; -w covers the warnings.
ifdef CONFIG_CC_IS_CLANG
microdisplay-bindgen-cflags = $(filter-out $(CC_FLAGS_LTO),$(c_flags))
else
microdisplay-gcc-only := $(shell sed -n '/^bindgen_skip_c_flags :=/,/[^\\]$$/{s/.*:=//;s/\\$$//;p}' \
	$(srctree)/rust/Makefile)
microdisplay-triple-arm := arm-linux-gnueabi
microdisplay-triple-arm64 := aarch64-linux-gnu
microdisplay-triple = $(or $(microdisplay-triple-$(SRCARCH)),$(shell $(CC) -dumpmachine))
microdisplay-bindgen-cflags = $(filter-out $(microdisplay-gcc-only),$(c_flags)) \
	-w --target=$(microdisplay-triple)
endif

# Generates what $(bindgen-allow) names. Types outside it come from
# kernel::bindings, so that both crates mean the same `struct device`.
# Without rustfmt, which is optional, bindgen writes it all on one line.
quiet_cmd_microdisplay_bindgen = BINDGEN $@
      cmd_microdisplay_bindgen = \
	$(BINDGEN) $< $(bindgen-allow) --no-recursive-allowlist --rust-target 1.85 --use-core \
		--with-derive-default --ctypes-prefix ffi --no-layout-tests --no-debug '.*' \
		--no-doc-comments --enable-function-attribute-detection -o $@ -- \
		$(microdisplay-bindgen-cflags) -fno-builtin -D__BINDGEN__ -DMODULE \
		-I $(dir $<) -I $(dir $@); \
	sed -Ei -e 's/pub fn microdisplay_helper_(\w+)/$(pound)[link_name = "microdisplay_helper_\1"] pub fn \1/g' \
		-e 's/pub const MICRODISPLAY_CONSTANT_/pub const /g' $@

$(microdisplay-obj)/bindings_generated.rs: private bindgen-allow = \
	--allowlist-file '.*/abstractions/(bindings|helpers)/.*' \
	$(patsubst %,--allowlist-file '.*/%', \
		$(shell sed -nE 's/^$(pound)include <(.*)>.*/\1/p' $(microdisplay-headers) </dev/null))
$(microdisplay-obj)/bindings_generated.rs: $(microdisplay-src)/helpers.c \
		$(microdisplay-obj)/sources_generated.h FORCE
	$(call if_changed_dep,microdisplay_bindgen)

# The crate

microdisplay-abstractions := $(microdisplay-obj)/microdisplay_abstractions.o
microdisplay-abstractions-rmeta := $(microdisplay-obj)/libmicrodisplay_abstractions.rmeta
microdisplay-use-abstractions := --extern abstractions=$(microdisplay-abstractions-rmeta)

$(microdisplay-abstractions): $(microdisplay-obj)/bindings_generated.rs
$(microdisplay-abstractions): private export MICRODISPLAY_OBJ := $(abspath $(microdisplay-obj))
RUSTFLAGS_abstractions/microdisplay_abstractions.o += \
	--emit=metadata=$(microdisplay-abstractions-rmeta)
