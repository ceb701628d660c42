#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# shellcheck disable=SC2154 # run sets stderr
#
# What stress prints, and what it leaves of the device.

load ../helpers
load ../stress

picture() {
	v4l2-ctl -d "$1" -C brightness,contrast,saturation,hue
}

picture_is() {
	[[ $(picture "$1") == "$2" ]]
}

has_handles() {
	(($(evtest_handles "$1" | wc -l) >= $2))
}

# start_load ARG...: until its handles are open, by when it has written.
start_load() {
	start "$V4L2EV" stress --check load --duration 1h "$@" "$BRIDGE"
	wait_for has_handles bridge 16
}

@test "stress: by default it writes three picture controls and restores them" {
	replug vivid
	set_ctrl "$VIVID" brightness=17,contrast=201
	local before
	before=$(picture "$VIVID")

	# Not even a glob that matches vivid's fault controls gets them written.
	start_watch --format '{name}' -e ctrl "$VIVID"
	stress 0 -e 'ctrl=*' --check change,load --handles 256 "$VIVID"
	stop
	assert_contains "$output" 'may write brightness, contrast, saturation' 'handles: 256'
	assert_equal "$(grep -x '[a-z_0-9]\+' out | sort -u)" $'brightness\ncontrast\nsaturation'
	assert_equal "$(picture "$VIVID")" "$before"
}

@test "stress: a named control is written, and its side effects are undone" {
	set_ctrl "$SENSOR" gain_automatic=0
	set_ctrl "$SENSOR" gain=7,follower=3
	stress 0 -e ctrl=gain_automatic,ctrl=gain --check payload,no-echo,side-effects,load "$SENSOR"
	assert_passed side-effects
	assert_contains "$stderr" 'not writing gain: a control that affects others'
	stress 0 -e ctrl=leader,ctrl=follower,ctrl=wide,ctrl=menu,ctrl=button \
		--check payload,once,load "$SENSOR"
	assert_contains "$output" 'may write leader, follower, wide, menu, button'
	assert_lacks "$output" SKIP interfer
	assert_equal "$(v4l2-ctl -d "$SENSOR" -C gain_automatic,gain,leader,follower,wide | sort)" \
		$'follower: 3\ngain: 7\ngain_automatic: 0\nleader: 0\nwide: 0'
}

@test "stress: values and dev_debug are restored on a signal" {
	local before signal mask=/sys/class/video4linux/${BRIDGE##*/}/dev_debug
	set_ctrl "$BRIDGE" brightness=1,contrast=2,saturation=3
	before=$(picture "$BRIDGE")

	for signal in INT TERM HUP; do
		start_load --debug streaming
		assert_equal "$(<"$mask")" 8
		stop "$signal"
		assert_equal "$(picture "$BRIDGE")" "$before"
		assert_equal "$(<"$mask")" 0
		assert_contains "$(<out)" 'Bail out! interrupted'
	done

	start_load
	stop KILL
	wait_for picture_is "$BRIDGE" "$before"

	# The reader leaves once the picture has been written to.
	v4l2ev stress --duration 1h "$BRIDGE" | grep -q ' - unsubscribe-stops'
	assert_equal "${PIPESTATUS[0]}" 141
	assert_equal "$(picture "$BRIDGE")" "$before"
}

@test "stress: an unplug is status 3" {
	start_load --json
	unplug evtest
	finish 3
	assert_contains "$(<out)" '"failed":0' '"abandoned":"the device went away"'
}

@test "stress: prove reads its TAP, and --json says the same" {
	local checks=subscribe-all,no-echo,vsync,load
	evtest_param fault=echo
	stress 1 --check "$checks" --seed 5 "$SENSOR"
	assert_lacks "$output$stderr" $'\r' ====
	echo "$output" >tap
	run -1 prove -e cat tap
	assert_contains "$output" 'Tests: 4 Failed: 1' 'Failed test:  2' 'less 1 skipped'
	assert_lacks "$output" 'Parse errors'

	stress 1 --check "$checks" --seed 5 --json "$SENSOR"
	echo "$output" >out
	assert_json out '
		if .kind == "plan" then [.checks, .seed, .may_write[0], .kernel_log]
		elif .kind == "summary" then [.passed, .failed, .skipped]
		elif .name == "load" then .figures | [.received + .lost == .writes,
			0 < .latency_p50_us, .latency_p50_us <= .latency_p99_us,
			.latency_p99_us <= .latency_max_us, .events_per_second > 0]
		else [.name, .result, .reason // .repeat] end' \
		'[4,5,"brightness",true]' \
		'["subscribe-all","pass",null]' \
		"[\"no-echo\",\"fail\",\"v4l2ev stress --seed 5 --check no-echo --duration 200ms $SENSOR\"]" \
		'["vsync","skip","no vsync events are flowing"]' \
		'[true,true,true,true,true]' \
		'[2,1,1]'
}

@test "stress: a terminal gets progress and a histogram, and --debug the log" {
	run -0 script -qec "'$V4L2EV' stress --check load --duration 1 $SENSOR" /dev/null
	assert_match "$output" $'\rload: [0-9]+%, [0-9]+ events'
	assert_match "$output" '#  +[0-9.]+[mun]?s +[0-9]+ ={40}'

	stress 0 --check subscribe-all --debug ioctl "$BRIDGE"
	assert_contains "$stderr" "${BRIDGE##*/} log " 'VIDIOC_SUBSCRIBE_EVENT: error -22'
}

@test "stress: what cannot be checked is skipped or refused, never passed" {
	stress 1 --check 'subscribe-*,change,wake-empty' "$MUTE_SUBDEV"
	assert_failed subscribe-controls
	assert_contains "$stderr" '0 passed, 1 failed, 6 skipped'

	stress 2 --check change "$CODEC"
	assert_contains "$output" 'SKIP each handle of a mem2mem node'
	assert_contains "$stderr" 'nothing could be checked'

	stress 2 -e ctrl=brigtness "$BRIDGE"
	assert_equal "$output" ''
	assert_contains "$stderr" 'did you mean brightness'

	run -2 --separate-stderr v4l2ev_unprivileged stress "$BRIDGE"
	assert_equal "$output" ''
	assert_contains "$stderr" 'permission denied' "'video' group"

	chmod o+rw "$BRIDGE"
	run -0 v4l2ev_unprivileged stress --check empty-queue "$BRIDGE"
	[[ $(</proc/sys/kernel/dmesg_restrict) == 0 ]] ||
		assert_contains "$output" 'the kernel log cannot be read'

	run -2 prlimit --nofile=64 "$V4L2EV" stress --check load --handles 256 "$BRIDGE"
	assert_contains "$output" 'Bail out!' 'lower --handles'
	assert_equal "$(get_ctrl "$BRIDGE" brightness)" 128
}

@test "stress: the gadget's setup event is never subscribed to" {
	add_gadget
	stress 2 --debug ioctl,args "$GADGET"
	assert_contains "$stderr" 'nothing could be checked' 'type=0x1,'
	assert_lacks "$stderr" type=0x8

	stress 2 --debug ioctl,args --duration 1ms --check load \
		-e uvc_setup,private+4=1,uvc_connect "$GADGET"
	assert_contains "$stderr" 'leaving out uvc_setup' type=0x8000000
	assert_lacks "$stderr" type=0x8000004
}

@test "stress: the last lines say which types were tested, and how to test the others" {
	find_vivid
	stress 0 --check initial,vsync "$BRIDGE"
	assert_match "$output" $'\n# ctrl: [1-9][0-9]* seen\n'
	assert_contains "$output" '# vsync: not tested: no event was seen; that takes --stream' \
		'# source_change: not tested: no event was seen; that takes --trigger COMMAND' \
		'that takes -e motion_det --trigger COMMAND'
	assert_contains "$stderr" '1 skipped; not tested: vsync, eos, frame_sync, source_change, motion_det'

	stress 2 -e source_change,eos --check 'subscribe-*,source-change,load' --json "$VIVID"
	assert_contains "$stderr" 'source_change was not tested: no such event came' \
		'eos was not tested: the node refuses it'
	echo "$output" >out
	assert_json out '(select(.name == "load" or .name == "source-change") | .reason), .events[]?' \
		'"it takes --trigger"' '"no event came during the load"' \
		'{"type":"ctrl","offered":true,"seen":0,"options":"-e ctrl"}' \
		'{"type":"eos","offered":false,"seen":0}' \
		'{"type":"source_change","offered":true,"seen":0,"options":"--trigger COMMAND"}'
}

@test "stress --unplug: the device is restored first, and its going is no error" {
	stress 0 --check change,unplug --unplug "v4l2-ctl -d $BRIDGE -C brightness; $UNPLUG_EVTEST" "$BRIDGE"
	assert_passed unplug
	assert_contains "$stderr" 'brightness: 128'

	plug evtest
	stress 2 --check unplug --unplug 'exit 3' "$SENSOR"
	assert_contains "$stderr" '--unplug: the command failed with status 3'

	plug_webcam
	stress 0 --check unplug --unplug "'$TOOLS/webcam' unplug" "$WEBCAM"
	assert_passed unplug
}
