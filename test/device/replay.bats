#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Recordings of real events: printed again, and reproduced with --to.

load ../helpers
load replay

@test "replay: prints what watch printed, as text and as JSON" {
	writes="v4l2-ctl -d $BRIDGE -c hue=-5,menu=3,wide=9007199254740993,string=aü\\\"b,gain_automatic=0,button=1,u8_array=7
		echo raise vsync >/sys/kernel/debug/evtest/bridge
		echo signal no_lock >/sys/kernel/debug/evtest/sensor"
	v4l2ev watch -q --initial --time wall -o rec "$BRIDGE" "$SENSOR" -- sh -ec "$writes" >live
	assert_contains "$(<live)" vsync 'no lock' 9007199254740993
	v4l2ev replay -q --time wall rec | cmp - live

	replug evtest
	v4l2ev watch -q --json --force -o rec "$BRIDGE" "$SENSOR" -- sh -ec "$writes" >live
	v4l2ev replay -q --json rec | cmp - live
	v4l2ev replay -q --json - <live >again
	cmp again live
}

@test "replay --to: a signal loss and an auto-gain switch reproduce, unless edited" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	record rec "$VIVID" dv_timings_signal_mode=1 gain_automatic=0 \
		dv_timings_signal_mode=0 gain_automatic=1
	assert_lacks "$(<rec)" '"kind":"lost"'
	replug vivid

	runs=$(repetitions 50 1)
	each_run "$runs" reproduces --to "$VIVID" rec
	assert_contains "$(<out)" 'no signal' 'ctrl gain_automatic'
	each_run "$runs" reproduces --to "$VIVID" --speed max rec
	reproduces --to "$VIVID" --speed max --loop 5 rec
	assert_contains "$(<err)" '5 times'

	edit rec '/"kind":"event"/s/no_signal/no_lock/'
	each_run "$runs" refuses 1 'signal=no_lock, got source_change id=3 changes=resolution signal=no_signal' \
		--to "$VIVID" --speed max edited
	assert_match "$(<err)" '^v4l2ev: edited:[34]: video[0-9]+ differs at [0-9.]+ s: expected '
	edit rec '/"kind":"event".*"name":"gain"/s/"flags":\["inactive",/"flags":[/'
	each_run "$runs" refuses 1 'expected ctrl gain flags=volatile, got ctrl gain flags=inactive,volatile' \
		--to "$VIVID" --speed max edited
	edit rec '/"kind":"event".*no_signal/d'
	refuses 1 'source_change' --to "$VIVID" --speed max edited
	reproduces --to "$VIVID" --speed max -e ctrl edited
}

@test "replay --to: the shipped recording reproduces, and both inputs get their settings back" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	v4l2-ctl -d "$VIVID" -c brightness=400,dv_timings_signal_mode=2
	hdmi=$(settings "$VIVID" | grep -E 'brightness|dv_timings_signal_mode')
	v4l2-ctl -d "$VIVID" -i 1
	v4l2-ctl -d "$VIVID" -v width=360,height=288 -c brightness=200,gain_automatic=0,gain=33
	before=$(settings "$VIVID")

	reproduces --to "$VIVID" --speed max "$TOP/test/data/vivid.jsonl"
	assert_equal "$(settings "$VIVID")" "$before"

	start "$V4L2EV" replay --to "$VIVID" --speed 0.001 "$TOP/test/data/vivid.jsonl"
	wait_for file_has out ctrl
	stop INT
	assert_equal "$(settings "$VIVID")" "$before"

	v4l2-ctl -d "$VIVID" -i 3
	assert_equal "$(settings "$VIVID" | grep -E 'brightness|dv_timings_signal_mode')" "$hdmi"
	replug vivid
}

@test "replay --to: every type of control, side effects, and late events" {
	record rec "$BRIDGE" leader=5 hue=-7 menu=3 wide=9007199254740993 \
		bitmask=0x80000001 string=abc u8_array=9 area=3x4 button=1 button=1
	replug evtest
	reproduces --to "$BRIDGE" --speed max rec
	assert_contains "$(<out)" 'follower 0 -> 10' 'string' '3x4' 9007199254740993
	assert_equal "$(grep -c button out)" 2

	evtest_param late_ms=50
	reproduces --to "$BRIDGE" --speed max rec
	evtest_param late_ms=0

	edit rec '/"kind":"event".*"name":"follower"/s/"value":10/"value":11/'
	refuses 1 'ctrl follower value=10' --to "$BRIDGE" --speed max edited
}

@test "replay --to: tells a broken driver from a sound one" {
	record rec "$BRIDGE" brightness=10 brightness=20
	evtest_param fault=no-event
	replug evtest
	refuses 1 'expected ctrl brightness value=10, got nothing' --to "$BRIDGE" rec
	evtest_param fault=stale-value
	replug evtest
	refuses 1 'expected ctrl brightness value=10, got ctrl brightness' --to "$BRIDGE" rec
}

@test "replay --to: lost and merged events are judged by the state" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	start_watch -o rec "$VIVID"
	kill -STOP "$PID"
	for write in dv_timings_signal_mode=1 gain_automatic=0 dv_timings_signal_mode=2 gain_automatic=1,hue=9; do
		set_ctrl "$VIVID" "$write"
	done
	kill -CONT "$PID"
	wait_for file_has out 'ctrl hue'
	wait_for file_has out 'ctrl gain '
	stop
	assert_contains "$(<rec)" '"kind":"lost"'

	replug vivid
	reproduces --to "$VIVID" --speed max rec
	edit rec '/"kind":"event"/s/no_lock/ok/'
	refuses 1 signal=no_lock --to "$VIVID" --speed max edited
}

@test "replay --to: a file may begin or end amid the events of one write" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	v4l2ev watch -q --keep 1 -o begins "$VIVID" -- v4l2-ctl -d "$VIVID" -c dv_timings_signal_mode=1 >out

	# A watcher that reads between the two events sees none pending.
	start_watch -n 1 -o ends "$BRIDGE"
	pause
	set_ctrl "$BRIDGE" gain_automatic=0
	kill -CONT "$PID"
	finish
	replug vivid
	reproduces --to "$VIVID" begins
	assert_contains "$(<out)" 'no signal'
	reproduces --to "$BRIDGE" ends
	assert_contains "$(<out)" 'ctrl gain '
}

@test "replay --to: an effect that was deleted from either end is a difference" {
	record rec "$BRIDGE" leader=5 gain_automatic=0
	replug evtest
	reproduces --to "$BRIDGE" --speed max rec
	for name in follower gain; do
		edit rec "/^\{\"kind\":\"event\".*\"name\":\"$name\"/d"
		refuses 1 "got ctrl $name " --to "$BRIDGE" --speed max edited
	done
}

@test "replay --to: a typed scenario is judged on what it gives" {
	{
		typed Brightness 10
		typed gain_automatic false
		typed hue '"-5"' '"nsec":50000000'
		typed string 123
	} >scenario
	reproduces --to "$BRIDGE" --dry-run --format '{name}={value} {nsec}' scenario
	assert_lines out 'brightness=10 0' 'gain_automatic=0 0' 'hue=-5 50000000' 'string=123 50000000'
	assert_equal "$(get_ctrl "$BRIDGE" hue)" 0

	reproduces --to "$BRIDGE" --no-restore -e ctrl=hue - < <(cat scenario)
	assert_text out 'ctrl hue 0 -> -5'
	assert_equal "$(get_ctrl "$BRIDGE" hue)" -5

	# An absolute deadline is never early, however loaded the machine is.
	typed contrast 1 '"sec":1' >>scenario
	before=${EPOCHREALTIME/./}
	reproduces --to "$BRIDGE" --speed 2 scenario
	((${EPOCHREALTIME/./} - before >= 500000))
	assert_lacks "$(<out)" hue

	refuses 1 'value=9999, got ctrl brightness value=255' --to "$BRIDGE" <(typed brightness 9999)
	refuses 1 'the write failed' --to "$BRIDGE" <(typed menu 99)
}

@test "replay --to: nothing is written unless the whole file is good" {
	record rec "$BRIDGE" hue=1
	start_watch -n 1 "$BRIDGE"
	mv out watched

	refuses 2 ":2: ${BRIDGE##*/} has no control 'brigtness'; did you mean brightness?" \
		--to "$BRIDGE" <(typed hue 5; typed brigtness 1)
	refuses 2 ':2: hue takes a whole number' --to "$BRIDGE" <(typed hue 5; typed hue '"red"')
	refuses 2 ':2: hue cannot hold 4294967301' --to "$BRIDGE" <(typed hue 5; typed hue 4294967301)
	refuses 2 ':2: u8_array cannot hold 300' --to "$BRIDGE" <(typed hue 5; typed u8_array '[1,2,3,300]')
	refuses 2 'among those that -e and -x let through' --to "$BRIDGE" -e vsync rec
	refuses 2 ':2: ' --to "$BRIDGE" <(typed hue 5; echo '{]'; typed hue 6)
	refuses 2 'no event to reproduce' --to "$BRIDGE" /dev/null
	refuses 2 "has no device 'video99'" --to "video99=$BRIDGE" rec
	refuses 2 'not a recording' "$BRIDGE"
	edit rec 's/"driver":"evtest"/"driver":"other"/'
	refuses 2 --force --to "$BRIDGE" edited

	set_ctrl "$BRIDGE" contrast=3
	finish
	assert_contains "$(<watched)" contrast
	reproduces --to "$BRIDGE" --force edited
}

@test "replay --to: several nodes, free-running events, --debug and an unplug" {
	from=("${BRIDGE##*/}" "${SENSOR##*/}")
	v4l2ev watch -q -o rec "$BRIDGE" "$SENSOR" -- sh -ec "
		v4l2-ctl -d $BRIDGE -c hue=1
		echo raise vsync >/sys/kernel/debug/evtest/bridge
		v4l2-ctl -d $SENSOR -c hue=2" >out
	refuses 2 "choose with --to ${from[0]}=DEVICE" --to "$BRIDGE" rec
	reproduces --to "${from[0]}=$BRIDGE" --to "${from[1]}=$SENSOR" --debug ioctl rec
	assert_contains "$(<out)" 'hue 0 -> 1' 'hue 0 -> 2' VIDIOC_S_EXT_CTRLS
	assert_lines "/sys/class/video4linux/${from[0]}/dev_debug" 0

	refuses 1 'expected vsync' --to "${from[0]}=$BRIDGE" -e vsync rec
	edit rec '/"type":"vsync".*"sec"/s/"field":"[a-z_]+"/"frame_sequence":1/'
	evtest bridge tick vsync 20000
	reproduces --to "${from[0]}=$BRIDGE" -e vsync edited

	start "$V4L2EV" replay --to "$BRIDGE" <(typed hue 7; typed hue 8 '"sec":600')
	wait_for file_has out hue
	unplug evtest
	finish 3
	assert_contains "$(<out)" gone
}
