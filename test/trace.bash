# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# shellcheck disable=SC2034 # variables are set here for the tests
#
# For the tests of trace, after the usual helpers. Starting a trace takes seconds
# under emulation, so each of those tests covers several things.

ACTOR=$TOOLS/actor
STEPS=$TOOLS/steps
TRACEFS=/sys/kernel/tracing

EOS=2 CTRL=3 SOURCE_CHANGE=5
CONTRAST=0x980901 HUE=0x980903 EXPOSURE_ABSOLUTE=0x9a0902 ZOOM_ABSOLUTE=0x9a090d
VIVID_MENU=0x98f904 VIVID_READ_ONLY=0x98f90c

# start_trace ARG...: start `v4l2ev trace` and wait until it can miss nothing.
start_trace() {
	start "$V4L2EV" trace "$@"
	wait_for ready_or_ended
	file_has "${ERR:-err}" 'v4l2ev: watching' || fail 'trace ended before it was ready'
}

# start_actor DEVICE ACTION...: as $ACTOR_PID, until its first pause.
start_actor() {
	local PID

	OUT=actor.out ERR=actor.err start "$ACTOR" "$@"
	ACTOR_PID=$PID
	wait_for file_has actor.out paused
}

resume_actor() {
	local PID=$ACTOR_PID

	kill -USR1 "$PID"
	finish
}

# start_steps NODE STEP...: as $STEPS_PID, until its "say=1".
start_steps() {
	local PID

	[[ -p steps.in ]] || { mkfifo steps.in && exec {STEPS_IN}<>steps.in; }
	OUT=steps.out ERR=steps.err start sh -c 'exec "$@" <steps.in' - "$STEPS" "$@"
	STEPS_PID=$PID
	wait_for file_has steps.out 1
}

# Let it go past an "await".
resume_steps() {
	printf . >&"$STEPS_IN"
}

end_steps() {
	resume_steps
	PID=$STEPS_PID finish
}

# plain FILE: less times, nodes, entities and process numbers.
plain() {
	sed -E 's/^[0-9]+\.[0-9]{9} [^ ]+ //; s/\[[0-9]+\]( |:|,|$)/\1/g; s/ \[[a-z][a-z0-9-]+\]$//
		s/(after|median|max) [0-9.]+[mun]?s/\1 T/g' "$1"
}

# assert_trace FILE EXPECTED...
assert_trace() {
	local IFS=$'\n'
	assert_equal "$(plain "$1")" "${*:2}"
}

mount_tracefs() {
	[[ -d $TRACEFS/instances ]] || busybox mount -t tracefs tracefs $TRACEFS
}

assert_tracefs_is_clean() {
	mount_tracefs
	assert_lacks "$(echo $TRACEFS/instances/*) $(<$TRACEFS/dynamic_events)" v4l2ev_
}

# The same calls from any build of the tracer and of the program.
check_arguments() {
	v4l2ev trace -o recording "$VIVID" -- "$1" "$VIVID" subscribe $CTRL $HUE 2 \
		set $HUE -5 wait many $CONTRAST 2 format 320 180 thread $HUE 7 \
		run "v4l2-ctl -d $VIVID -c string=abc,integer_64_bits=-5000000000" >out 2>err
	assert_equal "$(plain out | grep -v u8_pixel_array)" "$(printf '%s\n' \
		'actor h1 open' \
		'actor h1 SUBSCRIBE_EVENT ctrl=hue allow_feedback depth 1' \
		'actor h1 S_CTRL hue=-5' 'ctrl hue 0 -> -5 by actor' \
		'actor h1 DQEVENT ctrl=hue after T' \
		'actor h1 S_EXT_CTRLS contrast=0 contrast=1' \
		'ctrl contrast 128 -> 0 by actor' 'ctrl contrast 0 -> 1 by actor' \
		'actor h1 S_FMT capture 320x180 YUYV' \
		'actor h1 S_CTRL hue=7' 'ctrl hue -5 -> 7 by actor' \
		'v4l2-ctl h2 open' \
		'v4l2-ctl h2 S_EXT_CTRLS string="abc" integer_64_bits=-5000000000' \
		'ctrl string "  " -> "abc" by v4l2-ctl' \
		'ctrl integer_64_bits 0 -> -5000000000 by v4l2-ctl' \
		'v4l2-ctl h2 close' 'actor h1 close')"
	assert_contains "$(<recording)" '"pixelformat":"YUYV","xfer_func":2,"granted"'
	assert_contains "$(plain err)" '2 events queued, 1 read, 0 dropped, 1 left unread' \
		'hue was written by actor 2 times'
	assert_tracefs_is_clean
}
