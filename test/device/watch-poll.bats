#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Changes that raise no event: --poll, and the control of --until and --while.
# shellcheck disable=SC2016 # commands are expanded by their own shell

load ../helpers

@test "poll: a volatile value drifts, is marked, and has no sequence number" {
	start_watch "$BRIDGE" -e ctrl=drifting --poll 10ms -n 2 -o recording
	evtest bridge drift 7
	wait_for file_has out 7
	evtest bridge drift 9
	finish
	assert_text out 'ctrl drifting 7 (polled)' 'ctrl drifting 9 (polled)'
	assert_json recording 'select(.kind == "event") | [.value, .polled, .sequence, .pending]' \
		'[7,true,null,null]' '[9,true,null,null]'
	v4l2ev replay -q recording | cmp - out

	replug vivid
	run -0 v4l2ev watch -q "$VIVID" -e ctrl=gain --poll 50ms -n 2 --format '{polled}'
	assert_equal "$output" $'true\ntrue'
}

@test "poll: a change that an event reports is not printed again" {
	local i count
	count=$(repetitions 300 30)

	evtest_param depth=64
	start_watch "$BRIDGE" -e ctrl=brightness,ctrl=string,ctrl=drifting --poll 1ms
	for ((i = 1; i <= count; i++)); do
		evtest bridge set brightness $((i % 100))
	done
	set_ctrl "$BRIDGE" string=new

	# Longer than a new value is held back.
	run -0 v4l2-ctl -d "$CODEC" --sleep 1
	evtest bridge drift 7
	wait_for file_has out drifting
	stop
	assert_equal "$(grep -c polled out)" 1
	assert_contains "$(<out)" '-> "new"'
}

@test "poll: a driver with no events, to the end of COMMAND and across a replug" {
	run -2 v4l2ev watch "$MUTE_VIDEO"
	assert_contains "$output" 'this driver has no events' --poll

	start_watch "$MUTE_VIDEO" --poll 1h --initial -e ctrl=hue -- \
		v4l2-ctl -d "$MUTE_VIDEO" -c hue=-5,contrast=1
	finish
	assert_text out 'ctrl hue 0 (initial)' 'ctrl hue 0 -> -5 (polled)'

	start_watch "$MUTE_SUBDEV" --reconnect --until hue=3
	replug evtest
	wait_for file_has out back
	set_ctrl "$MUTE_SUBDEV" hue=3
	finish
	assert_text out gone back 'ctrl hue 0 -> 3 (polled)'
}

@test "poll: --until and --while read their control, also once it turns volatile" {
	start_watch "$BRIDGE" -e ctrl=drifting --while 'drifting>70' --until drifting=3 -- \
		sh -c 'echo "$V4L2EV_VALUE" >value; exec sleep 1000'
	evtest bridge drift 77
	wait_for file_has value 77
	evtest bridge drift 3
	finish

	set_ctrl "$BRIDGE" gain_automatic=0
	set_ctrl "$BRIDGE" gain=1
	start_watch "$BRIDGE" -e ctrl=gain --until gain=42
	set_ctrl "$BRIDGE" gain_automatic=1
	wait_for file_has out +volatile
	evtest bridge drift 42
	finish
	assert_contains "$(<out)" 'gain 42 (polled)'
}

@test "poll: replay neither writes nor expects a polled value" {
	plug_webcam
	start_watch "$WEBCAM" --poll 50ms -n 2 -e ctrl=zoom_absolute,ctrl=brightness -o recording
	webcam drift zoom 300
	wait_for file_has out polled
	set_ctrl "$WEBCAM" brightness=9
	finish

	plug_webcam
	v4l2ev replay -q --speed max --no-restore --to "$WEBCAM" recording
	assert_equal "$(webcam_writes)" brightness=9
}

@test "poll: a camera's own move is printed once, whether or not the driver hears of it" {
	plug_webcam
	start_watch "$WEBCAM" --poll 200ms -e ctrl=zoom_absolute,ctrl=focus_absolute --format '{value}'
	webcam set zoom 300
	wait_for file_has out 300
	webcam drift focus 35
	wait_for file_has out 35
	stop
	assert_lines out 300 35
	assert_lacks "$(<err)" 'idle camera'
	assert_equal "$(webcam_writes)" ''
}

@test "poll: watch and subscribe speak of an idle camera exactly where it goes unheard" {
	local unheard

	plug_webcam
	start_watch "$WEBCAM"
	webcam set privacy 1
	unheard=$(grep -c 'report privacy 1 (unheard)' "$WEBCAM_LOG") || true
	stop
	assert_equal "$(grep -c 'idle camera.*--poll' err)" "$unheard"
	assert_equal "$(v4l2ev subscribe "$WEBCAM" 2>&1 | grep -c 'idle camera')" "$unheard"

	start_watch "$WEBCAM" --until privacy=0
	webcam set privacy 0
	finish
}

@test "poll: bad intervals are refused" {
	run -2 v4l2ev watch "$BRIDGE" --poll 0
	assert_contains "$output" 'at least 1ms'
	run -2 v4l2ev watch "$BRIDGE" --poll often
	assert_contains "$output" 'not a duration'
}
