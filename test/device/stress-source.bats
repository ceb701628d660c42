#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# shellcheck disable=SC2154,SC2016 # run sets stderr, and stress runs the commands
#
# stress on an input whose signal changes.

load ../helpers
load ../stress

@test "stress --trigger: vivid's HDMI input passes, and the command runs four times" {
	replug vivid
	v4l2-ctl -d "$VIVID" --silent -i 3
	stress 0 --stream --check 'source-*' --trigger "echo \$V4L2EV_TRIGGER >>runs;
		v4l2-ctl -d $VIVID -c dv_timings_signal_mode=\$((V4L2EV_TRIGGER % 2))" "$VIVID"
	assert_passed source-{change,id,payload,merge,wake,power,stream}
	assert_skipped source-timings 'no signal with other timings came'
	assert_lines runs 1 2 3 4
	replug vivid
}

@test "stress --trigger: other timings, and a pipeline from either end" {
	evtest bridge receiver
	stress 0 --check 'source-*' --trigger "$(signals bridge 720p50 1080p60)" "$BRIDGE"
	assert_passed source-change source-timings
	assert_skipped source-power "the source's power did not go"
	assert_skipped source-pipeline 'no sub-device raised'

	evtest_param forward=Y
	stress 0 --check 'source-*' --trigger "$(signals sensor no_lock 1080p60)" "$SENSOR"
	assert_passed source-{change,id,pipeline}
	stress 0 --check 'source-*' --trigger "$(signals sensor no_lock 1080p60)" "$BRIDGE"
	assert_passed source-pipeline
	assert_skipped source-change "the driver's answer about the signal did not change"
}

@test "stress --trigger: power_present must come back with the signal" {
	evtest bridge receiver
	evtest_param fault=inverted-power
	stress 1 --check source-power --trigger "$(signals bridge no_signal 1080p60)" "$BRIDGE"
	assert_contains "$output" 'it was at first, and is clear with 1920x1080p60 now'
}

@test "stress --trigger: a loss inside one run of the command needs its own event" {
	local file=/sys/kernel/debug/evtest/bridge pulse
	pulse="echo signal no_signal >$file; sleep $(repetitions 3 1); echo signal 1080p60 >$file"
	evtest_param fault=silent-loss
	stress 1 --check source-change --trigger "$pulse" "$BRIDGE"
	assert_contains "$output" 'while the signal changed and came back to 1920x1080p60' \
		"--trigger '$pulse'"
}

@test "stress --trigger: other events, and a command that fails or has no effect" {
	stress 0 -e motion_det,private+3 --check other-events --trigger '
		for type in motion_det private+3; do echo raise $type >/sys/kernel/debug/evtest/bridge; done
		sleep 1000 >/dev/null 2>&1 3>&- & echo $! >pid' "$BRIDGE"
	kill "$(<pid)"
	assert_contains "$output" '# motion_det: 1 seen' '# private+3: 1 seen'

	stress 2 --check source-change --trigger 'echo no relay; exit 4' "$BRIDGE"
	assert_contains "$stderr" 'no relay' '--trigger: the command failed with status 4'
	assert_lacks "$output" relay

	[[ ${V4L2EV_TEST_FULL-} == 1 ]] || return 0
	stress 2 --check subscribe-all,source-change --trigger true "$BRIDGE"
	assert_skipped source-change 'the signal did not change, and no event came'
	assert_contains "$stderr" 'source_change was not tested'
	assert_contains "$output" $'source_change: not tested: no event was seen\n'
}

@test "stress: a terminal is asked to pull the cable" {
	evtest bridge receiver
	start script -qec "'$V4L2EV' stress -e source_change --check 'source-*' $BRIDGE" /dev/null
	wait_for file_has out 'pull the cable'
	evtest bridge signal no_signal
	wait_for file_has out 'plug it in again'
	evtest bridge signal 1080p60
	finish
	output=$(<out)
	assert_passed source-{change,merge,wake,power,timings}
}
