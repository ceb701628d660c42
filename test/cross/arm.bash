# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# shellcheck disable=SC2034 # variables are set here for the helpers
#
# `load ../arm` in place of helpers.bash, for the tests in arm/. They run once on
# each ARM kernel, with the static binary, a new $VIVID and no test driver.

# shellcheck source=test/helpers.bash
source "${BASH_SOURCE[0]%/*}/../helpers.bash"

V4L2EV=$BUILD/$V4L2EV_ARCH/static/v4l2ev
TOOLS=$BUILD/$V4L2EV_ARCH/tools

setup() {
	common_setup
	replug vivid
}
