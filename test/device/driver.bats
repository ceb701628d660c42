#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The test driver does what the other tests rely on, as v4l2-ctl sees it.

load ../helpers

is_subscribed() {
	[[ $(evtest_handles "$1") == *subscription* ]]
}

@test "driver: a raised event reaches a subscriber" {
	start v4l2-ctl -d "$BRIDGE" --wait-for-event=frame_sync
	wait_for is_subscribed bridge
	evtest bridge raise frame_sync 0 2a01
	finish
	assert_contains "$(<out)" 'frame_sync 298'
}

@test "driver: a late write takes effect at once and still raises its event" {
	evtest_param late_ms=20
	start v4l2-ctl -d "$SENSOR" --wait-for-event=ctrl=hue
	wait_for is_subscribed sensor
	set_ctrl "$SENSOR" hue=7
	assert_equal "$(get_ctrl "$SENSOR" hue)" 7
	finish
	assert_contains "$(<out)" 'value: 7'
}

@test "driver: controls round, follow and drift" {
	set_ctrl "$BRIDGE" rounded=47,leader=21
	evtest bridge drift 9
	"$TOOLS/flood" "$BRIDGE" brightness 130
	run -0 v4l2-ctl -d "$BRIDGE" -C rounded,follower,drifting,gain,brightness
	assert_contains "$output" 'rounded: 40' 'follower: 42' 'drifting: 9' \
		'gain: 9' 'brightness: 2'
}

@test "driver: the signal, the posed name and the graph are as set" {
	evtest_param pose=g_uvc
	evtest bridge signal 720p50
	run -0 v4l2-ctl -d "$BRIDGE" --info --query-dv-timings
	assert_match "$output" 'Driver name +: g_uvc'$'\n''.*Active width: 1280'
	run -0 media-ctl -d "$MEDIA" -p
	assert_contains "$output" '-> "evtest-bridge":0' "$SENSOR"
}

@test "driver: handles outlive an unplug and hold their node numbers" {
	local old=$BRIDGE

	evtest sensor tick vsync 1000
	{ replug evtest; } 7<"$BRIDGE" 8<"$SENSOR"
	[[ $BRIDGE != "$old" ]]
	replug evtest
	assert_equal "$BRIDGE" "$old"
}

@test "driver: a malformed command is refused" {
	run ! evtest bridge raise vsync 0 abc
	run ! evtest bridge set no_such_control 1
	run ! evtest bridge unheard_of
}
