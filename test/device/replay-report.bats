#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# replay --shrink, and the C program of what it leaves.

load ../helpers
load replay

HUE=0x980903

# shrinks NODE ARG...: into the file "small", and that into small.c.
shrinks() {
	rm -f small
	reproduces --to "$1" --stream --shrink -o small "${@:2}"
	v4l2ev replay --emit-c small >small.c
}

# assert_calls EXPECTED: the calls in "small", less times, nodes and opens.
assert_calls() {
	assert_equal "$(v4l2ev replay -q small | sed -nE 's/.* (h[0-9]+ [A-Z])/\1/p' |
		paste -sd ';')" "$1"
}

# bury NODE SCRIPT: trace it amid other programs' calls, into the file "rec".
bury() {
	local noise="v4l2-ctl -d $1 -c contrast=1 -c saturation=2;
		$TOOLS/rawctl $1 0x980901 3; $TOOLS/rawctl $1 0x980900 4"
	rm -f rec
	trace rec "$1" sh -c "$noise; $2; $noise"
}

# unread: print calls, of which the first three can make the test driver warn.
unread() {
	call SUBSCRIBE_EVENT '"handle":1,"type":"ctrl","name":"hue"'
	write hue 1 '"handle":2'
	call UNSUBSCRIBE_EVENT '"handle":1,"type":"ctrl","name":"hue"'
	write contrast 1 '"handle":2'
}

@test "shrink: an EBUSY between two programs is left with its two calls" {
	replug vivid
	prepare_gstreamer
	bury "$VIVID" "v4l2-ctl -d $VIVID -c 'string=*/\"'
		gst-launch-1.0 -q v4l2src device=$VIVID num-buffers=1 ! fakesink
		mkfifo ready
		{ read -r _ <ready; v4l2-ctl -d $VIVID -v width=320,height=180 >&2; :; } |
			$TOOLS/steps $VIVID buffers=2 say=1 await >ready"
	cp rec original
	replug vivid
	before=$(state "$VIVID")

	shrinks "$VIVID" --speed max rec
	line=$(grep -n 'S_FMT.*EBUSY' rec)
	assert_match "$(<err)" "keeping S_FMT: EBUSY \(rec:${line%%:*}\); [0-9]{2,} steps -> 4 in [0-9]+ runs$"
	assert_calls 'h1 REQBUFS capture mmap count 2;h2 S_FMT capture 320x180 YUYV: EBUSY'
	assert_equal "$(state "$VIVID")" "$before"
	cmp rec original
	reproduces --to "$VIVID" small
	reproduces --to "$VIVID" --stream --speed max rec

	assert_contains "$(<small.c)" "Kernel:  $(uname -r)" 'driver vivid' 'Symptom: S_FMT: EBUSY'
	set_ctrl "$VIVID" inject_vidioc_reqbufs_error=1
	program_gives 1 small.c "$VIVID"
	program_gives 0 small.c "$VIVID"
	assert_contains "$(<program.out)" 'h2 VIDIOC_S_FMT: Device or resource busy'
	program_gives 2 small.c /dev/null
}

@test "shrink: setting a webcam's format is not what makes it busy" {
	local format='"queue":"capture","width":32,"height":24,"pixelformat":"YUYV"'
	plug_webcam
	{
		echo "{\"kind\":\"device\",\"formats\":[{$format}]}"
		call REQBUFS '"handle":1,"queue":"capture","memory":"mmap","count":2'
		call S_FMT "\"handle\":2,$format,\"errno\":\"EBUSY\""
	} >file
	reproduces --to "$WEBCAM" file
	shrinks "$WEBCAM" file
	assert_calls 'h1 REQBUFS capture mmap count 2;h2 S_FMT capture 32x24 YUYV: EBUSY'
}

@test "shrink: a format that the device had already is in the file" {
	replug vivid
	trace rec "$VIVID" sh -c "v4l2-ctl -d $VIVID -v pixelformat=GREY; ! v4l2-ctl -d $VIVID -i 9"
	shrinks "$VIVID" --speed max rec
	assert_calls 'h1 S_INPUT 9: EINVAL'
	assert_json small 'select(.kind == "device") | .formats[].pixelformat' '"GREY"'
}

@test "shrink: --until names the symptom, and without that nothing is written" {
	replug vivid
	bury "$VIVID" "v4l2-ctl -d $VIVID -i 3; v4l2-ctl -d $VIVID -c dv_timings_signal_mode=2"
	replug vivid
	shrinks "$VIVID" --speed max --until signal=no_lock rec
	assert_contains "$(<err)" 'keeping signal=no_lock; '
	assert_calls 'h1 S_INPUT 3;h2 S_EXT_CTRLS dv_timings_signal_mode=2'
	reproduces --to "$VIVID" small

	refuses 2 'small exists' --to "$VIVID" --shrink -o small rec
	refuses 2 'is the file to shrink' --to "$VIVID" --shrink --force -o rec rec
	refuses 1 'does not bring errno=EPIPE' --to "$VIVID" --speed max --shrink -o none --until errno=EPIPE rec
	refuses 1 'has no failed call' --to "$VIVID" --shrink -o none small
	[[ ! -e none ]]
}

@test "shrink: a warning that comes once is left with its three calls" {
	evtest_param fault=unread-warning
	bury "$BRIDGE" "$TOOLS/actor $BRIDGE set $HUE 9 subscribe 3 $HUE 0 subscribe 5 0 0 \
		run 'v4l2-ctl -d $BRIDGE -c hue=5' unsubscribe 3 $HUE; ! v4l2-ctl -d $BRIDGE -i 9"
	replug evtest
	shrinks "$BRIDGE" --speed max rec
	assert_match "$(<err)" 'keeping WARNING: .*faults.c:[0-9]+ .*evtest_fault_ioctl; '
	assert_calls 'h1 SUBSCRIBE_EVENT ctrl=hue;h2 S_CTRL hue=5;h1 UNSUBSCRIBE_EVENT ctrl=hue'

	program_gives 1 small.c "$BRIDGE"
	assert_contains "$(<program.out)" 'kernel: WARNING'
	echo 1 >/sys/kernel/debug/clear_warn_once
	evtest_param fault=none
	program_gives 0 small.c "$BRIDGE"

	evtest_param fault=unread-warning
	# shellcheck disable=SC2016 # for the inner shell
	run -2 unshare -m sh -c 'mount --bind /dev/full /sys/kernel/debug/clear_warn_once && exec "$@"' \
		- "$V4L2EV" replay --to "$BRIDGE" --shrink -o once small
	assert_contains "$output" 'cannot be re-armed' 'No space left'
	file_has once UNSUBSCRIBE_EVENT
}

@test "shrink: --loop gives a race more tries" {
	unread >file
	evtest_param fault=rare-warning
	refuses 1 'raises no warning' --to "$BRIDGE" --shrink -o small file

	# The first try has only the failed call.
	call S_INPUT '"index":9,"errno":"EINVAL"' >>file
	evtest_param fault=rare-warning
	shrinks "$BRIDGE" --loop 2 file
	assert_calls 'h1 SUBSCRIBE_EVENT ctrl=hue;h2 S_CTRL hue=1;h1 UNSUBSCRIBE_EVENT ctrl=hue'
}

# tells FAULT UNTIL ACTIONS CALLS: the C program does as recorded only with FAULT.
tells() {
	evtest_param fault="$1"
	bury "$BRIDGE" "$TOOLS/actor $BRIDGE $3"
	replug evtest
	shrinks "$BRIDGE" --speed max --until "$2" rec
	assert_calls "$4"
	program_gives 0 small.c "$BRIDGE"
	evtest_param fault=none
	program_gives 1 small.c "$BRIDGE"
}

@test "shrink: the C program tells a driver with a fault from a sound one" {
	tells stale-value hue=7 "set $HUE 6 set $HUE 7 set $HUE 8" 'h1 S_CTRL hue=7;h1 S_CTRL hue=8'
	tells echo call=DQEVENT "subscribe 5 0 0 subscribe 3 $HUE 0 set $HUE 1 read" \
		'h1 SUBSCRIBE_EVENT ctrl=hue;h1 S_CTRL hue=1;h1 DQEVENT ctrl=hue'
}

@test "shrink: a recording of watch keeps the starting value that it needs" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3 -c contrast=9,dv_timings_signal_mode=4,dv_timings=1
	record rec "$VIVID" hue=1 dv_timings=2 dv_timings_signal_mode=2 hue=2
	replug vivid
	shrinks "$VIVID" --speed max --until signal=no_lock rec
	assert_contains "$(<err)" 'steps -> 2 in'
	assert_json small 'select(.kind == "device") | .input,
		(.controls[] | select(.name == "contrast") | .value)' 3 null
	reproduces --to "$VIVID" small
	program_gives 0 small.c "$VIVID"

	replug vivid
	v4l2ev replay --emit-c --speed max "$TOP/test/data/vivid.jsonl" >whole.c
	program_gives 0 whole.c "$VIVID"
}

@test "shrink: only the wait that matters is kept" {
	{
		call SUBSCRIBE_EVENT '"handle":1,"type":"ctrl","name":"hue","sec":0'
		write hue 1 '"handle":2,"sec":0,"nsec":200000000'
		call DQEVENT '"handle":1,"sec":1,"nsec":200000000'
	} >file
	evtest_param late_ms=400
	shrinks "$BRIDGE" --until call=DQEVENT file
	assert_match "$(sed -n '/^int main/,$p' small.c | grep -oE 'wait_ms\([0-9]{3,}|SUBSCRIBE|S_CTRL|DEQUEUE' | xargs)" \
		'^SUBSCRIBE S_CTRL (wait_ms\([0-9]+ )+DEQUEUE$'
}

@test "shrink: a terminal shows progress, and a signal or an unplug leaves the best so far" {
	for value in {1..40}; do write hue "$value"; done >file
	call S_INPUT '"index":9,"errno":"EINVAL"' >>file

	start script -qfec "echo \$\$ >pid; exec $V4L2EV replay --to $BRIDGE --shrink -o small file" /dev/null
	wait_for file_has out 'run 3: '
	kill -INT "$(<pid)"
	finish 130
	assert_contains "$(<out)" 'keeping S_INPUT: EINVAL (file:41)'
	assert_equal "$(get_ctrl "$BRIDGE" hue)" 0
	reproduces --to "$BRIDGE" small

	start "$V4L2EV" replay --to "$BRIDGE" --shrink -o gone file
	wait_for test -e gone
	unplug evtest
	finish 3
	plug evtest
	reproduces --to "$BRIDGE" gone
}
