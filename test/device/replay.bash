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
	v4l2ev replay "$@" >out 2>err || fail "status $? from replay $*"
}

# refuses STATUS MESSAGE ARG...: replay gives STATUS and says MESSAGE.
refuses() {
	local status=0
	v4l2ev replay "${@:3}" >out 2>err || status=$?
	assert_equal "$status" "$1" && assert_contains "$(<err)" "$2"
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
