#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# What trace does to the machine, and when it cannot run.
# shellcheck disable=SC2154 # run sets stderr

load ../helpers
load ../trace

@test "trace: clears what a killed run left, and nothing of another tracer" {
	mount_tracefs
	mkdir "$TRACEFS"/instances/v4l2ev_theirs
	echo 'p:v4l2ev_theirs/open v4l2_open' >>"$TRACEFS"/kprobe_events
	start_trace -e private+1,source_change,ctrl=hue "$BRIDGE" -- sleep 600
	assert_equal "$(evtest_handles bridge | grep -c 'type=')" 1
	children=$(pgrep -P "$PID")
	started+=("$children")
	stop KILL
	assert_match "$(<"$TRACEFS"/dynamic_events)" 'v4l2ev_[0-9a-f]{8}/'

	start_trace "$BRIDGE"
	unplug evtest
	finish 3
	assert_equal "$(<"$TRACEFS"/dynamic_events)" 'p:v4l2ev_theirs/open v4l2_open'
	assert_equal "$(echo "$TRACEFS"/instances/*)" "$TRACEFS"/instances/v4l2ev_theirs
	rmdir "$TRACEFS"/instances/v4l2ev_theirs
	echo -:v4l2ev_theirs/open >>"$TRACEFS"/kprobe_events
}

@test "trace: a call that hangs is shown, and a closed pipe leaves nothing behind" {
	local trace

	mkfifo pipe
	OUT=out ERR=grep.err start grep -m 1 'no return seen' pipe
	OUT=pipe start_trace --all-calls "$BRIDGE"
	trace=$PID
	OUT=actor.out ERR=actor.err start "$ACTOR" "$BRIDGE" stall
	wait_for file_has out 'DQBUF capture mmap (no return seen)'
	PID=$trace finish 141
	assert_tracefs_is_clean
}

@test "trace: mounts tracefs, and works in PID and time namespaces" {
	cat >script <<-END
		umount -R $TRACEFS /sys/kernel/debug 2>/dev/null
		"$V4L2EV" trace --json "$BRIDGE" -- "$ACTOR" "$BRIDGE" subscribe $CTRL $HUE 2 set $HUE 1 wait
	END
	unshare -fpT --mount-proc --monotonic=100000 sh script >out 2>err
	assert_contains "$(<err)" 'in a PID namespace' '1 event, 0 lost'
	assert_json out '[.call // .name, .comm, .sec >= 100000, .waited < 1e11] | join(" ")' \
		'"'{open,SUBSCRIBE_EVENT,S_CTRL,hue,DQEVENT,close}' actor true true"'
}

@test "trace: says why it cannot run" {
	run -2 --separate-stderr v4l2ev_unprivileged trace "$BRIDGE"
	assert_contains "$stderr" 'without root' sudo

	mount_tracefs
	run -2 --separate-stderr unshare -m sh -c "umount -R /sys/kernel/debug
		mount -t tmpfs none $TRACEFS && '$V4L2EV' trace '$BRIDGE'"
	assert_contains "$stderr" 'no kprobe events' CONFIG_KPROBE_EVENTS

	evtest bridge handles 1
	start_actor "$BRIDGE" pause
	run -2 --separate-stderr v4l2ev trace "$BRIDGE"
	assert_contains "$stderr" busy
	assert_tracefs_is_clean
}
