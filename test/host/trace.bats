#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# trace's options, and the summary of a trace, through replay.
# shellcheck disable=SC2154 # run sets stderr

load ../helpers

# call PID COMM HANDLE NAME [MEMBERS]
call() {
	printf '{"kind":"call","device":"v","pid":%s,"comm":"%s","handle":%s,"call":"%s"%s}\n' \
		"${@:1:4}" "${5:+,$5}"
}

# eos QUEUED
eos() {
	printf '{"kind":"event","device":"v","type":"eos","queued":[%s]}\n' "$1"
}

@test "trace: bad options are refused before anything is probed" {
	run -2 v4l2ev trace --pid obs
	assert_contains "$output" --pid obs
	run -2 v4l2ev trace --comm a --comm b
	assert_contains "$output" '--comm takes one name'
	run -2 v4l2ev trace --format '{errno}'
	assert_contains "$output" errno
}

@test "trace summary: what a queue held at its end is unread, and the rest dropped" {
	{
		call 7 a 1 open
		call 7 a 1 SUBSCRIBE_EVENT '"type":"eos","depth":2'
		eos 1 && eos 1 && eos 1 && eos 1
		call 7 a 1 DQEVENT '"waited":2000,"empty":3'
		call 7 a 1 UNSUBSCRIBE_EVENT '"type":0'
		call 7 a 1 SUBSCRIBE_EVENT '"type":"eos","depth":1'
		eos 1
	} >in
	run -0 --separate-stderr v4l2ev replay in
	assert_contains "$stderr" 'v a[7]: 5 calls; subscribed to eos; 5 events queued, 1 read, 2 dropped, 2 left unread; waited median 2.00us, max 2.00us; found its queue empty 3 times'

	echo '{"kind":"lost","where":"kernel","missed":1}' >>in
	run -0 --separate-stderr v4l2ev replay in
	assert_contains "$stderr" '5 events, and an unknown number lost' \
		'at least 5 events queued, 1 read; waited' 'lost 1 probe hit that'
}

@test "trace summary: stays short however many programs come and go" {
	seq 1000 | awk '{ printf "{\"kind\":\"call\",\"pid\":%d,\"comm\":\"%s\",\"handle\":%d,\"call\":\"S_CTRL\",\"controls\":[{\"name\":\"hue\"}]}\n{\"kind\":\"call\",\"pid\":%d,\"comm\":\"p%d\",\"handle\":%d,\"call\":\"open\"}\n",
		$1, "ctl", $1, 5000 + $1, $1, 5000 + $1 }' >in
	run -0 --separate-stderr v4l2ev replay in
	assert_contains "$stderr" 'ctl[8]: 1 call' 'ctl[others]: 992 calls' 'other programs: 754 calls' \
		'ctl[8] once, ctl[others] 992 times'
	((${#stderr_lines[@]} < 260))
}

@test "trace summary: the diagnosis has the worst first, and guesses nothing after a loss" {
	local stream='{"kind":"stream","device":"v","pid":7,"comm":"a","handle":1,"queue":"capture"'
	{
		call 7 a 1 open
		call 7 a 1 STREAMON '"queue":"capture"'
		call 8 b 2 S_INPUT '"errno":"EBUSY","why":"one"'
		call 9 b 3 S_INPUT '"errno":"EBUSY","why":"another"'
		call 10 b 4 S_INPUT '"errno":"EBUSY","why":"one"'
		echo "$stream"',"state":"running","frames":30,"dropped":2}'
		echo "$stream"',"state":"stalled","side":"driver","why":"words"}'
		echo "$stream"',"state":"resumed","waited":3000000000}'
		echo '{"kind":"event","device":"v","type":"source_change","queued":[],"subscribers":0}'
		echo "$stream"',"state":"stopped","frames":40,"dropped":3,"errors":1}'
		echo '{"kind":"held","device":"v","pid":5,"comm":"c","handle":5,"waiting":"DQBUF","waited":2000000000,"frames":0}'
	} >in
	v4l2ev replay in 2>&1 >/dev/null | tail -n 6 | sed 's/^v4l2ev:   v //' >out
	assert_lines out \
		'a[7] was streaming, but never read the source change: it had not subscribed' \
		"a[7]: its capture stream stalled on the driver's side for 3.00s: words" \
		'b was refused 2 times: S_INPUT with EBUSY: one' \
		'c[5] is still waiting in DQBUF, for at least 2.00s' \
		'a[7] got 40 frames, with 3 dropped and 1 bad' \
		'c[5] had buffers, but got no frame during the trace'

	echo '{"kind":"lost","where":"kernel","hits":1}' >>in
	run -0 v4l2ev replay in
	assert_lacks "$output" never 'no frame'
}
