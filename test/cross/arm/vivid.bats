#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The static binary on an ARM kernel, against vivid.
# shellcheck disable=SC2154 # run sets stderr

load ../arm

@test "$V4L2EV_ARCH: watch decodes controls and the signal, on the kernel's clock" {
	local uptime

	assert_match "$V4L2EV_ARCH $(uname -m)" '^(arm64 aarch64|armhf armv7l)$'
	v4l2-ctl -d "$VIVID" -i 3
	start_watch "$VIVID" -n 6
	set_ctrl "$VIVID" hue=-5,integer_64_bits=-5000000000,string=abc,u32_1_element_array=77
	wait_for file_has_lines out 4
	read -r uptime _ </proc/uptime
	set_ctrl "$VIVID" dv_timings_signal_mode=2
	finish
	assert_contains "$(<out)" 'ctrl hue 0 -> -5' 'ctrl integer_64_bits 0 -> -5000000000' \
		'-> "abc"' '-> [77]' 'resolution: no lock'
	awk -v now="$uptime" 'NR == 4 && $1 > now + 0.1 || NR == 6 && $1 < now - 1 { exit 1 }' out
}

@test "$V4L2EV_ARCH: watch counts what the kernel lost" {
	start_watch "$VIVID" -n 1 --json
	pause
	"$TOOLS/flood" "$VIVID" contrast 50
	kill -CONT "$PID"
	finish
	assert_match "$(<out)" '"where":"kernel","count":49.*"value":178,"previous":128'
}

@test "$V4L2EV_ARCH: replay --to reproduces a recording from x86, unless edited" {
	local before

	before=$(v4l2-ctl -d "$VIVID" --get-input -C brightness)
	run -0 v4l2ev replay --to "$VIVID" --speed max "$TOP/test/data/vivid.jsonl"
	assert_contains "$output" 'no signal'
	assert_equal "$(v4l2-ctl -d "$VIVID" --get-input -C brightness)" "$before"

	sed '/"kind":"event"/s/no_signal/no_lock/' "$TOP/test/data/vivid.jsonl" >edited
	run -1 v4l2ev replay --to "$VIVID" --speed max edited
	assert_contains "$output" signal=no_lock
}

@test "$V4L2EV_ARCH: stress passes vivid" {
	run -0 --separate-stderr v4l2ev stress --duration 200ms "$VIVID"
	assert_match "$stderr" '[3-9][0-9] passed, 0 failed'
}
