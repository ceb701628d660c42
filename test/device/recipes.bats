#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The recipes of v4l2ev(7), taken from the page and run by a shell.

load ../helpers

PAGE=$TOP/man/v4l2ev.7.scd

# recipe HEADING NODE: start that recipe's line on NODE.
recipe() {
	local line
	line=$(sed -n "/^## $1\$/,/^v4l2ev /{/^v4l2ev /p}" "$PAGE")
	assert_match "$line" '^v4l2ev [a-z]+ /dev/(video|media)0'
	line=\"$V4L2EV\"${line#v4l2ev}
	line=${line/"${BASH_REMATCH[0]##* }"/$2}
	[[ $line == *'&&'* ]] || line="exec $line"
	PATH=$PWD:$PATH start sh -c "$line"
	wait_for ready_or_ended
}

@test "recipes: each one on the page is run here" {
	assert_equal "$(sed -n "s/^\trecipe '\(.*\)' .*/\1/p" "$BATS_TEST_FILENAME" | uniq)" \
		"$(sed -n 's/^## //p' "$PAGE")"
}

@test "recipes: a hook, and why no event comes" {
	recipe 'Run something when an event comes' "$BRIDGE"
	set_ctrl "$BRIDGE" hue=1,brightness=200
	wait_for file_has_lines log 1
	stop
	assert_equal "$(<log)" 200

	recipe 'Learn why no event comes' "$MUTE_VIDEO"
	finish
	assert_contains "$(<out)" 'this driver has no events'

	recipe 'Find where an event gets stuck in a pipeline' "$MEDIA"
	evtest sensor signal no_lock
	wait_for file_has out 'no lock [evtest-sensor]'
	stop
	assert_lacks "$(<out)" evtest-bridge
}

@test "recipes: the HDMI signal" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	recipe 'Learn why the HDMI signal went' "$VIVID"
	set_ctrl "$VIVID" dv_timings_signal_mode=3
	wait_for file_has out 'out of range'
	stop
	assert_match "$(<out)" '^[0-9]{4}-..-..T[^ ]+ video[0-9]+ #[0-9]+ source_change input 3 '

	printf '#!/bin/sh\n: >captured\n' >start-capture
	chmod +x start-capture
	evtest bridge signal no_signal
	recipe 'Wait for a signal before capturing' "$BRIDGE"
	[ ! -e captured ]
	evtest bridge signal 1080p60
	finish
	[ -e captured ]
}

@test "recipes: private events and a replug" {
	evtest_param pose=g_uvc
	recipe 'Read private events' "$BRIDGE"
	evtest bridge raise 0x08000002
	evtest bridge raise 0x08000009 0 2a
	wait_for file_has_lines out 2
	stop
	assert_contains "$(<out)" 'private+2 uvc_streamon' 'private+9 data=2a000000'

	recipe 'Survive a replug' "$BRIDGE"
	replug evtest
	wait_for file_has out ' back'
	set_ctrl "$BRIDGE" hue=7
	wait_for file_has out 'hue 0 -> 7'
	stop
}

@test "recipes: the kernel's log and the flight recorder" {
	recipe 'See the ioctls around an event' "$BRIDGE"
	set_ctrl "$BRIDGE" hue=7
	wait_for file_has out 'hue 0 -> 7'
	wait_for file_has out ': VIDIOC_S_'
	stop

	recipe 'Catch a fault that comes overnight' "$BRIDGE"
	set_ctrl "$BRIDGE" hue=8
	evtest bridge signal no_signal
	finish
	assert_contains "$(<out)" 'hue 7 -> 8' 'no signal'
	assert_equal "$(v4l2ev replay -q fault.jsonl)" "$(<out)"
}
