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

@test "driver: an unplug, even in mid-stream, leaves the kernel quiet" {
	local warnings
	warnings=$(</sys/kernel/warn_count)
	evtest camera add
	evtest radio add
	start v4l2-ctl -d "$BRIDGE" --stream-mmap --stream-count=100000
	wait_for file_has err '<<'
	replug evtest
	assert_lines /sys/kernel/warn_count "$warnings"
}

@test "driver: a malformed command is refused" {
	run ! evtest bridge raise vsync 0 abc
	run ! evtest bridge set no_such_control 1
	run ! evtest bridge unheard_of
}

@test "driver: a stream grabs a control, and reports a switch of its input" {
	start v4l2-ctl -d "$BRIDGE" --stream-mmap --stream-count=100000
	wait_for file_has err '<<'
	run ! set_ctrl "$BRIDGE" switch=1
	run -0 v4l2ev watch -q -e source_change --format '{type} {id}' "$BRIDGE" -- \
		v4l2-ctl -d "$BRIDGE" --silent -i 1
	assert_contains "$output" 'source_change 1'
}

@test "driver: a codec's controls and events belong to one handle" {
	run -0 v4l2-ctl -d "$CODEC" -c video_gop_size=5 -C video_gop_size
	assert_equal "$output $(get_ctrl "$CODEC" video_gop_size)" 'video_gop_size: 5 10'
	start v4l2-ctl -d "$CODEC" --wait-for-event=eos
	wait_for is_subscribed codec
	v4l2-ctl -d "$CODEC" --decoder-cmd cmd=stop
	is_subscribed codec
	evtest codec tell 0 eos
	finish
}

@test "driver: the optional nodes have their habits" {
	local name
	for name in camera flash radio grabber; do
		evtest "$name" add
		find_node "${name^^}" evtest.0 "$name"
	done

	evtest flash latch 4
	assert_equal "$(get_ctrl "$FLASH" faults) $(get_ctrl "$FLASH" faults)" '4 0'
	assert_lines /sys/kernel/debug/evtest/radio.opens 0
	: <"$RADIO"
	assert_lines /sys/kernel/debug/evtest/radio.opens 1

	set_ctrl "$CAMERA" vertical_blanking=4
	assert_equal "$(get_ctrl "$CAMERA" exposure)" 1080
	v4l2-ctl -d "$CAMERA" --set-subdev-fmt pad=0,width=640,height=480 --set-subdev-fps pad=0,fps=15
	run -0 v4l2-ctl -d "$CAMERA" -C vertical_blanking --get-subdev-fps 0
	assert_contains "$output" 'vertical_blanking: 1283' '15.000'

	run -0 v4l2-ctl -d "$GRABBER" --list-inputs
	assert_contains "$output" '(SDTV standards)'
}

@test "driver: handles can be limited and writes refused" {
	evtest sensor refuse 6
	run ! set_ctrl "$SENSOR" hue=1
	assert_contains "$output" 'No such device or address'
	evtest bridge handles 1
	start v4l2-ctl -d "$BRIDGE" --wait-for-event=eos
	wait_for is_subscribed bridge
	run ! get_ctrl "$BRIDGE" hue
	assert_contains "$output" 'Device or resource busy'
}
