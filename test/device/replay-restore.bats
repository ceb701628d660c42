#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# What replay --to puts back and leaves alone, and what it watches besides events.

load ../helpers
load replay

# meanwhile NAME COMMAND: a hook for --exec that runs COMMAND on NAME's event.
meanwhile() {
	echo "test \$V4L2EV_NAME != $1 || $2 >/dev/null"
}

@test "replay --to: what another program sets meanwhile stays" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	{ typed contrast 10; typed saturation 11; typed hue 12; typed saturation 13; } >scenario

	# The first comes after our write, the second before another of ours.
	reproduces --to "$VIVID" scenario --exec "$(meanwhile hue \
		"v4l2-ctl -d $VIVID -v width=320,height=180 -c contrast=77,saturation=78,alpha_component=79")"
	run -0 v4l2-ctl -d "$VIVID" -V -C contrast,saturation,alpha_component,hue
	assert_contains "$output" 320/180 'contrast: 77' 'saturation: 78' 'alpha_component: 79' 'hue: 0'

	# That holds across our switch of the input, and their own switch stays too.
	record rec "$VIVID" hue=5
	v4l2-ctl -d "$VIVID" -i 1 -c hue=0
	reproduces --to "$VIVID" -e ctrl=hue rec --exec "v4l2-ctl -d $VIVID -c contrast=99"
	assert_contains "$(v4l2-ctl -d "$VIVID" -I -C contrast,hue)" 'input : 1' 'contrast: 99' 'hue: 0'
	reproduces --to "$VIVID" -e ctrl=hue rec --exec "v4l2-ctl -d $VIVID -i 2"
	assert_contains "$(v4l2-ctl -d "$VIVID" -I -C hue)" 'input : 2' 'hue: 0'
}

tv_settings() {
	v4l2-ctl -d "$VIVID" -I -S -V --get-audio-input --get-crop
	v4l2-ctl -d "$VBI" --get-fmt-sliced-vbi
}

output_settings() {
	v4l2-ctl -d "$VIVID_OUT" --get-fmt-video-out --get-selection-output target=crop
}

@test "replay --to: output formats, and all that a switch of input resets, are put back" {
	replug vivid
	find_node VIVID_OUT vivid.0 vid-out
	v4l2-ctl -d "$VIVID_OUT" -o 1
	v4l2-ctl -d "$VIVID_OUT" --set-fmt-video-out width=640,height=360
	v4l2-ctl -d "$VIVID_OUT" --set-selection-output target=crop,width=320,height=200
	before=$(output_settings)
	assert_contains "$before" 640/360 'Width 320'
	reproduces --to "$VIVID_OUT" <(typed enable_output_cropping 0)
	assert_equal "$(output_settings)" "$before"

	find_node VBI vivid.0 vbi-cap
	v4l2-ctl -d "$VIVID" -i 3
	record rec "$VIVID" contrast=7
	v4l2-ctl -d "$VIVID" -i 1 -s ntsc
	v4l2-ctl -d "$VIVID" --set-audio-input 1 -v width=360,height=240
	v4l2-ctl -d "$VBI" --set-fmt-sliced-vbi cc
	before=$(tv_settings)
	assert_contains "$before" NTSC 'Line-In' 360/240 'Service Set    : cc'
	reproduces --to "$VIVID" --speed max rec
	assert_equal "$(tv_settings)" "$before"
	replug vivid
}

@test "replay --to: a value that a range clamped is put back, as is one that two nodes share" {
	evtest camera add && find_node CAMERA evtest.0 camera
	before=$(v4l2-ctl -d "$CAMERA" -l)
	reproduces --to "$CAMERA" <(typed vertical_blanking 4)
	assert_equal "$(v4l2-ctl -d "$CAMERA" -l)" "$before"

	replug vivid
	find_node VBI vivid.0 vbi-cap
	{
		typed integer_32_bits 1 '"device":"a"'
		typed integer_32_bits 2 '"device":"b"'
		typed integer_32_bits 3 '"device":"a"'
	} >scenario
	reproduces --to "a=$VIVID" --to "b=$VBI" scenario
	assert_equal "$(get_ctrl "$VIVID" integer_32_bits)" 0
}

@test "replay --to: a mem2mem node's controls are written and watched on one handle" {
	reproduces --to "$CODEC" --loop 2 <(typed video_gop_size 5; typed hue 3)
	assert_equal "$(grep -c 'video_gop_size .* -> 5' out)" 2
	refuses 1 'got ctrl hue' --to "$CODEC" <(typed hue 9999)
}

@test "replay --to: setting the starting values is no event, however late they are reported" {
	record rec "$BRIDGE" hue=1
	set_ctrl "$BRIDGE" hue=9,contrast=9
	evtest_param late_ms=100
	reproduces --to "$BRIDGE" rec
	assert_text out 'ctrl hue 0 -> 1'
}

@test "replay --to: an event in the quiet time at the end is a difference" {
	record rec "$BRIDGE" hue=1
	edit rec '/"kind":"end"/s/"sec":/"sec":9999/'
	set_ctrl "$BRIDGE" hue=0

	start "$V4L2EV" replay --to "$BRIDGE" edited
	wait_for file_has out hue
	evtest bridge raise eos
	finish 1
	assert_contains "$(<err)" 'expected nothing, got eos'
	assert_equal "$(get_ctrl "$BRIDGE" hue)" 0

	reproduces --to "$BRIDGE" --speed max edited
	refuses 1 'got eos' --to "$BRIDGE" --speed max edited \
		--exec "$(meanwhile hue 'echo raise eos | tee /sys/kernel/debug/evtest/bridge')"
}

@test "replay --to: a kernel warning fails the replay and is quoted, an older one does not" {
	typed hue 1 >scenario
	refuses 1 'kernel: WARNING: ' --to "$BRIDGE" scenario \
		--exec 'echo warn >/sys/kernel/debug/evtest/bridge'
	assert_equal "$(get_ctrl "$BRIDGE" hue)" 0
	reproduces --to "$BRIDGE" scenario
}

@test "replay --to: a pipe is read with nowhere to write, or in TMPDIR" {
	run -0 unshare -m sh -ec "mount -t tmpfs -o ro none /tmp
		exec env -u TMPDIR /proc/self/fd/9 replay --to $BRIDGE -" 9<"$V4L2EV" < <(typed hue 1)

	start env TMPDIR="$PWD" "$V4L2EV" replay --to "$BRIDGE" <(typed hue 1; typed hue 2 '"sec":600')
	wait_for file_has out hue
	assert_contains "$(ls -l "/proc/$PID/fd")" "$PWD/#"
	stop
}

is_set() {
	[[ $(get_ctrl "$1" "$2") == "$3" ]]
}

@test "replay --to: any signal puts the device back, behind a stalled output too" {
	{ typed contrast 10; typed contrast 20 '"sec":600'; } >scenario
	before=$(get_ctrl "$BRIDGE" contrast)
	mkfifo stalled
	exec 8<>stalled
	fill_pipe stalled

	for run in out:USR1 out:RTMIN stalled:TERM stalled:ALRM; do
		OUT=${run%:*} start "$V4L2EV" replay --to "$BRIDGE" scenario
		wait_for is_set "$BRIDGE" contrast 10
		stop "${run#*:}"
		assert_equal "$(get_ctrl "$BRIDGE" contrast)" "$before"
	done
}

@test "replay --to: controls are put back even if the input cannot be selected again" {
	replug vivid
	{
		write integer_32_bits 5
		call S_INPUT '"index":1'
		write contrast 7
		call S_INPUT '"index":1,"sec":600'
	} >file
	start "$V4L2EV" replay --to "$VIVID" file
	local replay=$PID
	wait_for file_has out 'contrast=7'
	OUT=steps.out ERR=steps.err start "$TOOLS/steps" "$VIVID" buffers=2 say=1 pause
	wait_for file_has steps.out 1

	PID=$replay stop
	assert_contains "$(<err)" 'input 0' busy
	assert_contains "$(v4l2-ctl -d "$VIVID" -I -C integer_32_bits,contrast)" \
		'input : 1' 'integer_32_bits: 0' 'contrast: 128'
}
