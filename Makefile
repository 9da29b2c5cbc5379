# SPDX-License-Identifier: GPL-2.0

ifdef KDIR

# A plain out-of-tree build, with your own toolchain.
MO ?= $(CURDIR)/out/modules

.PHONY: modules modules_install clean
modules:
	@scripts/check-kernel "$(KDIR)"
	@mkdir -p $(MO)
	$(MAKE) -C $(KDIR) M=$(CURDIR)/drivers MO=$(abspath $(MO)) modules

modules_install: modules
	$(MAKE) -C $(KDIR) M=$(CURDIR)/drivers MO=$(abspath $(MO)) modules_install

clean:
	rm -rf out/modules

else

PYTEST := scripts/test -n auto --dist loadfile

# The marks that take a test out of `make test`.
SLOW := slow or sanitizers
OTHER_KERNELS := only_armv7 or installed or desktop

.PHONY: help demo test test-all test-slow test-slow-ci test-sanitizers test-armv7 test-installed
.PHONY: test-desktop soak mutate bench pnr prove lint deb overlays clean modules modules_install
help:
	@echo 'make demo        draw on every simulated panel; the pictures go to out/demo'
	@echo 'make test        lint, KUnit and guest tests, on one kernel'
	@echo 'make test-slow   the slow tests, fault sweeps and races, on the same kernel'
	@echo '  make test-slow-ci     those of them that CI has time for'
	@echo 'make test-all    the slow tests, and those that need further kernels:'
	@echo '  make test-sanitizers  the fault sweeps and races with KASAN and lockdep'
	@echo '  make test-armv7       the tests on 32-bit ARM'
	@echo "  make test-installed   the drivers in a kernel tree, and on Debian's kernel"
	@echo "  make test-desktop     GStreamer, mpv, Weston, udev and IGT, on Debian's kernel"
	@echo 'make soak        1,000 power cycles a panel and 1,000,000 HDP frames'
	@echo 'make mutate      check that the tests catch a changed delay or order'
	@echo 'make bench       the figures of Documentation/performance.md'
	@echo "make pnr         place and route the HDP's FPGA adapters, and check their timing"
	@echo "make prove       the formal proofs of the HDP's sequencer"
	@echo "make deb         packages for Debian's arm64 kernel, in out/deb"
	@echo 'make overlays    the overlays for real boards, in out/overlays'
	@echo 'make KDIR=DIR [ARCH=... LLVM=1] [modules_install]'
	@echo '                 build for your own kernel, in out/modules'

demo bench pnr prove lint deb overlays mutate:
	@scripts/$@

test:
	@scripts/image >/dev/null
	@$(PYTEST) -m 'not ($(SLOW) or $(OTHER_KERNELS) or soak)'

test-all:
	@printf '%s\n' arm64 sanitizers armv7 | xargs -n1 -P2 scripts/image >/dev/null
	@$(PYTEST) -m '($(SLOW) or $(OTHER_KERNELS)) and not soak' --with-armv7

test-slow:
	@scripts/image >/dev/null
	@$(PYTEST) -m '($(SLOW)) and not ($(OTHER_KERNELS) or soak)' --sanitizer-kernel checked

test-slow-ci:
	@scripts/image >/dev/null
	@$(PYTEST) -m '($(SLOW)) and not ($(OTHER_KERNELS) or soak or lengthy)' --sanitizer-kernel checked

test-sanitizers:
	@scripts/image sanitizers >/dev/null
	@$(PYTEST) -m 'sanitizers and not ($(OTHER_KERNELS) or soak)'

test-armv7:
	@scripts/image armv7 >/dev/null
	@$(PYTEST) -m 'only_armv7 and not soak' --with-armv7

test-installed:
	@scripts/kernel arm64 >/dev/null
	@$(PYTEST) -m installed

test-desktop:
	@scripts/image debian >/dev/null
	@$(PYTEST) -m desktop

soak:
	@scripts/image >/dev/null
	@$(PYTEST) --dist load -m soak

clean:
	rm -rf out

modules modules_install:
	$(error Name the kernel to build for: make KDIR=/path/to/linux $@)

endif
