#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# shellcheck disable=SC2154 # run sets stderr
#
# stress finds bugs, and only bugs.

load ../helpers
load ../stress

@test "stress: each fault fails the check that names it" {
	local fault check node nodes options turn=0 faults=()
	while read -r fault check _; do
		[[ $fault != '#' ]] || continue
		prepare_fault "$fault" "$check"
		[[ ${V4L2EV_TEST_FULL-} == 1 ]] || nodes=("${nodes[turn++ % ${#nodes[@]}]}")
		for node in "${nodes[@]}"; do
			echo "fault $fault on $node"
			evtest_param fault="$fault"
			stress 1 --check "$check" "${options[@]}" "$node" </dev/null
			assert_failed "$check"
		done
		[[ $fault != churn-warning ]] ||
			assert_match "$output" '#   kernel: WARNING: .*evtest_fault_release'
		faults+=("$fault")
	done <"$TOP/test/data/faults.txt"

	# The driver's source names its faults; these seven are no bugs for a check to name.
	assert_equal "$(printf '%s\n' "${faults[@]}" none hang-{all,graph,unsubscribe} silent-switch {unread,rare}-warning | sort)" \
		"$(sed -n 's/^\t\[[A-Z_]*\] = "\(.*\)",$/\1/p' "$TOP/test/driver/faults.c" | sort)"
}

@test "stress: the command that a failure gives repeats it" {
	evtest_param fault=stale-value
	ln -s "$SENSOR" "it's a node"
	stress 1 --check subscribe-all,initial,payload -e 'ctrl=*t*' "./it's a node"
	local seen=${output#*'#   expected: '} command=${output##*'#   repeat: '}

	run -1 --separate-stderr eval "$command"
	assert_contains "$output" $'\n1..1\n'
	assert_failed payload
	output=${output#*'#   expected: '}
	assert_equal "${output%%repeat:*}" "${seen%%repeat:*}"
}

@test "stress: no false alarm on any node of vivid" {
	local node seed nodes=(/sys/devices/platform/vivid.0/video4linux/*)
	((${#nodes[@]} >= 10))
	for ((seed = 1; seed <= $(repetitions 20 1); seed++)); do
		for node in /sys/devices/platform/vivid.0/video4linux/*; do
			# Most have no picture control, so some seeds name another.
			if ((seed % 2)); then
				stress 0 --seed "$seed" "${node##*/}"
			else
				stress 0 --seed "$seed" -e ctrl -e ctrl=integer_32_bits "${node##*/}"
				assert_passed change overflow-merge
			fi
			assert_passed initial pending wake-epoll-edge load
			assert_lacks "$output" interfer
		done
	done
}

@test "stress: the healthy test driver passes every check, at any depth" {
	local seed depth
	evtest sensor tick vsync 10000
	evtest sensor tick frame_sync 10000
	for ((seed = 1; seed <= $(repetitions 20 1); seed++)); do
		evtest_param depth=1
		stress 0 --seed "$seed" --stream "$BRIDGE"
		assert_contains "$output" $'#   depth: 1\n'
		assert_lacks "$(grep -Ev ' - (side-|source-|codec-|other-|unplug)' <<<"$output")" SKIP interfer

		depth=$((8 - seed % 8))
		evtest_param depth="$depth"
		stress 0 --seed "$seed" "$SENSOR"
		assert_contains "$output" $'#   depth: '"$depth"$'\n' 'stream-wake # SKIP it takes --stream'
		assert_contains "$stderr" '42 passed, 0 failed'
		assert_lacks "$output" interfer
	done
}

@test "stress: rounding, slow and late controls are no fault" {
	stress 0 -e ctrl=rounded --check 'change,payload,once,no-*,overflow-[ls]*,load' "$SENSOR"
	assert_lacks "$output" SKIP interfer

	evtest_param write_delay_ms=3 late_ms=10
	stress 0 -e ctrl=hue,ctrl=drifting "$BRIDGE"
	assert_contains "$stderr" 'not writing drifting' '38 passed'
	assert_lacks "$output" interfer
	assert_equal "$(get_ctrl "$BRIDGE" hue)" 0
}

# interfere [PER_SECOND]: keep changing the sensor's brightness.
interfere() {
	start "$TOOLS/flood" "$SENSOR" brightness 1000000000 "$@"
	v4l2ev watch -q "$SENSOR" -e ctrl=brightness -n 1 >/dev/null
}

@test "stress: another writer is interference, and hides no fault" {
	interfere 200
	stress 0 -e ctrl=brightness --check once,no-echo,overflow-sequence,load "$SENSOR"
	assert_contains "$output" '#   interference: something else'
	assert_contains "$stderr" 'another program changed controls'

	# With a choice of controls it gives way, and still reaches a verdict.
	stress 0 --check once,no-change,overflow-sequence "$SENSOR"
	assert_passed once no-change overflow-sequence
	evtest_param fault=duplicate
	stress 1 --seed 0 --check once "$SENSOR"
	assert_failed once
	assert_contains "$output" '#   interference: '
}

@test "stress: a control that another program keeps changing is no failed restore" {
	interfere
	stress 0 -e ctrl=brightness --check once,load "$SENSOR"
	assert_contains "$stderr" 'another program changed controls'
	assert_lacks "$stderr" cannot
}

@test "stress: a hung driver ends in a timed-out check" {
	evtest_param fault=hang-unsubscribe
	stress 1 --check subscribe-all,unsubscribe-stops,change "$BRIDGE"
	assert_passed subscribe-all
	assert_failed unsubscribe-stops
	assert_contains "$output" '(timed out)' \
		'seen: no return from VIDIOC_UNSUBSCRIBE_EVENT' \
		'ok 3 - change # SKIP the driver has hung'
	assert_equal "$(v4l2-ctl -d "$BRIDGE" -C brightness,contrast,saturation)" \
		$'brightness: 128\ncontrast: 128\nsaturation: 128'

	[[ ${V4L2EV_TEST_FULL-} == 1 ]] || return 0
	evtest_param fault=hang-all
	stress 1 "$BRIDGE"
	assert_failed subscribe-controls
	assert_contains "$stderr" '0 passed, 1 failed'
}

@test "stress: frames are measured" {
	evtest sensor tick frame_sync 20000 2
	stress 0 --duration 4 --check vsync,frame-sync "$SENSOR"
	assert_contains "$output" 'vsync # SKIP no vsync events are flowing' '#   jitter_us: '
	assert_match "$output" 'events: ([0-9]+).*lost: ([0-9]+).*rate_hz: ([0-9]+).*skipped_frames: ([0-9]+)'

	# One frame is skipped after every two. A stalled guest only ticks slower.
	local periods=$((BASH_REMATCH[1] + BASH_REMATCH[2] - 1))
	((BASH_REMATCH[4] == periods / 2 || BASH_REMATCH[4] == (periods + 1) / 2))
	((BASH_REMATCH[3] >= 1 && BASH_REMATCH[3] <= 100))
}
