#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# replay --to of what capture programs do: formats, buffers, streams, failures.

load ../helpers
load replay

@test "programs: the starting format is set, what was granted is compared, and both are undone" {
	replug vivid
	v4l2-ctl -d "$VIVID" -v width=320,height=180
	trace rec "$VIVID" "$TOOLS/steps" "$VIVID" colorspace=1 buffers=2 on take=2 off
	on_fresh_vivid --speed max rec

	trace again "$VIVID" "$V4L2EV" replay -q --bare --to "$VIVID" --stream --speed max rec
	assert_match "$(<trace.out)" 'h1 S_FMT capture 320x180.* open.*S_FMT capture 320x180.*STREAMON'

	edit rec '/"S_FMT"/s/("granted":[^}]*"width":)320/\1352/'
	refuses 1 'expected S_FMT granted.width=352, got S_FMT granted.width=320' \
		--to "$VIVID" --stream --speed max edited
}

@test "programs: a starting value holds although the starting format resets it" {
	evtest camera add && find_node CAMERA evtest.0 camera
	v4l2-ctl -d "$CAMERA" --set-subdev-fmt pad=0,width=640,height=480 >/dev/null
	set_ctrl "$CAMERA" vertical_blanking=123
	trace rec "$CAMERA" v4l2-ctl -d "$CAMERA" -l

	replug evtest
	evtest camera add && find_node CAMERA evtest.0 camera
	reproduces --to "$CAMERA" --speed max --no-restore rec
	assert_contains "$(v4l2-ctl -d "$CAMERA" --get-subdev-fmt -C vertical_blanking)" \
		640/480 'vertical_blanking: 123'
}

@test "programs: an EBUSY comes back that buffers or read() caused" {
	replug vivid
	for steps in buffers=2 'read read'; do
		rm -f rec
		trace rec "$VIVID" sh -c "$TOOLS/steps $VIVID $steps say=\$\$ pause | {
			read -r _; ! v4l2-ctl -d $VIVID -v width=320,height=180 && pkill -P \$\$ -x steps; }; true"
		assert_match "$(<trace.out)" 'S_FMT.*EBUSY'
		on_fresh_vivid --speed max rec
		assert_match "$(<out)" 'S_FMT.*EBUSY'

		edit rec '/"call":"(REQBUFS|read)"|"kind":"(stream|event)"/d'
		refuses 1 'expected S_FMT: EBUSY, got success' --to "$VIVID" --stream --speed max edited
	done
}

@test "programs: GStreamer's capture by read(), after its probe with no buffer" {
	replug vivid
	prepare_gstreamer
	trace rec "$VIVID" gst-launch-1.0 -q v4l2src device="$VIVID" num-buffers=2 io-mode=rw ! \
		video/x-raw,format=YUY2,width=320 ! fakesink
	on_fresh_vivid --speed max rec
	assert_match "$(<out)" 'read: EINVAL.*read length.*\+grabbed'
}

@test "programs: a stream that the trace joined is started first, and its records are only printed" {
	replug vivid
	OUT=steps.out ERR=steps.err start "$TOOLS/steps" "$VIVID" buffers=4 on take=1 say=1 take=100000
	wait_for file_has steps.out 1
	local streamer=$PID
	start "$V4L2EV" trace -o rec "$VIVID"
	wait_for file_has out 'stream capture running'
	run ! v4l2-ctl -d "$VIVID" -i 1
	PID=$streamer stop
	wait_for file_has out 'stream capture stopped'
	stop

	edit rec '/"kind":"stream"/s/"frames":[0-9]+/"frames":9999/'
	on_fresh_vivid --speed max edited
	assert_match "$(<out)" 'STREAMON.*S_INPUT 1.*EBUSY'
	assert_contains "$(v4l2ev replay -q edited)" 'running: 9999 frames'
}

@test "programs: a string among other controls is written, and a call that failed is made" {
	replug vivid
	trace rec "$VIVID" sh -c "v4l2-ctl -d $VIVID -c hue=4,string=xyz; $TOOLS/steps $VIVID zero=0x980950"
	replug vivid
	trace again "$VIVID" "$V4L2EV" replay -q --to "$VIVID" --no-restore --speed max rec
	assert_json again 'select(.controls[0].id == 9963856) | .errno' '"EINVAL"'
	assert_equal "$(get_ctrl "$VIVID" string)" "'xyz'"

	{ call QUERYCAP; typed contrast 10; } >file
	reproduces --to "$VIVID" --no-restore file
	assert_equal "$(get_ctrl "$VIVID" contrast)" 10
}

@test "programs: replay's own handles do not outrank one of background priority" {
	replug vivid
	{
		call S_PRIORITY '"handle":1,"priority":"background"'
		write hue 1 '"handle":1'
		call open '"handle":2'
		write hue 2 '"handle":1,"errno":"EBUSY"'
	} >file
	on_fresh_vivid --loop 2 file
}

@test "programs: --bare makes nothing between the calls, judges them, and restores" {
	replug vivid
	before=$(state "$VIVID")
	{
		call S_INPUT '"index":1'
		write contrast 7
		call S_INPUT '"index":3'
		call S_INPUT '"index":9,"errno":"EINVAL"'
	} >file
	v4l2ev trace -q --all-calls --format '{call}:{index}' "$VIVID" -- \
		"$V4L2EV" replay -q --bare --to "$VIVID" --format '' file >calls
	assert_contains "$(grep '^[A-Z]' calls | xargs)" 'S_INPUT:1 S_CTRL: S_INPUT:3 S_INPUT:9'
	assert_equal "$(state "$VIVID")" "$before"

	edit file s/EINVAL/EBUSY/
	refuses 1 'expected S_INPUT: EBUSY' --bare --to "$VIVID" edited
	refuses 2 'has no calls' --bare --to "$VIVID" <(typed hue 1)
}

@test "programs: a trace that was kept short starts on the input that its dropped calls chose" {
	replug vivid
	v4l2ev trace -q --keep 1 -o rec "$VIVID" -- sh -ec "v4l2-ctl -d $VIVID -i 3
		for hue in 1 2 3; do v4l2-ctl -d $VIVID -c hue=\$hue; done" >trace.out
	assert_json rec 'select(.kind == "device") | .input' 3
}

@test "programs: a pipeline's nodes are found in a media device by their entities" {
	v4l2ev trace -q -o rec "$BRIDGE" "$SENSOR" -- sh -ec "
		v4l2-ctl -d $BRIDGE -c hue=1; v4l2-ctl -d $SENSOR -c hue=2" >trace.out
	edit rec "s/\"${BRIDGE##*/}\"/\"video77\"/; s/\"${SENSOR##*/}\"/\"v4l-subdev77\"/"
	replug evtest
	C_NODES="$BRIDGE $SENSOR" reproduces --to "$MEDIA" --speed max --no-restore edited
	assert_equal "$(get_ctrl "$BRIDGE" hue) $(get_ctrl "$SENSOR" hue)" '1 2'

	edit rec 's/"entity":"[^"]*sensor"/"entity":"imx219"/'
	refuses 2 "has no entity 'imx219'" --to "$MEDIA" edited
}

@test "programs: traces from Linux 6.1, 6.12 and 7.3 reproduce on this kernel" {
	for file in "$TOP"/test/data/trace-{6.1,6.12,7.3}.jsonl; do
		on_fresh_vivid --speed max "$file"
		assert_contains "$(<out)" source_change STREAMON 'ctrl gain ' EINVAL
	done
}
