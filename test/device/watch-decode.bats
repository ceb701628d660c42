#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Every decoder of a standard event, on events that came through the V4L2 core.

load ../helpers

# Deep queues, so that no event merges with the next however slow the reader.
setup() {
	device_setup
	evtest_param depth=16
}

@test "decode: vivid's controls, with v4l2-ctl as the second opinion" {
	replug vivid
	run -0 --separate-stderr v4l2ev watch "$VIVID" --format '{name}: {value}' -- \
		v4l2-ctl -d "$VIVID" -c brightness=200,hue=-5,integer_64_bits=-9876543210123
	assert_equal "$output" "$(v4l2-ctl -d "$VIVID" -C brightness,hue,integer_64_bits)"

	start_watch "$VIVID" -n 1
	set_ctrl "$VIVID" test_pattern=3
	finish
	assert_match "$(<out)" "^[0-9]+\.[0-9]{9} ${VIVID##*/} #[0-9]+ ctrl "
	assert_text out 'ctrl test_pattern 0 (75% Colorbar) -> 3 (Horizontal 100% Colorbar)'
}

@test "decode: scalar controls, as text and as JSON" {
	start_watch "$SENSOR" -n 9 -o json
	set_ctrl "$SENSOR" hue=-5,switch=1,menu=5,integer_menu=3,wide=4611686018427387903,bitmask=0x80000001,button=1,write_only=7
	evtest sensor set read_only 21
	finish
	assert_text out \
		'ctrl hue 0 -> -5' \
		'ctrl switch 0 -> 1' \
		'ctrl menu 0 (Zero) -> 5 (Five, or More)' \
		'ctrl integer_menu 0 (-5) -> 3 (5000000000)' \
		'ctrl wide 0 -> 4611686018427387903' \
		'ctrl bitmask 0x00000000 -> 0x80000001' \
		'ctrl button pressed' \
		'ctrl write_only 7' \
		'ctrl read_only 20 -> 21'
	assert_json json 'select(.kind == "event") | [.ctrl_type, .previous, .value, .label, .minimum, .maximum]' \
		'["integer",0,-5,null,-128,127]' \
		'["boolean",0,1,null,0,1]' \
		'["menu",0,5,"Five, or More",0,5]' \
		'["integer_menu",0,3,"5000000000",0,3]' \
		'["integer64",0,"4611686018427387903",null,"-4611686018427387904","4611686018427387904"]' \
		'["bitmask",0,2147483649,null,0,2147483903]' \
		'["button",null,null,null,0,0]' \
		'["integer",null,7,null,0,1000]' \
		'["integer",20,21,null,0,1000]'
}

@test "decode: strings, arrays and compounds are read after the event" {
	start_watch "$BRIDGE" -n 8 -o json
	set_ctrl "$BRIDGE" string=hello,u8_array=200,u16_matrix=60000
	evtest bridge fill u32_array 0xff
	evtest bridge fill s32_array 0xff
	evtest bridge fill big_array 7
	set_ctrl "$BRIDGE" area=1920x1080
	evtest bridge fill compound 0xab
	finish
	assert_text out \
		'ctrl string "" -> "hello"' \
		'ctrl u8_array [1,1,1,1] -> [200,200,200,200]' \
		'ctrl u16_matrix [2,2,2,2,2,2] -> [60000,60000,60000,60000,60000,60000]' \
		'ctrl u32_array [3,3] -> [4294967295,4294967295]' \
		'ctrl s32_array [-4,-4] -> [-1,-1]' \
		'ctrl big_array [0,0,0,0,0,0,0,0,... 65536 in all] -> [7,7,7,7,7,7,7,7,... 65536 in all]' \
		'ctrl area 640x480 -> 1920x1080' \
		'ctrl compound abababab'
	assert_contains "$(grep '"kind":"event"' json | cut -c -600)" \
		'"value":"hello"' '"value":[200,200,200,200]' '"dims":[2,3]' \
		'"value":{"width":1920,"height":1080}' '"data":"abababab"'
	assert_equal "$(grep -o '"value":\[7[7,]*\]' json | tr -cd 7 | wc -c)" 65536
}

@test "decode: changes of flags, range, menu and dimensions" {
	start_watch "$BRIDGE" -n 8
	evtest bridge flags stepped 0x12
	evtest bridge flags stepped 0x10
	evtest bridge range brightness 0 100 2 50
	evtest bridge range wide -5000000000 6000000000 1 0
	evtest bridge label menu 1 Renamed
	evtest bridge set menu 1
	evtest bridge dimensions u16_matrix 1 2
	evtest bridge range contrast 1 254 1 9
	finish
	assert_text out \
		'ctrl stepped flags +grabbed +inactive' \
		'ctrl stepped flags -grabbed' \
		'ctrl brightness 128 -> 100 range 0..100 step 2 default 50' \
		'ctrl wide range -5000000000..6000000000 step 1 default 0' \
		'ctrl menu range 0..5 step 1 default 0' \
		'ctrl menu 0 (Zero) -> 1 (Renamed)' \
		'ctrl u16_matrix [2,2,2,2,2,2] -> [2,2] dimensions 1x2' \
		'ctrl contrast range 1..254 step 1 default 9'
}

@test "decode: one write with its side effects, an effect before its cause" {
	start_watch "$BRIDGE" -n 4 --format '{name} {changes} {value} [{flags}]'
	set_ctrl "$BRIDGE" leader=4
	set_ctrl "$BRIDGE" gain_automatic=0
	finish
	sed -i 's/,\?has_which_min_max//' out
	assert_lines out 'follower value 8 []' 'leader value 4 []' \
		'gain_automatic value 0 [update]' 'gain value,flags 42 []'
}

@test "decode: vsync, eos, frame_sync and motion_det" {
	start_watch "$BRIDGE" -n 6 -o json
	evtest bridge raise vsync 0 02
	evtest bridge raise vsync 0 03
	evtest bridge raise eos
	evtest bridge raise frame_sync 0 feffffff
	evtest bridge raise motion_det 0 010000002a00000005000080
	evtest bridge raise motion_det 0 000000002a00000001000000
	finish
	assert_text out 'vsync field=top' 'vsync field=bottom' eos \
		'frame_sync frame_sequence=4294967294' \
		'motion_det region_mask=0x80000005 frame_sequence=42' \
		'motion_det region_mask=0x00000001'
	assert_json json 'select(.kind == "event") | del(.kind, .device, .entity, .sequence, .pending, .sec, .nsec)' \
		'{"type":"vsync","id":0,"field":"top"}' \
		'{"type":"vsync","id":0,"field":"bottom"}' \
		'{"type":"eos","id":0}' \
		'{"type":"frame_sync","id":0,"frame_sequence":4294967294}' \
		'{"type":"motion_det","id":0,"region_mask":2147483653,"frame_sequence":42}' \
		'{"type":"motion_det","id":0,"region_mask":1}'
}

@test "decode: what is newer than our headers prints as numbers" {
	start_watch "$BRIDGE" -n 4 -e 7=3,vsync,source_change,ctrl=stepped
	evtest bridge raise 7 3 0102030405
	evtest bridge raise vsync 0 63
	evtest bridge raise source_change 0 01010000
	evtest bridge flags stepped 0x40000000
	finish
	assert_text out '7 id=3 data=0102030405' 'vsync field=99' \
		'source_change input 0 (HDMI) resolution,0x100: 1920x1080p60' \
		'ctrl stepped flags +0x40000000'
}

@test "decode: --initial gives each control's present state, and does not count" {
	set_ctrl "$BRIDGE" hue=-9,string=now
	evtest bridge drift 77
	start_watch "$BRIDGE" --initial -n 1 -e ctrl=hue,ctrl=string,ctrl=drifting,ctrl=button \
		--format '{name} {value} {initial}'
	set_ctrl "$BRIDGE" hue=1
	finish
	assert_lines out 'hue -9 true' 'string now true' 'drifting 77 true' \
		'button  true' 'hue 1 '
}
