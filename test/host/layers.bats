#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# test/layers must see each kind of break, in a small tree of its own.

load ../helpers

setup() {
	common_setup
	sources=()
}

# file PATH [CALLEE...]: PATH defines the function that it is named after.
file() {
	local name=${1##*/} callee calls=''

	for callee in "${@:2}"; do
		calls+="void $callee(void); $callee();"
	done
	mkdir -p "${1%/*}"
	echo "void ${name%.c}(void) { $calls }" >"$1"
	cc -w -c -o "${1%.c}.o" "$1"
	sources+=("$1")
}

# judged STATUS [MESSAGE...]
judged() {
	run "-$1" "$TOP/test/layers" . "${sources[@]}"
	(($# == 1)) || assert_contains "$output" "${@:2}"
}

@test "layers: a call to the left passes, and any other fails" {
	file lib/common/chars.c
	file cmd/node/spec.c chars
	file cmd/watch/feed.c spec
	file cmd/main.c feed
	judged 0

	file lib/model/value.c feed
	file lib/unheard/of.c chars
	file cmd/kernel/kmsg.c spec
	file cmd/plot/lane.c feed
	file cmd/debug.c feed
	judged 1 'lib/model may not use cmd/watch (cmd/watch/feed.c, feed)' \
		'lib/unheard may not use lib/common' 'cmd/kernel may not use cmd/node' \
		'cmd/plot may not use cmd/watch' 'cmd/debug.c may not use cmd/watch'
}

@test "layers: an include against the order fails" {
	file cmd/base/parse.c
	file cmd/node/spec.c parse
	touch cmd/node/spec.h
	echo '#include "node/spec.h"' >>cmd/base/parse.c
	judged 1 'cmd/base may not use cmd/node (cmd/node/spec.h, #include)'
}

@test "layers: a cycle within a folder fails" {
	file cmd/watch/a.c b
	file cmd/watch/b.c c
	file cmd/watch/c.c a
	judged 1 loop cmd/watch/{a,b,c}.c
}
