#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# replay --to on the real uvcvideo: automatic modes, motors and equal writes.

load ../helpers
load replay
load webcam

# leaves_as_found ARG...: the replay reproduces, and the camera is unchanged.
leaves_as_found() {
	local before
	before=$(webcam dump)
	reproduces --to "$WEBCAM" "$@"
	webcam settle
	assert_equal "$(webcam dump)" "$before"
}

has_written() {
	[[ " $(webcam_writes) " == *" $1 "* ]]
}

@test "replay --to webcam: a manual value goes back while its master is manual" {
	plug_webcam
	record rec "$WEBCAM" auto_exposure=1 exposure_time_absolute=500 auto_exposure=3
	plug_webcam exposure=300
	leaves_as_found --speed max rec
	assert_equal "$(webcam_writes)" \
		'ae_mode=1 exposure=500 ae_mode=8 ae_mode=1 exposure=300 ae_mode=8'

	edit rec '/"kind":"event".*"name":"exposure_time/s/"flags":\["inactive"[^]]*\],"previous_flags"/"flags":[],"previous_flags"/'
	refuses 1 'got ctrl exposure_time_absolute flags=inactive' --to "$WEBCAM" --speed max edited

	# One call may set both, and a mode may be set to what it is.
	record both "$WEBCAM" auto_exposure=1,exposure_time_absolute=700 auto_exposure=1
	plug_webcam
	leaves_as_found --speed max both
	assert_equal "$(webcam_writes)" 'ae_mode=1 exposure=700 ae_mode=1 exposure=250 ae_mode=8'
}

@test "replay --to webcam: what the camera chooses is neither written nor compared" {
	plug_webcam
	v4l2ev watch -q -o rec "$WEBCAM" -- sh -ec "
		$TOOLS/webcam set exposure 400
		v4l2-ctl -d $WEBCAM -c brightness=50
		$TOOLS/webcam drift exposure 450
		v4l2-ctl -d $WEBCAM -c auto_exposure=1" >out

	plug_webcam exposure=90
	awake reproduces --to "$WEBCAM" --speed max rec --exec "test \$V4L2EV_NAME != brightness ||
		{ $TOOLS/webcam set wb 3000; $TOOLS/webcam drift focus 50; }"
	assert_contains "$(<out)" 'white_balance_temperature 4000 -> 3000'
	assert_equal "$(webcam_writes)" 'brightness=50 ae_mode=1 brightness=128 ae_mode=8'

	# It was we who let the camera run over this manual value.
	plug_webcam ae_mode=1 exposure=90
	leaves_as_found --speed max rec --exec \
		"test \$V4L2EV_VALUE != 50 || $TOOLS/webcam set exposure 900"
	has_written exposure=90
}

@test "replay --to webcam: motors are waited for, and pan and tilt go together" {
	plug_webcam --move 20
	awake record rec "$WEBCAM" zoom_absolute=300 zoom_absolute=400 pan_absolute=7200,tilt_absolute=-3600

	# Longer than an event that is overdue is waited for.
	plug_webcam --move 1100
	leaves_as_found -e ctrl=pan_absolute -e ctrl=tilt_absolute --speed max rec
	assert_equal "$(webcam_writes)" 'pan=7200 tilt=-3600 pan=0 tilt=0'

	plug_webcam --target --move 100 zoom=200 pan=3600 tilt=3600
	leaves_as_found --speed max rec
	assert_equal "$(webcam_writes)" \
		'pan=0 tilt=0 zoom=100 zoom=300 zoom=400 pan=7200 tilt=-3600 pan=3600 tilt=3600 zoom=200'
	assert_lacks "$(<out)" '-> 100'
}

@test "replay --to webcam: --bare puts back a value that was under an automatic mode" {
	local before
	plug_webcam exposure=300
	before=$(webcam dump)
	{
		write auto_exposure 1
		write exposure_time_absolute 500
	} >file
	v4l2ev replay -q --bare --to "$WEBCAM" file >out
	assert_equal "$(webcam dump)" "$before"
}

@test "replay --to webcam: a motor whose writer closes is put back, and a lost report is explained" {
	local before
	plug_webcam --move 300
	before=$(webcam dump)
	{
		write zoom_absolute 300
		call close
	} >file
	v4l2ev replay -q --to "$WEBCAM" file >out
	assert_equal "$(webcam_writes)" 'zoom=300 zoom=100'

	# Older kernels do report the arrival.
	typed zoom_absolute 300 >>file
	if ! v4l2ev replay -q --to "$WEBCAM" file >out 2>err; then
		assert_contains "$(<err)" "'-x ctrl=zoom_absolute' leaves that event out"
		v4l2ev replay -q --to "$WEBCAM" -x ctrl=zoom_absolute file >out
	fi
	assert_equal "$(webcam dump)" "$before"
}

@test "replay --to webcam: a move under way is waited for, after a signal too" {
	plug_webcam --busy --move 600000
	typed zoom_absolute 300 >scenario

	start script -qefc "echo \$\$ >pid; exec $V4L2EV replay --to $WEBCAM scenario" terminal
	wait_for file_has terminal 'waiting for the device to finish moving'
	kill -TERM "$(<pid)"
	webcam arrive
	wait_for has_written zoom=100
	webcam arrive
	finish 143
	assert_equal "$(webcam get zoom)" 100

	# Another program's move ends first, and its place is the one to go back to.
	set_ctrl "$WEBCAM" zoom_absolute=200
	start "$V4L2EV" replay --to "$WEBCAM" scenario
	wait_for file_has "$WEBCAM_LOG" 'zoom 300 (stalled)'
	webcam move 20
	# The model's motor jumps, which it must not do between a read and a write.
	webcam arrive-after-refusal
	finish
	assert_equal "$(webcam get zoom)" 200
}

@test "replay --to webcam: a starting value lifts no privacy and moves no other motor" {
	plug_webcam --move 20
	awake record rec "$WEBCAM" pan_absolute=3600
	plug_webcam --move 20 zoom=200 tilt=7200 privacy=1 focus_auto=0 contrast=1
	leaves_as_found --speed max rec
	assert_equal "$(webcam_writes)" \
		'contrast=128 pan=3600 tilt=7200 contrast=1 pan=0 tilt=7200'
	assert_contains "$(<err)" 'privacy differs (1, recorded 0) and is left as it is' \
		'zoom_absolute differs' 'tilt_absolute differs' 'focus_automatic_continuous differs'
}

@test "replay --to webcam: an equal write is repeated, and one that cannot be undone is refused" {
	plug_webcam
	record rec "$WEBCAM" brightness=100 brightness=100 brightness=100
	plug_webcam --stall contrast
	leaves_as_found --speed max rec
	assert_equal "$(webcam_writes)" 'brightness=100 brightness=100 brightness=100 brightness=128'
	assert_contains "$(<err)" 'contrast is left as it is, since it cannot be read'

	plug_webcam --stall brightness gain=9
	refuses 2 'rec:3: brightness of' --to "$WEBCAM" rec
	assert_contains "$(<err)" --no-restore
	assert_equal "$(webcam_writes)" ''
	reproduces --to "$WEBCAM" --speed max --no-restore rec
	assert_equal "$(webcam get brightness)" 100
}

#
# Random histories. Functions that draw set variables: a subshell would reseed.
#

# pick VARIABLE CHOICE...
pick() {
	local index=$((RANDOM % ($# - 1) + 2))
	printf -v "$1" %s "${!index}"
}

plug_random_webcam() {
	local habit delay move
	pick habit --busy --target --delay=0
	pick delay 0 0 0 8
	pick move 10 60 250
	manual=($((RANDOM % 2)) $((RANDOM % 2)) $((RANDOM % 2)))
	plug_webcam "$habit" --move "$move" \
		ae_mode=$((manual[0] ? 1 : 8)) wb_auto=$((!manual[1])) focus_auto=$((!manual[2])) \
		exposure=$((3 + RANDOM % 2000)) wb=$((2000 + RANDOM % 4000)) focus=$((RANDOM % 50 * 5)) \
		zoom=$((100 + RANDOM % 400)) pan=$((RANDOM % 3 * 3600)) tilt=$((RANDOM % 3 * -3600)) \
		brightness=$((RANDOM % 256)) privacy=$((RANDOM % 2))
	webcam delay "$delay"
}

# change_mode N: switch mode N, or set its value as a user or as the camera.
change_mode() {
	local masters=(auto_exposure white_balance_automatic focus_automatic_continuous)
	local slaves=(exposure_time_absolute white_balance_temperature focus_absolute)
	local own=(exposure wb focus) off=(1 0 0) on=(3 1 1) how
	local values=($((3 + RANDOM % 2000)) $((2000 + RANDOM % 4000)) $((RANDOM % 50 * 5)))
	local to_manual=${masters[$1]}=${off[$1]} value=${slaves[$1]}=${values[$1]}

	pick how set drift
	# In one call, uvcvideo sends only the exposure after its mode.
	case ${2:-$((RANDOM % 4))},${manual[$1]},$1 in
	0,0,?) write_seen "$WEBCAM" "$to_manual" && manual[$1]=1 ;;
	0,1,?) write_seen "$WEBCAM" "${masters[$1]}=${on[$1]}" && manual[$1]=0 ;;
	1,?,0) write_seen "$WEBCAM" "$to_manual,$value" && manual[$1]=1 ;;
	?,0,?) webcam "$how" "${own[$1]}" "${values[$1]}" ;;
	?,1,?) write_seen "$WEBCAM" "$value" ;;
	esac
}

take_random_step() {
	local pan=pan_absolute=$((RANDOM % 3 * 3600)) tilt=tilt_absolute=$((RANDOM % 3 * -3600))
	local write
	if ((RANDOM % 2)); then
		change_mode $((RANDOM % 3))
		return
	fi
	pick write brightness=$((RANDOM % 2)){,} zoom_absolute=$((100 + RANDOM % 3 * 100)) \
		"$pan" "$tilt" "$pan,$tilt"
	write_seen "$WEBCAM" "$write"
}

record_history() {
	local step
	start_watch --force -o rec "$WEBCAM"
	for ((step = 0; step < 7; step++)); do
		if ((step == $1 % 7)); then change_mode $((RANDOM % 3)) 0; else take_random_step; fi
	done
	stop
}

history_reproduces() {
	local before speed line
	RANDOM=$1
	plug_random_webcam
	awake record_history "$1"

	plug_random_webcam
	pick speed max max 4
	leaves_as_found --speed "$speed" rec

	line=$(grep -n '"changes":\["value","flags"\]' rec | tail -n 1)
	edit rec "${line%%:*}"'s/"flags":\[[^]]*\]/"flags":["grabbed"]/'
	before=$(webcam dump)
	refuses 1 flags=grabbed --to "$WEBCAM" --speed max edited
	webcam settle
	assert_equal "$(webcam dump)" "$before"
}

# V4L2EV_TEST_SEEDS='7 8' picks the histories.
@test "replay --to webcam: random histories reproduce on a camera in another state, unless edited" {
	for seed in ${V4L2EV_TEST_SEEDS:-$(seq "$(repetitions 50 2)")}; do
		echo "seed $seed"
		history_reproduces "$seed"
		echo "# seed $seed holds after $SECONDS s" >&3
	done
}
