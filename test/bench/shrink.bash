# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# How many runs replay --shrink takes, on a warning of the test driver.

declare v4l2ev

# bury COUNT: the three calls that bring it, at random places among writes that
# take turns on ten handles.
bury() {
	awk -v count="$1" -v seed=$RANDOM '
		function put(call, handle, rest) {
			printf "{\"kind\":\"call\",\"call\":\"%s\",\"handle\":%d,%s}\n", call, handle, rest
		}
		function set(name, value) {
			return "\"controls\":[{\"name\":\"" name "\",\"value\":" value "}]"
		}
		BEGIN {
			srand(seed)
			hue = "\"type\":\"ctrl\",\"name\":\"hue\""
			for (i = 0; i < count; i++) {
				if (rand() * (count - i) >= 3 - placed)
					put("S_CTRL", 1 + i % 10, set("contrast", i % 100))
				else if (++placed == 2)
					put("S_CTRL", 2, set("hue", 1))
				else
					put(placed == 1 ? "SUBSCRIBE_EVENT" : "UNSUBSCRIBE_EVENT", 1, hue)
			}
		}'
}

measure_shrink() {
	local count said

	reset_evtest
	evtest_param fault=unread-warning
	for count in 500 5000; do
		bury $count >buried.jsonl
		said=$("$v4l2ev" replay --to "$BRIDGE" --shrink --force -o small.jsonl buried.jsonl 2>&1)
		# The three, and the opening of their two handles.
		[[ $said =~ '-> 5 in '([0-9]+) ]] || die "$said"
		note "runs for $count steps" "${BASH_REMATCH[1]}"
	done
	evtest_param fault=none
}

report_shrink() {
	echo 'shrink: 3 steps that matter'
	show 'runs for 500 steps' runs
	show 'runs for 5000 steps' runs
	target 'most runs for 500' "$(figure 'runs for 500 steps' 100)" '<' 80
	target 'most runs for 5000' "$(figure 'runs for 5000 steps' 100)" '<' 130
}
