#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# shellcheck disable=SC2154 # run sets stderr and stderr_lines
# shellcheck disable=SC2016 # hooks are expanded by their own shell
# The output that watch and replay share, driven by typed recordings.

load ../helpers

# record KIND FIELDS, event TYPE FIELDS and ctrl NAME FIELDS append to ./in.
record() {
	printf '{"kind":"%s"%s}\n' "$1" "${2:+,$2}" >>in
}

event() {
	record event "\"type\":\"$1\"${2:+,$2}"
}

ctrl() {
	event ctrl "\"name\":\"$1\"${2:+,$2}"
}

# replay STATUS OPTION...
replay() {
	run "-$1" --separate-stderr v4l2ev replay "${@:2}" in
}

assert_printed() {
	local IFS=$'\n'
	assert_equal "$output" "$*"
}

# refused MESSAGE OPTION...
refused() {
	replay 2 "${@:2}"
	assert_equal "$output" ''
	assert_contains "${stderr_lines[0]}" "$1"
}

# stops_at N NAME=VALUE: the Nth record is the last one printed.
stops_at() {
	replay 0 --until "$2"
	assert_equal "${#lines[@]}" "$1"
}

# A node on which brightness is 128 and the signal is lost.
describe_node() {
	record device '"device":"video0","driver":"x","input":0,"signal":"no_signal",
		"subscriptions":[{"type":"ctrl","id":1},{"type":"ctrl","id":2},{"type":"source_change","id":0}],
		"controls":[
		{"id":1,"name":"brightness","ctrl_type":"integer","minimum":0,"maximum":255,"value":128},
		{"id":2,"name":"mode","ctrl_type":"menu","minimum":0,"maximum":1,"value":0,
		 "menu":[{"index":0,"label":"Auto Mode"},{"index":1,"label":"Manual Mode"}]},
		{"id":3,"name":"hue","ctrl_type":"integer","minimum":0,"maximum":9,"value":0},
		{"id":4,"name":"reset","ctrl_type":"button"}]'
}

@test "text: a line has the time, the node, the sequence and the change" {
	local at='"device":"video0","sec":41,"nsec"'
	ctrl brightness "$at"':203911204,"sequence":71,"changes":["value"],"previous":128,"value":200'
	ctrl test_pattern "$at"':950177310,"sequence":72,"previous":0,"value":3,
		"previous_label":"75% Colorbar","label":"Horizontal 100% Colorbar"'
	ctrl gain "$at"':5,"sequence":73,"changes":["flags"],"value":9,"flags":["slider"],
		"previous_flags":["inactive","slider","volatile"]'
	event source_change "$at"':6,"sequence":74,"id":3,"input":"HDMI 000-0","changes":["resolution"],"signal":"no_signal"'
	event vsync "$at"':7,"sequence":0,"entity":"alone","id":0,"pending":2,"field":"top"'
	record lost "$at"':8,"where":"kernel","count":17'
	record lost "$at"':8,"where":"ring","count":1'
	record log "$at"':9,"message":"VIDIOC_S_CTRL"'
	record gone "$at:10"
	record back "$at:11"
	replay 0 -q
	assert_printed \
		'41.203911204 video0 #71 ctrl brightness 128 -> 200' \
		'41.950177310 video0 #72 ctrl test_pattern 0 (75% Colorbar) -> 3 (Horizontal 100% Colorbar)' \
		'41.000000005 video0 #73 ctrl gain flags -inactive -volatile' \
		'41.000000006 video0 #74 source_change input 3 (HDMI 000-0) resolution: no signal' \
		'41.000000007 video0 #0 vsync field=top' \
		"41.000000008 video0 lost 17 events in the kernel's queue" \
		'41.000000008 video0 lost 1 event in the ring' \
		'41.000000009 video0 log VIDIOC_S_CTRL' \
		'41.000000010 video0 gone' \
		'41.000000011 video0 back'
	assert_equal "$stderr" ''
}

@test "text: every kind of control, from as little as was typed" {
	ctrl hue '"value":-5'
	ctrl wide '"value":"-9223372036854775808"'
	ctrl mask '"ctrl_type":"bitmask","previous":1,"value":2147491840'
	ctrl reset '"ctrl_type":"button"'
	ctrl string '"ctrl_type":"string","previous":"","value":"a \"b\""'
	ctrl short '"value":[1,-2,3,4,5,6,7,8]'
	ctrl long '"value":[1,2,3,4,5,6,7,8,9],"changes":["value","dimensions"],"dims":[3,3]'
	ctrl area '"value":{"width":640,"height":480}'
	ctrl blob "\"data\":\"$(printf 'ab%.0s' {1..33})\""
	ctrl unread '"changes":["value"]'
	ctrl zoom '"changes":["value","range"],"value":4,"minimum":-1,"maximum":4,"step":1,"default":0'
	ctrl gain '"flags":["inactive","volatile"]'
	ctrl gain '"flags":[]'
	ctrl gain '"flags":["grabbed"],"previous_flags":["inactive"]'
	ctrl gain '"initial":true,"changes":["value","flags"],"flags":[],"value":1'
	ctrl gain '"initial":true,"changes":["flags"],"flags":[],"previous_flags":["inactive"]'
	event ctrl '"id":9963776,"value":1'
	ctrl bare
	replay 0
	assert_printed \
		'ctrl hue -5' \
		'ctrl wide -9223372036854775808' \
		'ctrl mask 0x00000001 -> 0x80002000' \
		'ctrl reset pressed' \
		'ctrl string "" -> "a \"b\""' \
		'ctrl short [1,-2,3,4,5,6,7,8]' \
		'ctrl long [1,2,3,4,5,6,7,8,... 9 in all] dimensions 3x3' \
		'ctrl area 640x480' \
		"ctrl blob $(printf 'ab%.0s' {1..32})..." \
		'ctrl unread changed' \
		'ctrl zoom 4 range -1..4 step 1 default 0' \
		'ctrl gain flags=inactive,volatile' \
		'ctrl gain flags=none' \
		'ctrl gain flags +grabbed -inactive' \
		'ctrl gain 1 (initial)' \
		'ctrl gain flags -inactive (initial)' \
		'ctrl 0x00980900 1' \
		'ctrl bare'
}

@test "text: signals, frames, private and unknown events" {
	event source_change '"id":0,"signal":"ok","width":1920,"height":1080,"fps":60'
	event source_change '"id":1,"pad":1,"signal":"ok","width":1920,"height":1080,"fps":59.94,"interlaced":true'
	for state in ok no_lock out_of_range unknown; do
		event source_change "\"signal\":\"$state\""
	done
	event eos
	event frame_sync '"id":2,"frame_sequence":7'
	event motion_det '"region_mask":5'
	event private+9 "\"data\":\"0102030405$(printf '00%.0s' {1..59})\""
	event private+0 '"name":"uvc_connect","speed":"high","data":"03000000"'
	event 77 "\"data\":\"$(printf '00%.0s' {1..64})\""
	replay 0
	assert_printed \
		'source_change input 0: 1920x1080p60' \
		'source_change pad 1: 1920x1080i59.94' \
		'source_change: signal ok' \
		'source_change: no lock' \
		'source_change: out of range' \
		'source_change: signal unknown' \
		'eos' \
		'frame_sync id=2 frame_sequence=7' \
		'motion_det region_mask=0x00000005' \
		'private+9 data=0102030405' \
		'private+0 uvc_connect speed=high' \
		'77 data=00000000'
}

@test "text: entities are named among several nodes" {
	record device '"device":"video0","entity":"bridge"'
	record device '"device":"v4l-subdev0","entity":"imx219 1-0010"'
	event eos '"device":"v4l-subdev0","entity":"imx219 1-0010"'
	replay 0
	assert_printed 'v4l-subdev0 eos [imx219 1-0010]'
}

@test "text: the four clocks" {
	event eos '"sec":10,"nsec":900000000'
	event eos '"sec":12,"nsec":5'
	event eos '"sec":12,"nsec":0'
	replay 0 --time relative
	assert_printed '0.000000000 eos' '1.100000005 eos' '1.100000000 eos'
	replay 0 --time delta
	assert_printed '+0.000000000 eos' '+1.100000005 eos' '-0.000000005 eos'
	replay 0 --time wall -n 1
	assert_printed '10.900000000 eos'
	assert_contains "$stderr" 'no header gives the wall-clock time'

	sed -i '1i {"kind":"header","format":1,"sec":10,"nsec":0,"wall_sec":86400,"wall_nsec":200000000}' in
	TZ=XXX-05:30 replay 0 --time wall -n 1
	assert_printed '1970-01-02T05:30:01.100000000+05:30 eos'
	refused 'mono, wall, relative or delta' --time utc
}

@test "colour: only on a terminal or when asked, and it changes no word" {
	local command="'$V4L2EV' replay -q in"
	ctrl hue '"sec":1,"nsec":0,"value":1'
	replay 0 --color always
	assert_contains "$output" $'\e[1mhue\e[0m'
	assert_equal "$(v4l2ev replay -q --color always in | sed $'s/\e[^m]*m//g')" "$(v4l2ev replay -q in)"
	replay 0 --color always --json
	assert_lacks "$output" $'\e'

	export TERM=xterm NO_COLOR=
	assert_contains "$(script -qec "$command" /dev/null </dev/null)" $'\e['
	assert_equal "$(NO_COLOR=1 script -qec "$command" /dev/null </dev/null)" $'1.000000000 ctrl hue 1\r'
	assert_equal "$(script -qec "$command --color never" /dev/null </dev/null)" $'1.000000000 ctrl hue 1\r'
	refused 'auto, always or never' --color blue
}

@test "hostile text stays text in a line, a template, the summary and a hook" {
	local evil='$(touch pwned)`touch pwned`'\''\"\n\u001b[31m\u009b'
	local shown='$(touch pwned)`touch pwned`'\''"\n\x1b[31m\xc2\x9b'
	ctrl menu "\"device\":\"$evil\",\"value\":1,\"label\":\"$evil\""
	replay 0 --exec 'printf %s "$V4L2EV_LABEL" >label'
	assert_printed "$shown ctrl menu 1 ($shown)"
	assert_lacks "$stderr" $'\e'
	assert_equal "$(<label)" $'$(touch pwned)`touch pwned`\'"\n\e[31m\xc2\x9b'
	replay 0 --format '{label}'
	assert_printed "$shown"
	[ ! -e pwned ]
}

@test "format: fields are whole and bare, and losses go to standard error" {
	ctrl array '"sec":1,"nsec":5,"value":[1,2,3,4,5,6,7,8,9],"changes":["value","flags"]'
	record lost '"device":"video0","where":"kernel","count":2'
	event vsync '"field":"top"'
	replay 0 -q --format '{{{type}}} {name}={value} {changes}|{field}|{sec}.{nsec}|{nsec}'
	assert_printed '{ctrl} array=1,2,3,4,5,6,7,8,9 value,flags||1.000000005|5' '{vsync} = |top||'
	assert_equal "$stderr" "v4l2ev: video0 lost 2 events in the kernel's queue"

	refused "unknown field 'valeu'; did you mean value?" --format '{valeu}'
	refused "unmatched '{'" --format '{value'
	refused "unmatched '}'" --format 'value}'
	refused 'one of --json and --format' --format '{value}' --json
}

@test "until: numbers, labels, booleans, strings, titles and signals" {
	ctrl hue '"value":-5'
	ctrl gain_automatic '"value":1'
	ctrl gain_automatic '"id":9963794,"value":0'
	ctrl mode '"value":1,"label":"Manual Mode"'
	ctrl rate '"value":0,"label":"1","minimum":0,"maximum":1'
	ctrl rate '"value":1,"label":"456000000","minimum":0,"maximum":1'
	ctrl string '"ctrl_type":"string","value":"a=B"'
	ctrl area '"value":{"width":4,"height":3}'
	event source_change '"id":3,"signal":"no_lock"'
	event source_change '"id":3,"signal":"ok"'
	event eos
	stops_at 1 hue=-5
	stops_at 2 'GAIN, automatic=True'
	stops_at 3 gain_automatic=off
	stops_at 3 0x00980912=0x0
	stops_at 4 'mode=manual mode'
	stops_at 4 mode=1
	stops_at 6 rate=1
	stops_at 6 rate=456000000
	stops_at 7 string=a=B
	stops_at 8 area=4x3
	stops_at 9 'signal=No Lock'
	stops_at 10 signal=ok
	replay 1 --until string=a=b
	replay 1 --until hue=5
	assert_equal "${#lines[@]}" 11
}

@test "until: what holds already stops at once, and what never can is refused" {
	describe_node
	ctrl brightness '"device":"video0","id":1,"value":1'
	stops_at 0 brightness=128
	stops_at 0 'mode=auto mode'
	stops_at 0 signal=no_signal
	stops_at 1 brightness=1
	replay 1 --until brightness=256
	assert_contains "$stderr" 'cannot be 256 unless its range (0..255) changes'

	refused 'NAME=VALUE' --until brightness
	refused 'ok, no_signal' --until signal=good
	refused 'did you mean brightness?' --until brigtness=1
	refused 'did you mean Manual Mode?' --until 'mode=Manuel Mode'
	refused 'holds a number' --until brightness=high
	refused 'add -e ctrl=hue' --until hue=1
	refused 'add -e ctrl=brightness' -e ctrl=mode --until brightness=128
	refused 'no source_change event is watched' -e ctrl --until signal=no_signal
	refused 'no value to wait for' --until reset=1
	refused 'only once' --until hue=1 --until hue=2
}

@test "count: initial events and losses do not count" {
	ctrl hue '"initial":true,"value":0'
	record lost '"where":"ring","count":5'
	ctrl hue '"value":1'
	ctrl hue '"value":2'
	replay 0 -n 1
	assert_equal "${lines[-1]}" 'ctrl hue 1'
	replay 1 -n 3
	refused --count -n 0
}

@test "exec: once an event, in order, after its line, with only its own fields" {
	ctrl mode '"value":1,"label":"One","changes":["value","range"]'
	record gone
	event vsync '"field":"top"'
	V4L2EV_LABEL=stale V4L2EV_OTHER=kept v4l2ev replay -q - <in >out 2>&1 --exec \
		'cat; echo "$V4L2EV_TYPE ${V4L2EV_LABEL-unset} $V4L2EV_CHANGES$V4L2EV_FIELD $V4L2EV_OTHER"'
	assert_equal "$(<out)" "$(printf '%s\n' 'ctrl mode 1 (One) range' \
		'ctrl One value,range kept' gone 'vsync field=top' 'vsync unset top kept')"

	replay 0 -q -n 1 --exec 'echo hook'
	assert_lacks "$output" hook
	assert_equal "$stderr" hook
}

@test "exec: a hook has default signals, and none of our descriptors or zombies" {
	event eos
	event eos
	run -0 --separate-stderr env --ignore-signal=QUIT --block-signal=USR2 \
		"$V4L2EV" replay -q in --exec \
		'grep -E "^Sig(Blk|Ign)" /proc/self/status; ls -l /proc/$$/fd
		echo children: $(grep -ls "^PPid:.$PPID\$" /proc/[0-9]*/status | wc -l)'
	assert_match "${stderr_lines[0]}" $'^SigBlk:\t0+$'
	assert_match "${stderr_lines[1]}" '^SigIgn:.*[08]0{7}$'
	assert_lacks "$stderr" "$PWD/in" eventfd
	assert_equal "${stderr_lines[-1]}" 'children: 1'
}

@test "exec: a failure or a huge value is noted, and the rest still runs" {
	ctrl big "\"value\":[$(seq -s, 30000)]"
	for value in 3 3 0; do ctrl hue "\"value\":$value"; done
	replay 0 --exec 'echo "$V4L2EV_NAME" >>ran; exit "${V4L2EV_VALUE-0}"'
	assert_equal "$(xargs <ran)" 'big hue hue hue'
	assert_contains "$stderr" "'value' is too long" 'failed 2 times of 4'
	assert_equal "$(grep -c 'failed with status 3' <<<"$stderr")" 1
}

@test "exec: a failure is noticed even if SIGCHLD was ignored" {
	event eos
	run -0 env --ignore-signal=CHLD "$V4L2EV" replay -q in --exec 'exit 7'
	assert_contains "$output" 'failed with status 7'
}

@test "exec: a signal ends the running hook and starts no other" {
	event eos
	event eos
	start "$V4L2EV" replay in --exec 'echo $$ >>pids; exec sleep 1000'
	wait_for file_has_lines pids 1
	stop TERM
	assert_equal "$(wc -l <pids)" 1
	has_ended "$(<pids)"
	assert_lacks "$(<err)" "by a signal"
}

@test "until: != and the fields of a private event" {
	ctrl hue '"value":0'
	event source_change '"signal":"ok"'
	event source_change '"signal":"unknown"'
	event private+0 '"name":"client_usage","count":0'
	ctrl hue '"value":3'
	event private+0 '"name":"client_usage","count":2'
	event source_change '"signal":"no_lock"'
	for goal in 'hue!=0 5' 'count=0 4' 'count!=0 6' 'signal!=ok 7' 'signal!=no_lock 2'; do
		replay 0 -q --until "${goal% *}"
		assert_equal "${goal% *} ${#lines[@]}" "$goal"
	done
	refused 'NAME!=VALUE' --until '!=3'
}

@test "until: <, <=, > and >= compare numbers" {
	local value condition

	for value in -3 0 7 9007199254740992 9007199254740993; do
		ctrl gain "\"value\":$value"
	done
	for condition in 'gain<0 -3' 'gain<=-3 -3' 'gain>0 7' 'gain>=0 0' 'gain>6.5 7' \
		'gain>=0x7 7' 'gain>9007199254740992 9007199254740993'; do
		replay 0 -q --format '{value}' --until "${condition% *}"
		assert_equal "${lines[-1]}" "${condition#* }"
	done
	replay 1 --until 'gain<-3'

	for condition in 'gain>' 'gain>=high' 'gain<nan' '<3' 'signal>ok'; do
		replay 2 --until "$condition"
		assert_contains "$stderr" "--until '$condition'"
	done

	# The first = is the operator, so a text may hold the others.
	ctrl title '"value":"a<b"'
	replay 0 --until 'title=a<b'
	replay 1 --until 'title>0'

	ctrl link_frequency '"value":1,"label":"456000000","minimum":0,"maximum":1'
	replay 0 --until 'link_frequency>400000000'
	replay 1 --until 'link_frequency>1'
}

@test "until: a call is judged by its name and its error, and not as a control" {
	record call '"call":"S_PARM","mode":1'
	record call '"call":"S_FMT","errno":"EBUSY"'
	record call '"call":"STREAMON","errno":"EPIPE"'
	replay 0 -q --until errno=ebusy --format '{call}'
	assert_printed S_PARM S_FMT
	replay 0 -q --until call=STREAMON --format '{call}'
	assert_printed S_PARM S_FMT STREAMON
	replay 1 --until errno=EIO
	replay 1 --until mode=1
}

@test "streams: scripts see them only when -e names them, and no hook runs for running" {
	local hook='echo "$V4L2EV_KIND $V4L2EV_STATE $V4L2EV_COMM" >>hooks'

	record stream '"state":"started","comm":"obs"'
	record stream '"state":"running","comm":"obs","fps":9.5'
	ctrl hue '"value":1'
	record stream '"state":"stalled","comm":"obs","side":"driver"'
	record stream '"state":"stopped","comm":"obs"'

	replay 0 -q
	assert_equal "${#lines[@]}" 5
	replay 0 -q -x stream
	assert_printed 'ctrl hue 1'
	V4L2EV_STATE=stale replay 1 -q -n 2 --format '{kind}' --exec "$hook"
	assert_printed event
	assert_equal "$stderr" ''
	assert_lines hooks 'event  '
	replay 1 --until state=stalled
	replay 2 -e stream --until state=staled
	assert_contains "$stderr" 'did you mean stalled'
	replay 2 --format '{state}'
	assert_contains "$stderr" '{state} needs -e stream'

	rm hooks
	replay 0 -q -e stream --until state=stalled --format '{state}{side}' --exec "$hook"
	assert_printed started running stalleddriver
	assert_lines hooks 'stream started obs' 'stream stalled obs'
	replay 0 -q -e stream,ctrl -n 3 --format '{kind}'
	assert_printed stream stream event
	replay 0 -q -e stream --until 'fps<10' --format '{state}'
	assert_printed started running

	run -2 v4l2ev replay --until state=stalled "$TOP/test/data/vivid.jsonl"
	assert_contains "$output" 'add -e stream'
}

@test "format: {wall} and {tab}, and a backslash stays" {
	record header '"format":1,"sec":10,"nsec":0,"wall_sec":86400,"wall_nsec":0'
	ctrl hue '"sec":12,"nsec":5'
	TZ=UTC-2 replay 0 -q --format '{wall}{tab}{name}\t{{tab}}'
	assert_printed $'1970-01-02T02:00:02.000000005+02:00\thue\\t{tab}'
}

@test "gaps: skipped frames are marked and counted, but not lost events or a new start" {
	local frame
	for frame in 7 8 11 lost 14 lost 19 0 4294967295 1; do
		if [[ $frame == lost ]]; then
			record lost '"device":"video0","where":"kernel","count":2'
		else
			event frame_sync "\"device\":\"video0\",\"frame_sequence\":$frame"
			event frame_sync '"device":"video1","frame_sequence":1'
			event motion_det "\"device\":\"video0\",\"frame_sequence\":$frame"
		fi
	done
	replay 0
	assert_equal "$(grep gap <<<"$output")" "$(printf 'video0 frame_sync frame_sequence=%s skipped)\n' \
		'11 (gap: 2 frames' '19 (gap: 2 frames' '1 (gap: 1 frame')"
	assert_equal "$(grep gap <<<"$stderr")" 'v4l2ev:   video0 frame_sync: 3 gaps, 5 frames skipped'
}

@test "summary: count, rate and intervals of each event, and all losses" {
	local at='"device":"video0","sec":1,"nsec"' ms
	for ms in 10 20 40 110; do event vsync "$at:${ms}000000"; done
	ctrl hue "$at"':0,"initial":true,"value":0'
	ctrl hue "$at"':1,"value":1'
	event source_change "$at"':2,"id":3'
	record lost "$at"':3,"where":"kernel","count":4'
	record lost "$at"':4,"where":"ring","count":1'
	record lost "$at"':5,"where":"kernel","count":2'
	replay 0
	assert_equal "$stderr" "$(printf 'v4l2ev: %s\n' '6 events, 7 lost' \
		'  video0 vsync: 4 events, 30.00/s, interval min 10.0ms, median 20.1ms, max 70.0ms' \
		'  video0 ctrl hue: 1 event' \
		'  video0 source_change id=3: 1 event' \
		"  video0 lost 6 events in the kernel's queue" \
		'  video0 lost 1 event in the ring' \
		"  'v4l2ev trace' sees every event of a burst, and who caused it")"

	seq -f '{"kind":"event","type":"eos","id":%g}' 1500 >in
	replay 0
	assert_equal "${stderr_lines[0]}" 'v4l2ev: 1500 events, 0 lost'
	assert_equal "${stderr_lines[-1]}" 'v4l2ev:   others: 476 events'
}

@test "writing: a full disk is one message, and a closed pipe none" {
	seq -f '{"kind":"event","type":"frame_sync","frame_sequence":%g}' 50000 >in
	v4l2ev replay in >/dev/full 2>err || echo "status $?" >>err
	assert_equal "$(<err)" $'v4l2ev: cannot write to standard output: No space left on device\nstatus 2'

	{ "$V4L2EV" replay in 2>err || echo "status $?" >>err; } | head -n 1 >out
	assert_equal "$(<out)" 'frame_sync frame_sequence=1'
	assert_equal "$(<err)" 'status 141'
}
