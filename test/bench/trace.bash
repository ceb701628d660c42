# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The rows of trace, which use the helpers of watch.bash.

declare build v4l2ev VIVID reader CHANGES IDLE_SECONDS

MANY_CHANGES=200000
FRAMES=150
PROGRAMS=1000

count_changes() {
	grep -c '^{"kind":"event".*"brightness"' out || true
}

trace_flood() {
	start_reader out "$v4l2ev" trace --json "$VIVID"
	note "$2" "$(flood "$1")"
	kill "$reader"
	wait "$reader" || true
	note "$3" "$(count_changes)"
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
	trace_flood "$CHANGES" 'writer beside trace' 'seen by trace'

	start_reader out "$v4l2ev" watch --json "$VIVID"
	note 'writer beside watch' "$(flood "$CHANGES")"
	stop_reader
	note 'seen by watch' "$(count_changes)"

	trace_dev_debug
	note 'writer under strace' "$(strace -o out -e ioctl "$build/tools/flood" "$VIVID" brightness "$CHANGES")"
	note 'seen by strace' "$(grep -c VIDIOC_S_CTRL out)"
}

report_trace() {
	local name

	echo "trace: $CHANGES back-to-back changes"
	for name in trace watch dev_debug strace; do
		show "seen by $name" changes
	done
	for name in 'beside trace' 'beside watch' 'under dev_debug' 'under strace'; do
		show "writer $name" s
	done
	target 'seen in the worst run' "$(figure 'seen by trace' 0)" == "$CHANGES"
	target "the writer's time against watch" "$(ratio 'writer beside trace' 'writer beside watch')" '<=' 3
	target "strace's time against trace" "$(ratio 'writer under strace' 'writer beside trace')" '>=' 10
}

measure_trace_long() {
	trace_flood $MANY_CHANGES 'writer of the long burst' 'seen of the long burst'
}

report_trace_long() {
	echo "trace_long: $MANY_CHANGES back-to-back changes"
	show 'seen of the long burst' changes
	show 'writer of the long burst' s
	target 'seen in the worst run' "$(figure 'seen of the long burst' 0)" == $MANY_CHANGES
}

# The frames that are missing from the sequence.
stream() {
	v4l2-ctl -d "$VIVID" -p 30 -v width=320,height=180 --verbose --stream-mmap \
		--stream-count=$FRAMES 2>&1 | awk -v frames=$FRAMES '
		sub(/.* seq: */, "") { if (n++ && $1 > last + 1) gaps += $1 - last - 1; last = $1 }
		END { if (n >= frames) print gaps + 0 }'
}

measure_trace_stream() {
	note 'dropped alone' "$(stream)"
	start_reader out "$v4l2ev" trace --all-calls "$VIVID"
	note 'dropped beside trace' "$(stream)"
	stop_reader
}

report_trace_stream() {
	echo "trace_stream: v4l2-ctl captures $FRAMES frames at 30 a second, under --all-calls"
	show 'dropped alone' frames
	show 'dropped beside trace' frames
	target 'dropped in the worst run' "$(figure 'dropped beside trace' 100)" == 0
}

note_resident() {
	await is_asleep
	note "$1" "$(awk '$1 == "VmRSS:" { print $2 }' /proc/"$reader"/status)"
}

measure_trace_idle() {
	local before

	start_reader /dev/null "$v4l2ev" trace "$VIVID"

	# It looks once more for missed probes after its own start.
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

	echo "trace_idle: no calls for $IDLE_SECONDS s, then programs that come and go"
	show 'wake-ups of trace' ''
	show "$few" KiB
	show "$many" KiB
	target 'wake-ups in the worst run' "$(figure 'wake-ups of trace' 100)" == 0
	target 'growth of the memory' "$(ratio "$many" "$few")" '<=' 1.05
}
