#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# shellcheck disable=SC2154 # run sets stderr
#
# stress on codecs, and on the drivers that test/guest/build-drivers builds.

load ../helpers
load ../stress

BOTH=(codec-{drain,drain-empty,wake,isolation} subscribe-types)

teardown() {
	evtest_param fault=none
	modprobe -r vicodec vimc
	device_teardown
}

load_vicodec() {
	modprobe -r vicodec
	modprobe vicodec "$@"
	find_node ENCODER vicodec.0 stateful-encoder
	find_node DECODER vicodec.0 stateful-decoder
	find_node STATELESS vicodec.0 stateless-decoder
}

# After START, vicodec tests the flag that it has just cleared, and so leaves its
# CAPTURE queue at EPIPE. Only that may fail, until the driver is fixed.
stress_vicodec() {
	run --separate-stderr v4l2ev stress --duration 200ms --stream "$@"
	if [[ $output != *'not ok'* ]]; then
		assert_equal "$status" 0
		return
	fi
	assert_failed codec-resume
	assert_contains "$output" 'EPIPE from VIDIOC_DQBUF after 5 frames, although START was sent'
	assert_contains "$stderr" ' 1 failed'
}

@test "stress --stream: the test driver's codecs pass, and only --stream runs them" {
	add_codecs
	stress 0 --stream "$ENCODER"
	assert_passed "${BOTH[@]}" codec-resume
	stress 0 --stream --check 'codec-*,subscribe-types' "$DECODER"
	assert_lacks "$output" SKIP
	assert_contains "$output" 'source_changes: 2' 'frames: 5'

	stress 0 --check 'codec-*,subscribe-types' "$DECODER"
	assert_skipped codec-drain 'it takes --stream'
	assert_contains "$output" '# eos: not tested: no event was seen; that takes --stream'

	# Several mainline codecs raise no eos, which must not hide their other verdicts.
	evtest_param fault=no-eos
	stress 0 --stream --check codec-resume,codec-isolation "$ENCODER"
	assert_passed codec-resume
	assert_skipped codec-isolation 'the codec raised no event'

	evtest_param fault=short-drain
	stress 2 --stream --check subscribe-types,codec-drain "$DECODER"
	assert_contains "$output" "Bail out! $ENCODER cannot make the input (it lost frames)"
}

@test "stress --input: a decoder is fed the file, and a wrong one is refused" {
	evtest decoder add
	find_node DECODER evtest.0 decoder
	stress 2 --stream "$DECODER"
	assert_contains "$stderr" 'no encoder for this decoder; give it --input FILE'

	for _ in {1..20}; do frame 40 30; done >one.fwht
	stress 0 --stream --input one.fwht --check 'codec-*' "$DECODER"
	assert_contains "$output" 'frames: 20'
	assert_skipped codec-resolution 'the decoder gave one size'
	# Both are under the driver's minimum: a second event, and no new size.
	stress 0 --stream --check codec-drain,codec-resolution "$DECODER" --input <(frame 1 1 && frame 2 2)
	assert_skipped codec-resolution 'the decoder gave one size'
	stress 0 --stream --check 'codec-*' "$DECODER" \
		--input <(cat one.fwht && frame 80 60 && frame 20 20)
	assert_contains "$output" 'source_changes: 3' 'frames: 22'
	assert_lacks "$output" SKIP

	printf '\0\0\0\1\x67abc\0\0\1\x65\x80abc' >video.h264
	stress 2 --stream --input video.h264 --check codec-drain "$DECODER"
	assert_contains "$stderr" 'the decoder does not take H264'
	head -c 50 one.fwht >cut.fwht
	stress 2 --stream --input cut.fwht "$DECODER"
	assert_contains "$stderr" 'cut.fwht: it has no frame, or ends inside one'
	stress 2 --stream --input one.fwht "$BRIDGE"
	assert_contains "$stderr" '--input is for a stateful decoder'
}

@test "stress: no false alarm on vicodec" {
	load_vicodec
	stress_vicodec "$DECODER"
	assert_passed "${BOTH[@]}" codec-headers codec-resolution load
	stress 0 --check 'subscribe-*,reserved' "$STATELESS"
	assert_passed subscribe-types
	stress 2 --stream "$STATELESS"
	assert_contains "$stderr" 'a stateless codec'

	load_vicodec multiplanar=1
	stress_vicodec --check 'codec-*,subscribe-types' "$ENCODER"
	assert_passed "${BOTH[@]}"
	stress 0 --stream --check codec-resolution "$DECODER"
}

@test "stress: no false alarm on vimc" {
	local node
	modprobe vimc
	find_node node vimc.0 'Sensor A'
	stress 0 --unplug 'echo vimc.0 >/sys/bus/platform/drivers/vimc/unbind' "$node"
	assert_passed change batch shared-handle load unplug
}
