#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The model webcam does what the other tests rely on, as uvcvideo sees it.

load ../helpers
load webcam

PRIVACY=0x9a0910

@test "webcam: uvcvideo binds, streams, and lets go when it is unplugged" {
	plug_webcam brightness=65
	run -0 v4l2-ctl -d "$WEBCAM" --info -C brightness --stream-mmap \
		--stream-count=1 --stream-to=frame
	assert_contains "$output" uvcvideo 'PTZ Webcam' 'brightness: 65'
	assert_match "$(<frame)" '^A+$'
	webcam unplug
	[[ ! -e $WEBCAM ]]
	run -1 webcam dump
}

@test "webcam: a report is an event, and drift is none" {
	plug_webcam
	keep_webcam_awake
	start_watch -n 1 "$WEBCAM"
	webcam drift exposure 300
	webcam set privacy 1
	finish
	assert_text out 'ctrl privacy 0 -> 1'
	assert_equal "$(get_ctrl "$WEBCAM" exposure_time_absolute)" 300
	assert_equal "$("$TOOLS/rawctl" "$WEBCAM" $PRIVACY)" 1
	run -2 webcam set unheard_of 1
}

@test "webcam: motors take their time, and auto modes and stalls refuse" {
	plug_webcam --busy --move 600000 --stall gain
	set_ctrl "$WEBCAM" zoom_absolute=300
	run ! set_ctrl "$WEBCAM" zoom_absolute=400
	assert_equal "$(webcam get zoom)" 100
	webcam arrive
	assert_equal "$(webcam get zoom)" 300

	webcam move 300
	set_ctrl "$WEBCAM" pan_absolute=3600
	webcam settle
	assert_contains "$(webcam dump)" $'\npan=3600\n'
	assert_equal "$(webcam_writes)" 'zoom=300 zoom=400 pan=3600 tilt=0'

	run ! set_ctrl "$WEBCAM" exposure_time_absolute=500
	set_ctrl "$WEBCAM" auto_exposure=1
	set_ctrl "$WEBCAM" exposure_time_absolute=500
	assert_equal "$(webcam get exposure)" 500
	run ! "$TOOLS/rawctl" "$WEBCAM" 0x980913
}
