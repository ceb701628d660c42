#!/usr/bin/env bats
# SPDX-License-Identifier: MIT

load ../arm
load ../../trace

@test "$V4L2EV_ARCH: trace finds its way in the kernel's structures" {
	check_arguments "$ACTOR"
}
