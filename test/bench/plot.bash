# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# plot on the recording of replay's row.

declare v4l2ev

measure_plot() {
	[[ -e long.jsonl ]] || lengthen "$EVENTS" >long.jsonl
	time_lines 'v4l2ev plot' 100 "$v4l2ev" plot long.jsonl
	time_lines 'replay --json, beside it' "$EVENTS" "$v4l2ev" replay -q --json long.jsonl
}

report_plot() {
	local ours='v4l2ev plot' theirs='replay --json, beside it'

	echo "plot: $EVENTS events, offline"
	show "$ours" ms
	show "$theirs" ms
	show "$ours, peak" KiB
	target 'time, plot / replay' "$(ratio "$ours" "$theirs")" '<=' 1
	target 'peak KiB' "$(figure "$ours, peak")" '<' 32768
	target 'bytes of SVG' "$("$v4l2ev" plot long.jsonl | wc -c)" '<' 1048576
}
