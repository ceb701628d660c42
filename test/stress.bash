# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# shellcheck disable=SC2154 # run sets output
#
# For the tests of `v4l2ev stress`, after `load ../helpers`.

teardown() {
	evtest_param fault=none
	remove_gadget
	device_teardown
}

# stress STATUS ARG...: a run with a short load.
stress() {
	run --separate-stderr v4l2ev stress --duration 200ms "${@:2}"
	((status == $1)) ||
		fail "stress ${*:2}: expected status $1, got $status" "$output" "$stderr"
}

# assert_passed CHECK...: they ran, and were not skipped.
assert_passed() {
	local check
	for check; do
		assert_match "$output" $'\n'"ok [0-9]+ - $check: " || return
	done
}

# assert_failed CHECK
assert_failed() {
	local rest=$'[^\n]+\n'

	assert_match "$output" $'\n'"not ok [0-9]+ - $1: $rest#   expected: $rest#   seen: "
}
