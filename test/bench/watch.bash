# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The rows that watch vivid.

declare build v4l2ev VIVID

CHANGES=20000
PACED_CHANGES=2000
IDLE_SECONDS=2
INTEGER_32_BITS=0x0098f902

flood() {
	"$build/tools/flood" "$VIVID" brightness "$@"
}

await() {
	local deadline=$((SECONDS + 60))

	until "$@"; do
		((SECONDS < deadline)) || die "gave up waiting for $*: $(<err)"
		sleep 0.05
	done
}

is_asleep() {
	! grep -q '^State:.[^S]' /proc/"$reader"/task/*/status
}

# v4l2-ctl does not say when it has subscribed, but then it enters select().
is_ready() {
	[[ $(<err) =~ watching|ready ]] ||
		[[ $(</proc/"$reader"/comm) == v4l2-ctl && $(</proc/"$reader"/wchan) =~ select|poll ]]
}

# start_reader OUTPUT COMMAND...
start_reader() {
	: >err
	"${@:2}" >"$1" 2>err &
	reader=$!
	await is_ready
	await is_asleep
}

stop_reader() {
	await is_asleep
	kill "$reader"
	wait "$reader" || true
}

# Killing v4l2-ctl would lose its buffer, so further changes push that out.
is_pushed_out() {
	flood 200 1000 >/dev/null
	awk -v last=$CHANGES '$2 == "event" && $3 + 0 > last { found = 1 }
		END { exit !found }' out
}

flood_v4l2ev() {
	start_reader out "$v4l2ev" watch --json -e ctrl "$VIVID"
	note 'writer beside v4l2ev' "$(flood $CHANGES)"
	stop_reader
	note 'v4l2ev watch --json' "$(grep -c '^{"kind":"event"' out)"
}

# flood_bare CONTROL NAME
flood_bare() {
	start_reader out "$build/bench/bare" "$VIVID" $CHANGES
	note "writer beside the $2" "$("$build/tools/flood" "$VIVID" "$1" $CHANGES)"
	wait "$reader"
	note "$2" "$(<out)"
}

# flood_v4l2_ctl NAME [WRAPPER...]. Its event 0 is the initial one.
flood_v4l2_ctl() {
	start_reader out "${@:2}" v4l2-ctl -d "$VIVID" --poll-for-event ctrl=brightness
	flood $CHANGES >/dev/null
	await is_asleep
	await is_pushed_out
	stop_reader
	note "$1" "$(awk -v last=$CHANGES '$2 == "event" && $3 + 0 >= 1 &&
		$3 + 0 <= last { n++ } END { print n }' out)"
}

measure_flood() {
	flood_v4l2ev
	flood_bare brightness 'bare loop'
	flood_v4l2_ctl 'v4l2-ctl, fully buffered'
	flood_v4l2_ctl 'v4l2-ctl, line-buffered' stdbuf -oL
}

# target_bare OURS BARE. Without two free CPUs, the ratio is only chance.
target_bare() {
	target 'bare loop, if the machine is quiet' "$(figure "$2")" '>=' $((CHANGES * 3 / 4))
	target 'v4l2ev / bare loop' "$(ratio "$1" "$2")" '>=' 0.9
}

report_flood() {
	local ours='v4l2ev watch --json' bare='bare loop'

	echo "flood: events received of $CHANGES back-to-back changes"
	show "$ours" events
	show "$bare" events
	show 'v4l2-ctl, fully buffered' events
	show 'v4l2-ctl, line-buffered' events
	show 'writer beside v4l2ev' s
	show 'writer beside the bare loop' s
	target_bare "$ours" "$bare"
	target 'v4l2ev / fully buffered v4l2-ctl' \
		"$(ratio "$ours" 'v4l2-ctl, fully buffered')" '>=' 2.5
	target "writer's time, v4l2ev / bare loop" \
		"$(ratio 'writer beside v4l2ev' 'writer beside the bare loop')" '<=' 1.1
}

measure_command() {
	local out

	out=$(mktemp -p /run)
	"$v4l2ev" watch -q --json "$VIVID" -- \
		"$build/tools/flood" "$VIVID" $INTEGER_32_BITS $CHANGES >"$out" 2>err
	note 'v4l2ev watch -q --json -- WRITER' "$(grep -c '^{"kind":"event"' "$out")"
	rm "$out"
	flood_bare $INTEGER_32_BITS 'bare loop, same control'
}

report_command() {
	local ours='v4l2ev watch -q --json -- WRITER' bare='bare loop, same control'

	echo "command: the flood with the writer as COMMAND, on integer_32_bits, to a tmpfs"
	show "$ours" events
	show "$bare" events
	target_bare "$ours" "$bare"
}

measure_realtime() {
	local pin=(taskset -c 0)

	start_reader out "${pin[@]}" "$v4l2ev" watch --json --realtime -e ctrl "$VIVID"
	"${pin[@]}" "$build/tools/flood" "$VIVID" brightness $CHANGES >/dev/null
	stop_reader
	note 'v4l2ev watch --json --realtime' "$(grep -c '^{"kind":"event"' out)"
}

report_realtime() {
	local ours='v4l2ev watch --json --realtime'

	echo "realtime: the same, on the writer's CPU"
	show "$ours" events
	target 'events in the worst run' "$(figure "$ours" 0)" == $CHANGES
}

# latency_of NAME COMMAND...
latency_of() {
	local age

	[[ -p pipe ]] || mkfifo pipe
	"$build/bench/age" <pipe >ages &
	age=$!
	start_reader pipe "${@:2}"
	flood $PACED_CHANGES 1000 >/dev/null
	stop_reader
	wait $age
	# The first line is v4l2-ctl's initial event, or pays for cold caches.
	note "$1 p50" "$(tail -n +2 ages | percentile 50)"
	note "$1 p99" "$(tail -n +2 ages | percentile 99)"
}

measure_latency() {
	latency_of v4l2ev "$v4l2ev" watch --time mono -e ctrl "$VIVID"
	latency_of v4l2-ctl stdbuf -oL v4l2-ctl -d "$VIVID" --poll-for-event ctrl=brightness
}

report_latency() {
	local p

	echo "latency: kernel's timestamp to a line leaving a pipe, 1000 changes a second"
	for p in p50 p99; do
		show "v4l2ev $p" us
		show "v4l2-ctl $p" us
	done
	for p in p50 p99; do
		target "$p, v4l2ev / v4l2-ctl" "$(ratio "v4l2ev $p" "v4l2-ctl $p")" '<=' 1
	done
}

context_switches() {
	awk '/ctxt_switches/ { n += $2 } END { print n }' /proc/"$reader"/task/*/status
}

measure_idle() {
	local before

	start_reader out "$v4l2ev" watch "$VIVID"
	before=$(context_switches)
	sleep $IDLE_SECONDS
	note wake-ups $(($(context_switches) - before))
	note resident "$(awk '$1 == "VmRSS:" { print $2 }' /proc/"$reader"/status)"
	stop_reader
}

report_idle() {
	echo "idle: watch with no events for $IDLE_SECONDS s"
	show wake-ups ''
	show resident KiB
	target 'wake-ups in the worst run' "$(figure wake-ups 100)" == 0
	target 'resident KiB' "$(figure resident)" '<' 4096
}

# note_start NAME COMMAND...: the microseconds to its ready line.
note_start() {
	local start line

	[[ -p pipe ]] || mkfifo pipe
	start=${EPOCHREALTIME/./}
	"${@:2}" >/dev/null 2>pipe &
	reader=$!
	{
		read -r line
		note "$1" $((${EPOCHREALTIME/./} - start))
		[[ $line == 'v4l2ev: watching'* ]] || die "$3 said: $line"
		stop_reader
	} <pipe
}

measure_start() {
	local start

	note_start 'v4l2ev watch, to its ready line' "$v4l2ev" watch "$VIVID"
	start=${EPOCHREALTIME/./}
	v4l2-ctl -d "$VIVID" -l >/dev/null
	note 'v4l2-ctl -l' $((${EPOCHREALTIME/./} - start))
}

report_start() {
	local ours='v4l2ev watch, to its ready line'

	echo "start: all of vivid's capture node"
	show "$ours" us
	show 'v4l2-ctl -l' us
	target 'v4l2ev / v4l2-ctl' "$(ratio "$ours" 'v4l2-ctl -l')" '<=' 1
}
