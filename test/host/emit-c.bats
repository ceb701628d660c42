#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# replay --emit-c, as far as a compiler can tell.
# shellcheck disable=SC2154 # run sets stderr

load ../helpers

# compiles FILE [OPTION...]: into program.c, without a warning for 32 or 64 bits.
compiles() {
	local bits flags=(-Wall -Wextra -Werror -S -o /dev/null)

	v4l2ev replay --emit-c "${@:2}" "$1" >program.c
	# x86's headers serve both, but for this list of what libc lacks.
	mkdir -p gnu && : >gnu/stubs-32.h
	for bits in 32 64; do
		[[ $HOSTTYPE == x86_64 ]] || bits=
		cc ${bits:+"-m$bits"} -idirafter . -idirafter "/usr/include/$(cc -dumpmachine)" \
			"${flags[@]}" program.c
	done
}

call() {
	echo "{\"kind\":\"call\",\"call\":\"$1\"${2:+,$2}}"
}

@test "emit-c: recordings and traces compile" {
	compiles "$TOP/test/data/trace-7.3.jsonl"
	assert_contains "$(<program.c)" 'CID_BITMASK, .value = 0x80002000' 'flags == 0)' \
		'flags == V4L2_CTRL_FLAG_GRABBED' 'changes == V4L2_EVENT_SRC_CH_RESOLUTION'
	for file in "$TOP"/test/data/{vivid,two-writers}.jsonl; do
		compiles "$file"
	done
	assert_contains "$(<program.c)" 'driver uvcvideo' 'restores nothing' 'EXPECT_CTRL("ctrl '
	assert_lacks "$(<program.c)" SPDX '//@'
	compiles "$file" --bare --speed max
	assert_lacks "$(sed -n '/^int main/,$p' program.c)" EXPECT wait_ms
}

@test "emit-c: every call compiles, by itself and with all others" {
	local image='"width":4,"height":2,"pixelformat":"A\"*/"' name
	local rect='"target":"crop","left":-1,"width":1,"height":1'
	local rate='"numerator":1,"denominator":5'

	{
		echo '{"kind":"device","driver":"vivid","input":3}'
		call open '"errno":"EBUSY"'
		call read '"length":9,"errno":"EAGAIN"'
		call S_CTRL '"controls":[{"id":9963779,"value":4294967295}]'
		call S_EXT_CTRLS '"which":1,"controls":[{"name":"A b","value":-9223372036854775808},
			{"id":2,"data":"00ffffffffffffffffffff0100"},{"id":3,"value":{"width":1,"height":2}},
			{"id":4,"value":{"left":-1,"top":0,"width":1,"height":2}}]'
		call DQEVENT '"type":"ctrl","name":"hue","sequence":4294967295'
		for name in {,UN}SUBSCRIBE_EVENT; do call "$name" '"type":134217729,"id":4294967295,"flags":3'; done
		call S_PRIORITY '"priority":"record"'
		for name in S_{IN,OUT}PUT; do call "$name" '"index":4294967295'; done
		call S_FMT "\"queue\":\"capture_mplane\",$image,\"sizeimage\":[1,2],\"granted\":{\"sizeimage\":[3,4]}"
		call S_FMT "\"queue\":\"meta_capture\",$image,\"granted\":{\"width\":8}"
		call S_SELECTION "\"queue\":\"capture\",$rect,\"granted\":{\"left\":-2}"
		call S_PARM "\"queue\":\"capture\",$rate"
		for name in {,SUBDEV_}S_STD; do call "$name" '"std":255'; done
		for name in {,SUBDEV_}S_DV_TIMINGS; do call "$name" '"width":1,"height":1,"pixelclock":5000000000'; done
		call CREATE_BUFS "\"queue\":\"capture\",\"count\":1,\"memory_flags\":1,$image"
		for name in REQBUFS REMOVE_BUFS; do call "$name" '"queue":"capture","count":1'; done
		for name in QUERYBUF EXPBUF PREPARE_BUF {,D}QBUF STREAM{ON,OFF}; do
			call "$name" '"queue":"capture","errno":"EINVAL"'
		done
		for name in {DE,EN}CODER_CMD; do call "$name" '"command":"stop"'; done
		call SUBDEV_S_CLIENT_CAP '"capabilities":3'
		call SUBDEV_S_FMT '"stream":1,"code":8193,"width":1,"height":1'
		call SUBDEV_S_SELECTION "$rect"
		call SUBDEV_S_FRAME_INTERVAL "\"which\":0,$rate"
		call close
	} >all
	compiles all
	assert_contains "$(<program.c)" 'VIDIOC_S_PRIORITY, 0, &(__u32){ V4L2_PRIORITY_RECORD }' \
		'(__u8[13]){ 0,' '[1 ... 10] = 255,' '.id = V4L2_CID_HUE' 'CID_A_B find_control(NODE1, "a_b")'
	while read -r name; do
		assert_match "$(<all)" "\"$name\""
	done < <(sed -nE 's/^\tIOCTL\((\w+),.*/\1/p' "$TOP/cmd/record/call-table.c")

	# A helper that is printed and not used would be a warning.
	for name in open read DQEVENT QBUF STREAMON close S_STD; do
		grep "\"$name\"" all >one
		compiles one
		assert_lacks "$(<program.c)" set_up
	done
}

# order: the writes and the expected controls of program.c.
order() {
	sed -n '/^int main/,$p' program.c | grep -oE '^.SET|"ctrl \w+' | tr -d '\t"' | paste -sd ' '
}

@test "emit-c: an effect that watch saw before its cause is expected after it" {
	compiles "$TOP/test/data/vivid.jsonl"
	assert_contains "$(order)" 'ctrl gain SET SET ctrl power_present'

	# But a payload has to be read while it is there.
	{
		echo '{"kind":"device","controls":[{"id":7,"name":"s","ctrl_type":"string","value":""}]}'
		printf '{"kind":"event","type":"ctrl","id":7,"name":"s","value":"%s"}\n' a b
	} >file
	compiles file
	assert_equal "$(order)" 'SET ctrl s SET ctrl s'
}

@test "emit-c: text from the file stays text" {
	# shellcheck disable=SC1003 # it ends in a backslash
	local text='*/ #error /* \"\\ ??/ ???) %s\n\u00e9 CHECK( \\' expected

	{
		echo "{\"kind\":\"header\",\"format\":1,\"kernel\":\"$text\",\"symptom\":\"$text\"}"
		echo "{\"kind\":\"device\",\"device\":\"v\",\"driver\":\"*/\",\"card\":\"/*/\",\"controls\":[
			{\"id\":7,\"name\":\"*/x\",\"ctrl_type\":\"string\",\"value\":\"\"}]}"
		call S_EXT_CTRLS "\"handle\":1,\"comm\":\"*/\",\"controls\":[{\"id\":7,\"value\":\"$text\"}]"
		echo "{\"kind\":\"event\",\"type\":\"ctrl\",\"id\":7,\"value\":\"$text\"}"
		call REQBUFS '"handle":1,"queue":"capture","count":1,"granted":{"count":2}'
	} >file
	compiles file

	expected=$(jq -r . <<<"\"$text\"")
	sed -nE 's/.*\.string = \(char\[\]\)\{ (".+") \}.*/int puts(const char *); int main(void) { puts(\1); }/p' \
		program.c | tail -1 | cc -trigraphs -xc -o print -
	assert_equal "$(./print)" "$expected"
}

@test "emit-c: what it cannot express is refused by line, and nothing is printed" {
	refused() {
		{ call S_INPUT '"index":1'; echo "$2"; } >file
		run -2 --separate-stderr v4l2ev replay --emit-c file
		assert_equal "$output" ''
		assert_contains "$stderr" file:2: "$1"
	}
	refused "a menu's label" "$(call S_EXT_CTRLS '"controls":[{"name":"menu","value":"One"}]')"
	refused 'an array' "$(call S_EXT_CTRLS '"controls":[{"id":1,"value":[1,2]}]')"
	refused 'cut short' "$(call S_FMT '"truncated":true')"
	refused '"data"' '{"kind":"event","type":"private+1","data":"01"}'

	for options in '--to /dev/null' --shrink --json '--loop 2'; do
		# shellcheck disable=SC2086 # an option and its argument
		run -2 v4l2ev replay --emit-c $options file
		assert_contains "$output" --emit-c
	done
}
