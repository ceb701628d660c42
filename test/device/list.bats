#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# list: what is here, whether it has a signal, and who has it open.
# shellcheck disable=SC2154 # run sets stderr

load ../helpers

teardown() {
	evtest_param fault=none
	rm -f /dev/v4l/by-{id,path}/v4l2ev-test-*
	device_teardown
}

# assert_row NODE TEXT: NODE's line in $output, less the padding of its columns.
assert_row() {
	assert_equal "$(sed -n "s/  */ /g; s/^${1##*/} //p" <<<"$output")" "$2"
}

@test "list: names each node's driver, signal and holders" {
	find_vivid
	evtest bridge signal 1080i50
	evtest sensor signal no_lock
	start "$TOOLS/steps" "$VIVID" buffers=4 on say=1 pause
	local streamer=$PID
	wait_for file_has out 1
	# Two descriptors are one holder.
	ln -s /bin/sleep main
	start ./main 600 7<"$BRIDGE" 8<"$BRIDGE"
	wait_for file_has "/proc/$PID/comm" main

	run -0 --separate-stderr v4l2ev list
	assert_equal "$stderr" ''
	assert_row "$BRIDGE" "evtest HDMI 1920x1080i50; in use by main[$PID] (sleep)"
	assert_row "$SENSOR" 'evtest evtest-sensor no lock'
	assert_row "$CODEC" 'evtest evtest-codec'
	assert_match "$output" 'vivid-000-meta-cap +metadata'

	v4l2ev list --json -d "$VIVID" "$BRIDGE" >json
	assert_json json '[.device, .driver, .signal, .width, .fps, .interlaced, .holders, .holders_complete]' \
		"[\"${VIVID##*/}\",\"vivid\",\"unknown\",null,null,null,[{\"comm\":\"steps\",\"pid\":$streamer}],true]" \
		"[\"${BRIDGE##*/}\",\"evtest\",\"ok\",1920,50,true,[{\"comm\":\"main\",\"pid\":$PID,\"exe\":\"sleep\"}],true]"
}

@test "list: groups a device's nodes, with their stable names" {
	find_vivid
	mkdir -p /dev/v4l/by-{id,path}
	ln -s "$BRIDGE" /dev/v4l/by-id/v4l2ev-test-1
	ln -s "$BRIDGE" /dev/v4l/by-path/v4l2ev-test-2
	ln -s "$CODEC" /dev/v4l/by-path/v4l2ev-test-3

	run -2 --separate-stderr v4l2ev list "$BRIDGE" "$VIVID" video999 "$SENSOR" "$CODEC"
	assert_contains "$stderr" 'video999: no such device'
	assert_equal "$(awk '{ printf "%s|", $1 }' <<<"$output")" \
		"${BRIDGE##*/}|/dev/v4l/by-id/v4l2ev-test-1|${SENSOR##*/}|${CODEC##*/}|/dev/v4l/by-path/v4l2ev-test-3||${VIVID##*/}|"
}

@test "list: without root, says what it cannot open or see" {
	chmod 666 "$BRIDGE"
	chmod 600 "$SENSOR"
	start sleep 600 7<"$BRIDGE"

	run -0 --separate-stderr v4l2ev_unprivileged list "$BRIDGE" "$SENSOR"
	assert_row "$BRIDGE" 'evtest HDMI 1920x1080p60'
	assert_row "$SENSOR" 'evtest evtest-sensor permission denied'
	assert_contains "$stderr" "'video' group" "other users' programs cannot be seen"
	run -0 v4l2ev_unprivileged list --json "$BRIDGE"
	assert_contains "$output" '"holders":[],"holders_complete":false'
}

@test "list: ends, and lists the rest, while a driver hangs" {
	find_vivid
	evtest_param fault=hang-graph

	run -0 v4l2ev list "$BRIDGE" "$VIVID"
	assert_row "$BRIDGE" 'evtest evtest-bridge its driver does not answer'
	assert_match "${lines[1]}" "^${VIVID##*/} +vivid +[A-Z]"

	# The ioctl that it left behind has locked the graph.
	run -0 --separate-stderr v4l2ev list
	assert_contains "$stderr" "$MEDIA: its driver does not answer"
	assert_match "$output" 'evtest-bridge +its driver does not answer; in use by v4l2ev'
	assert_match "$output" "${VIVID##*/} +vivid +[A-Z]"
	run -2 v4l2ev list "$SENSOR" "$VIVID_MEDIA" video999
	assert_contains "$output" "video999: no such device; 'v4l2ev list' shows"
	evtest_param fault=none
	wait_for is_closed bridge
}

@test "list: opens no flash or radio, and prints a hostile name as text" {
	evtest flash add && find_node FLASH evtest.0 flash
	evtest radio add && find_node RADIO evtest.0 radio
	evtest radio name $'ra\e[2Jdio'

	run -0 v4l2ev list "$MEDIA" "$FLASH" "$RADIO"
	assert_contains "$output" 'not opened: opening a flash'
	assert_row "$RADIO" 'evtest ra\x1b[2Jdio'
	assert_lines /sys/kernel/debug/evtest/flash.opens 0
	assert_lines /sys/kernel/debug/evtest/radio.opens 0
}

@test "list: shows a webcam and its metadata node, and writes nothing to it" {
	plug_webcam
	run -0 v4l2ev list
	assert_match "$output" "${WEBCAM##*/} +uvcvideo +PTZ Webcam[^ ]*"
	assert_match "$output" 'uvcvideo +PTZ Webcam[[:print:]]* metadata'
	assert_equal "$(webcam_writes)" ''
}

@test "no EDID: list, watch and trace tell it from a pulled cable" {
	local command
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3 >/dev/null
	set_ctrl "$VIVID" dv_timings_signal_mode=1
	run -0 v4l2ev list "$VIVID"
	assert_match "$output" 'vivid +HDMI [0-9-]+ +no signal$'

	v4l2-ctl -d "$VIVID" --clear-edid=3
	run -0 v4l2ev list "$VIVID"
	assert_match "$output" ' no signal: no EDID is loaded$'
	run -0 v4l2ev list --json "$VIVID"
	assert_contains "$output" '"signal":"no_signal","no_edid":true'
	run -0 v4l2ev subscribe --json "$VIVID" -e source_change=3
	assert_contains "$output" '"signal":"no_signal","no_edid":true'

	for command in watch trace; do
		set_ctrl "$VIVID" dv_timings_signal_mode=2
		v4l2ev "$command" "$VIVID" -e source_change -o "$command.jsonl" -- \
			v4l2-ctl -d "$VIVID" -c dv_timings_signal_mode=1 >out
		assert_contains "$(<out)" ': no signal: no EDID is loaded'
		run -0 v4l2ev replay "$command.jsonl"
		assert_contains "$output" ': no signal: no EDID is loaded'
	done
	replug vivid
}
