#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# shellcheck disable=SC2154 # run sets stderr and stderr_lines

load ../helpers

teardown() {
	remove_gadget
	device_teardown
}

# subscribe STATUS ARG...: run it, and leave single spaces in $output.
subscribe() {
	run "-$1" --separate-stderr v4l2ev subscribe "${@:2}"
	output=$(tr -s ' ' <<<"$output")
}

# assert_rows NODE ROW...
assert_rows() {
	local rows=("${@:2}") IFS=$'\n'
	assert_equal "$output" "${rows[*]/#/${1##*/} }"
}

# trouble MESSAGE ARG...
trouble() {
	subscribe 2 "${@:2}"
	assert_equal "$output" ''
	assert_equal "${#stderr_lines[@]}" 1
	assert_contains "$stderr" "$1"
}

# log_ioctls NODE: from now on the kernel logs them, for logged_ioctls to print.
log_ioctls() {
	local mark="subscribe test $BATS_TEST_NUMBER $$"
	echo 3 >"/sys/class/video4linux/${1##*/}/dev_debug"
	echo "$mark" >/dev/kmsg
	log_filter="/$mark/,\$p"
}

logged_ioctls() {
	dmesg | sed -n "$log_filter"
}

@test "subscribe: vivid's rows are v4l2-ctl's controls, and nothing is changed" {
	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	set_ctrl "$VIVID" hue=-5,test_pattern=3,dv_timings_signal_mode=2
	log_ioctls "$VIVID"
	subscribe 0 "$VIVID"
	echo 0 >"/sys/class/video4linux/${VIVID##*/}/dev_debug"

	# Some versions of v4l2-ctl leave out arrays of s32.
	assert_equal "$(sed -n '/s32_2/d; s/.* ctrl=\([^ ]*\) accepted initial event came.*/\1/p' <<<"$output")" \
		"$(v4l2-ctl -d "$VIVID" -l | sed -n '/s32_2/d; s/^ *\([^ ]*\) 0x.*/\1/p')"
	assert_contains "$output" \
		'ctrl=hue accepted initial event came; value -5' \
		'value 3 (Horizontal 100% Colorbar)' \
		'value 0x80002000' \
		'; volatile' \
		'vsync refused EINVAL: this driver does not send this event' \
		'source_change=0 accepted signal unknown, as the input is not selected' \
		'source_change=3 accepted no lock'
	assert_match "$stderr" "^v4l2ev: ${VIVID##*/}: $((${#lines[@]} - 4)) of ${#lines[@]} accepted by vivid\$"

	logged_ioctls >log
	assert_equal "$(grep -c VIDIOC_UNSUBSCRIBE_EVENT log)" "$((${#lines[@]} - 4))"
	run -1 grep -P ': VIDIOC_(S_(?!PRIORITY)|QUERYSTD|STREAMON|REQBUFS)' log
}

@test "subscribe: tells no events from not this event from no such control" {
	find_vivid
	subscribe 1 "$MUTE_VIDEO" -e vsync,ctrl=hue
	assert_rows "$MUTE_VIDEO" \
		'vsync refused ENOTTY: this driver has no events' \
		'ctrl=hue refused ENOTTY: this driver has no events; value 0'
	subscribe 1 "$MUTE_SUBDEV" -e eos
	assert_rows "$MUTE_SUBDEV" 'eos refused ENOTTY: this driver has no events'
	subscribe 1 "$VIVID" -e vsync,source_change=1009
	assert_rows "$VIVID" \
		'vsync refused EINVAL: this driver does not send this event' \
		'source_change=1009 accepted no such input'
	subscribe 1 "$BRIDGE" -e vsync,ctrl=brigtness
	assert_rows "$BRIDGE" 'vsync accepted' \
		"ctrl=brigtness refused no control 'brigtness'; did you mean brightness?"

	# Only what was named can be a no.
	subscribe 0 "$MUTE_VIDEO"
	assert_lacks "$output" accepted
	subscribe 0 "$BRIDGE" --direct -e 'VSYNC,ctrl=gain*'
}

@test "subscribe: JSON has the verdict, the errno, the value and the signal" {
	evtest bridge signal 1080i50
	evtest bridge label menu 0 $'"\e[31m\xff'
	set_ctrl "$BRIDGE" wide=9007199254740993
	v4l2ev subscribe --json "$BRIDGE" \
		-e ctrl=wide,ctrl=menu,ctrl=area,ctrl=s32_array,ctrl=button \
		-e ctrl=drifting,source_change=0 >out
	run -1 --separate-stderr v4l2ev subscribe --json "$MUTE_SUBDEV" -e eos,ctrl=zzz
	echo "$output" >>out
	assert_json out 'select(.kind == "subscription" and .device and .entity) |
			del(.kind, .device, .entity) | if .name then .id |= (. > 0) else . end' \
		'{"type":"ctrl","id":true,"name":"wide","accepted":true,"errno":0,"initial":true,"value":"9007199254740993"}' \
		'{"type":"ctrl","id":true,"name":"menu","accepted":true,"errno":0,"initial":true,"value":0,"label":"\"\u001b[31m'$'\xef\xbf\xbd''"}' \
		'{"type":"ctrl","id":true,"name":"area","accepted":true,"errno":0,"initial":true,"value":{"width":640,"height":480}}' \
		'{"type":"ctrl","id":true,"name":"s32_array","accepted":true,"errno":0,"initial":true,"value":[-4,-4]}' \
		'{"type":"ctrl","id":true,"name":"button","accepted":true,"errno":0,"initial":true}' \
		'{"type":"ctrl","id":true,"name":"drifting","accepted":true,"errno":0,"initial":true,"value":42,"volatile":true}' \
		'{"type":"source_change","id":0,"accepted":true,"errno":0,"initial":false,"signal":"ok","width":1920,"height":1080,"fps":50,"interlaced":true}' \
		'{"type":"eos","id":0,"accepted":false,"errno":25,"reason":"this driver has no events"}' \
		'{"type":"ctrl","name":"zzz","accepted":false,"reason":"no control '"'zzz'; 'v4l2ev subscribe'"' lists them","id":false}'

	subscribe 0 "$BRIDGE" -e ctrl=menu
	assert_contains "$output" 'value 0 ("\x1b[31m\xff)'
}

@test "subscribe: a graph, a sub-device, a codec and every kind of node" {
	evtest sensor signal 720p50
	subscribe 1 "$MEDIA" -e source_change=0
	assert_equal "${#lines[@]}" 4
	assert_contains "$output" \
		"${SENSOR##*/} source_change=0 accepted 1280x720p50 [evtest-sensor]" \
		'this driver has no events [evtest-mute-subdev]'

	subscribe 0 "$CODEC" -e eos
	assert_contains "$stderr" mem2mem

	find_vivid
	subscribe 0 "$VIVID_MEDIA"
	assert_equal "$(sed -n 's/[0-9]* ctrl=.* accepted initial event came.*//p' <<<"$output" | sort -u | xargs)" \
		'radio swradio v4l-touch vbi video'
	assert_lacks "$stderr" mem2mem

	subscribe 1 --all -e eos
	assert_equal "$(cut -d' ' -f1 <<<"$output" | sort)" "$(ls /sys/class/video4linux)"
}

@test "subscribe: a real gadget's setup event is never tried" {
	add_gadget
	log_ioctls "$GADGET"
	subscribe 0 "$GADGET"
	assert_lacks "$output$(logged_ioctls)" uvc_connect type=0x800000

	subscribe 1 "$GADGET" --private -e uvc_data,private+4
	assert_rows "$GADGET" 'uvc_data accepted' \
		'uvc_setup skipped trying it would disturb the device' \
		'uvc_connect accepted' 'uvc_disconnect accepted' \
		'uvc_streamon accepted' 'uvc_streamoff accepted'
	assert_contains "$stderr" 'uvc_setup is not tried' 'locks its real program out'

	subscribe 0 "$GADGET" --private
	assert_lacks "$output$stderr" uvc_setup
	logged_ioctls >log
	assert_contains "$(<log)" type=0x8000005
	assert_lacks "$(<log)" type=0x8000004

	subscribe 1 "$BRIDGE" --private -e uvc_streamon
	assert_contains "$output" 'an event of the g_uvc driver, not of evtest'
	assert_contains "$stderr" 'no private events are known'
}

@test "subscribe: bad input gets one message and status 2" {
	mkfifo fifo
	trouble 'no such device' ./missing
	trouble 'a FIFO' ./fifo
	trouble 'did you mean vsync?' "$BRIDGE" -e vsinc
	trouble "unknown event 'vsinc'" "$MEDIA" -e ctrl=hue,vsinc

	v4l2ev subscribe "$MEDIA" >/dev/full 2>err || echo "status $?" >>err
	assert_equal "$(<err)" $'v4l2ev: cannot write to standard output: No space left on device\nstatus 2'

	chmod 600 "$BRIDGE"
	chmod 666 "$SENSOR"
	run -2 --separate-stderr v4l2ev_unprivileged subscribe "$BRIDGE" "$SENSOR" -e eos
	assert_contains "$stderr" "'video' group"
	assert_match "$output" "^${SENSOR##*/} eos +accepted\$"
}
