#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# watch: choosing nodes and events, stopping, and refusing bad input.
# shellcheck disable=SC2154 # run --separate-stderr sets $stderr

load ../helpers

# subscriptions SPEC...: what the bridge's driver sees of a watch with these.
subscriptions() {
	v4l2ev watch -q "$BRIDGE" "${@/#/--event=}" -- \
		sed -n 's/^subscription type=0x\(.*\) id=0x/\1:/p' /sys/kernel/debug/evtest/bridge 2>&1 |
		sort | paste -sd ' '
}

context_switches() {
	grep -h ctxt_switches /proc/"$1"/task/*/status
}

# refused MESSAGE ARG...: watch ends with status 2 and nothing but MESSAGE.
refused() {
	run -2 --separate-stderr v4l2ev watch "${@:2}"
	assert_equal "$output" ''
	assert_contains "${stderr%%$'\n'*}" "$1"
}

@test "watch: every form of SPEC subscribes to just what it names" {
	assert_equal "$(subscriptions ctrl=BRIGHTNESS 'ctrl=Gain, Automatic' ctrl=0x00980903)" \
		'3:980900 3:980903 3:980912'
	assert_equal "$(subscriptions 'ctrl=gain*,V4L2_EVENT_VSYNC,frame_sync=2' source-change)" \
		'1:0 3:980912 3:980913 4:2 5:0 5:1'
	assert_equal "$(subscriptions private+3=7 0x08000001,Source_Change=1,eos,eos)" \
		'2:0 5:1 8000001:0 8000003:7'
	assert_match "$(subscriptions ctrl)" '^(3:[0-9a-f]+ ?){28}$'
	assert_match "$(subscriptions)" '^1:0 2:0 (3:[0-9a-f]+ ){28}4:0 5:0 5:1 6:0$'
}

@test "watch: a node by path, link, name or number, and each only once" {
	local name=${BRIDGE##*/}

	ln -s "$BRIDGE" link
	run -0 --separate-stderr v4l2ev watch --format '{device}' \
		"$BRIDGE" ./link "$name" "${name#video}" -- v4l2-ctl -d "$BRIDGE" -c hue=1
	assert_equal "$output" "$name"
}

@test "watch: more nodes than libv4l2 takes, of every kind, with no word from it" {
	local nodes

	reload_vivid n_devs=3
	nodes=(/sys/devices/platform/vivid.0/video4linux/*)
	((${#nodes[@]} > 16))
	start_watch "${nodes[@]##*/}" "$BRIDGE" "$SENSOR" -n 2 --format '{device}'
	set_ctrl "$BRIDGE" hue=1
	set_ctrl "$SENSOR" hue=1
	finish
	assert_lines out "${BRIDGE##*/}" "${SENSOR##*/}"
	assert_contains "$(grep watching err)" "${nodes[@]##*/}"
	assert_lacks "$(<err)" libv4l2

	run -0 --separate-stderr v4l2ev watch --direct "$BRIDGE" --format '{value}' -- \
		v4l2-ctl -d "$BRIDGE" -c hue=2
	assert_equal "$output" 2
}

@test "watch: -n and -t decide the exit status" {
	run -0 v4l2ev watch -q "$BRIDGE" -t 20ms
	assert_equal "$output" ''
	run -1 v4l2ev watch -q "$BRIDGE" -t 20ms -n 1

	evtest_param depth=8
	start_watch "$BRIDGE" -n 3 -t 1h --format '{frame_sequence}'
	evtest bridge raise frame_sync 0 - 8
	finish
	assert_lines out 0 1 2
}

@test "watch: COMMAND runs without a shell, writes to stderr, and its failure is trouble" {
	# shellcheck disable=SC2016 # must arrive unexpanded
	run -0 --separate-stderr v4l2ev watch -q "$BRIDGE" -- echo '$HOME; *'
	assert_equal "$output|$stderr" "|\$HOME; *"
	run -2 v4l2ev watch "$BRIDGE" -n 1 -- false
	assert_contains "$output" 'false failed with status 1'
	run -2 v4l2ev watch "$BRIDGE" -- ./missing
	assert_contains "$output" 'cannot run ./missing'
}

@test "watch: --realtime raises the reader's priority, or warns and goes on" {
	start_watch "$BRIDGE" --realtime
	assert_equal "$(ps -Lo class= -p "$PID" | grep -c FF)" 1
	assert_lacks "$(<err)" realtime
	stop

	chmod o+rw "$BRIDGE"
	run -0 v4l2ev_unprivileged watch "$BRIDGE" --realtime -- v4l2-ctl -d "$BRIDGE" -c hue=1
	assert_contains "$output" 'reading at normal priority' 'hue 0 -> 1'
}

@test "watch: the four clocks" {
	local before after

	evtest bridge tick vsync 20000
	run -0 v4l2ev watch -q "$BRIDGE" -n 1 --time wall
	assert_match "$output" "^$(date +%Y)-[0-9-]{5}[ T][0-9:]{8}\.[0-9]+"
	read -r before _ </proc/uptime
	run -0 v4l2ev watch -q "$BRIDGE" -n 1 --time mono
	read -r after _ </proc/uptime
	((${before%.*} - 1 <= ${output%%.*} && ${output%%.*} <= ${after%.*} + 1))

	evtest_param depth=8
	v4l2ev watch -q "$BRIDGE" -n 3 --time delta -o json >out
	assert_equal "$(awk 'NR > 1 { printf "%.0f\n", $1 * 1e9 }' out)" \
		"$(jq -s 'map(select(.kind == "event") | .sec * 1e9 + .nsec) | .[1] - .[0], .[2] - .[1]' json)"
	before=$SECONDS
	run -0 v4l2ev watch -q "$BRIDGE" -n 1 --time relative
	assert_match "$output" '^[0-9]+\.[0-9]{9} '
	((${output%%.*} <= SECONDS - before + 1))
}

@test "watch: lost events are counted exactly, also where the sequence wraps" {
	start_watch "$BRIDGE" -e frame_sync -n 2 --json
	evtest bridge raise frame_sync
	wait_for file_has_lines out 1
	pause
	evtest bridge raise frame_sync 0 - 18
	kill -CONT "$PID"
	finish
	assert_json out '[.kind, .where, .count, .frame_sequence]' \
		'["event",null,null,0]' '["lost","kernel",17,null]' '["event",null,null,17]'
	assert_contains "$(<err)" '2 events, 17 lost' "lost 17 events in the kernel's queue"

	start_watch "$BRIDGE" -e frame_sync -n 2
	evtest bridge sequence 0xfffffffe
	evtest bridge raise frame_sync
	wait_for file_has out '#4294967294 '
	pause
	evtest bridge raise frame_sync 0 - 5
	kill -CONT "$PID"
	finish
	assert_match "$(<out)" "#4294967294 .* lost 4 events in the kernel's queue.* #3 frame_sync"
}

@test "watch: a frame that the driver skips is marked and counted, in a replay too" {
	evtest_param depth=64
	start_watch "$BRIDGE" -e frame_sync -n 8 -o recording
	evtest bridge tick frame_sync 5000 3
	finish
	assert_equal "$(grep -c '(gap: 1 frame skipped)$' out)" 2
	assert_contains "$(<err)" 'frame_sync: 2 gaps, 2 frames skipped'
	assert_equal "$(v4l2ev replay -q recording)" "$(<out)"
}

@test "watch: a line comes at once, and a signal brings the summary and death" {
	local signal

	for signal in INT TERM HUP; do
		start_watch "$BRIDGE"
		evtest bridge raise eos
		wait_for file_has out eos
		evtest bridge raise eos
		wait_for file_has_lines out 2
		stop "$signal"
		assert_match "$(<err)" 'eos: 2 events, [0-9.]+/s, interval min .*, median .*, max '
	done
}

@test "watch: a closed pipe ends it by SIGPIPE, and a full disk by status 2" {
	mkfifo pipe
	OUT=line ERR=head.err start head -n 1 pipe
	OUT=pipe start_watch "$BRIDGE"
	evtest bridge raise eos
	finish 141
	assert_text line eos

	OUT=/dev/full start_watch "$BRIDGE"
	evtest bridge raise eos
	finish 2
	assert_contains "$(<err)" 'No space left on device'
}

@test "watch: colour on a terminal only, unless NO_COLOR or --color says otherwise" {
	local watch=("$V4L2EV" watch -q "$BRIDGE" -n 1)

	evtest bridge tick vsync 20000
	assert_contains "$(NO_COLOR='' TERM=xterm script -qec "${watch[*]@Q}" /dev/null)" $'\e['
	assert_match "$(NO_COLOR=1 TERM=xterm script -qec "${watch[*]@Q}" /dev/null)" $'^[^\e]*vsync[^\e]*$'
	assert_contains "$("${watch[@]}" --color always)" $'\e['
}

@test "watch: an unplug gives gone, and status 3 once no node is left" {
	replug vivid
	start_watch "$VIVID" "$SENSOR" -e ctrl=hue
	unplug vivid
	wait_for file_has out "${VIVID##*/} gone"
	set_ctrl "$SENSOR" hue=3
	wait_for file_has out 'hue 0 -> 3'
	unplug evtest
	finish 3
	assert_contains "$(<out)" "${SENSOR##*/} gone"
}

@test "watch: a device that disconnects and keeps its nodes is gone too" {
	replug vivid
	start_watch "$VIVID" -e ctrl=hue --json
	# Whether this succeeds depends on the kernel's version.
	set_ctrl "$VIVID" disconnect=1 || true
	finish 3
	assert_contains "$(<out)" '"kind":"gone"'
	replug vivid
}

@test "watch: capture is left to others, and an idle watch never wakes" {
	local before

	replug vivid
	start_watch "$VIVID"
	wait_for threads_are S "$PID"
	before=$(context_switches "$PID")
	run -0 v4l2-ctl -d "$BRIDGE" --sleep 1
	# ThreadSanitizer has a thread of its own, which does wake.
	is_sanitized || assert_equal "$(context_switches "$PID")" "$before"
	v4l2-ctl -d "$VIVID" --stream-mmap --stream-count 1 --stream-to frame
	[[ -s frame ]]
	stop
}

@test "watch: what is no V4L2 node is refused, without blocking" {
	mkfifo fifo
	touch file
	refused './missing: no such device' ./missing
	refused 'no such device' 250
	refused 'not a V4L2 node, but a regular file' ./file
	refused 'not a V4L2 node, but a FIFO' ./fifo
	refused 'not a V4L2 node, but a directory' /dev
	refused '/dev/null: not a V4L2 node' "$BRIDGE" /dev/null
	refused '/dev/ptmx: not a V4L2 node' /dev/ptmx
	run -2 v4l2ev_unprivileged watch "$BRIDGE"
	assert_contains "$output" "$BRIDGE: permission denied" "'video' group"
}

@test "watch: an unknown name or a malformed number is refused, with a hint" {
	refused 'did you mean brightness' "$BRIDGE" -e ctrl=brigthness
	refused 'did you mean vsync' "$BRIDGE" -e vsinc
	refused "no control matches 'zoom*'" "$BRIDGE" -e 'ctrl=zoom*'
	refused 'vsync=4294967296' "$BRIDGE" -e vsync=4294967296
	refused "'3x'" "$BRIDGE" -n 3x
	refused "'5 parsecs'" "$BRIDGE" -t '5 parsecs'
	refused "unknown field 'valeu'" "$BRIDGE" --format '{valeu}'
}

@test "watch: a node with nothing to send says why, and a mem2mem node warns" {
	find_vivid
	refused 'this driver has no events' "$MUTE_VIDEO"
	refused 'this driver has no events' "$MUTE_SUBDEV"
	refused 'does not send this event' "$VIVID" -e vsync
	run -0 v4l2ev watch "$CODEC" -- true
	assert_contains "$output" mem2mem 'v4l2ev: watching'
}
