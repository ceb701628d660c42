#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# What trace sees.
# shellcheck disable=SC2016,SC2086 # a name with a "$"; numbers for the actor

load ../helpers
load ../trace

@test "trace: calls have their arguments and stand before their effects; replay prints the same" {
	replug vivid
	check_arguments "$ACTOR"

	v4l2ev replay recording >replay.out 2>replay.err
	diff out replay.out
	diff <(grep -v 'v4l2ev: watching' err) replay.err
	assert_lacks "$(<recording)" ffff "$VIVID -c"
}

@test "trace: timings, arrays and a stream of a real program" {
	# 640x480p59.94, as CEA-861 has it.
	local timings='{"call":"S_DV_TIMINGS","flags":["0x80"],"width":640,"height":480,"pixelclock":25175000,"hfrontporch":16,"hsync":96,"hbackporch":48,"vfrontporch":10,"vsync":2,"vbackporch":33,"standards":3}'

	replug vivid
	v4l2-ctl -d "$VIVID" -i 3 >/dev/null
	v4l2ev trace -q --json -e ctrl=u32_1_element_array,ctrl=u8_2x3x4x5_array "$VIVID" -- sh -c "
		v4l2-ctl -d $VIVID --set-dv-bt-timings index=0 -c u32_1_element_array=77
		v4l2-ctl -d $VIVID -c u8_2x3x4x5_array=1 --stream-mmap --stream-count=1" >out
	assert_json out 'select(.call | IN(null, "open", "close") | not) | del(.kind, .device, .entity, .sec, .nsec, .pid, .comm, .handle, .which, .controls[]?.id, .granted)' \
		'{"call":"S_EXT_CTRLS","controls":[{"name":"u32_1_element_array","value":[77]}]}' \
		"$timings" \
		'{"call":"S_EXT_CTRLS","truncated":true,"controls":[{"name":"u8_2x3x4x5_array"}]}' "$timings" \
		'{"call":"REQBUFS","queue":"capture","count":4,"memory":"mmap"}' \
		'{"call":"STREAMON","queue":"capture"}' '{"call":"STREAMOFF","queue":"capture"}'{,} \
		'{"call":"REQBUFS","queue":"capture","count":0,"memory":"mmap"}'
}

@test "trace: one record for each raise, with a cause only inside an ioctl" {
	local pid

	evtest_param depth=2
	start_trace --json "$BRIDGE"
	evtest bridge raise private+9 0 2a
	start_actor "$BRIDGE" subscribe $CTRL $HUE 1 subscribe $SOURCE_CHANGE 0 0 pause read read read read
	pid=$ACTOR_PID
	"$ACTOR" "$BRIDGE" subscribe $CTRL $HUE 0 run "$ACTOR $BRIDGE name writer set $HUE 1 set $HUE 2"
	evtest bridge set hue 3
	evtest bridge signal no_lock
	wait_for file_has out no_lock
	resume_actor

	# The timer's interrupts land in the writer's ioctls.
	evtest bridge tick vsync 2000
	"$TOOLS/flood" "$BRIDGE" contrast 300
	wait_for file_has out vsync
	evtest bridge tick vsync 0
	stop

	assert_json out 'select(.name != "contrast" and .type != "vsync" or .type == "vsync" and .pid) |
		select(.kind == "event" or .call == "DQEVENT") |
		[.call // .type, .value // .signal // .name, .comm, .handle, .queued] | map(values)' \
		'["private+9",[]]' '["ctrl",0,"actor",1,[1]]' \
		'["ctrl",1,"writer",[1,2]]' '["ctrl",2,"writer",[1,2]]' '["ctrl",3,[1]]' \
		'["source_change","no_lock",[1]]' \
		'["DQEVENT","hue","actor",1]' '["DQEVENT","hue","actor",1]' '["DQEVENT","actor",1]'
	assert_contains "$(<out)" "\"pid\":$pid,\"comm\":\"actor\",\"handle\":1,\"empty\":1}"
}

@test "trace: the summary tells who read, who did not, and what nobody heard" {
	start_actor "$CODEC" subscribe $EOS 0 0 pause decoder 1
	start_trace "$CODEC" "$BRIDGE"
	wait_for file_has err "actor[$ACTOR_PID] h1 already holds the node"
	assert_lacks "$(<err)" 'will not show'

	"$ACTOR" "$CODEC" name player subscribe $SOURCE_CHANGE 0 0 subscribe $EOS 0 0 \
		decoder 0 wait decoder 1 wait read read
	"$ACTOR" "$BRIDGE" name deaf subscribe $CTRL $HUE 2 set $HUE 1 set $HUE 2 set $HUE 3 \
		subscribe $CTRL 77 0
	evtest bridge raise eos
	evtest codec tell 0 eos
	resume_actor
	stop

	assert_contains "$(plain out)" "$(printf '%s\n' 'player h2 DECODER_CMD start' \
		'source_change resolution for player h2 by player' 'player h2 DQEVENT source_change after T' \
		'player h2 DECODER_CMD stop' 'eos for player h2' 'player h2 DQEVENT eos after T')" \
		'eos for actor h1' 'actor h1 DECODER_CMD stop'
	assert_contains "$(plain err)" \
		'actor: already held the node' \
		'player: 8 calls; subscribed to source_change=0, eos; 2 events queued, 2 read, 0 dropped, 0 left unread; waited median T, max T; found its queue empty 2 times' \
		'deaf: 7 calls; subscribed to ctrl=hue; 3 events queued, 0 read, 2 dropped, 1 left unread; failed: SUBSCRIBE_EVENT ctrl=0x0000004d with EINVAL' \
		'deaf subscribed, but never read an event' \
		'hue was written by deaf 3 times' \
		"${BRIDGE##*/} raised events that no program had subscribed to: eos" \
		"${CODEC##*/} raised events that no program was seen to subscribe to: eos"
	assert_lacks "$(plain err)" 'player subscribed, but'
}

@test "trace: sub-devices, nodes without events, failures, and arguments cut short" {
	evtest camera add
	find_node CAMERA evtest.0 camera
	start_trace -o recording "$CAMERA" "$MUTE_VIDEO" "$BRIDGE" "$SENSOR" -e eos,ctrl=contrast
	v4l2-ctl -d "$CAMERA" --set-subdev-fmt pad=0,width=640,height=480 >/dev/null
	v4l2-ctl -d "$CAMERA" --set-subdev-selection pad=0,target=crop,left=8,top=2,width=320,height=240 >/dev/null
	v4l2-ctl -d "$CAMERA" --set-subdev-fps pad=0,fps=15 >/dev/null
	"$ACTOR" "$SENSOR" many $CONTRAST 1 set $HUE 1
	"$ACTOR" "$MUTE_VIDEO" subscribe $EOS 0 0 set $CONTRAST 9 short many $CONTRAST 26 priority 1 many $CONTRAST 1
	evtest bridge handles 1
	run -1 "$ACTOR" "$BRIDGE"
	stop

	assert_equal "$(plain out | grep -vE '(open|close)$' | sed -E 's/ h[0-9]+//')" "$(printf '%s\n' \
		'v4l2-ctl SUBDEV_S_FMT pad 0 640x480 Y8_1X8' \
		'v4l2-ctl SUBDEV_S_SELECTION pad 0 crop 320x240 at 8,2' \
		'v4l2-ctl SUBDEV_S_FRAME_INTERVAL pad 0 1000/15000' \
		'actor S_EXT_CTRLS contrast=0' 'ctrl contrast 128 -> 0 by actor' \
		'actor SUBSCRIBE_EVENT eos: ENOTTY' 'actor S_CTRL contrast=9' 'actor 0xc0045605: ENOTTY' \
		"actor S_EXT_CTRLS $(echo contrast={0..24}) (arguments cut short)" \
		'actor S_PRIORITY background' 'actor S_EXT_CTRLS (arguments cut short): EBUSY' \
		'actor open: EBUSY')"
}

@test "trace: --comm, --pid, --all-calls and --format, in traces that run at once" {
	local all hostile=$'a\e[m"\n\xff$(x)'

	OUT=all.out ERR=all.err start_trace --all-calls --comm "$hostile" -o recording "$BRIDGE"
	all=$PID
	exec 5<"$BRIDGE"
	start_actor 5 pause thread $HUE 5
	exec 5<&-
	start_trace --pid "$ACTOR_PID" --format '{kind} {call} {name} {pid} {comm}' -n 1 "$BRIDGE"
	"$ACTOR" "$BRIDGE" name "$hostile" short priority 2 set $HUE 4
	resume_actor
	finish
	assert_lines out "call S_CTRL  $ACTOR_PID actor" "event  hue $ACTOR_PID actor"

	PID=$all stop
	hostile='a\x1b[m"\n\xff$(x)'
	assert_trace <(sed -E 's/ h[0-9]+ / /' all.out) "$hostile 0xc0045605: ENOTTY" "$hostile S_PRIORITY interactive" \
		"$hostile S_CTRL hue=4" "ctrl hue 0 -> 4 by $hostile" "$hostile close"
	v4l2ev replay -q recording | diff - all.out
	assert_tracefs_is_clean
}

@test "trace: every change of a burst; an overrun is counted, and not as events" {
	local count

	count=$(repetitions 20000 3000)
	replug vivid
	start_trace -e ctrl --format '{value}' "$VIVID"
	"$TOOLS/flood" "$VIVID" brightness "$count"
	wait_for file_has_lines out "$count"
	awk '$1 != (128 + NR) % 256 { exit 1 }' out

	echo 8 | tee /sys/kernel/{,debug/}tracing/instances/v4l2ev_*/buffer_size_kb >/dev/null 2>&1 || true
	pause
	"$TOOLS/flood" "$VIVID" brightness 1000
	kill -CONT "$PID"
	stop
	assert_match "$(<err)" 'events, and an unknown number lost.*lost [12][0-9]{3} probe hits when the trace buffer overran'
}

@test "trace: follows a replug, and a slow camera's events have no cause" {
	plug_webcam -m 600000
	start_trace --reconnect --until zoom_absolute=300 "$WEBCAM"
	webcam unplug
	wait_for file_has out gone
	plug_webcam -m 600000
	wait_for file_has out back
	set_ctrl "$WEBCAM" brightness=9

	# A recent uvcvideo hears the motor only while its writer is open.
	start_actor "$WEBCAM" set $ZOOM_ABSOLUTE 300 pause
	webcam arrive
	finish
	assert_match "$(plain out)" 'S_(EXT_)?CTRLS? brightness=9.*ctrl brightness [0-9]+ -> 9 by v4l2-ctl.*ctrl zoom_absolute [0-9]+ -> 300$'
}
