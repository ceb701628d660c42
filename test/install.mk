# SPDX-License-Identifier: MIT
#
# make check-install  install the last commit from a tarball and from a clone,
#                     remove the sources, and run what is left against vivid
# make check-debian   the README's way to build, and the unit and host tests, in
#                     a minimal root of Debian 13 or of SUITE. Needs root, and
#                     make deps DEPS=install

SUITE ?= trixie

.PHONY: check-install check-debian

check-debian:
	@test/install/debian $(SUITE)

check-install:
	@rm -rf $(BUILD)/installed
	@test/run test/install/install.bats test/install/device
