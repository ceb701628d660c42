#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Listening to real drivers disturbs nobody, and hides nothing.
# shellcheck disable=SC2154 # run sets stderr

load ../helpers
load webcam

PRIVACY=0x9a0910
PAN=0x9a0908

add_node() {
	evtest "$1" add
	find_node "${1^^}" evtest.0 "$1"
}

assert_opens() {
	assert_lines "/sys/kernel/debug/evtest/$1.opens" "$2"
}

someone_records() {
	[[ $(v4l2-ctl -d "$VIVID" --get-priority) == *3* ]]
}

background_write() {
	v4l2-ctl -d "$VIVID" --set-priority=1 -c brightness=20
}

@test "harmless: a webcam's next program reads fresh values, and pans alone" {
	plug_webcam -m 0
	v4l2ev subscribe "$WEBCAM" >out
	webcam drift privacy 1
	assert_equal "$("$TOOLS/rawctl" "$WEBCAM" $PRIVACY)" 1

	# Killed, so that nothing at its exit can help.
	start_watch "$WEBCAM"
	stop KILL
	webcam drift tilt 3600
	"$TOOLS/rawctl" "$WEBCAM" $PAN 7200
	webcam settle
	assert_equal "$(webcam get pan) $(webcam get tilt)" '7200 3600'
}

@test "harmless: a control that fails is named, and hides no other" {
	local all name=0x009a0902
	plug_webcam
	run -0 --separate-stderr v4l2ev subscribe "$WEBCAM" -e ctrl
	all=${#lines[@]}

	plug_webcam -s ae_mode
	run -0 --separate-stderr v4l2ev subscribe "$WEBCAM" -e ctrl
	assert_equal "${#lines[@]}" "$all"

	# Recent kernels describe it, although its master does not answer.
	[[ $stderr == *"control $name cannot be queried"* ]] || name=exposure_time_absolute
	assert_contains "$output" "ctrl=$name" ctrl=privacy

	keep_webcam_awake
	start_watch "$WEBCAM" -n 2 -o recording
	webcam set exposure 300
	webcam set privacy 1
	finish
	assert_text out "ctrl $name 250 -> 300" 'ctrl privacy 0 -> 1'
	[[ $name != 0x* ]] || assert_contains "$(<err)" "control $name cannot be queried"
	v4l2ev replay -q recording | cmp - out
}

@test "harmless: a listener leaves a background program its writes" {
	replug vivid
	start_watch "$VIVID"
	background_write
	stop

	# A handle cannot lower its priority while another has the highest.
	start v4l2-ctl -d "$VIVID" --set-priority=3 --wait-for-event=ctrl=hue
	local recorder=$PID
	wait_for someone_records
	start_watch "$VIVID"
	kill "$recorder"
	wait_for background_write
}

@test "harmless: a flash's faults are read only when they are named" {
	add_node flash
	evtest flash latch 4
	v4l2ev subscribe "$FLASH" >out
	v4l2ev subscribe "$FLASH" -e 'ctrl=fault*' >out
	v4l2ev watch -q --initial -t 0 "$FLASH" >out
	v4l2ev watch -q --poll 1ms -t 20ms "$FLASH" >out

	run -0 v4l2ev subscribe "$FLASH" -e ctrl=faults
	assert_contains "$output" 'value 0x00000004'
	evtest flash latch 2
	run -0 v4l2ev watch -q --initial -t 0 --format '{value}' "$FLASH" -e ctrl=faults
	assert_equal "$output" 2

	# Naming it asks for one read, and not for one at each poll.
	run -1 v4l2ev watch "$FLASH" -e ctrl=faults --until faults=8 -t 0
	assert_contains "$output" 'can change with no event'
	v4l2ev watch "$FLASH" -e ctrl=faults --poll 1ms -- \
		sh -c 'echo latch 8 >/sys/kernel/debug/evtest/flash'
	assert_match "$(get_ctrl "$FLASH" faults)" '^(0x0*)?8$'
}

@test "harmless: a flash or a TV card's radio is opened only by name" {
	add_node flash
	add_node radio
	evtest radio name 'saa7134[0] radio'

	run -0 --separate-stderr v4l2ev subscribe "$MEDIA"
	assert_contains "$stderr" "${FLASH##*/}: skipped: opening a flash"
	run -0 --separate-stderr v4l2ev watch --all -e ctrl=hue -t 0
	assert_contains "$stderr" "${FLASH##*/}: skipped" "${RADIO##*/}: skipped: opening this radio"
	assert_opens flash 0
	assert_opens radio 0

	run -0 v4l2ev debug --all
	assert_contains "$output" "${FLASH##*/}" "${RADIO##*/}"
	run -0 --separate-stderr v4l2ev subscribe "$MEDIA" "$FLASH"
	assert_lacks "$stderr" "${FLASH##*/}: skipped"
	assert_opens flash 1
}

@test "harmless: v4l2loopback has one client_usage, and is woken only when asked" {
	local number
	evtest_param 'pose=v4l2 loopback'
	for number in 148897793 0; do
		evtest bridge loopback "private+$number"
		start_watch "$BRIDGE" -n 2 -e client_usage

		run -0 --separate-stderr v4l2ev subscribe "$BRIDGE"
		assert_contains "$stderr" '--private'
		run -0 --separate-stderr v4l2ev subscribe "$BRIDGE" --private
		assert_equal "$(grep client_usage <<<"$output" | xargs)" "${BRIDGE##*/} client_usage accepted"
		evtest bridge raise "private+$number" 0 07
		wait_for file_has out count=7

		run -0 --separate-stderr v4l2ev subscribe "$BRIDGE" -e client_usage
		assert_match "$output" '^[^ ]+ client_usage +accepted  initial event came; count=[0-9]+$'
		finish
		assert_contains "$(head -n 1 out)" count=7
	done
}

@test "harmless: a status that the driver never fills is no signal=ok" {
	add_node grabber
	run -1 v4l2ev subscribe --json "$GRABBER" -e source_change=0,ctrl=none
	assert_contains "$output" '"signal":"unknown"'

	v4l2-ctl -d "$BRIDGE" -i 1
	run -0 v4l2ev subscribe --json "$BRIDGE" -e source_change=1
	assert_contains "$output" '"signal":"ok"'
	evtest_param pose=em28xx
	run -0 v4l2ev subscribe --json "$BRIDGE" -e source_change=1
	assert_contains "$output" '"signal":"unknown"'
}

@test "harmless: a rect is decoded, recorded and written" {
	add_node camera
	start_watch "$CAMERA" -n 1 -o recording
	evtest camera fill rect 1
	finish
	assert_text out 'ctrl rect 640x480@-8,16 -> 16843009x16843009@16843009,16843009'
	assert_contains "$(<recording)" '"previous":{"left":-8,"top":16,"width":640,"height":480}'

	run -0 v4l2ev replay -q --format '{value}' --to "$CAMERA" - <<-'END'
		{"kind":"event","type":"ctrl","name":"rect","value":{"left":-1,"top":2,"width":3,"height":4}}
	END
	assert_equal "$output" 3x4@-1,2
}

@test "harmless: a time namespace changes nothing but the times" {
	local before
	read -r before _ </proc/uptime
	run -0 unshare -fT --monotonic=100000 "$V4L2EV" watch -q --initial \
		--format '{sec} {value} {initial}' -e ctrl=string "$BRIDGE" -- \
		v4l2-ctl -d "$BRIDGE" -c string=new
	assert_equal "${#lines[@]}" 2
	assert_match "$output" $'^[0-9]+ [^\n]* true\n[0-9]+ new $'
	((${lines[1]%% *} >= ${before%.*} + 100000))
}
