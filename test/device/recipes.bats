#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The recipes of v4l2ev(7), taken from the page and run by a shell.

load ../helpers

PAGE=$TOP/man/v4l2ev.7.scd

# block HEADING N: print the Nth block of code of that recipe.
block() {
	awk -v heading="## $1" -v n="$2" '/^#+ / { inside = $0 == heading }
		inside && $0 == "```" { fences++; next }
		inside && fences == 2 * n - 1' "$PAGE" | sed 's/\\\\/\\/'
}

# run_on NODE SCRIPT
run_on() {
	local script=${2//\/dev\/video0/\/dev\/media0}
	assert_match "$script" '^v4l2ev [a-z]+ /dev/media0'
	script=\"$V4L2EV\"${script#v4l2ev}
	[[ $script == *'&&'* ]] || script="exec $script"
	script=${script//\/sys\/class\/leds\/led0/.}
	PATH=$PWD:$PATH start sh -c "${script//\/dev\/media0/$1}"
	wait_for ready_or_ended
}

# recipe HEADING NODE: start that recipe on NODE.
recipe() {
	run_on "$2" "$(block "$1" 1)"
}

# unit HEADING NODE: start the command of that recipe's systemd unit on NODE.
unit() {
	local command
	command=$(block "$1" 2 | sed -n '/^ExecStart=/,/[^\\]$/p')
	command=${command#ExecStart=}
	command=${command//$'\\\n'/ }
	command=${command//%i/video0}
	run_on "$2" "${command//'$$'/$}"
}

# stand_in PROGRAM: one that notes its arguments in "calls", and stays.
stand_in() {
	printf '#!/bin/sh\necho $$ >pid\necho "$*" >>calls\nexec sleep 1000\n' >"$1"
	chmod +x "$1"
}

has_value() {
	[[ $(get_ctrl "$1" "$2") == "$3" ]]
}

@test "recipes: each one on the page is run here" {
	assert_equal "$(sed -n -E "s/^\t[^']*(recipe|unit) '(.*)' .*/\2/p" "$BATS_TEST_FILENAME" | uniq)" \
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

has_width() {
	[[ $(v4l2-ctl -d "$VIVID" --get-dv-timings) == *"Active width: $1"* ]]
}

@test "recipes: the detected timings are set, at the start and on a change" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	set_ctrl "$VIVID" dv_timings_signal_mode=4
	set_ctrl "$VIVID" dv_timings=0
	recipe 'Set the detected timings on a source change' "$VIVID"
	wait_for has_width 640
	set_ctrl "$VIVID" dv_timings=2
	wait_for has_width 720
	stop
}

@test "recipes: a streamer follows the signal, from a shell and as a unit's command" {
	stand_in ustreamer
	recipe 'Restart a streamer with the signal' "$BRIDGE"
	wait_for file_has_lines calls 1
	evtest bridge signal 720p50
	wait_for file_has_lines calls 2
	evtest bridge signal no_signal
	wait_for has_ended "$(<pid)"
	stop

	unit 'Restart a streamer with the signal' "$BRIDGE"
	evtest bridge signal 1080p60
	wait_for file_has_lines calls 3
	stop
	assert_lines calls "--device $BRIDGE --dv-timings"{,,}

	rm calls
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	recipe 'Stream from a card with several inputs' "$VIVID"
	wait_for file_has calls "--device $VIVID --input 3"
	set_ctrl "$VIVID" dv_timings_signal_mode=1
	wait_for has_ended "$(<pid)"
	stop
}

@test "recipes: a virtual camera is fed while it has a reader" {
	stand_in ffmpeg
	evtest_param 'pose=v4l2 loopback'
	evtest bridge loopback private+0
	recipe 'Feed a virtual camera only while it is in use' "$BRIDGE"
	assert_lacks "$(<err)" starting
	evtest bridge raise private+0 0 01
	wait_for file_has calls "-f v4l2 $BRIDGE"
	evtest bridge raise private+0 0 00
	wait_for has_ended "$(<pid)"
	stop
}

@test "recipes: a webcam's settings are restored and held, and its motor awaited" {
	plug_webcam
	recipe 'Restore settings after a replug' "$WEBCAM"
	wait_for file_has out '-> 200'
	wait_for has_value "$WEBCAM" contrast 40
	plug_webcam -m 600000
	wait_for has_value "$WEBCAM" contrast 40
	set_ctrl "$WEBCAM" brightness=7
	wait_for file_has out '200 -> 7'
	wait_for threads_are S "$PID"
	wait_for has_no_children "$PID"
	stop
	assert_equal "$(webcam get brightness)" 7

	: >"$WEBCAM_LOG"
	recipe 'Hold a control at a value' "$WEBCAM"
	wait_for file_has out '7 -> 200'
	set_ctrl "$WEBCAM" brightness=9
	wait_for file_has out '9 -> 200'
	wait_for threads_are S "$PID"
	wait_for has_no_children "$PID"
	stop
	assert_equal "$(webcam_writes)" 'brightness=200 brightness=9 brightness=200'

	set_ctrl "$WEBCAM" contrast=1
	unit 'Keep the settings of a webcam with udev and systemd' "$WEBCAM"
	wait_for file_has out 'contrast 1 -> 40'
	set_ctrl "$WEBCAM" brightness=9
	wait_for file_has out '9 -> 200'
	stop

	recipe 'Wait for a motor' "$WEBCAM"
	wait_for file_has "$WEBCAM_LOG" 'SET_CUR zoom'
	wait_for has_no_children "$PID"
	run ! has_ended "$PID"
	webcam arrive
	finish
	assert_match "$(<out)" '^[^>]* ctrl zoom_absolute 100 -> 300( \(polled\))?$'
}

@test "recipes: a lamp and a watchdog follow a stream" {
	local lamp watchdog

	replug vivid
	stand_in systemctl
	OUT=lamp.out ERR=lamp.err recipe 'Light a lamp while the camera is in use' "$VIVID"
	lamp=$PID
	recipe 'Restart a program whose stream stalls' "$VIVID"
	watchdog=$PID
	OUT=steps.out ERR=steps.err start "$TOOLS/steps" "$VIVID" buffers=4 on take=5 pause
	wait_for file_has calls 'restart streamer'
	assert_lines brightness 1
	stop KILL
	wait_for file_has_lines brightness 2
	assert_lines brightness 1 0
	for PID in "$lamp" "$watchdog"; do
		stop
	done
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

	recipe 'Act on an unplug and a replug' "$BRIDGE"
	replug evtest
	wait_for file_has log back
	stop
	assert_match "$(<log)" $'^video[0-9]+ is gone\nvideo[0-9]+ is back$'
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
