# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# shellcheck disable=SC2034 # variables are set here for the tests
#
# `load ../helpers` gives a test its setup and teardown. A file with its own calls
# device_setup and device_teardown from them, or in test/host common_setup.
#
# Starting a process is what takes time under emulation, so these helpers keep
# to the shell's builtins where they can.

bats_require_minimum_version 1.5.0

# shellcheck source=test/devices.bash
source "${BASH_SOURCE[0]%/*}/devices.bash"

V4L2EV=${V4L2EV:-$BUILD/v4l2ev}

# Seconds after which a wait counts as a hang. No passing test waits that long.
PATIENCE=${V4L2EV_TEST_PATIENCE:-60}

# bats takes a stack trace at every command, which triples the time of an
# emulated test. The test's own lines are enough to place a failure.
leave_helpers_untraced() {
	local -a words
	eval "words=($(trap -p DEBUG))"
	# shellcheck disable=SC2064 # the present handler is meant
	trap "[[ \$BASH_SOURCE == *.bash ]] || ${words[2]:-:}" DEBUG
}

# Inside a condition, or left of || and &&, the shell goes on after a failure,
# however deep in functions. So fail() leaves a mark that ends the test as failed.
remember_failures() {
	eval "own_$(declare -f teardown)"
	# shellcheck disable=SC2317 # bats calls it
	teardown() {
		[[ ! -e $BATS_TEST_TMPDIR.failed ]] || BATS_TEST_COMPLETED=
		own_teardown && [[ ! -e $BATS_TEST_TMPDIR.failed ]]
	}
}

common_setup() {
	leave_helpers_untraced
	remember_failures
	cd "$BATS_TEST_TMPDIR" || return
	started=()
}

# Each test starts in an empty directory with a new test device. Each file starts
# with a new vivid too, since files run in any order.
device_setup() {
	common_setup
	((BATS_TEST_NUMBER > 1)) || replug vivid
	reset_evtest
}

common_teardown() {
	for PID in "${started[@]}"; do
		kill -KILL "$PID" 2>/dev/null || continue
		wait "$PID" 2>/dev/null || true
	done
}

device_teardown() {
	local file
	common_teardown
	# shellcheck disable=SC2119 # no options
	[[ -z ${vivid_options-} ]] || reload_vivid
	[[ -e $VIVID_DRIVER/vivid.0 ]] || plug vivid
	[[ ! -e $BATS_TEST_TMPDIR/webcam.log ]] || webcam unplug
	[[ ${BATS_TEST_COMPLETED-} ]] && return
	for file in "$BATS_TEST_TMPDIR"/{{,*.}{out,err},webcam.log}; do
		[[ -f $file ]] || continue
		echo "--- the end of ${file##*/}"
		tail -n 20 "$file" | cut -c -400 | cat -v
	done
}

setup() {
	if [[ $BATS_TEST_DIRNAME == */host ]]; then common_setup; else device_setup; fi
}

teardown() {
	if [[ $BATS_TEST_DIRNAME == */host ]]; then common_teardown; else device_teardown; fi
}

# v4l2ev ARG...: the tool in the foreground, cut short if it hangs.
v4l2ev() {
	timeout -s KILL "$((3 * PATIENCE))" "$V4L2EV" "$@"
}

# v4l2ev_unprivileged ARG...: the tool as a user with no rights or groups.
v4l2ev_unprivileged() {
	# Through a descriptor: that user may be unable to reach the build.
	timeout -s KILL "$((3 * PATIENCE))" \
		setpriv --reuid=65534 --regid=65534 --clear-groups \
		/proc/self/fd/9 "$@" 9<"$V4L2EV"
}

# Lets gst-launch-1.0 see only v4l2src and the core's elements, such as fakesink:
# it loads every plugin that it sees.
prepare_gstreamer() {
	export GST_PLUGIN_SYSTEM_PATH=$BATS_TEST_TMPDIR/gst GST_REGISTRY_FORK=no
	export GST_REGISTRY=$BATS_TEST_TMPDIR/gst.registry
	mkdir "$GST_PLUGIN_SYSTEM_PATH"
	ln -s /usr/lib/*/gstreamer-1.0/libgst{coreelements,video4linux2}.so \
		"$GST_PLUGIN_SYSTEM_PATH"
}

# repetitions FULL QUICK: print how often to repeat something long.
repetitions() {
	if [[ ${V4L2EV_TEST_FULL-} == 1 ]]; then echo "$1"; else echo "$2"; fi
}

#
# Assertions
#

fail() {
	printf '%s\n' "$@" >&2
	: >"$BATS_TEST_TMPDIR.failed"
	return 1
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
	[[ $1 == "$2" ]] || fail 'expected:' "$2" 'got:' "$1"
}

# With nothing to look for, as from an unset variable, any text would do.
require_patterns() {
	local pattern
	for pattern in "${1-}" "${@:2}"; do
		[[ $pattern ]] || fail "${FUNCNAME[1]}: nothing to look for" || return
	done
}

# assert_match TEXT REGEX
assert_match() {
	require_patterns "${@:2}" || return
	[[ $1 =~ $2 ]] || fail 'expected a match for:' "$2" 'got:' "$1"
}

# assert_contains TEXT PART...
assert_contains() {
	local part
	require_patterns "${@:2}" || return
	for part in "${@:2}"; do
		[[ $1 == *"$part"* ]] || fail 'expected to find:' "$part" 'in:' "$1" || return
	done
}

# assert_lacks TEXT PART...
assert_lacks() {
	local part
	require_patterns "${@:2}" || return
	for part in "${@:2}"; do
		[[ $1 != *"$part"* ]] || fail 'did not expect:' "$part" 'in:' "$1" || return
	done
}

# assert_lines FILE EXPECTED...
assert_lines() {
	local IFS=$'\n'
	[[ -e $1 ]] || fail "there is no file $1" || return
	assert_equal "$(<"$1")" "${*:2}"
}

# assert_text FILE EXPECTED...: watch's text, less time, node and sequence.
assert_text() {
	local actual IFS=$'\n'
	actual=$(sed -E 's/^[0-9]+\.[0-9]{9} [^ ]+ (#[0-9]+ )?//' "$1") || return
	assert_equal "$actual" "${*:2}"
}

# assert_json FILE FILTER EXPECTED...: jq's FILTER, applied to each record,
# prints just the EXPECTED lines.
assert_json() {
	local actual IFS=$'\n'
	actual=$(jq -c "$2" "$1") || return
	assert_equal "$actual" "${*:3}"
}

#
# Waiting
#

# wait_for COMMAND...: repeat COMMAND until it succeeds.
wait_for() {
	local deadline=$((SECONDS + PATIENCE))
	until "$@"; do
		((SECONDS < deadline)) || fail "gave up waiting for: $*" || return
		sleep 0.05
	done
}

# file_has FILE TEXT
file_has() {
	[[ $2 && -e $1 && $(<"$1") == *"$2"* ]]
}

# file_has_lines FILE N: at least N.
file_has_lines() {
	[[ -e $1 ]] && (($(wc -l <"$1") >= $2))
}

has_ended() {
	! kill -0 "$1" 2>/dev/null
}

#
# Processes in the background
#

# start COMMAND...: run COMMAND as $PID, writing to the files $OUT and $ERR,
# by default "out" and "err". Teardown ends it if the test does not.
start() {
	[[ -p ${OUT:-out} ]] || : >"${OUT:-out}"
	: >"${ERR:-err}"
	# A shell starts background commands with SIGINT ignored.
	env --default-signal "$@" >"${OUT:-out}" 2>"${ERR:-err}" 3>&- &
	PID=$!
	started+=("$PID")
}

ready_or_ended() {
	file_has "${ERR:-err}" 'v4l2ev: watching' || has_ended "$PID"
}

# start_watch ARG...: start `v4l2ev watch` and wait until it can miss nothing.
start_watch() {
	start "$V4L2EV" watch "$@"
	wait_for ready_or_ended
	file_has "${ERR:-err}" 'v4l2ev: watching' || fail 'watch ended before it was ready'
}

# finish [STATUS]: wait for $PID to end, with STATUS (default 0).
finish() {
	local actual=0 i
	wait_for has_ended "$PID" || return
	wait "$PID" 2>/dev/null || actual=$?
	for i in "${!started[@]}"; do
		[[ ${started[i]} != "$PID" ]] || unset 'started[i]'
	done
	((actual == ${1:-0})) || fail "expected exit status ${1:-0}, got $actual"
}

# stop [SIGNAL]: send SIGNAL (default TERM) to $PID, which must die of it.
stop() {
	kill -"${1:-TERM}" "$PID"
	finish $((128 + $(kill -l "${1:-TERM}")))
}

# Stop $PID in its tracks, until it is sent SIGCONT.
pause() {
	kill -STOP "$PID"
	wait_for threads_are T "$PID"
}

# fill_pipe FIFO: in whole pages, and then the last one byte by byte.
fill_pipe() {
	dd if=/dev/zero of="$1" bs=4096 oflag=nonblock 2>/dev/null || true
	dd if=/dev/zero of="$1" bs=1 oflag=nonblock 2>/dev/null || true
}

#
# Looking at processes
#

# threads_are STATE PID: STATE is a letter, as ps shows it.
threads_are() {
	local file
	for file in /proc/"$2"/task/*/stat; do
		[[ $(<"$file") == *") $1 "* ]] || return
	done
}

has_no_children() {
	! has_ended "$1" && ! pgrep -P "$1" >/dev/null
}

holds_no_node() {
	local held
	held=$(ls -l "/proc/$1/fd") && [[ $held == *' -> '* && $held != *' /dev/v'* ]]
}

is_sanitized() {
	grep -qa '__[at]san_init' "$V4L2EV"
}
