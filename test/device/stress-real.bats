#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# shellcheck disable=SC2154 # run sets stderr
#
# stress on uvcvideo, on streams, and on the habits of other real drivers.

load ../helpers
load ../stress
load webcam

# Every check that writes, each of which takes several moves of a motor.
WRITING='change,every-handle,payload,once,no-echo,feedback,overflow-last,wake-poll,load'

# assert_camera DUMP: once its motors rest, the camera holds that.
assert_camera() {
	webcam settle
	assert_equal "$(webcam dump)" "$1"
}

@test "stress: uvcvideo passes, and only three picture controls are written" {
	plug_webcam privacy=1 zoom=200 brightness=7
	local before
	before=$(webcam dump)
	stress 0 "$WEBCAM"
	assert_contains "$stderr" '37 passed'
	assert_lacks "$output" interfer
	assert_camera "$before"
	assert_equal "$(webcam_writes | tr ' ' '\n' | cut -d= -f1 | sort -u | xargs)" \
		'brightness contrast saturation'

	stress 0 --stream --check 'stream-*' "$WEBCAM"
	assert_passed stream-survive stream-wake
	assert_match "$output" 'frames: ([6-9]|[0-9]{2})'
}

@test "stress: a camera's privacy is never written, nor left in the driver's cache" {
	plug_webcam privacy=1
	stress 0 -e ctrl=privacy --check change,subscribe-twice "$WEBCAM"
	assert_contains "$stderr" 'not writing privacy: that could uncover the camera'
	assert_equal "$(webcam_writes)" ''
	webcam drift privacy 0
	assert_equal "$("$TOOLS/rawctl" "$WEBCAM" 0x9a0910)" 0
}

@test "stress: values that a camera chooses, or cannot give, are no fault" {
	plug_webcam -s focus_auto
	# shellcheck disable=SC2016 # for the inner shell
	start bash -c 'while "$0" drift exposure $((RANDOM % 999 + 3)); do :; done' "$TOOLS/webcam"
	stress 0 --check 'initial,subscribe-[acu]*,subscribe-twice,pending,payload' "$WEBCAM"
	assert_lacks "$output" SKIP interfer
}

@test "stress: a manual value comes back with the auto mode that was named" {
	plug_webcam ae_mode=1 exposure=300
	local before
	before=$(webcam dump)
	start "$V4L2EV" stress -e ctrl=auto_exposure --check payload,load --duration 1h "$WEBCAM"
	wait_for file_has out ' - payload'
	webcam drift exposure 999
	stop INT
	assert_contains "$(<out)" $'\nok 1 - payload:'
	assert_camera "$before"
}

@test "stress: motors pass and come back, however they take a second move" {
	local habit habits=(--busy) before
	[[ ${V4L2EV_TEST_FULL-} != 1 ]] || habits+=(--target --delay=1)
	for habit in "${habits[@]}"; do
		plug_webcam "$habit" -m "$(repetitions 300 10)" pan=3600 tilt=-7200
		before=$(webcam dump)
		# When idle, a recent uvcvideo now and then misses the last of many moves.
		awake stress 0 -e ctrl=pan_absolute,ctrl=tilt_absolute --check "$WRITING" "$WEBCAM"
		assert_lacks "$output" SKIP interfer
		assert_camera "$before"
	done
}

@test "stress: a signal during a slow move still brings the motor back" {
	plug_webcam -m 2500 zoom=200
	start "$V4L2EV" stress -e ctrl=zoom_absolute --check change "$WEBCAM"
	wait_for file_has "$WEBCAM_LOG" 'SET_CUR zoom'
	stop INT
	assert_lacks "$(<err)" cannot
	assert_contains "$(<"$WEBCAM_LOG")" 'report zoom 200'
	webcam settle
	assert_equal "$(webcam get zoom)" 200
}

@test "stress: what others set meanwhile is left alone, beside a named control" {
	start "$V4L2EV" stress -e ctrl=leader --check payload,load --duration 1h "$BRIDGE"
	wait_for file_has out ' - payload'
	v4l2-ctl -d "$BRIDGE" -c hue=9 -v width=320,height=200
	stop INT
	run -0 v4l2-ctl -d "$BRIDGE" -V -C hue,leader,follower
	assert_contains "$output" 'hue: 9' 'leader: 0' 'follower: 0' 320/200

	plug_webcam
	start "$V4L2EV" stress -e ctrl=gain --check change "$WEBCAM"
	wait_for file_has "$WEBCAM_LOG" 'SET_CUR gain'
	webcam set privacy 1
	finish
	assert_equal "$(webcam get privacy)" 1
}

@test "stress: an exposure whose range follows the blanking is no fault" {
	local seed
	evtest camera add
	find_node CAMERA evtest.0 camera
	set_ctrl "$CAMERA" vertical_blanking=60000
	set_ctrl "$CAMERA" exposure=59000
	for ((seed = 1; seed <= $(repetitions 20 2); seed++)); do
		stress 0 --seed "$seed" -e ctrl=vertical_blanking,ctrl=exposure --check "$WRITING" "$CAMERA"
		assert_lacks "$output" SKIP interfer
	done
	assert_equal "$(v4l2-ctl -d "$CAMERA" -C exposure,vertical_blanking)" \
		$'exposure: 59000\nvertical_blanking: 60000'
}

@test "stress: a flash's latched fault is not read" {
	evtest flash add
	find_node FLASH evtest.0 flash
	evtest flash latch 4
	stress 0 -e ctrl,ctrl=intensity_torch_mode --check initial,payload,pending,load "$FLASH"
	assert_lacks "$output" SKIP
	assert_equal "$(get_ctrl "$FLASH" faults)" 4
}

@test "stress: when no write works, the errno is given" {
	evtest sensor refuse 6
	stress 2 --check change "$SENSOR"
	assert_contains "$output" 'SKIP cannot write brightness: ENXIO (No such device or address)'
	assert_lacks "$stderr" restore

	start v4l2-ctl -d "$BRIDGE" --set-priority=3 --wait-for-event=eos
	wait_for file_has /sys/kernel/debug/evtest/bridge subscription
	stress 2 --check change -e ctrl=hue "$BRIDGE"
	assert_contains "$output" 'SKIP cannot write hue: EBUSY' 'higher priority'
	stress 2 --check volatile "$BRIDGE"
	assert_skipped volatile 'no automatic control takes a write'
}

@test "stress: it goes on with as many handles as the driver gives" {
	evtest bridge handles 10
	stress 0 --check 'every-handle,payload,wake-[eo]*,load' "$BRIDGE"
	assert_contains "$output" 'handles: 6' 'received: '
	assert_lacks "$output" SKIP
	evtest bridge handles 1
	stress 0 --check load "$BRIDGE"
	assert_contains "$output" 'handles: 1' 'writes: 0'
}

@test "stress: the flag that a mute sub-device lacks is named" {
	stress 1 --check subscribe-controls "$MUTE_SUBDEV"
	assert_contains "$output" 'does not set V4L2_SUBDEV_FL_HAS_EVENTS'
	evtest_param fault=unflagged-subdev
	stress 1 --check empty-queue -e eos "$SENSOR"
	assert_contains "$output" 'does not set V4L2_SUBDEV_FL_HAS_EVENTS'
}

@test "stress --stream: single- and multi-planar capture, and what is refused" {
	local planes output_node
	for planes in 1 2; do
		reload_vivid multiplanar="$planes"
		v4l2-ctl -d "$VIVID" -v width=320,height=180 >/dev/null
		stress 0 --stream --check 'stream-*' "$VIVID"
		assert_lacks "$output" SKIP
		assert_match "$output" 'frames: [1-9]'
	done

	find_node output_node vivid.0 vid-out
	stress 2 --stream "$output_node"
	assert_contains "$stderr" "an output queue needs the frames' data"
	stress 2 --stream "$CODEC"
	assert_contains "$stderr" "a codec's queues need"
	stress 2 --stream "$SENSOR"
	assert_contains "$stderr" 'a sub-device has no queue'

	start v4l2-ctl -d "$BRIDGE" --stream-mmap --stream-count=100000
	wait_for file_has err '<<'
	stress 2 --stream "$BRIDGE"
	assert_contains "$stderr" 'cannot capture: EBUSY'
}

@test "stress: a camera's automatic value and its mode are written only if named" {
	plug_webcam wb_auto=0 wb=3000
	local before
	before=$(webcam dump)
	stress 0 -e ctrl,ctrl=white_balance_automatic,ctrl=exposure_time_absolute \
		--check batch,side-effects,volatile "$WEBCAM"
	assert_passed batch side-effects volatile
	assert_contains "$output" 'controls: 4'
	assert_camera "$before"
}
