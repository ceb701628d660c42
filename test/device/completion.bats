#!/usr/bin/env bats
# SPDX-License-Identifier: MIT

load ../helpers

completes_devices() {
	find_vivid
	PATH=${V4L2EV%/*}:$PATH run -0 timeout $((3 * PATIENCE)) "$TOP/test/complete" "$1" \
		'v4l2ev watch ' \
		'v4l2ev subscribe v4l-sub' \
		"v4l2ev watch -n 9 ${VIVID##*/} -e eos,ctrl=integer_" \
		"v4l2ev replay file --to $BRIDGE --until lea"
	assert_contains " ${lines[0]} " " $VIVID " " $SENSOR " " $MEDIA "
	assert_contains "${lines[1]}" "${SENSOR##*/}"
	assert_equal "${lines[2]}" "$(echo eos,ctrl=integer_{32_bits,64_bits,menu})"
	assert_equal "${lines[3]}" leader=
}

@test "completion: bash offers real nodes and their controls" {
	completes_devices bash
}

@test "completion: zsh offers real nodes and their controls" {
	completes_devices zsh
}

@test "completion: fish offers real nodes and their controls" {
	completes_devices fish
}
