# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Helpers for replay*.bats.

# record FILE NODE WRITE...: record NODE while v4l2-ctl makes each WRITE. The
# next one waits for the watcher to have read the last, so nothing is lost.
record() {
	local file=$1 node=$2 write
	start_watch -o "$file" "$node"
	for write in "${@:3}"; do
		write_seen "$node" "$write"
	done
	stop
}

write_seen() {
	local seen
	seen=$(<out)
	set_ctrl "$1" "$2" && wait_for printed_since "$seen" " ctrl ${2%%=*} "
}

printed_since() {
	local text
	text=$(<out)
	[[ ${text:${#1}} == *"$2"* ]]
}

# typed NAME VALUE [FIELDS]: print a line of a scenario.
typed() {
	echo "{\"kind\":\"event\",\"type\":\"ctrl\",\"name\":\"$1\",\"value\":$2${3:+,$3}}"
}

# reproduces ARG...: replay gives status 0.
reproduces() {
	v4l2ev replay "$@" >out 2>err || fail "status $? from replay $*" || return
	note_verdict 0 "$@"
}

# refuses STATUS MESSAGE ARG...: replay gives STATUS and says MESSAGE.
refuses() {
	local status=0
	v4l2ev replay "${@:3}" >out 2>err || status=$?
	assert_equal "$status" "$1" && assert_contains "$(<err)" "$2" &&
		note_verdict "$1" "${@:3}"
}

# program_gives STATUS SOURCE NODE...: tcc takes a hundredth of gcc's time here.
program_gives() {
	local status=0
	# glibc hides attributes from tcc, and "packed" with them.
	printf '%s\n' '#include <sys/cdefs.h>' '#undef __attribute__' >packed.h
	tcc -w -include packed.h -o program "$2" && ./program "${@:3}" >program.out 2>&1 || status=$?
	((status == $1)) || fail "status $status, not $1, from $2 ${*:3}"
}

# note_verdict STATUS ARG...: if that replay made calls, its C program must come
# to the same verdict. It restores nothing, so it is run when the test is over.
# $C_NODES can name the nodes that a media device stands for.
note_verdict() {
	local status=$1 file=${*: -1} source=verdict-${#verdicts[@]}.c fault=none
	local nodes=() options=()

	[[ $status == [01] && $* == *--to* && $* != *--dry-run* && $* != *--shrink* &&
		-f $file ]] && file_has "$file" '"kind":"call"' || return 0
	while shift && (($#)); do
		case $1 in
		--to) nodes+=("${2#*=}") ;;
		--bare | --force) options+=("$1") ;;
		-e | -x) options+=("$1" "$2") ;;
		esac
	done
	[[ ! -e /sys/module/evtest ]] || read -r fault </sys/module/evtest/parameters/fault
	v4l2ev replay --emit-c --speed max "${options[@]}" "$file" >"$source" 2>emit.err ||
		fail "--emit-c refuses $file" || return
	verdicts+=("$fault $status $source ${C_NODES:-${nodes[*]}}")
}

check_verdicts() {
	local verdict
	for verdict in "${verdicts[@]}"; do
		read -ra verdict <<<"$verdict"
		[[ ! -e /sys/module/evtest ]] || evtest_param fault="${verdict[0]}"

		# No file says which standard vivid had, and a typed one says nothing.
		if [[ /sys/class/video4linux/${verdict[3]##*/}/device -ef $VIVID_DRIVER/vivid.0 ]]; then
			replug vivid
		elif file_has "${verdict[2]}" 'Kernel:  not recorded'; then
			replug evtest
		fi
		program_gives "${verdict[@]:1}" || return
	done
}

teardown() {
	[[ -z ${BATS_TEST_COMPLETED-} ]] || check_verdicts || BATS_TEST_COMPLETED=
	device_teardown
}

# edit FILE SED-SCRIPT: make the file "edited", which must differ.
edit() {
	sed -E "$2" "$1" >edited
	[[ $(<edited) != "$(<"$1")" ]] || fail "$2 changed nothing"
}

# settings NODE: all that a replay has to put back, less volatile values.
settings() {
	v4l2-ctl -d "$1" --get-input -V --get-crop -l | grep -v volatile
}

# each_run COUNT COMMAND...: not left of ||, where errexit would be off.
each_run() {
	local run
	for ((run = 1; run <= $1; run++)); do
		echo "run $run"
		"${@:2}"
	done
}

# call NAME [FIELDS]: print a typed call.
call() {
	echo "{\"kind\":\"call\",\"call\":\"$1\"${2:+,$2}}"
}

# write NAME VALUE [FIELDS]
write() {
	call S_CTRL "\"controls\":[{\"name\":\"$1\",\"value\":$2}]${3:+,$3}"
}

# trace FILE NODE COMMAND...
trace() {
	v4l2ev trace -q -o "$1" "$2" -- "${@:3}" >trace.out 2>trace.err
}

# vivid counts frames in a read-only control, and its first switch of the input
# changes some flags for good.
state() {
	v4l2-ctl -d "$1" --get-input -V -P --get-crop -l | sed -E '/volatile|read-only/d; s/ flags=.*//'
}

# on_fresh_vivid ARG...: the replay reproduces on a new vivid, and is undone.
on_fresh_vivid() {
	local before
	replug vivid
	before=$(state "$VIVID")
	reproduces --to "$VIVID" --stream "$@"
	assert_equal "$(state "$VIVID")" "$before"
}
