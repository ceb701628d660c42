#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# struct v4l2_event has three layouts on x86. Builds for all of them, and the
# static one, watch the same events at once and must print the same.

load ../../helpers

VARIANTS=(. i386 i386-time64 static)

start_all() {
	local name

	watchers=()
	for name in "${VARIANTS[@]}"; do
		V4L2EV=$BUILD/$name/v4l2ev OUT=$name.out ERR=$name.err start_watch --json "$@"
		watchers+=("$PID")
	done
}

# cause TEXT COMMAND...: run COMMAND, and wait until every build prints TEXT.
cause() {
	local name

	"${@:2}"
	for name in "${VARIANTS[@]}"; do
		wait_for file_has "$name.out" "$1"
	done
}

# compare_all SED-SCRIPT
compare_all() {
	local name

	for PID in "${watchers[@]}"; do
		stop
	done
	for name in "${VARIANTS[@]:1}"; do
		diff <(sed -E "$1" ..out) <(sed -E "$1" "$name.out")
	done
}

# The kernel stamps a control event once for each handle, and an event may be
# read before or after the next of the same write is queued.
UNSTAMP='s/"(sec|nsec|pending)":[0-9]+//g'

@test "x86: the builds use the three layouts" {
	local name numbers=()

	for name in . i386 i386-time64; do
		timeout "$PATIENCE" strace -f -o trace -e trace=ioctl -X raw \
			"$BUILD/$name/v4l2ev" subscribe -e ctrl=brightness "$BRIDGE"
		numbers+=("$(grep -om1 '0x80..5659' trace)")
	done
	assert_equal "${numbers[*]}" '0x80885659 0x80785659 0x80805659'
}

@test "x86: vivid's controls and signal read the same" {
	local change

	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	start_all "$VIVID"
	for change in hue=-5 integer_64_bits=-5000000000 menu=4 integer_menu=6 \
		bitmask=0x80000000 string=abc button=1 u16_8x16_matrix=77; do
		cause "\"name\":\"${change%=*}\"" set_ctrl "$VIVID" "$change"
	done
	cause '"signal":"no_signal"' set_ctrl "$VIVID" dv_timings_signal_mode=1
	cause '"signal":"ok"' set_ctrl "$VIVID" dv_timings_signal_mode=0
	compare_all "$UNSTAMP"
	assert_contains "$(<i386.out)" '"value":-5000000000' '"value":"abc"' '"width":'
}

@test "x86: payloads and timestamps read the same" {
	local payload

	payload=$(printf %02x {1..64})
	start_all "$BRIDGE" -e vsync,eos,frame_sync,motion_det,private+1
	cause '"field":"top"' evtest bridge raise 1 0 02
	cause '"type":"eos"' evtest bridge raise 2
	cause '"frame_sequence":4294967295' evtest bridge raise 4 0 ffffffff
	cause '"type":"motion_det"' evtest bridge raise 6 0 010000000700000005000080
	cause "\"data\":\"$payload\"" evtest bridge raise 0x08000001 0 "$payload"
	compare_all ''
}
