# SPDX-License-Identifier: MIT
#
# make cross/NAME   build in build/NAME for one of CROSS; `make cross` for all.
#                   Needs Debian's compilers: make deps DEPS=cross
# make check-cross  run those builds under qemu-user, and against vivid in guests
#                   of each architecture; KERNEL=6.12 picks the ARM kernels too

CROSS := arm64 armhf i386 i386-time64

TRIPLET_arm64 := aarch64-linux-gnu
TRIPLET_armhf := arm-linux-gnueabihf
TRIPLET_i386 := i686-linux-gnu

.PHONY: cross check-cross $(CROSS:%=cross/%)

cross: $(CROSS:%=cross/%)

cross/%: ARCHITECTURE = $(firstword $(subst -, ,$*))
cross/%: TRIPLET = $(TRIPLET_$(ARCHITECTURE))
cross/%: MULTIARCH = $(subst i686,i386,$(TRIPLET))
cross/%: TIME_BITS = $(if $(filter %-time64,$*),-D_TIME_BITS=64)

# The programs name the sysroot's loader and libraries, so they run in place.
$(CROSS:%=cross/%): cross/%:
	@root=$$(test/cross/sysroot $(ARCHITECTURE)) && \
	libs=$$root/usr/lib/$(MULTIARCH) && \
	set -- BUILD=$(BUILD)/$* CC=$(TRIPLET)-gcc AR=$(TRIPLET)-ar \
		PKG_CONFIG=false CPPFLAGS="-Wno-psabi $(TIME_BITS) -isystem $$root/usr/include \
		$$(printf -- "-isystem $$root/usr/include/%s " json-c traceevent tracefs)" && \
	$(MAKE) "$$@" LDFLAGS="-L$$libs -Wl,--disable-new-dtags \
		-Wl,-rpath,$$libs:$$root/lib/$(MULTIARCH) \
		-Wl,--dynamic-linker,$$(echo $$root/lib/ld-linux*)" \
		all tools $(UNIT:%=$(BUILD)/$*/test-%) && \
	$(if $(filter arm%,$*),$(MAKE) "$$@" LDFLAGS=-L$$libs static,:)

check-cross: all tools cross static
	@test/run test/cross/*.bats test/cross/device/*.bats test/cross/arm/*.bats
