#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# watch in scripts: --until, --exec, and text that tries to be more than text.
# shellcheck disable=SC2016 # hooks are expanded by their own shell

load ../helpers

@test "until: a value, a label or a signal that is already there ends it at once" {
	set_ctrl "$BRIDGE" menu=3
	run -0 v4l2ev watch "$BRIDGE" --until brightness=128
	run -0 v4l2ev watch "$BRIDGE" --until menu=three
	run -0 v4l2ev watch "$SENSOR" --until signal=ok
	run -1 v4l2ev watch "$BRIDGE" --until brightness=1 -t 20ms
	run -2 v4l2ev watch "$BRIDGE" --until menu=Thre
	assert_contains "$output" 'did you mean Three'
}

@test "until: refuses what is not watched, and warns of what may go unseen" {
	run -2 v4l2ev watch "$BRIDGE" -e vsync --until brightness=128
	assert_contains "$output" 'brightness is not watched'
	run -2 v4l2ev watch "$BRIDGE" -e ctrl --until signal=ok

	run -1 v4l2ev watch "$BRIDGE" --until drifting=77 -t 20ms
	assert_contains "$output" 'drifting is volatile'
	evtest bridge signal broken
	run -1 v4l2ev watch "$BRIDGE" --until signal=ok -t 20ms
	assert_contains "$output" 'the present signal is unknown'
}

@test "until: waits through other values" {
	evtest_param depth=8
	start_watch "$BRIDGE" --until 'menu=Five, or More' --format '{value}'
	evtest bridge set menu 1
	evtest bridge set menu 5
	evtest bridge set menu 0
	finish
	assert_lines out 1 5

	evtest bridge signal no_signal
	start_watch "$BRIDGE" --until signal=ok --format '{signal}'
	evtest bridge signal no_lock
	wait_for file_has out no_lock
	evtest bridge signal 720p50
	finish
	assert_lines out no_lock ok
}

@test "until: thresholds" {
	run -0 v4l2ev watch "$BRIDGE" --until 'brightness>=128'
	run -0 v4l2ev watch "$BRIDGE" --until 'hue<0.5'
	run -1 v4l2ev watch "$BRIDGE" --until 'brightness>255' -t 0
	assert_contains "$output" 'cannot be above 255 unless its range'
	run -2 v4l2ev watch "$BRIDGE" --until 'string<3'
	assert_contains "$output" 'string holds no single number'

	evtest_param depth=8
	start_watch "$BRIDGE" --until 'brightness>200' --format '{value}'
	evtest bridge set brightness 100
	evtest bridge set brightness 200
	evtest bridge set brightness 201
	finish
	assert_lines out 100 200 201
}

@test "scripts: -d, -x, {wall} and {tab}" {
	local before=$EPOCHSECONDS
	run -0 v4l2ev watch -q -d "${BRIDGE#/dev/video}" -x ctrl=contrast \
		--format '{wall}{tab}{device}\t{name}' -- v4l2-ctl -d "$BRIDGE" -c contrast=1,hue=2
	assert_match "$output" '^20[0-9-]{8}T[0-9:.]+[-+][0-9:]+'$'\t'"${BRIDGE##*/}"'\\thue$'
	(($(date -d "${output%%$'\t'*}" +%s) - before < 2 * PATIENCE))
	(($(date -d "${output%%$'\t'*}" +%s) >= before))

	run -2 v4l2ev watch "$BRIDGE" -x ctrl=contrst
	assert_contains "$output" 'did you mean contrast'
	run -0 v4l2ev subscribe -d "$BRIDGE" -e 'ctrl=gain*' -x ctrl=gain
	assert_contains "$output" ctrl=gain_automatic '1 of 1 accepted'
	run -0 v4l2ev debug -d "$BRIDGE"
	assert_match "$output" "^${BRIDGE##*/} "
}

@test "scripts: --initial gives the signal only where -e names source_change" {
	local format='{type} {id} {signal} {width} {initial} {sequence}'

	run -0 v4l2ev watch -q "$BRIDGE" -t 0 --initial -e source_change --format "$format"
	assert_equal "$output" 'source_change 0 ok 1920 true '
	run -0 v4l2ev watch -q "$BRIDGE" -t 0 --initial
	assert_lacks "$output" source_change

	replug vivid
	v4l2-ctl -d "$VIVID" -i 3
	run -0 v4l2ev watch -q "$VIVID" --initial -e source_change=3,ctrl=hue --format "$format" \
		-o recording -- v4l2-ctl -d "$VIVID" -c hue=1
	assert_equal "${lines[0]}" 'source_change 3 ok 1280 true '

	# It is the state at the start, and not an event for replay to expect.
	v4l2ev replay -q --to "$VIVID" recording
}

@test "scripts: hooks, templates and goals see a replug only when -e names it" {
	local plain

	OUT=plain.out ERR=plain.err start_watch "$BRIDGE" --reconnect -e eos -n 1 \
		--format '{kind}' --exec 'echo $V4L2EV_KIND >>plain'
	plain=$PID
	start_watch "$BRIDGE" --reconnect -e gone,back --until kind=back -o recording \
		--format '{kind}' --exec 'echo $V4L2EV_KIND >>hooks'
	evtest bridge set hue 1
	replug evtest
	finish
	assert_lines hooks gone back
	assert_lines out gone back
	run -0 v4l2ev replay -q -e back -n 1 --format '{kind}' recording
	assert_equal "${lines[-1]}" back

	# shellcheck disable=SC2030 # each test has its own
	PID=$plain
	wait_for file_has plain.err ' back'
	evtest bridge raise eos
	finish
	assert_lines plain event
	assert_lines plain.out event
}

@test "until: a signal that comes while watch is starting is not missed" {
	local i

	evtest_param query_delay_ms=50
	for ((i = $(repetitions 20 3); i > 0; i--)); do
		evtest bridge signal no_signal
		start "$V4L2EV" watch "$BRIDGE" --until signal=ok
		wait_for is_open bridge
		evtest bridge signal 1080p60
		finish
	done
}

@test "exec: runs for each event with its fields, and inherits no device" {
	start_watch "$BRIDGE" -n 2 --format '{type}' --exec '
		echo "$V4L2EV_TYPE/$V4L2EV_NAME/$V4L2EV_PREVIOUS/$V4L2EV_VALUE/$V4L2EV_LABEL" >>fields
		ls -l /proc/$$/fd'
	evtest bridge set menu 1
	evtest bridge raise eos
	finish
	assert_lines fields ctrl/menu/0/1/One eos////
	assert_lines out ctrl eos
	assert_contains "$(<err)" '0 -> /dev/null'
	assert_lacks "$(<err)" "$BRIDGE" anon_inode
}

@test "exec: a slow and failing hook costs no events and leaves no zombies" {
	local i

	mkfifo gate
	start_watch "$BRIDGE" -e ctrl=hue --exec '
		[ "$V4L2EV_VALUE" != 1 ] || read -r _ <gate
		echo "$V4L2EV_VALUE" >>values; exit 9'
	# The kernel keeps one event, so each has to be read while the hook hangs.
	for i in 1 2 3 4 5; do
		evtest bridge set hue "$i"
		wait_for is_drained bridge
	done
	echo >gate
	wait_for file_has_lines values 5
	# shellcheck disable=SC2031 # start_watch set it
	wait_for has_no_children "$PID"
	stop
	assert_lines values 1 2 3 4 5
	assert_contains "$(<err)" 'failed with status 9' '5 events, 0 lost'
}

@test "hostile names, labels and values stay text everywhere" {
	local value=$'$(touch pwned)`touch pwned`";"\n\e[2J\xff'

	evtest_param depth=8
	evtest bridge name $'$(touch pwned)\e[2J\xff bridge'
	start_watch "$BRIDGE" -n 3 -o json \
		--exec 'printf %s "$V4L2EV_VALUE" >value; echo "$V4L2EV_LABEL" >>labels'
	set_ctrl "$BRIDGE" evil_reboot_31m=1
	set_ctrl "$BRIDGE" evil_reboot_31m=2
	set_ctrl "$BRIDGE" "string=$value"
	finish

	[[ ! -e pwned ]]
	assert_equal "$(<value)" "$value"
	assert_contains "$(<labels)" '$(reboot)'
	assert_equal "$(wc -l <out)" 3
	assert_contains "$(<out)" '-> 1 ($(reboot))' '\n\x1b[2J\xff\xc2\x9b)'
	run -1 env LC_ALL=C grep -n '[^[:print:]]' out err
	iconv -f UTF-8 -t UTF-8 json >/dev/null
	assert_json json 'select(.kind == "event") | (.label // .value)[:9]' \
		'"$(reboot)"' '"`reboot`;"' '"$(touch p"'

	run -0 v4l2ev watch -q "$BRIDGE" --initial -e 'ctrl=evil*' --format '{label}' -- true
	assert_equal "$output" '`reboot`;"'\''\\n\x1b[2J\xff\xc2\x9b'
}
