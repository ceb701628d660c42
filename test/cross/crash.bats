#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# A BUG() leaves the driver's locks held, so this takes a guest of its own.
# shellcheck disable=SC2016 # expanded in the guest

bats_require_minimum_version 1.5.0

@test "replay --to: a crash in its own write is quoted, and gives status 1" {
	cd "$BATS_TEST_DIRNAME/../.."
	run -1 test/guest/run bash -c '
		source test/devices.bash && find_evtest || exit 2
		echo 0 >/proc/sys/kernel/panic_on_oops
		evtest bridge crash 77
		printf "{\"kind\":\"event\",\"type\":\"ctrl\",\"name\":\"contrast\",\"value\":%d}\n" 76 77 |
			"$BUILD/v4l2ev" replay --to "$BRIDGE" - 2>&1 | cat
		exit "${PIPESTATUS[1]}"'
	[[ $output == *'contrast 128 -> 76'*'nothing is restored'*'kernel: kernel BUG at'* ]]
}
