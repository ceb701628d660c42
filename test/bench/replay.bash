# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The row that needs no device.

declare here v4l2ev

EVENTS=1000000

# lengthen COUNT: a real recording, its events repeated a millisecond apart.
lengthen() {
	awk -v count="$1" '
		/^\{"kind":"(header|device)"/
		/^\{"kind":"event"/ {
			gsub(/,"(sequence|sec|nsec)":[0-9]+/, "")
			sub(/\}$/, "")
			events[n++] = $0
		}
		END {
			for (i = 0; i < count; i++)
				printf "%s,\"sequence\":%d,\"sec\":%d,\"nsec\":%d}\n",
					events[i % n], i, 100 + i / 1000, i % 1000 * 1000000
		}' "$here/../data/vivid.jsonl"
}

# time_lines NAME COUNT COMMAND...: COMMAND must print at least COUNT lines.
time_lines() {
	local start=${EPOCHREALTIME/./} lines

	lines=$(command time -o memory -f %M "${@:3}" | wc -l)
	note "$1" $(((${EPOCHREALTIME/./} - start) / 1000))
	note "$1, peak" "$(<memory)"
	((lines >= $2)) || die "$1 printed only $lines lines"
}

measure_replay() {
	if [[ ! -e long.jsonl ]]; then
		lengthen $EVENTS >long.jsonl
		lengthen $((EVENTS / 10)) >tenth.jsonl
	fi
	time_lines 'v4l2ev replay --json' $EVENTS "$v4l2ev" replay -q --json long.jsonl
	time_lines 'jq -c .' $EVENTS jq -c . long.jsonl
	time_lines 'v4l2ev on a tenth' $((EVENTS / 10)) "$v4l2ev" replay -q --json tenth.jsonl
}

report_replay() {
	local ours='v4l2ev replay --json' tenth='v4l2ev on a tenth'

	echo "replay: $EVENTS events, offline"
	show "$ours" ms
	show 'jq -c .' ms
	show "$tenth" ms
	show "$ours, peak" KiB
	show "$tenth, peak" KiB
	target 'time, jq / v4l2ev' "$(ratio 'jq -c .' "$ours")" '>=' 2
	target 'peak KiB' "$(figure "$ours, peak")" '<' 16384
	# Both limits leave 10% for noise.
	target 'time, all / a tenth' "$(ratio "$ours" "$tenth")" '<=' 11
	target 'memory, all / a tenth' "$(ratio "$ours, peak" "$tenth, peak")" '<=' 1.1
}
