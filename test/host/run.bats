#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# test/run must not turn a broken suite into a pass.

bats_require_minimum_version 1.5.0

# tally SHELL-COMMAND: count a unit test that consists of that command.
tally() {
	local program=$BATS_TEST_TMPDIR/asan/test-sample

	install -D /dev/stdin "$program" <<<$'#!/bin/sh\n'"$1"
	V4L2EV_BUILD=$BATS_TEST_TMPDIR \
		"$BATS_TEST_DIRNAME/../run" test/unit/test-sample.c
}

@test "runner: a complete suite passes" {
	run -0 tally 'echo ok 1; echo ok 2; echo 1..2'
	[ "${lines[-1]}" = '2 passed, 0 failed' ]
}

@test "runner: a failure, a skip, a wrong plan and a crash each count" {
	local rest

	for rest in 'echo not ok 2; echo 1..2' 'echo "ok 2 # SKIP"; echo 1..2' \
		'true' 'echo 1..2' 'echo 1..1; exit 125'; do
		run -1 tally "echo ok 1; $rest"
		[ "${lines[-1]}" = '1 passed, 1 failed' ]
	done
}

@test "runner: each device test runs in one guest, and any guest's failure counts" {
	cd "$BATS_TEST_TMPDIR"
	mkdir -p test/device
	touch test/device/{a,b,c,d,e}.bats
	echo large | tee test/device/{a,b,c}.bats
	install -D /dev/stdin test/guest/run <<-'END'
		#!/bin/bash
		PATH=$PWD:$PATH exec "${@:5}"
	END
	install /dev/stdin bats <<-'END'
		#!/bin/bash
		echo "${!#}" >>ran
		printf '%s\n' 1..1 "ok ${!#}"
		[[ $* != *$BROKEN* ]]
	END

	GUEST='' GUESTS=2 BROKEN=none run -0 "$BATS_TEST_DIRNAME/../run" test/device
	[[ $output == *'guest 1'*'guest 2'*'5 passed, 0 failed' ]]
	[ "$(sort ran)" = "$(printf '%s\n' test/device/*)" ]
	for BROKEN in {a,b,c}.bats; do
		GUEST='' GUESTS=2 BROKEN=$BROKEN run -1 "$BATS_TEST_DIRNAME/../run" test/device
		[ "${lines[-1]}" = '5 passed, 1 failed' ]
	done
}

@test "helpers: a failed assertion counts where the shell would go on" {
	cd "$BATS_TEST_TMPDIR"
	cat >sample.bats <<-END
		load $BATS_TEST_DIRNAME/../helpers
		setup() { common_setup; }
		teardown() { :; }
		check() { assert_equal "\$1" 1; true; }
		$(printf '@test %s { check %s || false; }\n' sound 1 hidden 2)
	END
	run -1 bats --tap sample.bats
	[[ $output == *$'\nok 1 sound\nnot ok 2 hidden'* ]]
}
