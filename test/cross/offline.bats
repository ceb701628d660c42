#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The other architectures' builds, with no device.

bats_require_minimum_version 1.5.0

setup() {
	cd "$BATS_TEST_DIRNAME/../.." || return
	build=${V4L2EV_BUILD:?}
}

# replays_alike COMMAND...
replays_alike() {
	local recording form expected

	for recording in test/data/*.jsonl; do
		for form in --json --time={mono,wall,delta}; do
			expected=$("$build/v4l2ev" replay "$form" "$recording" 2>&1)
			diff <(echo "$expected") <("$@" replay "$form" "$recording" 2>&1)
		done
		diff <("$build/v4l2ev" plot "$recording") <("$@" plot "$recording")
	done
}

# works NAME EMULATOR
works() {
	local unit

	for unit in test/unit/test-*.c; do
		"$2" "$build/$1/$(basename "$unit" .c)"
	done
	replays_alike "$2" "$build/$1/v4l2ev"
}

# stands_alone PROGRAM EMULATOR
stands_alone() {
	run -0 readelf --program-headers "$1"
	[[ $output != *INTERP* && $output != *DYNAMIC* ]]
	replays_alike "$2" "$1"
}

@test "arm64: passes the unit tests and replays alike" {
	works arm64 qemu-aarch64
}

@test "armhf: passes the unit tests and replays alike" {
	works armhf qemu-arm
}

@test "i386: passes the unit tests and replays alike" {
	works i386 qemu-i386
}

@test "i386 with 64-bit time: passes the unit tests and replays alike" {
	works i386-time64 qemu-i386
}

@test "static: each build needs no library and replays alike" {
	stands_alone "$build/static/v4l2ev" env
	stands_alone "$build/arm64/static/v4l2ev" qemu-aarch64
	stands_alone "$build/armhf/static/v4l2ev" qemu-arm
}
