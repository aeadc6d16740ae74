# Installing, Debian packages, and builds for other processors. docs/raspberry-pi.md is their manual.

.PHONY: install uninstall deb deb-file test-arm bench-arm

PREFIX ?= /usr/local
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),,$(PREFIX))/etc
MAINTAINER ?= Octone contributors <octone@users.noreply.invalid>
MAN_PAGE ?= $(BUILD)/octone.1
NATIVE_ARCH = $(shell dpkg --print-architecture)
ARCH = $(NATIVE_ARCH)
ARM_ARCHS := arm64 armhf

installer = BUILD='$(BUILD)' MAN_PAGE='$(MAN_PAGE)' LV2_MANIFEST='$(LV2_MANIFEST)' DESTDIR='$(1)' PREFIX='$(2)' SYSCONFDIR='$(3)' \
	tools/package/install

$(BUILD)/octone.1: $(PROGRAMS) tools/package/man-page tools/package/octone.1.in
	@tools/package/man-page $(BUILD)/octone $(VERSION) >$@

install: all
	@$(MAKE) plugins
	@$(MAKE) -s $(MAN_PAGE)
	@$(call installer,$(DESTDIR),$(PREFIX),$(SYSCONFDIR)) add
	@echo "Installed $(DESTDIR)$(PREFIX)/bin/octone"

uninstall:
	@$(call installer,$(DESTDIR),$(PREFIX),$(SYSCONFDIR)) remove

# make deb [ARCH='amd64 arm64 armhf']
deb: all
	@$(call packages,package $(addprefix cross-,$(filter-out $(NATIVE_ARCH),$(ARCH))))
	@$(MAKE) -j$(JOBS) $(ARCH:%=deb-%)

deb-%: $(MAN_PAGE) $(BUILD)/octone.lv2/manifest.ttl
	@$(MAKE) $(if $(filter $*,$(NATIVE_ARCH)),ARCH=$* deb-file,cross-$* GOALS='deb-file $(GOALS)')

deb-file: $(PROGRAMS) plugin-files
	@rm -rf $(BUILD)/stage
	@$(call installer,$(BUILD)/stage,/usr,/etc) add
	@ARCH=$(ARCH) VERSION=$(VERSION) MAINTAINER='$(MAINTAINER)' SYSROOT='$(SYSROOT)' \
		tools/package/deb $(BUILD)/stage $(dir $(MAN_PAGE))octone_$(VERSION)_$(ARCH).deb

# make cross-ARCH GOALS=... makes the goals in build/ARCH, for which @ stands in a goal, against
# that architecture's libraries.
cross-%: triplet = $(shell dpkg-architecture -a $* -q DEB_HOST_GNU_TYPE 2>/dev/null)
cross-%: sysroot = $(abspath $(BUILD)/$*/sysroot)
cross-%: folders = $(sysroot)/usr/lib/$(triplet) $(sysroot)/lib/$(triplet)
# 32-bit Raspberry Pi OS compiles for ARMv6, so the armhf build does too.
cross-armhf: processor = -marm -march=armv6 -mfpu=vfp
cross-%: $(BUILD)/%/sysroot/shlibs
	@$(MAKE) -s BUILD=$(BUILD)/$* ARCH=$* SYSROOT=$(sysroot) MAN_PAGE=$(MAN_PAGE) CC=$(triplet)-gcc \
		LV2_MANIFEST=$(LV2_MANIFEST) \
		CFLAGS='-O2 $(processor) --sysroot=$(sysroot)' AR=$(triplet)-ar \
		LDFLAGS='$(addprefix -L,$(folders)) -Wl,--allow-shlib-undefined' \
		PKG_CONFIG='PKG_CONFIG_SYSROOT_DIR=$(sysroot) PKG_CONFIG_LIBDIR=$(firstword $(folders))/pkgconfig:$(sysroot)/usr/share/pkgconfig pkg-config' \
		$(subst @,$(BUILD)/$*,$(GOALS))

$(BUILD)/%/sysroot/shlibs: $(wildcard tools/packages/build*.txt) tools/packages/test.txt tools/package/sysroot
	@rm -rf $(@D)
	@tools/package/sysroot $* $(@D) $(filter %.txt,$^)

# On x86-64: the packages of all three architectures, and every set of kernels, under emulation.
test-arm:
	@$(call packages,build test package emulation $(ARM_ARCHS:%=cross-%))
	@$(MAKE) -j$(JOBS) programs $(BUILD)/tests/kernel/test_kernels
	@$(MAKE) deb ARCH='amd64 $(ARM_ARCHS)' GOALS=@/tests/kernel/test_kernels
	@OCTONE_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -c tests/pytest.ini -n $(JOBS) \
		-o pythonpath=e2e tests/package

bench-arm:
	@$(call packages,build test package emulation cross-arm64)
	@$(MAKE) -j$(JOBS) $(BUILD)/count_plugin.so cross-arm64 GOALS=@/octone
	@$(PYTHON) -B tools/bench/arm_instructions.py $(BUILD)

$(BUILD)/count_plugin.so: tools/bench/count_plugin.c
	@mkdir -p $(@D)
	@$(CC) $(OCTONE_CFLAGS) $(CFLAGS) -shared -fPIC $< -o $@
