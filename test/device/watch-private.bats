#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Private events: decoded by driver, and never subscribed unasked.

load ../helpers

teardown() {
	device_teardown
	remove_gadget
}

@test "private: an unknown driver's event is a number and its whole payload" {
	local payload

	payload=$(printf %02x {1..64})
	start_watch "$BRIDGE" -e private+1=5 -n 1 --json
	evtest bridge raise private+1 5 "$payload"
	finish
	assert_json out '[.type, .id, .name, .data]' "[\"private+1\",5,null,\"$payload\"]"

	run -2 v4l2ev watch "$BRIDGE" -e uvc_streamon
	assert_contains "$output" 'g_uvc driver, not of evtest'
}

@test "private: the UVC gadget's six" {
	evtest_param pose=g_uvc
	start_watch "$BRIDGE" -n 6 -e uvc_connect,uvc_disconnect,uvc_streamon,private+3,uvc_setup,uvc_data
	evtest bridge raise private+0 0 03
	evtest bridge raise private+1
	evtest bridge raise private+2
	evtest bridge raise private+3
	evtest bridge raise private+4 0 a181000101001a00
	evtest bridge raise private+5 0 03000000aabbccdd
	finish
	assert_text out 'private+0 uvc_connect speed=high' 'private+1 uvc_disconnect' \
		'private+2 uvc_streamon' 'private+3 uvc_streamoff' \
		'private+4 uvc_setup request_type=161 request=129 request_value=256 request_index=1 length=26 (GET_CUR probe)' \
		'private+5 uvc_data length=3 payload=aabbcc'
}

@test "private: v4l2loopback's client usage, under its old number and its new" {
	evtest_param 'pose=v4l2 loopback'
	start_watch "$BRIDGE" -n 2 -e client_usage
	evtest bridge raise private+0x08e00001 0 02
	evtest bridge raise private+0 0 01
	finish
	assert_text out 'private+148897793 client_usage count=2' 'private+0 client_usage count=1'
}

# watch_loopback [VERSION]: with a sysfs in which that module is loaded.
watch_loopback() {
	mkdir -p module/v4l2loopback
	: >module/v4l2loopback/initstate
	[[ -z ${1-} ]] || echo "$1" >module/v4l2loopback/version
	unshare --mount sh -c 'mount --bind module /sys/module && exec "$@"' - \
		"$V4L2EV" watch "$BRIDGE" -e ctrl=hue -t 0 2>&1
}

@test "loopback: watch warns on the versions whose format an open handle pins" {
	evtest_param 'pose=v4l2 loopback'
	assert_contains "$(watch_loopback)" keep_format
	assert_contains "$(watch_loopback 0.13.2)" keep_format
	run -0 watch_loopback 0.15.0
	assert_lacks "$output" keep_format
}

@test "private: omap3isp's statistics, on a sub-device" {
	pose_as_omap3isp
	start_watch "$SENSOR" -n 3 -e omap3isp_aewb,omap3isp_af,private+0x103
	evtest sensor raise private+0x101 0 07000000020000
	evtest sensor raise private+0x102 0 08000000030001
	evtest sensor raise private+0x103 0 00010000000100
	finish
	assert_text out \
		'private+257 omap3isp_aewb frame_number=7 config_counter=2 error=0' \
		'private+258 omap3isp_af frame_number=8 config_counter=3 error=1' \
		'private+259 omap3isp_hist frame_number=256 config_counter=256 error=0'
}

@test "private: none is subscribed unless named, even on a known driver" {
	evtest_param pose=g_uvc
	start_watch --all
	assert_contains "$(evtest_handles bridge)" 'type=0x1 '
	assert_lacks "$(evtest_handles bridge)" type=0x800000
	stop
}

@test "private: on a real gadget, only naming setup locks its program out" {
	add_gadget
	run -2 v4l2ev watch "$GADGET"
	assert_contains "$output" 'sends no standard event'

	# The gadget's own program needs the setup event, which one handle can hold.
	start_watch "$GADGET" -e uvc_connect,uvc_streamon
	assert_lacks "$(<err)" USB
	run -0 v4l2ev watch "$GADGET" -e uvc_setup -- true
	assert_contains "$output" uvc_setup USB
	stop

	start_watch "$GADGET" -e private+4
	assert_contains "$(<err)" USB
	run -2 v4l2ev watch "$GADGET" -e uvc_setup -- true
	assert_contains "$output" 'another program holds this event'
	stop
}
