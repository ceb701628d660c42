#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# libv4l2ev by itself, through the programs in test/tools.

load ../helpers

@test "library: devices keep the header's promises, in silence" {
	replug vivid
	start "$TOOLS/library-check" "$BRIDGE" "$SENSOR" "$MUTE_VIDEO" "$MEDIA" "$VIVID" "$CODEC"
	finish
	assert_contains "$(<out)" 'ok 11 test_a_replug'
	assert_equal "$(<err)" ''
	assert_equal "$(get_ctrl "$VIVID" hue)" 12
}

@test "library: the ring does as the kernel over 100,000 random operations" {
	local seed
	for ((seed = 1; seed <= $(repetitions 10 1); seed++)); do
		V4L2EV_TEST_SEED=$seed timeout "$((3 * PATIENCE))" \
			"$TOOLS/ring-check" "$BRIDGE" 100000 >out
		assert_match "$(<out)" '# 1000[0-9]{2} operations'
	done
}
