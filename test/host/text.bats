#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# A record's line of text, as replay prints it from a typed file.

load ../helpers

# prints KIND: standard input has pairs of lines, a record's fields and its text.
prints() {
	local fields text
	while read -r fields && read -r text; do
		printf '{"kind":"%s",%s}\n' "$1" "$fields" >>in
		printf '%s\n' "$text" >>expected
	done
	v4l2ev replay -q in >actual
	diff expected actual
}

@test "text: a call shows why it failed, and what was granted where that differs" {
	prints call <<-'END'
		"call":"S_FMT","comm":"obs","pid":4312,"handle":3,"queue":"capture","width":1280,"height":720,"pixelformat":"YUYV","errno":"EBUSY","why":"zoom\u001b[977] owns the buffers"
		obs[4312] h3 S_FMT capture 1280x720 YUYV: EBUSY: zoom\x1b[977] owns the buffers
		"call":"S_FMT","width":4000,"height":2160,"pixelformat":"YUYV","field":"any","granted":{"width":3840,"height":2160,"pixelformat":"YUYV","field":"none","sizeimage":[9]}
		S_FMT 4000x2160 YUYV -> 3840x2160
		"call":"S_FMT","width":8,"height":8,"pixelformat":"MJPG","field":"none","granted":{"width":8,"height":8,"pixelformat":"YUYV","field":"top"}
		S_FMT 8x8 MJPG -> YUYV field top
		"call":"S_SELECTION","width":8,"height":8,"left":1,"top":0,"granted":{"width":8,"height":8,"left":0,"top":0}
		S_SELECTION 8x8 at 1,0 -> at 0,0
		"call":"S_PARM","numerator":1,"denominator":30,"granted":{"numerator":1000,"denominator":30000}
		S_PARM 1/30
		"call":"S_PARM","numerator":1,"denominator":60,"granted":{"numerator":1,"denominator":30}
		S_PARM 1/60 -> 1/30
		"call":"REQBUFS","queue":"capture","memory":"mmap","count":1,"granted":{"count":2}
		REQBUFS capture mmap count 1 -> count 2
		"call":"SUBDEV_S_FMT","pad":0,"which":0,"code":12335,"granted":{"code":12303}
		SUBDEV_S_FMT pad 0 try code 0x0000302f -> SRGGB10_1X10
	END
}

@test "text: media bus codes have the names of the kernel's header" {
	local name number
	sed -n 's/^#define MEDIA_BUS_FMT_//p' /usr/include/linux/media-bus-format.h |
		while read -r name number _; do
			printf '"call":"X","code":%d\nX %s\n' "$number" "$name"
		done | prints call
	file_has_lines actual 100
}

@test "text: a stream's states" {
	prints stream <<-'END'
		"comm":"ffmpeg","pid":99,"handle":4,"queue":"capture","state":"started","memory":"mmap"
		ffmpeg[99] h4 stream capture started
		"state":"started","initial":true
		stream started before the trace
		"state":"running","frames":30,"fps":29.97
		stream running: 30 frames, 30.0 fps
		"state":"frame","sequence":7,"index":3,"bytesused":600,"age":1250000,"errors":1
		stream frame 7 in buffer 3, bytesused 600, age 1.25ms, with an error
		"state":"stalled","side":"driver","waited":9,"why":"the driver has 4 buffers and returns none"
		stream stalled: the driver has 4 buffers and returns none
		"state":"stalled","side":"program"
		stream stalled by the program
		"state":"resumed","waited":3200000000
		stream resumed after 3.20s
		"state":"stopped","frames":75,"dropped":12,"errors":1,"max_age":5
		stream stopped: 75 frames, 12 dropped, 1 with an error
		"state":"stopped","frames":1,"dropped":0,"errors":0
		stream stopped: 1 frame
	END
}

@test "text: the flag that newer kernels give every control is left out" {
	prints event <<-'END'
		"type":"ctrl","name":"hue","value":2,"changes":["value","flags"],"flags":["has_which_min_max"],"initial":true
		ctrl hue 2 (initial)
		"type":"ctrl","name":"gain","changes":["flags"],"flags":["slider","has_which_min_max"]
		ctrl gain flags=slider
	END
}

@test "text: a polled value, a missing EDID and a gadget's requests" {
	prints event <<-'END'
		"type":"ctrl","name":"gain","value":2,"polled":true
		ctrl gain 2 (polled)
		"type":"source_change","id":0,"signal":"no_signal","no_edid":true
		source_change input 0: no signal: no EDID is loaded
		"type":"private+4","request_type":33,"request":1,"request_value":512,"length":34
		private+4 request_type=33 request=1 request_value=512 length=34 (SET_CUR commit)
		"type":"private+4","request_type":161,"request":129,"request_value":512,"length":1
		private+4 request_type=161 request=129 request_value=512 length=1 (GET_CUR)
		"type":"private+4","request_type":161,"request":134,"request_value":1024,"request_index":512
		private+4 request_type=161 request=134 request_value=1024 request_index=512 (GET_INFO entity 2 selector 4)
		"type":"private+4","request_type":65,"request":1
		private+4 request_type=65 request=1
	END
}
