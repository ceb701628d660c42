#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# watch behind a stalled output, and watch making recordings.

load ../helpers

# Start watch with its output in a pipe that is full and that nobody reads.
start_stalled() {
	mkfifo pipe
	exec 7<>pipe
	OUT=pipe start_watch "$@"
	fill_pipe pipe
}

# End that watch, and only then read the pipe into "out".
stop_stalled() {
	wait_for is_drained bridge
	kill -TERM "$PID"
	exec 8<pipe 7>&-
	timeout "$((5 * PATIENCE))" tr -d '\0' <&8 >out
	finish 143
}

# total FILE: print the events that FILE shows, and those lost in each place.
total() {
	awk '$3 != "lost" { shown++ } / in the kernel/ { kernel += $4 }
		/ in the ring/ { ring += $4 } END { print shown + 0, kernel + 0, ring + 0 }' "$1"
}

@test "ring: a stalled output loses nothing" {
	local count

	count=$(repetitions 200000 4000)
	evtest_param depth="$count"
	start_stalled "$BRIDGE" -e ctrl=brightness
	"$TOOLS/flood" "$BRIDGE" brightness "$count"
	stop_stalled
	assert_equal "$(total out)" "$count 0 0"
	assert_equal "$(awk '$8 != (128 + NR) % 256' out)" ''
}

@test "ring: printed and lost add up to what was raised, and the last value arrives" {
	local shown kernel ring

	replug vivid
	v4l2ev watch -q "$VIVID" -- "$TOOLS/flood" "$VIVID" contrast 3000 >out
	read -r shown kernel ring < <(total out)
	assert_equal "$((shown + kernel)) $ring" '3000 0'
	assert_match "$(tail -n 1 out)" "> $(get_ctrl "$VIVID" contrast)\$"
}

@test "ring: past its cap it counts each drop, and spares the quiet subscription" {
	local shown kernel ring i

	evtest_param depth=2000
	evtest bridge dimensions big_array 1048576
	start_stalled "$BRIDGE" -e ctrl=big_array,ctrl=hue
	evtest bridge raise ctrl 0x980903 010000000100000001
	wait_for is_drained bridge
	evtest bridge set hue 2
	for i in {1..70}; do
		evtest bridge fill big_array "$i"
	done
	stop_stalled
	read -r shown kernel ring < <(total out)
	((ring > 0))
	assert_equal "$((shown + ring)) $kernel" '72 0'
	assert_contains "$(<out)" 'hue 1 -> 2' '-> [70,70,'
}

@test "ring: a second SIGINT does not wait for a stalled output or recording" {
	local form

	for form in --json --record=- --record=pipe; do
		# This node's description fits into the pipe before that is filled.
		start_stalled "$CODEC" -e eos "$form"
		evtest codec raise eos
		wait_for is_drained codec
		kill -INT "$PID"
		wait_for is_closed codec
		stop INT
		exec 7>&-
		rm pipe
	done
}

@test "record: a recording replays to what watch printed, and names no host" {
	evtest_param depth=8
	start_watch "$BRIDGE" "$SENSOR" -n 5 -o recording
	set_ctrl "$BRIDGE" menu=3,wide=-9007199254740993,string=text
	evtest sensor signal 1080i50
	evtest bridge raise vsync 0 02
	finish
	assert_equal "$(v4l2ev replay -q recording)" "$(<out)"
	assert_json recording '[.kind, .format // .card // .events // empty] | join(" ")' \
		'"header 1"' '"device evtest-bridge"' '"device evtest-sensor"' \
		'"event"'{,,,,} '"end 5"'
	assert_lacks "$(<recording)" "\"$HOSTNAME\"" '"root"'
}

@test "record: -o keeps an existing file unless forced, and - is standard output" {
	echo precious >recording
	run -2 v4l2ev watch "$BRIDGE" -o recording -- true
	assert_contains "$output" --force
	run -2 v4l2ev watch "$BRIDGE" -o recording --force -e ctrl=typo -- true
	assert_lines recording precious
	run -0 v4l2ev watch "$BRIDGE" -e eos -o recording --force -- true
	assert_match "$(<recording)" '^\{"kind":"header"'

	run -0 v4l2ev watch -q "$BRIDGE" -e ctrl=hue -o - -- v4l2-ctl -d "$BRIDGE" -c hue=1
	assert_equal "$(cut -d '"' -f 4 <<<"$output" | paste -sd ' ')" 'header device event end'
	run -2 v4l2ev watch "$BRIDGE" -o /dev/full --force -- true
	assert_contains "$output" 'No space left on device'
}

# recorded N: the recording has that many events.
recorded() {
	[[ -e recording && $(grep -c '"kind":"event"' recording) == "$1" ]]
}

@test "record: the file goes on behind a stalled pipe, which then gets every line" {
	evtest_param depth=64
	start_stalled "$BRIDGE" -e frame_sync -o recording --time delta
	evtest bridge raise frame_sync 0 - 25
	wait_for recorded 25
	evtest bridge raise frame_sync 0 - 25
	wait_for recorded 50
	stop_stalled
	assert_equal "$(v4l2ev replay -q --time delta recording)" "$(<out)"
}

@test "record: the file and SIGUSR1 go on behind a slow hook, whose turns still come" {
	local keep

	evtest_param depth=64
	mkfifo gate
	for keep in '' --keep=3; do
		rm -f recording ran
		# shellcheck disable=SC2016 # for the hook's shell
		start_watch "$BRIDGE" -e vsync=0,vsync=1 -n 4 -o recording $keep \
			--exec '[ -e ran ] || read -r _ <gate; echo "$V4L2EV_ID" >>ran'
		evtest bridge raise vsync 0 - 3
		wait_for is_drained bridge
		[[ -z $keep ]] || { wait_for threads_are S "$PID" && kill -USR1 "$PID"; }
		wait_for recorded 3
		evtest bridge raise vsync 1
		wait_for file_has recording '"id":1,"sequence"'
		[[ ! -e ran ]]
		echo >gate
		finish
		assert_lines ran 0 0 0 1
	done
}

@test "record: a line into a pipe that has room wakes no further thread" {
	local tasks before

	mkfifo pipe
	exec 7<>pipe
	OUT=pipe start_watch "$BRIDGE" -e eos -o recording
	wait_for threads_are S "$PID"
	# The spool's is the first thread to start, but for a sanitizer's.
	mapfile -t tasks < <(printf '%s\n' /proc/"$PID"/task/* | sort -V)
	before=$(grep ctxt_switches "${tasks[-4]}/status")
	evtest bridge raise eos
	read -r -t "$PATIENCE" <&7
	assert_contains "$REPLY" eos
	assert_equal "$(grep ctxt_switches "${tasks[-4]}/status")" "$before"
}

@test "record: after kill -9, all that was printed replays" {
	evtest_param depth=64
	start_watch "$BRIDGE" -e frame_sync -o recording
	evtest bridge raise frame_sync 0 - 50
	wait_for file_has_lines out 50
	stop KILL
	assert_equal "$(v4l2ev replay -q recording)" "$(<out)"
}

@test "record: --keep dumps the last events, starting from the state before them" {
	local first

	evtest_param depth=16
	start_watch "$BRIDGE" -e ctrl=hue -o recording --keep 2
	"$TOOLS/flood" "$BRIDGE" hue 5
	wait_for file_has_lines out 5
	kill -USR1 "$PID"
	wait_for test -e recording
	# A reader of the old dump must keep it whole when the next replaces it.
	exec 7<recording
	"$TOOLS/flood" "$BRIDGE" hue 3
	wait_for file_has_lines out 8
	stop

	first=$(v4l2ev replay -q --format '{previous} {value}' - <&7)
	assert_equal "$first" $'3 4\n4 5'
	assert_json recording '.controls[]? // . | select(.name == "hue") | .value' 6 7 8
	assert_equal "$(echo recording* .[!.]*)" 'recording .[!.]*'
}
