#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# --help, the manual and the completions must name the same things.

bats_require_minimum_version 1.5.0

setup() {
	cd "$BATS_TEST_DIRNAME/../.." || return
	PATH=${V4L2EV_BUILD:-$PWD/build}:$PATH
	mapfile -t COMMANDS < <(v4l2ev --help | grep -oP '^  \K[a-z]+(?=  )')
	((${#COMMANDS[@]} >= 5))
}

# Of the options on standard input, all but those that every command has.
own_options() {
	grep -oE -e '(^|[ ,*])--?[a-zA-Z][a-z-]*' | tr -d ' ,*' |
		grep -vxE -e '--(help|usage|version)|-[hV]' | sort -u
}

in_help() {
	v4l2ev "$1" --help | grep -oE '^ {2,6}(-., )?--[a-z-]+' | own_options
}

# An option's entry starts a paragraph with its names in bold.
in_manual() {
	grep -B1 $'^\t' "man/v4l2ev-$1.1.scd" | grep '^\*-' | own_options
}

# offers SHELL: the lines to type come from standard input, each with a tab and
# what it must offer.
offers() {
	local table typed

	table=$(cat)
	mapfile -t typed < <(cut -f1 <<<"$table")
	diff <(cut -f2 <<<"$table") <(timeout 120 test/complete "$1" "${typed[@]}")
}

completes() {
	local command

	for command in "${COMMANDS[@]}"; do
		echo "options of $command"
		diff <(in_help "$command") \
			<(timeout 120 test/complete "$1" "v4l2ev $command -" | own_options)
	done

	offers "$1" <<-END
		v4l2ev 	$(printf '%s\n' "${COMMANDS[@]}" help | sort | xargs)
		v4l2ev help li	list
		v4l2ev trace -x st	stream
		v4l2ev watch --time 	delta mono relative wall
		v4l2ev watch --color=a	--color=always --color=auto
		v4l2ev watch -n 	
		v4l2ev watch -e ctrl=hue,vs	ctrl=hue,vsync
		v4l2ev watch --until signal=no	signal=no_lock signal=no_signal
		v4l2ev watch -o LICEN	LICENSE
		v4l2ev watch -e ctrl=hue -- sha384su	sha384sum
		v4l2ev watch /nowhere -e ctrl=br	
		v4l2ev replay LICEN	LICENSE
		v4l2ev debug 0 ioctl,no-p	ioctl,no-poll
		v4l2ev debug --all st	streaming
	END

	run -0 timeout 120 test/complete "$1" 'v4l2ev stress --check '
	diff <(tr ' ' '\n' <<<"$output" | sort) <(v4l2ev stress --list | cut -d' ' -f1 | sort)

	run -0 timeout 120 test/complete "$1" 'v4l2ev watch -e '
	diff <(tr ' ' '\n' <<<"${output//=/}" | sort -u) <({ event_types && printf '%s\n' gone back; } | sort -u)
}

event_types() {
	grep -oP '\w, "\K\w+(?=", [N"])' lib/decode/type.c
}

@test "options: each command's page describes what its --help lists" {
	local command

	for command in "${COMMANDS[@]}"; do
		echo "options of $command"
		[[ $(in_help "$command") == *--* ]]
		diff <(in_help "$command") <(in_manual "$command")
	done
}

@test "options: -h and help are --help, and the bare name leads with list, watch and trace" {
	local command

	for command in '' "${COMMANDS[@]}"; do
		echo "help of $command"
		diff <(v4l2ev ${command:+"$command"} --help) <(v4l2ev ${command:+"$command"} -h)
		diff <(v4l2ev ${command:+"$command"} --help) <(v4l2ev help ${command:+"$command"})
	done
	run -2 v4l2ev help nothing
	run -2 v4l2ev
	[ "$(grep -oP '^  \K[a-z]+' <<<"$output" | head -n 3 | xargs)" = 'list watch trace' ]
}

@test "options: -d goes with DEVICE, and -x with -e" {
	local command

	for command in "${COMMANDS[@]}"; do
		echo "options of $command"
		run -0 v4l2ev "$command" --help
		[[ $output != *DEVICE* || $output == *' -d, '* ]]
		[[ $output != *' -e, '* || $output == *' -x, '* ]]
	done
}

@test "options: the manual formats without a warning" {
	local page

	for page in man/*.scd; do
		page=${V4L2EV_BUILD:-build}/${page%.scd}
		# Or groff 1.23 warns of each table where man runs tbl only on demand.
		[[ $(head -n 1 "$page") == "'\\\" t" ]] || echo "$page does not ask for tbl"
		{ MANROFFSEQ='' MANWIDTH=80 man --warnings=w -l "$page" >/dev/null || echo failed; } 2>&1
	done | diff /dev/null -
}

@test "completion: bash offers commands, options and values" {
	completes bash
}

@test "completion: zsh offers commands, options and values" {
	completes zsh
}

@test "completion: fish offers commands, options and values" {
	completes fish
}
