# SPDX-License-Identifier: GPL-2.0

microdisplay-y += framework/microdisplay.o framework/exports.o
targets += framework/exports_generated.h

microdisplay-framework := $(obj)/framework/microdisplay.o
microdisplay-crates := $(microdisplay-abstractions) $(microdisplay-framework)

# By its path: a tree that was built before an upgrade may hold another of that name.
microdisplay-framework-rmeta := $(obj)/framework/libmicrodisplay.rmeta
microdisplay-use-framework := --extern microdisplay=$(microdisplay-framework-rmeta) \
	-L dependency=$(microdisplay-obj)

$(microdisplay-framework): $(microdisplay-abstractions)
RUSTFLAGS_framework/microdisplay.o += $(microdisplay-use-abstractions) \
	--emit=metadata=$(microdisplay-framework-rmeta)

# The statics of `module!` stay private: they lie in .modinfo, which the loader
# discards, so a relocation against one fails.
quiet_cmd_microdisplay_exports = EXPORTS $@
      cmd_microdisplay_exports = $(NM) -p --defined-only $(real-prereqs) | \
	awk '$$2 ~ /[TRDB]/ && $$3 ~ /^_R/ && $$3 !~ /__module_init/ \
		{ print "EXPORT_SYMBOL_RUST_GPL(" $$3 ");" }' > $@

$(obj)/framework/exports_generated.h: $(microdisplay-crates) FORCE
	$(call if_changed,microdisplay_exports)

$(obj)/framework/exports.o: $(obj)/framework/exports_generated.h
CFLAGS_framework/exports.o := -I $(obj)/framework

ifdef CONFIG_MODVERSIONS
# exports.c knows no types: take the checksums from the crates' DWARF.
$(obj)/framework/exports.o: private cmd_gensymtypes_c = \
	$(call getexportsymbols,\1) | $(objtree)/scripts/gendwarfksyms/gendwarfksyms \
		$(if $(KBUILD_GENDWARFKSYMS_STABLE),--stable) $(microdisplay-crates)
endif
