#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# trace tells the truth on every kernel, or says what it cannot prove.
# shellcheck disable=SC2086,SC2154 # numbers for the actor; run sets stderr

load ../helpers
load ../trace

FTRACE_SWITCH=/proc/sys/kernel/ftrace_enabled
KPROBES_SWITCH=/sys/kernel/debug/kprobes/enabled
CPU_SWITCH=/sys/devices/system/cpu/cpu1/online

# vivid's controls of up to four characters, and of four bytes.
STRING=0x98f905 ONE_ELEMENT=0x98f908

teardown() {
	local switch

	for switch in $FTRACE_SWITCH $KPROBES_SWITCH $CPU_SWITCH; do
		[[ $(<"$switch") == 1 ]] || echo 1 >"$switch"
	done
	[[ -e /sys/module/vivid ]] || modprobe vivid
	[[ -e /sys/module/evtest || ! $V4L2EV_TEST_DRIVER ]] || insmod "$V4L2EV_TEST_DRIVER"
	device_teardown
}

# misplaced FUNCTION ARG...: a trace whose probes on FUNCTION are wrong.
misplaced() {
	V4L2EV_TEST_MISPLACE=$1 v4l2ev trace "${@:2}"
}

assert_one_warning() {
	assert_equal "$(grep -c warning err)" 1
	assert_contains "$(grep warning err)" "Linux $(uname -r)" "$1()"
}

@test "trace: formats, timings, controls and payloads are as they were passed" {
	replug vivid
	v4l2ev trace "$VIVID" -- sh -c "
		v4l2-ctl -d $VIVID -v width=640,height=360,pixelformat=RGB3
		v4l2-ctl -d $VIVID -c hue=4,integer_64_bits=9
		'$TOOLS/steps' $VIVID area=256 area=3 surplus=$STRING surplus=$ONE_ELEMENT
		'$ACTOR' $VIVID many $CONTRAST 6
		v4l2-ctl -d $VIVID -i 3
		v4l2-ctl -d $VIVID --set-dv-bt-timings cvt,width=1024,height=768,fps=60
	" >out 2>err
	assert_contains "$(<out)" 'S_FMT capture 640x360 RGB3' \
		'S_EXT_CTRLS hue=4 integer_64_bits=9' \
		'S_EXT_CTRLS area=256x256' 'S_EXT_CTRLS area=3x3' \
		'S_EXT_CTRLS string="aaaab": ERANGE' 'S_EXT_CTRLS u32_1_element_array=[1633771873]' \
		"S_EXT_CTRLS$(printf ' contrast=%d' {0..5})" 'S_DV_TIMINGS 1024x768'
	assert_lacks "$(cat out err)" 'cut short' warning
}

@test "trace: what a wrong probe fetched is left out, with one warning" {
	replug vivid
	misplaced v4l_s_fmt --json "$VIVID" -- "$ACTOR" "$VIVID" \
		format 320 180 format 640 360 set $HUE 3 >out 2>err
	assert_one_warning v4l_s_fmt
	assert_json out 'select(.call // "" | startswith("S_"))
		| [.call, .width, .truncated, .granted]' \
		'["S_FMT",320,true,null]' '["S_FMT",640,true,null]' \
		'["S_CTRL",null,null,null]'

	# No call of ours reaches this one, so only its hits can be checked.
	misplaced v4l2_event_queue "$VIVID" -- v4l2-ctl -d "$VIVID" -i 3 >out 2>err
	assert_one_warning v4l2_event_queue
	assert_contains "$(<out)" S_INPUT lost
	assert_lacks "$(<out)" source_change private

	misplaced vb2_buffer_done "$BRIDGE" -- "$STEPS" "$BRIDGE" buffers=2 on take=3 >out 2>err
	assert_one_warning vb2_buffer_done
	assert_contains "$(<out)" 'stream capture stopped: 3 frames'
}

@test "trace: refuses to start with a wrong probe that it cannot do without" {
	local name

	for name in v4l2_event_queue_fh $(repetitions \
		'__video_do_ioctl v4l2_open v4l2_prio_open v4l2_release v4l2_event_subscribe' ''); do
		run -2 --separate-stderr misplaced "$name" "$BRIDGE" -- touch started
		assert_contains "$stderr" "cannot trace on Linux $(uname -r)" "$name()"
		assert_equal "$output" ''
	done
	[[ ! -e started ]]
	assert_tracefs_is_clean
}

@test "trace: names the setting that has switched its probes off" {
	echo 0 >$KPROBES_SWITCH
	run -2 --separate-stderr v4l2ev trace "$BRIDGE" -- true
	assert_contains "$stderr" $KPROBES_SWITCH
	echo 1 >$KPROBES_SWITCH

	# The newest kernels no longer have this way to be wrong.
	if ! echo 0 2>refusal >$FTRACE_SWITCH; then
		assert_contains "$(<refusal)" 'not supported'
		return
	fi
	run -2 --separate-stderr v4l2ev trace "$BRIDGE" -- true
	assert_contains "$stderr" ftrace_enabled=0
}

@test "trace: sleeps beside an offline CPU, and sees it once it is online" {
	echo 0 >$CPU_SWITCH
	start_trace "$BRIDGE"
	wait_for threads_are S "$PID"

	echo 1 >$CPU_SWITCH
	taskset -c 1 "$ACTOR" "$BRIDGE" set $HUE 5
	wait_for file_has out 'S_CTRL hue=5'
	stop
}

# Prints MODULE after all that use it.
list_users() {
	local holder

	for holder in /sys/module/"$1"/holders/*; do
		[[ ! -e $holder ]] || list_users "${holder##*/}"
	done
	echo "$1"
}

@test "trace: lets the V4L2 core be unloaded, and probes the next one" {
	local -a modules

	# A real camera would lose its driver.
	assert_equal "$(realpath /sys/class/video4linux/* | grep -Ev '/(vivid|evtest)\.0/')" ''
	find_vivid
	start_trace --reconnect "$VIVID"
	unplug vivid
	wait_for file_has out gone
	mapfile -t modules < <(list_users videodev | awk '!seen[$0]++')
	rmmod "${modules[@]}"
	[[ ! -e /sys/module/videodev ]]
	modprobe vivid
	find_vivid
	wait_for file_has out back

	"$ACTOR" "$VIVID" set $HUE 9 format 320 180
	wait_for file_has out close
	stop
	assert_contains "$(<out)" 'S_CTRL hue=9' 'S_FMT capture 320x180'
	assert_tracefs_is_clean
}
