# SPDX-License-Identifier: MIT
# shellcheck shell=bash

# Recent kernels hear the camera's reports only while it streams. Sets $PID.
keep_webcam_awake() {
	OUT=stream.out ERR=stream.err start v4l2-ctl -d "$WEBCAM" --stream-mmap
	wait_for file_has "$WEBCAM_LOG" 'SET_CUR commit'
}

# awake COMMAND...: the driver hears the camera's reports meanwhile.
awake() {
	keep_webcam_awake
	local streamer=$PID
	"$@"
	PID=$streamer stop
}
