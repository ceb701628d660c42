# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# shellcheck disable=SC2154,SC2034 # run sets output, and the callers read the rest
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

# assert_skipped CHECK REASON
assert_skipped() {
	assert_contains "$output" " - $1 # SKIP $2"
}

add_codecs() {
	evtest decoder add && find_node DECODER evtest.0 decoder &&
		evtest encoder add && find_node ENCODER evtest.0 encoder
}

# frame WIDTH HEIGHT: an FWHT frame with no data, as the test driver takes it.
frame() {
	printf 'OOOO\xff\xff\xff\xff\0\0\0\3\0\0\0%b\0\0\0%b' "\\x$1" "\\x$2"
	printf '\0%.0s' {1..24}
}

# signals NODE SIGNAL...: print a --trigger that gives the test driver's NODE
# those signals in turn.
signals() {
	echo "set -- ${*:2}; shift \$(((V4L2EV_TRIGGER - 1) % \$#));" \
		"echo signal \$1 >/sys/kernel/debug/evtest/$1"
}

UNPLUG_EVTEST="echo evtest.0 >$EVTEST_DEVICE/driver/unbind"

# prepare_fault FAULT CHECK: give the test driver that fault. Sets "nodes" to
# those that show it, and "options" to what CHECK needs there.
prepare_fault() {
	evtest_param fault="$1"
	nodes=("$BRIDGE") options=()
	case $1:$2 in
	short-drain:* | no-last:*)
		# The encoder has the fault too, and so cannot make the input.
		[[ -e ${DECODER-} ]] || add_codecs
		local video=${BATS_TEST_TMPDIR:-${TMPDIR:-/tmp}}/video.fwht
		for _ in {1..8}; do frame 40 30; done >"$video"
		nodes=("$DECODER") options=(--stream --input "$video")
		;;
	*:codec-* | encoder-source:*)
		[[ -e ${DECODER-} ]] || add_codecs
		nodes=("$DECODER" "$ENCODER") options=(--stream)
		[[ $2 != codec-@(headers|resolution) ]] || nodes=("$DECODER")
		[[ $1 != encoder-source ]] || nodes=("$ENCODER")
		;;
	*:source-pipeline)
		evtest_param forward=Y
		nodes+=("$SENSOR") options=(--trigger "$(signals sensor no_signal 1080p60)")
		;;
	*:source-*)
		[[ $2 != source-@(power|timings) ]] || evtest bridge receiver 2>/dev/null || true
		options=(--trigger "$(signals bridge no_signal 1080p60)")
		[[ $2 != source-timings ]] || options[1]=$(signals bridge 720p50 1080p60)
		[[ $2 != source-stream ]] || options+=(--stream)
		;;
	*:other-events)
		options=(-e motion_det --trigger 'echo raise motion_det >/sys/kernel/debug/evtest/bridge')
		;;
	# On the bridge, videobuf2 wakes the sleepers as it frees the queue.
	*:unplug) nodes=("$SENSOR") options=(--unplug "$UNPLUG_EVTEST") ;;
	*:batch | *:volatile | *:subscribe-types) nodes+=("$SENSOR") ;;
	*subdev:*) nodes=("$SENSOR") options=(-e 'ctrl=contrast,ctrl=string') ;;
	*:stream-* | *sync) options=(--stream -e 'ctrl=contrast,ctrl=sw*,vsync,frame_sync') ;;
	*) nodes+=("$SENSOR") options=(-e 'ctrl=contrast,ctrl=string') ;;
	esac
}
