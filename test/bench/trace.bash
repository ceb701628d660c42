# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The rows of trace, which use the helpers of watch.bash.

declare build v4l2ev VIVID ENCODER reader CHANGES IDLE_SECONDS
declare -A samples

MANY_CHANGES=200000
STREAMS=4
FRAMES=600
LOOPS=10000
MANY_FRAMES=1000000
PROGRAMS=1000
TRACER=${V4L2EV_TRACER:-v4l2-tracer}

count_changes() {
	grep -c '^{"kind":"event".*"brightness"' out || true
}

# flood_beside COMMAND CALL COUNT
flood_beside() {
	local options=()

	[[ $2 == S_CTRL ]] || options=(-x)
	start_reader out "$v4l2ev" "$1" --json "$VIVID"
	note "$3 $2 beside $1" "$("$build/tools/flood" "${options[@]}" "$VIVID" brightness "$3")"
	kill "$reader"
	wait "$reader" || true
	note "$3 $2 seen by $1" "$(count_changes)"
}

trace_dev_debug() {
	local mask=/sys/class/video4linux/${VIVID##*/}/dev_debug

	dmesg -C
	echo 3 >"$mask"
	note 'writer under dev_debug' "$(flood "$CHANGES")"
	echo 0 >"$mask"
	note 'seen by dev_debug' "$(dmesg | grep -c VIDIOC_S_CTRL)"
}

measure_trace() {
	local call

	for call in S_CTRL S_EXT_CTRLS; do
		flood_beside trace $call "$CHANGES"
		flood_beside watch $call "$CHANGES"
	done
	trace_dev_debug
	note 'writer under strace' "$(strace -o out -e ioctl "$build/tools/flood" "$VIVID" brightness "$CHANGES")"
	note 'seen by strace' "$(grep -c VIDIOC_S_CTRL out)"
}

report_trace() {
	local name

	echo "trace: $CHANGES back-to-back changes"
	for name in "$CHANGES S_"{CTRL,EXT_CTRLS}; do
		show "$name seen by trace" changes
		show "$name seen by watch" changes
		show "$name beside trace" s
		show "$name beside watch" s
		target 'seen in the worst run' "$(figure "$name seen by trace" 0)" == "$CHANGES"
		target "the writer's time against watch" "$(ratio "$name beside trace" "$name beside watch")" '<=' 3
	done
	for name in dev_debug strace; do
		show "seen by $name" changes
		show "writer under $name" s
	done
	target "strace's time against trace" "$(ratio 'writer under strace' "$CHANGES S_CTRL beside trace")" '>=' 10
}

measure_trace_long() {
	flood_beside trace S_CTRL $MANY_CHANGES
	flood_beside trace S_EXT_CTRLS $MANY_CHANGES
}

report_trace_long() {
	local name

	echo "trace_long: $MANY_CHANGES back-to-back changes"
	for name in "$MANY_CHANGES S_"{CTRL,EXT_CTRLS}; do
		show "$name seen by trace" changes
		show "$name beside trace" s
		target 'seen in the worst run' "$(figure "$name seen by trace" 0)" == $MANY_CHANGES
	done
}

measure_trace_start() {
	note_start 'trace, to its ready line' "$v4l2ev" trace "$VIVID"
	[[ ! ${V4L2EV_BASELINE-} ]] ||
		note_start 'the baseline, to its ready line' "$V4L2EV_BASELINE" trace "$VIVID"
}

report_trace_start() {
	local ours='trace, to its ready line' old='the baseline, to its ready line'

	echo "trace_start: all of vivid's capture node"
	show "$ours" us
	if [[ ${V4L2EV_BASELINE-} ]]; then
		show "$old" us
		target 'trace / baseline' "$(ratio "$ours" "$old")" '<=' 1.1
	else
		echo '  not compared: set V4L2EV_BASELINE to the v4l2ev of version 0.1'
	fi
}

# The peers, each of which runs the program that it traces.
list_peers() {
	echo strace
	! command -v "$TRACER" >/dev/null || echo v4l2-tracer
}

show_missing_peer() {
	[[ $(list_peers) == *v4l2-tracer ]] ||
		echo '  not compared with v4l2-tracer: install it, or set V4L2EV_TRACER'
}

# stream_under PEER NODE COUNT. Any other PEER stands for none.
stream_under() {
	local program=("$build/bench/frames" "$2" "$3")

	case $1 in
	strace) strace -o "strace.${2##*/}" -e ioctl "${program[@]}" ;;
	v4l2-tracer) "$TRACER" trace "${program[@]}" 2>/dev/null ;;
	*) "${program[@]}" ;;
	esac
}

# The frames of the streams that have stopped, or 0 if the trace lost anything.
count_frames() {
	awk -F '"frames":' '/"state":"stopped"/ { n += $2 } /"kind":"lost"/ { lost = 1 }
		END { print lost ? 0 : n + 0 }' out
}

# stream_all CONTENDER NODE...
stream_all() {
	local node job jobs=()

	for node in "${@:2}"; do
		stream_under "$1" "$node" $FRAMES >"dropped.${node##*/}" &
		jobs+=($!)
	done
	for job in "${jobs[@]}"; do
		wait "$job"
	done
	note "dropped: $1" "$(awk '{ n += $2 } END { print n }' dropped.*)"
	rm -f dropped.* strace.* ./*_trace.json
}

measure_trace_stream() {
	local node peer nodes=()

	reload_vivid n_devs=$STREAMS node_types=1,1,1,1
	for node in /sys/devices/platform/vivid.0/video4linux/*; do
		nodes+=("/dev/${node##*/}")
		v4l2-ctl -d "${nodes[-1]}" -v width=320,height=180,pixelformat=GREY -p 1000 >rate
	done

	for peer in alone $(list_peers); do
		stream_all "$peer" "${nodes[@]}"
	done
	start_reader out "$v4l2ev" trace --json "${nodes[@]}"
	stream_all trace "${nodes[@]}"
	stop_reader
	note 'frames counted by trace' "$(count_frames)"
	# shellcheck disable=SC2119 # no options
	reload_vivid
}

report_trace_stream() {
	local name

	echo "trace_stream: $STREAMS streams of $FRAMES frames, 320x180 at $(grep -o '[0-9.]* fps' rate)"
	for name in alone trace $(list_peers); do
		show "dropped: $name" frames
	done
	show 'frames counted by trace' frames
	show_missing_peer
	target 'dropped, against alone' "$(figure 'dropped: trace')" '<=' "$(figure 'dropped: alone')"
	target 'counted in the worst run' "$(figure 'frames counted by trace' 0)" == $((STREAMS * FRAMES))
}

# The test driver's encoder finishes a buffer within the call that queues it.
add_encoder() {
	reset_evtest
	evtest encoder add
	find_node ENCODER evtest.0 encoder
}

loop_under() {
	local figures

	figures=$(stream_under "$1" "$ENCODER" $LOOPS)
	note "loop: $1" "${figures% *}"
	rm -f strace.* ./*_trace.json
}

measure_trace_loop() {
	local peer

	add_encoder
	for peer in alone $(list_peers); do
		loop_under "$peer"
	done
	start_reader out "$v4l2ev" trace --json "$ENCODER"
	loop_under trace
	stop_reader
	note 'buffers counted by trace' "$(count_frames)"
}

report_trace_loop() {
	local name

	echo "trace_loop: $LOOPS times DQBUF and QBUF, on a codec that takes no time"
	for name in alone trace $(list_peers); do
		show "loop: $name" s
	done
	show 'buffers counted by trace' buffers
	show_missing_peer
	for name in $(list_peers); do
		target "trace / $name" "$(ratio 'loop: trace' "loop: $name")" '<' 1
	done
	target 'counted in the worst run' "$(figure 'buffers counted by trace' 0)" == $LOOPS
}

note_resident() {
	await is_asleep
	note "$1" "$(awk '$1 == "VmRSS:" { print $2 }' /proc/"$reader"/status)"
}

# It takes minutes, so it runs once.
measure_trace_memory() {
	[[ ! ${samples['frames counted in all']-} ]] || return 0

	add_encoder
	start_reader out "$v4l2ev" trace --json "$ENCODER"
	stream_under trace "$ENCODER" $((MANY_FRAMES / 10)) >/dev/null
	note_resident 'after a tenth of the frames'
	stream_under trace "$ENCODER" $((MANY_FRAMES * 9 / 10)) >/dev/null
	note_resident 'after all frames'
	stop_reader
	note 'frames counted in all' "$(count_frames)"
}

report_trace_memory() {
	local few='after a tenth of the frames' many='after all frames'

	echo "trace_memory: $MANY_FRAMES frames of that codec, in one run"
	show "$few" KiB
	show "$many" KiB
	target 'growth of the memory' "$(ratio "$many" "$few")" '<=' 1.05
	target 'frames counted' "$(figure 'frames counted in all')" == "$MANY_FRAMES"
}

measure_trace_idle() {
	local before

	start_reader /dev/null "$v4l2ev" trace "$VIVID"
	stream_under trace "$VIVID" 2 >/dev/null

	# It looks once more for missed probes after the last hit.
	sleep 1
	before=$(context_switches)
	sleep "$IDLE_SECONDS"
	note 'wake-ups of trace' $(($(context_switches) - before))

	"$build/tools/actor" "$VIVID" crowd $PROGRAMS
	note_resident "after $PROGRAMS programs"
	"$build/tools/actor" "$VIVID" crowd $((4 * PROGRAMS))
	note_resident "after $((5 * PROGRAMS)) programs"
	stop_reader
}

report_trace_idle() {
	local few="after $PROGRAMS programs" many="after $((5 * PROGRAMS)) programs"

	echo "trace_idle: no calls for $IDLE_SECONDS s after a stream, then programs that come and go"
	show 'wake-ups of trace' ''
	show "$few" KiB
	show "$many" KiB
	target 'wake-ups in the worst run' "$(figure 'wake-ups of trace' 100)" == 0
	target 'growth of the memory' "$(ratio "$many" "$few")" '<=' 1.05
}
