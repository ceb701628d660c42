#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Under a 64-bit kernel, the traced program and the tracer may each have 32 bits.

load ../../helpers
load ../../trace

@test "trace: a 32-bit program's calls read as a 64-bit one's" {
	for name in i386 i386-time64; do
		replug vivid
		rm -f recording
		check_arguments "$BUILD/$name/tools/actor"
	done
}

@test "trace: the 32-bit and static builds see the same" {
	for name in i386 static; do
		replug vivid
		rm -f recording
		V4L2EV=$BUILD/$name/v4l2ev check_arguments "$ACTOR"
	done
}
