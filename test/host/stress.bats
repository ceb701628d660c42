#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# shellcheck disable=SC2154 # run sets stderr

load ../helpers

# refuses MESSAGE ARG...
refuses() {
	run -2 --separate-stderr v4l2ev stress "${@:2}"
	assert_equal "$output" ''
	assert_contains "$stderr" "$1"
}

@test "stress: the manual lists the same checks and rules as --list" {
	local manual
	manual=$(sed -n '/^# CHECKS/,/^# JSON/{/^\*[a-z-]*\*$/{N;s/\n\t/ /;s/[*\\]//g;p}}' \
		"$TOP/man/v4l2ev-stress.1.scd")
	run -0 v4l2ev stress --list
	assert_equal "$(tr -s ' ' <<<"$output")" "$manual"
	((${#lines[@]} > 30))
}

@test "stress: --check takes lists and globs, in the order of the table" {
	v4l2ev stress --list --json --check 'LOAD,wake-epoll*' --check once >out
	assert_json out .name '"once"' '"wake-epoll"' '"wake-epoll-edge"' '"load"'
}

@test "stress: bad arguments get one clear message" {
	refuses 'name the DEVICE'
	refuses "'1' is a second" 0 1
	refuses "no check 'paylod'; did you mean payload?" --check paylod 0
	refuses "no check ''" --check once, 0
	refuses --handles --handles 0 0
	refuses --handles --handles 4097 0
	refuses --seed --seed -1 0
	refuses --duration --duration soon 0
	refuses vsync -e vsinc 0
	refuses 'not events that a node sends' -e gone 0
	refuses '--input takes --stream' --input file 0
	refuses /dev/null /dev/null
	mkfifo fifo
	refuses fifo ./fifo
}
