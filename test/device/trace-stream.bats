#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# How trace tells a stream's life, and whom the summary blames.
# shellcheck disable=SC2016,SC2086 # a hook's variables; numbers for the actor

load ../helpers
load ../trace

# Some of these leave vivid dropping every frame.
teardown() {
	device_teardown
	replug vivid
}

# await_stall SIDE N: until the Nth stall of that side is in "out".
await_stall() {
	wait_for has_stalls "$@"
}

has_stalls() {
	(($(grep -c "stalled: the $1" out) >= $2))
}

@test "trace: counts the frames of every kind of stream, and runs hooks at its ends" {
	local output

	reload_vivid multiplanar=2
	find_node output vivid.0 vid-out
	v4l2-ctl -d "$VIVID" -v width=320,height=180 -c inject_v4l2_buf_flag_error=1 >/dev/null
	start_trace --frames -o recording "$VIVID" "$output"
	"$STEPS" "$VIVID" queue=9 buffers=8 on take=6 off
	"$STEPS" "$VIVID" read read read
	"$STEPS" "$output" queue=10 buffers=4 on take=3
	v4l2-ctl -d "$VIVID" --stream-user --stream-count=2 2>/dev/null
	v4l2-ctl -d "$output" --set-selection-output target=compose_bounds,width=16,height=16 >/dev/null || true
	stop

	assert_match "$(grep S_SELECTION out)" ': EINVAL( \[.*)?$'

	assert_json recording 'select(.state | IN("started", "stopped")) | [.queue, .memory // .frames, .errors] | map(values)' \
		'["capture_mplane","mmap"]' '["capture_mplane",6,1]' \
		'["capture_mplane","read"]' '["capture_mplane",3]' \
		'["output_mplane","mmap"]' '["output_mplane",3,0]' \
		'["capture_mplane","userptr"]' '["capture_mplane",2,0]'
	assert_equal "$(grep -c '"state":"frame"' recording) $(grep -c '"call":"read"' recording)" '14 1'

	v4l2ev trace -q --all -e stream --exec 'echo "$V4L2EV_STATE $V4L2EV_COMM" >>hooks' -- \
		"$STEPS" "$BRIDGE" buffers=8 on take=70 >out
	assert_contains "$(<out)" 'running:'
	assert_equal "$(grep -v 'stalled\|resumed' hooks)" $'started steps\nstopped steps'
}

@test "trace: a stall is the driver's or the program's" {
	replug vivid
	v4l2-ctl -d "$VIVID" -p 30 -v width=320,height=180 >/dev/null
	start_trace -o recording "$VIVID"
	start_steps "$VIVID" buffers=3 on take=5 keep=3 say=1 await qbuf=0 qbuf=1 qbuf=2 take=5 \
		await take=5 say=2 take=100000
	await_stall 'program queues no buffer' 1
	resume_steps
	await_stall 'program leaves 3 buffers finished' 1
	resume_steps
	wait_for file_has steps.out 2
	set_ctrl "$VIVID" percentage_of_dropped_buffers=100
	await_stall 'driver has 3 buffers and returns none' 1
	kill -KILL "$STEPS_PID"
	wait_for file_has out stopped
	stop

	assert_json recording 'select(.state == "stopped") | [.dropped > 9, .max_age > 1e9]' '[true,true]'
	assert_match "$(plain err)" "stalled on the program's side [0-9] times for up to .*stalled on the driver's side.* and did not resume: the driver has 3"
}

@test "trace: finds who was stuck before it began" {
	local reader

	replug vivid
	start_actor "$VIVID" subscribe $CTRL $CONTRAST 0 pause wait
	reader=$ACTOR_PID
	kill -USR1 "$reader"
	v4l2-ctl -d "$VIVID" -c percentage_of_dropped_buffers=100
	start_steps "$VIVID" buffers=4 on say=1 take=1
	wait_for threads_are S "$STEPS_PID"
	start_steps "$BRIDGE" buffers=2 on take=2 say=1 await
	start_trace -e ctrl "$VIVID" "$BRIDGE"
	await_stall 'driver has 4 buffers' 1
	await_stall 'program leaves 2 buffers' 1
	stop

	assert_match "$(plain err)" "stalled on the driver's side"'.*is still waiting in'
	assert_contains "$(plain err)" 'steps is still waiting in DQBUF' 'actor is still waiting in DQEVENT'
}

@test "trace: an idle codec is no stall, and its last buffer is told" {
	evtest encoder add
	find_node ENCODER evtest.0 encoder
	start_trace -o recording -x vsync,frame_sync "$ENCODER" "$BRIDGE"
	start_steps "$ENCODER" buffers=4 on queue=2 buffers=2 on keep=2 queue=1 take=2 say=1 \
		await drain keep=1 keep=1 off

	# By the time that this one stalls, the codec would have.
	local trace=$PID
	OUT=other.out ERR=other.err start "$STEPS" "$BRIDGE" buffers=1 on keep=1 pause
	wait_for file_has out stalled
	end_steps
	PID=$trace stop

	assert_json recording "select(.device == \"${ENCODER##*/}\")"' | select(.errno or .state and .state != "running") |
		[.queue, .state // .errno, .frames] | map(values)' \
		'["capture","started"]' '["output","started"]' '["capture","last"]' \
		'["capture","stopped",2]' '["output","stopped",2]'
}
