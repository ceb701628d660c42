#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# watch --while and --restart: keeping a program running by the events.
# shellcheck disable=SC2016 # commands are expanded by their own shell

load ../helpers
load webcam

# serve SCRIPT ARG...: start watch with a COMMAND that runs SCRIPT, notes its
# process in "pids", and then stays.
serve() {
	start_watch "${@:2}" -- sh -c "$1"'; echo $$ >>pids; exec sleep 1000'
}

# started N: wait for COMMAND's Nth start, which must be the last so far.
started() {
	wait_for file_has_lines pids "$1"
	assert_equal "$(wc -l <pids)" "$1"
}

stopped() {
	wait_for has_ended "$(tail -n 1 pids)"
}

teardown() {
	local pids=()
	[[ ${BATS_TEST_COMPLETED-} || ! -e pids ]] || mapfile -t pids <pids
	device_teardown
	((${#pids[@]} == 0)) || kill -KILL "${pids[@]}" 2>/dev/null || true
}

SHOW_SIGNAL='echo "$V4L2EV_SIGNAL ${V4L2EV_WIDTH}x$V4L2EV_HEIGHT $V4L2EV_FPS" >>states'

@test "while: COMMAND runs from the start, stops with the signal, and is told the new one" {
	serve "$SHOW_SIGNAL" "$BRIDGE" --while signal=ok
	started 1

	# Neither another input nor a control is about the signal.
	evtest bridge raise source_change 1 01
	evtest bridge set hue 1
	wait_for file_has out 'hue 0 -> 1'
	evtest bridge signal 720p50
	wait_for file_has out 720p50
	assert_lacks "$(<err)" stopping

	evtest bridge signal no_lock
	stopped
	evtest bridge signal 480p59.94
	started 2
	evtest bridge signal broken
	stopped
	evtest bridge signal 720p50
	started 3
	stop
	has_ended "$(tail -n 1 pids)"
	assert_lines states 'ok 1920x1080 60' 'ok 720x480 59.94' 'ok 1280x720 50'
}

@test "while: a control, with !=, behind a stalled hook" {
	mkfifo gate
	serve 'echo "$V4L2EV_NAME=$V4L2EV_LABEL" >>states' "$BRIDGE" --while 'menu!=zero' \
		--exec 'read -r _ <gate'
	assert_lacks "$(<err)" starting
	evtest bridge set menu 3
	started 1
	evtest bridge set menu 0
	stopped
	evtest bridge set menu 1
	started 2
	stop
	assert_lines states menu=Three menu=One
}

@test "while: an unplug does not hold, and ends the run without --reconnect" {
	serve : "$BRIDGE" --while signal=ok --reconnect
	started 1
	unplug evtest
	stopped
	plug evtest
	started 2
	stop

	serve : "$BRIDGE" --while signal=ok
	started 3
	unplug evtest
	finish 3
	has_ended "$(tail -n 1 pids)"
}

@test "while, until: a private field, whose present value is asked for and not shown" {
	evtest_param 'pose=v4l2 loopback'
	evtest bridge loopback private+0x8e00001
	run -0 v4l2ev watch -q "$BRIDGE" -e client_usage --until count=0
	assert_equal "$output" ''
	run -2 v4l2ev watch "$BRIDGE" --until count=0
	assert_contains "$output" 'count is not watched; add -e client_usage'
	run -2 v4l2ev watch "$BRIDGE" -e client_usage --while count=many -- true
	assert_contains "$output" "--while: ${BRIDGE##*/}: count holds a number"

	serve 'echo "$V4L2EV_COUNT" >>states' "$BRIDGE" -e client_usage --while count=0
	started 1
	evtest bridge raise private+0x8e00001 0 02
	stopped
	stop
	assert_lines states 0
}

@test "restart: once for a burst, and only while the condition holds" {
	evtest_param depth=64
	serve "$SHOW_SIGNAL" "$BRIDGE" -e source_change,eos --restart --while signal=ok
	started 1
	evtest bridge raise eos 0 - 40
	started 2
	evtest bridge signal 720p50
	started 3
	evtest bridge signal no_signal
	stopped
	evtest bridge raise eos
	wait_for file_has_lines out 43
	evtest bridge signal 1080p60
	started 4
	stop
	assert_lines states 'ok 1920x1080 60' 'ok 1920x1080 60' 'ok 1280x720 50' 'ok 1920x1080 60'
}

@test "restart: the whole group is stopped, by SIGKILL if need be, before the next start" {
	cat >stubborn <<-'EOF'
		[ ! -e pids ] || ! kill -0 "$(tail -n 1 pids)" 2>/dev/null || : >overlapped
		[ -e pids ] || trap ': >terminated' TERM
		echo $$ >>pids
		while :; do sleep 1000 & wait; done
	EOF
	start_watch "$BRIDGE" -e eos --restart -- sh -c 'sh stubborn & wait'
	started 1
	evtest bridge raise eos
	started 2
	[[ -e terminated && ! -e overlapped ]]
	stop
	has_ended "$(tail -n 1 pids)"
}

@test "while: children in a process group or a session of their own are stopped too" {
	start_watch "$BRIDGE" --while 'hue<5' -- bash -c '
		setsid sh -c "trap \"\" TERM; echo \$\$ >>pids; exec sleep 1000" &
		set -m; (sleep 1000 & echo $! >>pids); sleep 1000 & echo $! >>pids; wait'
	started 3
	OUT=other.out ERR=other.err start sleep 1000
	evtest bridge set hue 5
	while read -r pid; do
		wait_for has_ended "$pid"
	done <pids
	run ! has_ended "$PID"
}

@test "while: a COMMAND that ends by itself starts again only at an occasion, and not at once" {
	local times

	mkfifo gate
	start_watch "$BRIDGE" --while signal=ok -n 4 -- sh -c '
		read -r now _ </proc/uptime; echo "${now%.*}${now#*.}" >>starts
		[ -e pids ] || { echo $$ >>pids; read -r _ <gate; }; exit 3'
	started 1

	# A player dies of a new format after the event that tells of it.
	evtest bridge signal 720p50
	wait_for file_has out 720p50
	echo >gate
	wait_for file_has_lines starts 2
	evtest bridge signal 1080p60
	wait_for file_has_lines starts 3

	# Longer than the pause after which it could start again.
	evtest bridge set hue 1
	run -0 v4l2-ctl -d "$BRIDGE" --sleep 2
	evtest bridge set hue 2
	finish
	mapfile -t times <starts
	assert_equal "${#times[@]}" 3
	((times[2] - times[1] >= 99))
	assert_equal "$(grep -c 'sh failed with status 3; it starts again' err)" 3
}

@test "while: COMMAND moves on from a node that ceases to hold, and SIGQUIT ends it" {
	replug vivid
	serve 'echo "$V4L2EV_DEVICE" >>states' "$BRIDGE" "$VIVID" -e ctrl=hue --while hue=5
	evtest bridge set hue 5
	started 1
	set_ctrl "$VIVID" hue=5
	wait_for file_has_lines out 2
	evtest bridge set hue 6
	started 2
	stop QUIT
	has_ended "$(tail -n 1 pids)"
	assert_lines states "${BRIDGE##*/}" "${VIVID##*/}"
}

@test "while: a COMMAND that flips the condition is paced, and the last event starts none" {
	local times

	start_watch "$BRIDGE" -e ctrl=hue --while hue=0 -n 6 -- bash -c '
		read -r now _ </proc/uptime; echo "${now%.*}${now#*.}" >>starts
		trap "echo set hue 0 >$0; exit" TERM
		echo set hue 1 >"$0"; sleep 1000 & wait' /sys/kernel/debug/evtest/bridge
	finish
	mapfile -t times <starts
	assert_equal "$(grep -c 'starting bash' err)" 3
	# The first ran before the second began, and the third waited for 0.5 s more.
	((times[2] - times[0] >= 50))
}

@test "restart: a streamer is not restarted for grabbing a control" {
	start_watch "$BRIDGE" -e ctrl --restart -- v4l2-ctl -d "$BRIDGE" --stream-mmap
	wait_for file_has out +grabbed
	# Longer than a restart takes.
	run -0 v4l2-ctl -d "$CODEC" --sleep 1
	stop
	assert_lacks "$(<err)" stopping
}

@test "while: COMMAND and the recording go on while standard error is stalled" {
	mkfifo pipe
	exec 7<>pipe
	fill_pipe pipe
	start sh -c 'exec "$@" 2>pipe' - "$V4L2EV" watch "$BRIDGE" --while hue=0 --reconnect \
		--format '{name}' -o recording -- sh -c 'echo $$ >>pids; exec sleep 1000'
	started 1
	evtest bridge signal no_signal
	wait_for file_has recording no_signal
	unplug evtest
	stopped
	plug evtest
	started 2
	evtest bridge set hue 7
	stopped
	wait_for file_has recording '"value":7,'

	kill -TERM "$PID"
	exec 8<pipe 7>&-
	timeout "$PATIENCE" tr -d '\0' <&8 >err
	finish 143
	assert_equal "$(grep -oE 'watching|starting|stopping' err | paste -sd ' ')" \
		'watching starting stopping starting stopping'
	# Another thread says this, just before or after the second start.
	assert_equal "$(grep -oE 'stopping|meanwhile' err | paste -sd ' ')" \
		'stopping meanwhile stopping'
	assert_contains "$(<err)" 'the signal changed meanwhile from no_signal to ok'
}

@test "while: bad use is refused" {
	run -2 v4l2ev watch "$BRIDGE" --while signal=ok
	assert_contains "$output" '--while needs a COMMAND'
	run -2 v4l2ev watch "$BRIDGE" --restart
	assert_contains "$output" '--restart needs a COMMAND'
	run -2 v4l2ev watch "$BRIDGE" --while 'menu!=Thre' -- true
	assert_contains "$output" '--while' 'did you mean Three'
	run -2 v4l2ev watch "$BRIDGE" --while signal=no_lock -t 1 -- missing
	assert_contains "$output" 'cannot run missing'
	run -2 v4l2ev watch "$BRIDGE" --while signal=ok -- "$PWD"
	assert_contains "$output" "cannot run $PWD"
}

@test "webcam: COMMAND runs while the shutter is open, and a motor's event comes at its end" {
	plug_webcam -m 600000
	keep_webcam_awake
	serve : "$WEBCAM" --while privacy=off
	started 1
	webcam set privacy 1
	stopped
	set_ctrl "$WEBCAM" zoom_absolute=300
	webcam arrive
	wait_for file_has out zoom_absolute
	webcam set privacy 0
	started 2
	stop
	assert_text out 'ctrl privacy 0 -> 1' 'ctrl zoom_absolute 100 -> 300' 'ctrl privacy 1 -> 0'
	assert_equal "$(webcam_writes)" zoom=300
}
