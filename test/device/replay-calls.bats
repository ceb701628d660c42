#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# replay --to of traces, and of typed calls.

load ../helpers
load replay

@test "calls: typed ones are made, listed by --dry-run, and undone" {
	local before
	replug vivid
	before=$(state "$VIVID")
	{
		call S_INPUT '"index":3'
		call QUERYCAP
		write dv_timings_signal_mode 1
		echo '{"kind":"event","type":"source_change","signal":"no_signal"}'
		call S_INPUT '"index":0'
		call S_FMT '"queue":"capture","width":320,"height":180,"pixelformat":"GREY"'
		call S_PARM '"queue":"capture","numerator":1,"denominator":10'
	} >file

	reproduces --to "$VIVID" --dry-run file
	assert_contains "$(<out)" S_INPUT 'S_CTRL dv_timings_signal_mode=1' S_FMT
	assert_lacks "$(<out)" QUERYCAP source_change
	reproduces --to "$VIVID" --loop 2 file
	assert_contains "$(<err)" 'reproduced 1 event with 5 calls, 2 times'
	assert_equal "$(state "$VIVID")" "$before"

	edit file s/no_signal/no_lock/
	refuses 1 'edited:4: ' --to "$VIVID" edited
	assert_contains "$(<err)" 'signal=no_lock, got source_change id=3'
	assert_equal "$(state "$VIVID")" "$before"

	reproduces --to "$VIVID" --no-restore file
	assert_contains "$(state "$VIVID")" 320/180 GREY 10.000
}

@test "calls: one that failed must fail alike, and controls go in one call" {
	{
		call S_INPUT '"index":9,"errno":"EINVAL"'
		call S_CTRL '"controls":[{"id":12345,"value":1}],"errno":"EINVAL"'
		call S_EXT_CTRLS '"controls":[{"name":"hue","value":5},{"name":"menu","value":99}],"errno":"ERANGE"'
	} >file
	reproduces --to "$BRIDGE" --no-restore file
	assert_equal "$(get_ctrl "$BRIDGE" hue)" 0

	edit file '1s/EINVAL/EBUSY/'
	refuses 1 'expected S_INPUT: EBUSY, got EINVAL' --to "$BRIDGE" edited
	edit file '1s/"index":9/"index":1/'
	refuses 1 'edited:1: ' --to "$BRIDGE" edited
	assert_contains "$(<err)" 'expected S_INPUT: EINVAL, got success'
}

@test "calls: a slow reader on a second handle shows a bug of the queue" {
	{
		call SUBSCRIBE_EVENT '"handle":1,"type":"ctrl","name":"hue"'
		write hue 1 '"handle":2'
		write hue 2 '"handle":2'
		call DQEVENT '"handle":1,"type":"ctrl","name":"hue","sequence":1'
		write hue 3 '"handle":1'
		call DQEVENT '"handle":1,"errno":"ENOENT"'
	} >file
	reproduces --to "$BRIDGE" file
	evtest_param fault=keep-oldest
	refuses 1 'expected DQEVENT ctrl=hue #1, got DQEVENT ctrl=hue #0' --to "$BRIDGE" file
	evtest_param fault=echo
	refuses 1 'file:6: ' --to "$BRIDGE" file
}

# replays_and_undoes NODE QUERY ARG...: v4l2-ctl's ARGs change what its QUERY
# prints. So does their trace on new devices, unless it restores.
replays_and_undoes() {
	local before after query
	read -ra query <<<"$2"

	before=$(v4l2-ctl -d "${!1}" "${query[@]}")
	trace "$1.jsonl" "${!1}" v4l2-ctl -d "${!1}" "${@:3}"
	after=$(v4l2-ctl -d "${!1}" "${query[@]}")
	[[ $after != "$before" ]] || fail "${*:3} changed nothing"

	new_devices
	reproduces --to "${!1}" "$1.jsonl"
	assert_equal "$(v4l2-ctl -d "${!1}" "${query[@]}")" "$before"
	reproduces --to "${!1}" --no-restore "$1.jsonl"
	assert_equal "$(v4l2-ctl -d "${!1}" "${query[@]}")" "$after"
	rm "$1.jsonl"
}

new_devices() {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 1 >/dev/null
	find_node VIVID_OUT vivid.0 vid-out
	reset_evtest
	evtest camera add
	find_node CAMERA evtest.0 camera
}

@test "calls: standards, timings, rectangles, outputs and pads are set and undone" {
	new_devices
	replays_and_undoes VIVID '-S -V --get-selection target=crop' -s ntsc \
		--set-selection target=crop,left=16,top=8,width=320,height=240
	# A space in front, since SUBDEV_S_STD is the same request by another name.
	assert_contains "$(<out)" ' 'S_{STD,SELECTION}
	replays_and_undoes VIVID_OUT '-O -X' -o 1 --set-dv-bt-timings index=0
	assert_contains "$(<out)" ' 'S_{OUTPUT,DV_TIMINGS}
	replays_and_undoes CAMERA '--get-subdev-fmt --get-subdev-selection pad=0 --get-subdev-fps' \
		--set-subdev-fmt pad=0,width=640,height=480 --set-subdev-fps pad=0,fps=15 \
		--set-subdev-selection pad=0,target=crop,left=8,top=2,width=320,height=240
	assert_contains "$(<out)" SUBDEV_S_{FMT,SELECTION,FRAME_INTERVAL}
}

@test "calls: a codec's are made on the handle that gets its events" {
	trace codec.jsonl "$CODEC" v4l2-ctl -d "$CODEC" -c video_gop_size=5 --decoder-cmd cmd=stop
	reproduces --to "$CODEC" codec.jsonl
	assert_contains "$(<out)" video_gop_size=5 DECODER_CMD
	{ call DECODER_CMD '"command":"stop"'; echo '{"kind":"event","type":"eos"}'; } >file
	reproduces --to "$CODEC" file
}

@test "calls: what cannot be made is refused before the first change" {
	refused() {
		{ write hue 7; echo "$2"; } >file
		refuses 2 "$1" --to "${NODE:-$BRIDGE}" --no-restore "${@:3}" file
		assert_equal "$(get_ctrl "${NODE:-$BRIDGE}" hue)" 0
	}
	replug vivid
	find_node VIVID_OUT vivid.0 vid-out

	refused 'file:2: S_INPUT needs "index"' "$(call S_INPUT)"
	refused 'did you mean hue' "$(write heu 1)"
	refused 'no "value"' "$(call S_CTRL '"controls":[{"name":"hue"}]')"
	refused '"errno" must be' "$(call S_INPUT '"index":1,"errno":"EWHAT"')"
	refused 'needs --stream' "$(call STREAMON '"queue":"capture"')"
	NODE=$CODEC refused 'cannot be replayed' "$(call STREAMON '"queue":"capture"')" --stream
	call STREAMON '"queue":"output"' >file
	refuses 2 "needs the frames' data" --to "$VIVID_OUT" --stream file

	refused 'cut short; --force' "$(call S_EXT_CTRLS '"truncated":true')"
	reproduces --to "$BRIDGE" --force file
	refused 'file:2: the trace lost' '{"kind":"lost","where":"kernel","hits":3}'
	reproduces --to "$BRIDGE" --force file
}

@test "calls: a signal ends the stream, and puts everything back" {
	local before
	reload_vivid multiplanar=2
	before=$(state "$VIVID")
	{
		call S_INPUT '"index":3'
		write contrast 7
		call STREAMON '"queue":"capture_mplane"'
		call STREAMOFF '"queue":"capture_mplane","sec":1000'
	} >file
	start "$V4L2EV" replay --to "$VIVID" --stream file
	wait_for file_has out STREAMON
	run ! v4l2-ctl -d "$VIVID" -i 1
	stop INT
	assert_equal "$(state "$VIVID")" "$before"
}

@test "calls: a trace of v4l2-ctl and GStreamer on vivid reproduces" {
	replug vivid
	prepare_gstreamer
	trace vivid.jsonl "$VIVID" sh -c "
		v4l2-ctl -d $VIVID -i 3 -v width=640,height=360 -c brightness=20,gain_automatic=0 &&
		v4l2-ctl -d $VIVID -c dv_timings_signal_mode=1 -c string=abc
		v4l2-ctl -d $VIVID -i 0 --stream-mmap --stream-count=2 &&
		! v4l2-ctl -d $VIVID -i 9
		gst-launch-1.0 -q v4l2src device=$VIVID num-buffers=2 extra-controls=c,hue=9 ! \
			video/x-raw,format=YUY2,width=320 ! fakesink"
	assert_contains "$(<trace.out)" S_INPUT S_FMT STREAMON EINVAL gst-launch hue=9

	each_run "$(repetitions 50 1)" on_fresh_vivid --speed max vivid.jsonl

	# Paced, and on a device that is no longer fresh.
	reproduces --to "$VIVID" --stream --speed 4 vivid.jsonl
	edit vivid.jsonl '/"kind":"event".*"name":"hue"/s/"value":9/"value":8/'
	refuses 1 'expected ctrl hue value=8, got ctrl hue value=9' --to "$VIVID" --stream --speed max edited
	edit vivid.jsonl '/"kind":"event".*"name":"hue"/d'
	refuses 1 'expected nothing, got ctrl hue value=9' --to "$VIVID" --stream --speed max edited
	edit vivid.jsonl '/S_INPUT/s/"EINVAL"/"EBUSY"/'
	refuses 1 'expected S_INPUT: EBUSY' --to "$VIVID" --stream --speed max edited
}

on_fresh_webcam() {
	local before
	plug_webcam -m 300 exposure=300 zoom=150 contrast=9
	before=$(webcam dump)
	reproduces --to "$WEBCAM" --stream "$@"
	assert_contains "$(<"$WEBCAM_LOG")" 'SET_CUR commit'
	assert_equal "$(webcam dump)" "$before"
}

@test "calls: a trace of v4l2-ctl and GStreamer on the webcam reproduces" {
	plug_webcam
	prepare_gstreamer
	trace webcam.jsonl "$WEBCAM" sh -c "
		v4l2-ctl -d $WEBCAM -c auto_exposure=1 &&
		v4l2-ctl -d $WEBCAM -c exposure_time_absolute=500,zoom_absolute=300 &&
		$TOOLS/webcam settle && $TOOLS/webcam set focus 30 &&
		! v4l2-ctl -d $WEBCAM -c white_balance_temperature=5000 &&
		v4l2-ctl -d $WEBCAM -v width=64,height=48 --stream-mmap --stream-count=2 &&
		gst-launch-1.0 -q v4l2src device=$WEBCAM num-buffers=2 extra-controls=c,brightness=9 ! fakesink"
	assert_contains "$(<trace.out)" S_FMT STREAMON EACCES gst-launch brightness=9

	each_run "$(repetitions 50 1)" on_fresh_webcam --speed max webcam.jsonl
	edit webcam.jsonl '/"kind":"event".*"exposure_time_absolute"/s/"value":500/"value":400/'
	refuses 1 'value=400, got' --to "$WEBCAM" --stream --speed max edited
}

# bisect STATUS FAULT: the manual's script, on a driver with that fault. The
# guest has no kernel tree, so a parameter stands in for a commit.
bisect() {
	FAULT=$2 PATH=$PWD/bin:$PATH run "-$1" sh script
}

@test "calls: the manual's bisect script tells a good driver from a bad one" {
	mkdir bin
	# shellcheck disable=SC2016 # for the stand-ins to expand
	{
		echo '[ "$FAULT" != unbuildable ]' >bin/make
		echo : >bin/rmmod
		echo 'echo "$FAULT" >/sys/module/evtest/parameters/fault' >bin/insmod
	}
	chmod +x bin/*
	ln -s "$V4L2EV" bin/v4l2ev
	sed -n '/^#!\/bin\/sh/,/^exit/p' "$TOP/man/v4l2ev-replay.1.scd" |
		sed "s|/dev/video0|$BRIDGE|; s|/tmp/||" >script

	# The bug needs a stream, and another program's change of input.
	start "$V4L2EV" trace -o good.jsonl "$BRIDGE"
	wait_for ready_or_ended
	local tracer=$PID
	OUT=stream.out ERR=stream.err start v4l2-ctl -d "$BRIDGE" --stream-mmap --stream-count=100000
	wait_for file_has out STREAMON
	v4l2-ctl -d "$BRIDGE" --silent -i 1
	stop
	PID=$tracer stop

	bisect 0 none
	bisect 1 silent-switch
	assert_contains "$output" 'expected source_change id=1' 'got nothing'
	bisect 125 unbuildable
	rm good.jsonl
	bisect 125 none
}
