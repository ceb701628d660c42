#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# A trace, printed again.

load ../helpers

@test "replay: prints what trace printed, summary included, and -e narrows it alike" {
	start_watch -e ctrl=hue "$BRIDGE"
	calls="v4l2-ctl -d $BRIDGE -c hue=5,contrast=6
		$V4L2EV watch -q --initial -t 0 -e ctrl=contrast $BRIDGE >/dev/null
		v4l2-ctl -d $SENSOR -c hue=7
		! v4l2-ctl -d $BRIDGE -i 9 >/dev/null 2>&1"
	v4l2ev trace -o rec "$BRIDGE" "$SENSOR" -- sh -ec "$calls" >live 2>live.err
	assert_contains "$(<live)" S_CTRL SUBSCRIBE_EVENT DQEVENT 'S_INPUT 9'
	assert_contains "$(<live.err)" 'already held the node'

	v4l2ev replay rec >again 2>again.err
	diff live again
	diff <(grep -v '^v4l2ev: watching' live.err) again.err

	v4l2ev replay -q -e ctrl=contrast rec >narrow
	assert_contains "$(<narrow)" 'ctrl contrast' 'S_INPUT 9'
	assert_lacks "$(<narrow)" 'ctrl hue' 'hue=7'
}
