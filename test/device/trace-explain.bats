#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Why a call was refused, what the driver granted, and the summary's diagnosis.
# shellcheck disable=SC2086 # numbers for the actor

load ../helpers
load ../trace

# failures FILE: the lines of calls that failed, less their handles.
failures() {
	plain "$1" | sed -nE 's/ h[0-9]+ (.*: E[A-Z]+)/ \1/p'
}

# is_blocked NAME...: each of these programs has a thread that waits for an event.
is_blocked() {
	local name
	for name; do
		grep -qs v4l2_event_dequeue /proc/"$(pgrep -x "$name")"/task/*/wchan || return
	done
}

@test "trace: a refusal has its cause, a question is none, and a grant is shown" {
	local owner

	replug vivid
	"$ACTOR" "$VIVID" format 320 180
	start_steps "$VIVID" buffers=2 say=1 await
	owner=$STEPS_PID
	start_trace -o recording "$VIVID"
	"$ACTOR" "$VIVID" format 320 180
	"$ACTOR" "$VIVID" format 320 180
	end_steps

	v4l2-ctl -d "$VIVID" --all --list-formats-ext -c inject_vidioc_reqbufs_error=1 >/dev/null
	"$STEPS" "$VIVID" on buffers=2 buffers=2 qbuf=7 take=1 colorspace=1 queue=9 buffers=1 2>/dev/null
	"$ACTOR" "$VIVID" format 4000 2900 set $VIVID_MENU 0 \
		set $VIVID_READ_ONLY 1 set 0x989999 1 \
		priority 3 run "$ACTOR $VIVID name low set $HUE 1"
	stop

	assert_equal "$(failures out)" "$(printf '%s\n' \
		'actor S_FMT capture 320x180 YUYV: EBUSY: steps owns the buffers'{,} \
		'steps STREAMON capture: EINVAL: this handle has no buffers of that type' \
		'steps REQBUFS capture mmap count 2: EINVAL' \
		'steps QBUF capture mmap 7: EINVAL: the buffers are 0 to 1' \
		'steps DQBUF capture mmap: EINVAL: the stream has not been started' \
		'steps S_FMT capture 320x180 YUYV: EBUSY: this handle still has buffers' \
		'steps REQBUFS capture_mplane mmap count 1: EINVAL: the node has no multi-planar queue' \
		'actor S_CTRL menu=0: ERANGE: menu takes 1 (Menu Item 1), 3 (Menu Item 3), 4 (Menu Item 4)' \
		'actor S_CTRL read_only_integer_32_bits=1: EACCES: read_only_integer_32_bits is read-only' \
		'actor S_CTRL 0x00989999=1: EINVAL: the node has no control 0x00989999' \
		'low S_CTRL hue=1: EBUSY: actor has a higher priority')"
	assert_contains "$(<out)" "steps[$owner] owns" 'S_FMT capture 4000x2900 YUYV -> 3840x2160'
	assert_json recording 'select(.call == "S_FMT" and .granted or .call == "REQBUFS" and .granted) |
		[.width // .count, .granted.width // .granted.count]' '[2,2]' '[4000,3840]'
	assert_contains "$(plain err)" 'actor was refused 2 times: S_FMT with EBUSY: steps owns the buffers'

	v4l2ev replay recording >replay.out 2>replay.err
	diff out replay.out
	diff <(grep -v 'v4l2ev: watching' err) replay.err
}

@test "trace: knows who read frames or had the priority before it began" {
	replug vivid
	start_steps "$VIVID" read say=1 await
	start_actor "$BRIDGE" priority 3 pause
	start_trace -d "$VIVID" -x ctrl=contrast "$BRIDGE"
	# Its calls on those handles are no refusals, and do not make them its own.
	v4l2ev trace -q "$VIVID" "$BRIDGE" -- true >/dev/null
	"$STEPS" "$VIVID" read 2>/dev/null
	"$ACTOR" "$BRIDGE" name low set $HUE 1 set $CONTRAST 1
	end_steps
	stop

	assert_equal "$(failures out)" "$(printf '%s\n' \
		'steps read length 4194304: EBUSY: steps owns the buffers' \
		'low S_CTRL hue=1: EBUSY: actor has a higher priority')"
	assert_match "$(plain out)" 'stream capture started before the trace.*stream capture stopped'
}

@test "trace: on a webcam, the automatic mode, the owner, and a stream that was running" {
	plug_webcam
	start_steps "$WEBCAM" buffers=4 on take=1 say=1 take=100000
	start_trace "$WEBCAM"
	"$ACTOR" "$WEBCAM" set $EXPOSURE_ABSOLUTE 300
	"$STEPS" "$WEBCAM" buffers=2 2>/dev/null
	wait_for file_has out running
	kill -KILL "$STEPS_PID"
	wait_for file_has out stopped
	stop

	assert_contains "$(failures out)" \
		'actor S_CTRL exposure_time_absolute=300: EACCES: auto_exposure is 3 (Aperture Priority Mode)' \
		'steps REQBUFS capture mmap count 2: EBUSY: steps owns the buffers'
	assert_match "$(plain out)" 'stream capture started.*running: [0-9]+ frames.*stopped: [0-9]+ frames'
}

@test "trace: a broken link is named by both its ends, with the kernel's line" {
	evtest_param validate=Y
	evtest camera add
	find_node CAMERA evtest.0 camera
	v4l2-ctl -d "$BRIDGE" -v width=640,height=480
	v4l2-ctl -d "$CAMERA" --set-subdev-fmt pad=0,width=320,height=240 >/dev/null
	v4l2-ctl -d "$SENSOR" --set-subdev-fmt pad=0,width=320,height=240 >/dev/null

	OUT=all.out ERR=all.err start_trace --log "$MUTE_VIDEO"
	local all=$PID
	start_trace "$BRIDGE" "$SENSOR"
	evtest bridge warn
	wait_for file_has all.out WARNING

	# The formats are read after the call, so they must stay until then.
	"$STEPS" "$BRIDGE" buffers=2 on 2>/dev/null
	wait_for file_has out EPIPE
	v4l2-ctl -d "$SENSOR" --set-subdev-fmt pad=0,width=640,height=480 >/dev/null
	"$STEPS" "$BRIDGE" buffers=2 on 2>/dev/null
	wait_for file_has out evtest-camera
	stop
	PID=$all stop

	assert_contains "$(plain out)" \
		"EPIPE: 'evtest-sensor':1 has 320x240 Y8_1X8, but 'evtest-bridge':0 has 640x480"$'\nevtest: link validation failed' \
		"EPIPE: 'evtest-camera':0 has 320x240 Y8_1X8, but 'evtest-sensor':0 has 640x480 Y8_1X8"
	assert_lacks "$(<out)" WARNING
}

@test "trace: names a node that COMMAND used, and finds a program by its file's name" {
	v4l2ev trace --comm actor "$BRIDGE" -- sh -c "
		v4l2-ctl -d $MUTE_VIDEO -c hue=1
		$ACTOR $BRIDGE name main set $HUE 2 run 'until grep -q hue out; do sleep .1; done'" >out 2>err
	assert_contains "$(plain out)" 'main h1 S_CTRL hue=2'
	assert_contains "$(<err)" "COMMAND used ${MUTE_VIDEO##*/}, which was not traced"
	assert_lacks "$(<err)" "used ${BRIDGE##*/}"
}

@test "trace: a holder in a chroot, a namespace or without a main thread is not misjudged" {
	local listen="subscribe $CTRL $HUE 0 subscribe $EOS 0 0 wait wait pause" name

	mkdir root
	OUT=jailed.out start unshare -m sh -c "mount --rbind / root && exec chroot root $ACTOR $BRIDGE name jailed $listen"
	OUT=apart.out start unshare -pf --kill-child "$ACTOR" "$BRIDGE" name apart $listen
	OUT=orphan.out start "$ACTOR" "$BRIDGE" name orphan orphan $listen
	wait_for is_blocked jailed apart orphan

	OUT=inner.out ERR=inner.err start unshare -pf --mount-proc "$V4L2EV" trace "$BRIDGE" -- \
		sh -c 'until [ -e over ]; do sleep .1; done'
	local inner=$PID
	wait_for file_has inner.err 'v4l2ev: watching'
	start_trace "$BRIDGE"
	set_ctrl "$BRIDGE" hue=1
	evtest bridge raise eos
	for name in jailed apart orphan; do
		wait_for file_has $name.out paused
	done
	stop
	: >over
	PID=$inner finish

	assert_contains "$(plain err)" {jailed,apart,orphan}': already held the node'
	assert_contains "$(<inner.err)" 'in a PID namespace'
	assert_lacks "$(grep -v 'v4l2ev\[' err inner.err)" never 'no program had subscribed' 'still waiting'
	assert_lacks "$(cat out inner.out)" EBUSY
}

@test "trace: the diagnosis leads with a source change that the streamer did not read" {
	start_trace "$BRIDGE"
	start_steps "$BRIDGE" buffers=4 on take=1 qbuf=9 qbuf=9 say=1 await take=1
	evtest bridge signal 720p50
	end_steps
	stop
	assert_match "$(plain err)" 'steps was streaming, but never read the source change: it had not subscribed.*steps was refused 2 times: QBUF'
}
