#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# replay without a device.
# shellcheck disable=SC2154 # run sets stderr
# shellcheck disable=SC2016 # backquotes are Markdown

load ../helpers

setup() {
	common_setup
	vivid=$TOP/test/data/vivid.jsonl
}

# ctrl NAME VALUE MILLISECONDS [FIELDS]
ctrl() {
	echo "{\"kind\":\"event\",\"type\":\"ctrl\",\"name\":\"$1\",\"value\":$2,\"sec\":$(($3 / 1000)),\"nsec\":$(($3 % 1000 * 1000000))${4:+,$4}}"
}

@test "replay: --json gives the event lines of the file" {
	grep '^{"kind":"event"' "$vivid" >events
	v4l2ev replay -q --json "$vivid" | cmp - events
	v4l2ev replay -q --json - <events >again
	cmp again events
	v4l2ev replay -q --json --speed 1000 <(cat "$vivid") | cmp - events
}

@test "replay: a file gives the same however it was passed around" {
	v4l2ev replay -q "$vivid" >clean
	file_has_lines clean 5
	sed 's/$/\r/' "$vivid" >crlf
	{ printf '\xef\xbb\xbf# a comment\n\n'; cat "$vivid"; } >bom
	iconv -t UTF-16 crlf >utf16
	jq -S . "$vivid" >pretty
	sed 's/"name":"brightness"/"name":"BRIGHTNESS"/' "$vivid" >upper
	grep -v '"kind":"end"' "$vivid" | head -c -1 >unended
	{ echo '```json'; cat crlf; echo '```'; } >fenced
	sed 's/^/> /' pretty >quoted
	{ echo '~~~'; cat bom; echo '~~~'; } | sed 's/^/ >> > /' >nested
	sed 's/.*/`&`/' "$vivid" >inline
	for file in crlf bom utf16 pretty upper unended fenced quoted nested inline; do
		v4l2ev replay -q "$file" 2>&1 | cmp - clean
	done
}

@test "replay: a fence or quoting hides no damage, and changes no text or line number" {
	{ echo '```'; ctrl string '"> `a`"' 0; ctrl hue 2 1 | cut -c -30; echo '```'; } | sed 's/^/> /' >short
	run -0 --separate-stderr v4l2ev replay -q --format '{value}' short
	assert_equal "$output" '> `a`'
	assert_contains "$stderr" 'short:3: warning'

	{ ctrl hue 1 0 | tr -d '}'; ctrl hue 2 1; } | sed 's/^/> /' >open
	run -2 v4l2ev replay -q open
	assert_contains "$output" 'open:1: the record is not closed'
}

@test "replay: a cut last line is a warning, other damage an error" {
	{ ctrl hue 1 0; ctrl hue 2 1 | head -c 30; } >short
	run -0 --separate-stderr v4l2ev replay -q --format '{value}' short
	assert_equal "$output" 1
	assert_contains "$stderr" 'short:2: warning'

	{ ctrl hue 1 0; echo '{"kind":}'; ctrl hue 2 1; } >bad
	run -2 --separate-stderr v4l2ev replay --format '{value}' bad
	assert_equal "$output" 1
	assert_match "$stderr" $'^v4l2ev: bad:2: [^\n]+$'
}

@test "replay: bad usage gets one message" {
	while IFS='|' read -r arguments message; do
		# shellcheck disable=SC2086 # several words
		run -2 v4l2ev replay $arguments
		assert_contains "$output" "$message"
		assert_equal "${#lines[@]}" 1
	done <<-EOF
		|no FILE
		missing|missing: cannot open
		.|Is a directory
		/dev/zero|no record in 64 MiB
		a b|one FILE
		--speed 0 f|--speed
		--speed nan f|--speed
		--depth 2 f|needs --drain-every
		--depth 0 --drain-every 1 f|--depth
		--drain-every 0 f|above 0
		--loop 2 f|needs --to
		--to 0 -n 1 f|do not go with --to
		--to 0 --drain-every 1 f|does not go with --to
		--to 0 --to 1 f|must name a recorded node
		--to a=0 --to a=1 f|twice
		-e ctrl=brigtness $vivid|did you mean brightness
		--until brigtness=1 $vivid|brigtness
	EOF
}

@test "replay: filters, goals and recorded time" {
	{ ctrl hue 1 0; ctrl gain 2 1000; ctrl hue 3 3600000; } >typed
	show() { v4l2ev replay -q --format '{value}' "$@" typed; }

	run -0 show -e ctrl=hue
	assert_equal "${lines[*]}" '1 3'
	run -0 show -n 2
	assert_equal "${lines[*]}" '1 2'
	run -0 show --until gain=2
	assert_equal "${lines[*]}" '1 2'
	run -0 show -t 1m --speed 100
	assert_equal "${lines[*]}" '1 2'
	run -1 show -t 1m --until hue=3
	run -1 show -n 4

	# shellcheck disable=SC2016 # for the hook's shell
	show --exec 'echo "$V4L2EV_NAME" >>hooked'
	assert_lines hooked hue gain hue

	run -0 v4l2ev replay -q -e source_change --format '{signal}' "$vivid"
	assert_equal "${lines[*]}" 'no_signal ok'
}

@test "replay: a recording that ends with its device gone gives 3" {
	{ ctrl hue 1 0; echo '{"kind":"gone"}'; } >typed
	run -3 v4l2ev replay typed
	run -0 v4l2ev replay -n 1 typed
	echo '{"kind":"back"}' >>typed
	run -0 v4l2ev replay typed
}

@test "replay: --speed holds a line back until its time" {
	{ ctrl hue 1 5000; ctrl hue 2 7000; ctrl hue 3 9000000; } >typed
	before=${EPOCHREALTIME/./}
	start "$V4L2EV" replay --speed 10 --format '{value}' typed
	wait_for file_has out 2
	((${EPOCHREALTIME/./} - before >= 200000))
	stop INT
	assert_lines out 1 2
}

@test "replay: a line from a pipe is printed before the next one comes" {
	mkfifo pipe
	for file in pipe -; do
		exec {writer}<>pipe
		# shellcheck disable=SC2016 # for that shell
		start bash -c 'exec "$0" replay -q "$1" <pipe '"$writer>&-" "$V4L2EV" "$file"
		{ ctrl hue 1 0; printf '{"kind":'; } >&"$writer"
		wait_for file_has out hue
		echo '"event","type":"eos"}' >&"$writer"
		exec {writer}>&-
		finish
		assert_contains "$(<out)" eos
	done
}

@test "replay: a closed pipe and a full disk end it" {
	yes "$(ctrl hue 1 0)" | {
		status=0
		env --default-signal "$V4L2EV" replay -q - || status=$?
		echo "$status" >status
	} | head -n 1
	assert_lines status 141

	status=0
	v4l2ev replay "$vivid" >/dev/full 2>err || status=$?
	assert_equal "$status" 2
	assert_lines err 'v4l2ev: cannot write to standard output: No space left on device'
}

@test "replay: --drain-every drops, merges and counts as the kernel does" {
	{
		echo '{"kind":"device","device":"video0","controls":[{"id":1,"name":"hue","ctrl_type":"integer","value":0}]}'
		ctrl hue 1 0 '"changes":["value","range"]'
		ctrl gain 9 10
		ctrl hue 2 20 '"changes":["value"],"previous":1'
		ctrl hue 3 30 '"changes":["value"],"previous":2'
		echo '{"kind":"lost","where":"kernel","count":5}'
		ctrl hue 4 100 '"changes":["value"],"previous":3'
	} >typed
	fields='[.count // (.sequence, .pending, .previous, .value, (.changes // [] | join("+")))]'

	v4l2ev replay -q --json --drain-every 100ms typed >out
	assert_json out "$fields" '[1]' '[1,1,null,9,""]' '[1]' \
		'[3,0,0,3,"value+range"]' '[5]' '[9,0,3,4,"value"]'
	v4l2ev replay -q --json --drain-every 100ms --depth 2 typed >out
	assert_json out "$fields" '[1]' '[1,2,null,9,""]' '[2,1,0,2,"value+range"]' \
		'[3,0,2,3,"value"]' '[5]' '[9,0,3,4,"value"]'
}

@test "replay: queues that are deep enough change nothing but pending" {
	v4l2ev replay -q "$vivid" >clean
	v4l2ev replay -q --depth 100 --drain-every 1h "$vivid" | cmp - clean
}

@test "replay: printed and lost add up after a flood" {
	{ ctrl gain 7 0; yes "$(ctrl hue 1 0)" | head -n 20000; } >flood
	v4l2ev replay -q --json --depth 3 --drain-every 1s flood >out
	assert_json out '.count // .name' '"gain"' 19997 '"hue"' '"hue"' '"hue"'
}

@test "replay: long work shows progress, on a terminal only" {
	{ ctrl hue 1 0; ctrl hue 2 1100; ctrl hue 3 1101; } >typed
	script -qec "'$V4L2EV' replay --speed 1 typed >out" /dev/null >screen </dev/null
	assert_contains "$(<screen)" '3 records, 100% read'
	v4l2ev replay --speed 1 typed >out 2>err
	assert_lacks "$(<err)" records
}

@test "replay: an event with only an id is the same control to -e and to --until" {
	cat >file <<-'EOF'
		{"kind":"device","device":"video0","controls":[{"id":5,"name":"mode","ctrl_type":"menu","maximum":2,"value":0,"menu":[{"index":0,"label":"Off"},{"index":1,"label":"Slow"}]}]}
		{"kind":"event","type":"ctrl","id":5,"value":1}
	EOF
	run -0 v4l2ev replay -q -e ctrl=mode file
	assert_equal "$output" 'ctrl 0x00000005 1'
	run -0 v4l2ev replay -q --until mode=1 file
	run -0 v4l2ev replay -q --until mode=slow file
	run -1 v4l2ev replay -q --until mode=2 file
}

@test "replay: a mistyped control gets its hint from whichever node has it" {
	cat >file <<-'EOF'
		{"kind":"device","device":"video0"}
		{"kind":"device","device":"video1","controls":[{"id":4,"name":"hue"}]}
		{"kind":"device","device":"video2","controls":[{"id":5,"name":"brightness"}]}
	EOF
	run -2 v4l2ev replay -e ctrl=brigtness file
	assert_equal "$output" "v4l2ev: video2: no control 'brigtness'; did you mean brightness?"
}

@test "replay: a typed step or default is a change of range" {
	run -0 v4l2ev replay -q - <<-'EOF'
		{"kind":"event","type":"ctrl","name":"hue","step":2}
		{"kind":"event","type":"ctrl","name":"hue","default":3}
	EOF
	assert_equal "$output" $'ctrl hue range step 2\nctrl hue range default 3'
}

@test "replay: a trace's loss belongs to no node, and a close does not bring one back" {
	cat >trace <<-'EOF'
		{"kind":"call","device":"video0","call":"open","pid":7,"comm":"obs","handle":1,"sec":1}
		{"kind":"lost","where":"kernel","hits":1234,"sec":2}
		{"kind":"gone","device":"video0","sec":3}
		{"kind":"call","device":"video0","call":"close","pid":7,"comm":"obs","handle":1,"sec":4}
	EOF
	run -3 v4l2ev replay -q trace
	assert_contains "$output" open 1234 gone close
	run -3 v4l2ev replay -q --drain-every 1s trace
	assert_contains "$output" 1234
}

@test "replay: joined recordings follow each other, whatever their clocks" {
	header='{"kind":"header","format":1}'
	{
		echo "$header"; ctrl hue 1 100000; ctrl hue 2 101000
		echo "$header"; ctrl hue 3 5000; ctrl hue 4 6000; ctrl hue 5 7000
	} >file
	v4l2ev replay -q --drain-every 10ms --format '{value}' file >out
	assert_lines out 1 2 3 4 5
}

@test "replay: a mistyped kind gets a warning, and a recording's new kind none" {
	{ echo '{"kind":"evnet"}'; ctrl hue 1 0; } >file
	run -0 --separate-stderr v4l2ev replay -q file
	assert_contains "$stderr" file warning evnet
	run -0 --separate-stderr v4l2ev replay -q <(echo '{"kind":"header","format":1}'; cat file)
	assert_equal "$stderr" ''
}

@test "replay: --drain-every keeps no more queues than one drain needs" {
	seq 20000 | sed 's/.*/{"kind":"event","type":"ctrl","id":&,"value":1,"sec":&}/' >file
	v4l2ev replay -q --drain-every 1s --format '{id}' file >out
	seq 20000 | cmp - out
	run -2 v4l2ev replay -q --drain-every 100000s file
	assert_contains "$output" 'subscriptions between two drains'
}
