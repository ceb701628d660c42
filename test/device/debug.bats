#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The debug command, and watch --debug.

load ../helpers

mask_file() {
	echo "/sys/class/video4linux/${1##*/}/dev_debug"
}

# assert_mask NODE DECIMAL
assert_mask() {
	assert_equal "$(<"$(mask_file "$1")")" "$2"
}

@test "debug: reads and sets through any spelling of the node" {
	local name=${BRIDGE##*/}
	ln -s "$BRIDGE" link
	assert_match "$(v4l2ev debug ./link ioctl,args)" "^$name  0x03  ioctl,args  .*bridge$"
	assert_mask "$BRIDGE" 3
	assert_equal "$(v4l2ev debug --json "$name" +ctrl,no-args)" \
		'{"kind":"debug","device":"'"$name"'","mask":33,"bits":["ioctl","ctrl"]}'
	assert_mask "$BRIDGE" 33

	# Neither a stray file nor a node's own file name misleads it.
	touch "${name#video}"
	v4l2ev debug "${name#video}" 0x10
	assert_mask "$BRIDGE" 16
	mknod video99 c "$(stat -c 0x%t "$BRIDGE")" "$(stat -c 0x%T "$BRIDGE")"
	v4l2ev debug video99 all
	assert_mask "$BRIDGE" 63
	assert_mask "$CODEC" 0
}

@test "debug: lists every node, and sets a whole graph" {
	local nodes=(/sys/class/video4linux/*)
	v4l2ev debug "$MEDIA" args,fop >out 2>err
	assert_contains "$(<err)" "${SENSOR##*/}: warning" 'nothing for args;'
	assert_lacks "$(<err)" "${BRIDGE##*/}:"
	assert_mask "$SENSOR" 6

	run -0 v4l2ev debug
	assert_equal "${#lines[@]}" "${#nodes[@]}"
	assert_match "$output" "${MUTE_VIDEO##*/} +0x06  args,fop "
	assert_match "$output" '0x00  off +vivid-000-vid-cap'
	assert_equal "$output" "$(sort -V <<<"$output")"
}

@test "debug: without root it reads, and says what writing needs" {
	echo 4 >"$(mask_file "$BRIDGE")"
	run -0 v4l2ev_unprivileged debug "$BRIDGE"
	assert_contains "$output" '0x04  fop'
	run -2 v4l2ev_unprivileged debug "$BRIDGE" off
	assert_equal "${#lines[@]}" 1
	assert_contains "$output" "${BRIDGE##*/}" root

	chmod o+rw "$BRIDGE"
	run -2 v4l2ev_unprivileged watch --debug ioctl "$BRIDGE"
	assert_contains "$output" root
	assert_mask "$BRIDGE" 4
}

@test "debug: bad arguments change nothing" {
	mkfifo fifo
	run -2 v4l2ev debug "$BRIDGE" fop,pol
	assert_contains "$output" "'pol'; did you mean poll?"
	run -2 v4l2ev debug "$BRIDGE" fop poll
	assert_contains "$output" commas
	run -2 v4l2ev debug fop
	assert_contains "$output" 'give a DEVICE'
	run -2 v4l2ev debug --all "$BRIDGE" fop
	assert_contains "$output" 'no DEVICE'
	run -2 v4l2ev debug fifo fop
	assert_contains "$output" FIFO
	assert_mask "$BRIDGE" 0
}

@test "watch --debug: the node's lines come in time order, and none of watching" {
	echo 63 >"$(mask_file "$CODEC")"
	evtest_param depth=8
	mkfifo gate
	start_watch --debug all --json -e ctrl=hue "$BRIDGE" \
		--exec '[ -e held ] || { : >held; read -r _ <gate; }'
	set_ctrl "$CODEC" hue=9
	# While a hook holds the printer up, both kinds gather in whatever order
	# their threads run, and none can come too late to be sorted.
	evtest bridge set hue 1
	wait_for test -e held
	pause
	"$TOOLS/flood" "$BRIDGE" hue 5 10
	kill -CONT "$PID"
	wait_for is_drained bridge
	wait_for threads_are S "$PID"
	echo >gate
	wait_for file_has out ': release'
	stop
	grep -o '"sec":[0-9]*,"nsec":[0-9]*' out | sort -cs -t: -k2,2n -k3,3n
	assert_mask "$BRIDGE" 0
	assert_lacks "$(<out)" DQEVENT v4l2_poll changes= "${CODEC##*/}:"

	# A write is logged as it returns, so just after the event that it raised.
	# shellcheck disable=SC2016 # jq's variables
	run -0 jq -cs 'map(.time = .sec * 1e3 + .nsec / 1e6) |
		map(select(.kind == "event").time) as $events |
		map(select(.message // "" | test("VIDIOC_S_(EXT_)?CTRL")).time) as $writes |
		[($writes | length), $writes[-1] > $events[-1] - 10, $writes[0] < $events[-1]]' out
	assert_equal "$output" '[5,true,true]'
}

@test "watch --debug: the recording has the lines too" {
	v4l2ev watch --debug ioctl --json -o recording -e eos "$BRIDGE" -- v4l2-ctl -d "$BRIDGE" -c hue=1 >out
	assert_contains "$(<out)" VIDIOC_S_
	assert_equal "$(grep '"kind":"log"' recording)" "$(<out)"
}

@test "watch --debug: a kernel warning reaches the recording, and its picture" {
	start_watch "$BRIDGE" --debug fop -o recording
	evtest bridge warn
	stop
	assert_equal "$(grep -c '"kind":"log".*"message":"WARNING: ' recording)" 1
	assert_lacks "$(<recording)" 'cut here'
	assert_contains "$(v4l2ev plot recording)" '1 kernel warning'
}

@test "watch --debug: restores the mask however it ends" {
	local signal
	echo 16 >"$(mask_file "$BRIDGE")"
	v4l2ev watch --debug +fop "$BRIDGE" -- grep -qx 20 "$(mask_file "$BRIDGE")"
	assert_mask "$BRIDGE" 16
	for signal in INT HUP; do
		start_watch --debug ctrl -e eos "$BRIDGE"
		assert_mask "$BRIDGE" 32
		stop "$signal"
		assert_mask "$BRIDGE" 16
	done
	v4l2ev watch --debug ioctl --initial "$BRIDGE" | true
	assert_mask "$BRIDGE" 16
	run -2 v4l2ev watch --debug ioctl --initial -e ctrl=nothing "$BRIDGE"
	assert_mask "$BRIDGE" 16
}

@test "watch --debug: follows a sub-device and a replug" {
	start_watch --debug ioctl,fop,ctrl --reconnect -e eos "$SENSOR"
	assert_contains "$(<err)" 'nothing for ioctl;'
	replug evtest
	wait_for file_has out back
	assert_mask "$SENSOR" 37
	run ! set_ctrl "$SENSOR" read_only=1
	wait_for file_has out 'is read-only'
	stop
	assert_mask "$SENSOR" 0
}

# flood_out TEXT: log many lines, and tell whether TEXT has left the log.
flood_out() {
	"$TOOLS/flood" "$BRIDGE" hue 16000 >/dev/null
	! dmesg --raw | grep -q "$1"
}

@test "watch --debug: counts the lines that the kernel's log dropped" {
	start_watch --debug args -e eos "$BRIDGE"
	kill -STOP "$PID"
	echo "<7>mark $PID" >/dev/kmsg
	wait_for flood_out "mark $PID"
	kill -CONT "$PID"
	wait_for grep -q overran out
	stop
	assert_match "$(grep overran out)" 'log overran: [0-9]+ lines were lost'
}

@test "watch --debug: a node with no events still has its log and its COMMAND" {
	v4l2ev watch --debug ioctl "$MUTE_VIDEO" -- v4l2-ctl -d "$MUTE_VIDEO" -c hue=1 >out 2>err
	assert_contains "$(<err)" 'this driver has no events; going on' '0 subscriptions'
	assert_contains "$(<out)" "${MUTE_VIDEO##*/}: VIDIOC_S_"
	assert_mask "$MUTE_VIDEO" 0
	run -2 v4l2ev watch --debug ioctl "$MUTE_VIDEO" --until signal=ok
	assert_contains "$output" '--until needs a node that sends events'
}

@test "watch --debug: runs that overlap share the mask, whichever ends first" {
	local first second

	echo 16 >"$(mask_file "$BRIDGE")"
	start_watch --debug ioctl -e eos "$BRIDGE"
	first=$PID
	start_watch --debug +fop -e eos "$BRIDGE"
	second=$PID
	v4l2ev watch -q --debug ctrl -e eos "$BRIDGE" -- grep -qx 53 "$(mask_file "$BRIDGE")"
	assert_mask "$BRIDGE" 21
	PID=$first stop
	assert_mask "$BRIDGE" 20
	PID=$second stop
	assert_mask "$BRIDGE" 16
}

@test "watch --debug: a mask that was set shows none of our own calls" {
	echo 7 | tee "$(mask_file "$BRIDGE")" >"$(mask_file "$CODEC")"
	v4l2ev watch --debug all "$BRIDGE" "$CODEC" -- "$TOOLS/rawctl" "$BRIDGE" 0x980903 5 >out
	assert_equal "$(grep -oE 'VIDIOC_\w+|: (open|release)' out | paste -sd ' ')" \
		': open VIDIOC_S_CTRL : release'
}

@test "watch --debug: no write is lost among our dequeues on uvcvideo, which has no lock" {
	plug_webcam
	v4l2ev watch --debug args -e ctrl=brightness "$WEBCAM" -- \
		"$TOOLS/flood" "$WEBCAM" brightness 150 >out
	assert_equal "$(grep -c VIDIOC_S_CTRL out)" 150
	assert_lacks "$(<out)" DQEVENT pending= default_value=
}
