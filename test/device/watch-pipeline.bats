#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# watch on a capture pipeline: its signal, its graph, and its comings and goings.

load ../helpers

# change_signal NODE COMMAND...: and wait until watch has asked about it.
change_signal() {
	local before
	before=$(wc -l <out)
	evtest "$@"
	wait_for file_has_lines out $((before + 1))
}

@test "signal: vivid's HDMI input loses its signal and finds it again" {
	local mode input

	replug vivid
	# The input's name differs between kernels.
	input=$(v4l2-ctl -d "$VIVID" --set-input 3 | grep -o 'HDMI [0-9-]*')
	start_watch "$VIVID" -e source_change -n 4
	for mode in 1 2 3 0; do
		set_ctrl "$VIVID" dv_timings_signal_mode=$mode
		wait_for file_has_lines out $(((mode + 3) % 4 + 1))
	done
	finish
	assert_text out "source_change input 3 ($input) resolution: "{'no signal','no lock','out of range',1280x720p60}
}

@test "signal: a sub-device's timings, and unknown for a pad it cannot answer for" {
	local name

	start_watch "$SENSOR" -n 7 -o json
	for name in 1080p60 1080i50 480p59.94 no_signal no_lock broken; do
		change_signal sensor signal "$name"
	done
	evtest sensor signal 720p50
	finish
	assert_text out 'source_change pad 0 resolution: '{1920x1080p60,1920x1080i50,720x480p59.94,'no signal','no lock','signal unknown',1280x720p50}
	assert_contains "$(<json)" '"signal":"ok","width":1920,"height":1080,"fps":60'

	start_watch "$SENSOR" -n 1
	evtest sensor raise source_change 1 01
	finish
	assert_text out 'source_change pad 1 resolution: signal unknown'
}

@test "signal: an analogue input's status, and unknown for an input not selected" {
	v4l2-ctl -d "$BRIDGE" --set-input 1
	start_watch "$BRIDGE" -n 4 --format '{input} {signal}'
	change_signal bridge status 0x2
	change_signal bridge status 0x100
	change_signal bridge status 0
	evtest bridge signal no_signal
	finish
	assert_lines out 'Composite no_signal' 'Composite no_lock' 'Composite ok' 'HDMI unknown'
	assert_contains "$(v4l2-ctl -d "$BRIDGE" --get-input)" 'Video input : 1'
}

@test "signal: events are read while a slow query is under way, and stay in order" {
	local i

	start_watch "$SENSOR" -n 4 --format '{type}{signal}{value}'
	evtest_param query_delay_ms=2000
	evtest sensor signal no_lock
	for i in 1 2 3; do
		evtest sensor set hue "$i"
		wait_for is_drained sensor
	done
	finish
	assert_lines out source_changeno_lock ctrl1 ctrl2 ctrl3
}

@test "graph: one timeline shows whether the bridge forwards the sensor's event" {
	start_watch "$MEDIA" -e eos -n 3 --format '{entity}'
	evtest sensor raise eos
	wait_for file_has_lines out 1
	evtest_param forward=Y
	evtest sensor raise eos
	finish
	assert_lines out evtest-sensor evtest-sensor evtest-bridge
	assert_contains "$(<err)" "${MUTE_VIDEO##*/}: this driver has no events; skipped" \
		"${MUTE_SUBDEV##*/}: this driver has no events; skipped"
}

@test "graph: --all takes every node, in the order of the kernel's timestamps" {
	replug vivid
	start_watch --all -e ctrl=saturation,frame_sync
	assert_contains "$(grep watching err)" "${VIVID##*/} " "${BRIDGE##*/} " "${SENSOR##*/} " "${CODEC##*/} "
	evtest bridge tick frame_sync 7000
	evtest sensor tick frame_sync 11000
	set_ctrl "$VIVID" saturation=9
	wait_for file_has_lines out 100
	stop
	assert_contains "$(<out)" '[evtest-bridge]' '[evtest-sensor]' 'saturation 128 -> 9'
	sort -c -s -n -k 1,1 out
}

@test "graph: in a time namespace, values, the log and the end are all in step" {
	local offset

	for offset in 100000 -3; do
		unshare -fT --monotonic=$offset "$V4L2EV" watch -q "$BRIDGE" "$SENSOR" --debug ioctl -- \
			v4l2-ctl -d "$BRIDGE" -c string=at$offset >out
		assert_equal "$(grep -c ' ctrl ' out)" 1
		assert_contains "$(<out)" "-> \"at$offset\"" VIDIOC_S_EXT_CTRLS
		awk -v most="$PATIENCE" 'NR == 1 { first = $1 } $1 - first > most || $1 < first { exit 1 }' out
	done
}

@test "reconnect: finds the device under another number, and shows what changed" {
	local old=${BRIDGE##*/}

	set_ctrl "$BRIDGE" hue=7
	start_watch "$BRIDGE" --reconnect
	# Another program's handle keeps the old number taken.
	exec 7<"$BRIDGE"
	unplug evtest
	wait_for file_has out "$old gone"
	wait_for holds_no_node "$PID"
	plug evtest
	[[ ${BRIDGE##*/} != "$old" ]]
	wait_for file_has out "${BRIDGE##*/} back"
	evtest bridge raise eos
	wait_for file_has out eos
	stop
	assert_text out gone back 'ctrl hue 7 -> 0 (initial)' eos
	assert_contains "$(<err)" "$old is back as ${BRIDGE##*/}"
}

@test "reconnect: a signal that is unknown before or after is not a change" {
	evtest bridge signal broken
	evtest sensor signal no_lock
	start_watch "$BRIDGE" "$SENSOR" --reconnect -e source_change
	replug evtest
	wait_for file_has_lines out 4
	stop
	assert_equal "$(grep -o 'the signal changed.*' err)" 'the signal changed meanwhile from no_lock to ok'
}

@test "reconnect: waits for a device that is not there yet, but not past -t" {
	local node=$SENSOR

	unplug evtest
	run -1 v4l2ev watch "$node" --reconnect -n 1 -t 50ms
	start "$V4L2EV" watch "$node" --reconnect -n 1
	wait_for file_has err "waiting for $node"
	plug evtest
	wait_for file_has err 'v4l2ev: watching'
	evtest sensor raise eos
	finish
	assert_text out eos
}

# cycle_vivid N: the Nth replug, up to the first event after it.
cycle_vivid() {
	unplug vivid
	wait_for file_has_lines out $((4 * $1 - 3))
	plug vivid
	wait_for file_has_lines out $((4 * $1 - 1))
	set_ctrl "$VIVID" hue=1
	wait_for file_has_lines out $((4 * $1))
}

# The descriptors and threads of $PID.
resources() {
	local held=(/proc/"$PID"/{fd,task}/*)
	echo "${#held[@]}"
}

heap_kib() {
	awk '$1 == "RssAnon:" { print $2 }' "/proc/$PID/status"
}

@test "reconnect: replugging vivid again and again leaks nothing" {
	local i held heap cycles

	cycles=$(repetitions 50 12)
	replug vivid
	set_ctrl "$VIVID" hue=1
	# malloc's cache takes a hundred cycles to fill, and would pass for a leak.
	GLIBC_TUNABLES=glibc.malloc.tcache_count=0 \
		start_watch "$VIVID" --reconnect --until hue=2
	for i in 1 2 3 4; do
		cycle_vivid "$i"
	done
	held=$(resources) heap=$(heap_kib)
	for ((i = 5; i <= cycles; i++)); do
		cycle_vivid "$i"
	done
	assert_equal "$(resources)" "$held"
	# One leaked node takes some 40 KiB. A sanitizer holds on to freed memory,
	# and finds leaks by itself at an exit, though not at a signal.
	echo "the heap grew by $(($(heap_kib) - heap)) KiB"
	is_sanitized || (($(heap_kib) - heap < 96))
	set_ctrl "$VIVID" hue=2
	finish
	assert_equal "$(grep -c ' back$' out)" "$cycles"
}
