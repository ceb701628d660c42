# SPDX-License-Identifier: MIT
#
# make check-install  install the last commit from a tarball and from a clone,
#                     remove the sources, and run what is left against vivid

.PHONY: check-install

check-install:
	@rm -rf $(BUILD)/installed
	@test/run test/install/install.bats test/install/device
