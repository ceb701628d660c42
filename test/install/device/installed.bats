#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Runs what ../install.bats has installed.

load ../../helpers

@test "installed: the tool reports a change on vivid" {
	local prefix

	for prefix in "$BUILD"/installed/{tarball,clone}; do
		replug vivid
		V4L2EV=$prefix/bin/v4l2ev run -0 v4l2ev watch -q "$VIVID" \
			-e ctrl=brightness -- v4l2-ctl -d "$VIVID" -c brightness=200
		assert_match "$output" ' ctrl brightness 128 -> 200$'
	done
}

@test "installed: the manual's example reports a change, and ends on unplug" {
	local program

	for program in "$BUILD"/installed/{tarball/example,clone/example{,-static}}; do
		replug vivid
		start env LD_LIBRARY_PATH="${program%/*}/lib:${program%/*}/lib64" \
			"$program" "$VIVID"
		wait_for file_has err watching
		set_ctrl "$VIVID" brightness=200
		wait_for file_has out lost
		unplug vivid
		finish
		assert_equal "$(<out)" 'name=brightness previous=128 value=200 lost=0'
		plug vivid
	done
}
