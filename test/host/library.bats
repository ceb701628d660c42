#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The library's outward face: its header, its symbols and its manual page.

bats_require_minimum_version 1.5.0

setup() {
	cd "$BATS_TEST_DIRNAME/../.." || return
	build=${V4L2EV_BUILD:-build}
	strict=(-pedantic-errors -Wall -Wextra -Werror -fsyntax-only -Ilib)
}

# symbols NM-ARGUMENT...: the names that a C program could refer to.
symbols() {
	nm --format=posix "$@" |
		awk '$2 != "A" && NF > 1 { sub(/@.*/, ""); print $1 }' |
		grep -Ex '\w+' | grep -v '^__odr_asan' | sort -u
}

# disturbances LIBRARY: what it uses that prints, exits or handles signals. The
# compiler and glibc put such calls under other names: __printf_chk, _exit.
disturbances() {
	local forbidden=('std(out|err)' 'v?w?printf' puts 'putw?char' perror psignal
		'v?(err|warn)x?' 'error(_at_line)?' 'v?syslog'
		'(quick_)?exit' abort 'assert(_perror)?(_fail)?' raise kill
		'(sysv_|bsd_)?signal' sigaction sigset sigignore)
	local IFS='|'

	symbols --dynamic --undefined-only "$1" |
		grep -iEx "_*(${forbidden[*]})(_chk|_unlocked)?"
}

exported() {
	symbols --dynamic --defined-only "$build/libv4l2ev.so"
}

@test "library: exports exactly what the version script lists" {
	diff <(exported) <(grep -oP 'v4l2ev_\w+(?=;)' lib/libv4l2ev.sym | sort)
	run -0 exported
	[[ $output == *v4l2ev_device_open* ]]
}

@test "library: exports exactly what the header declares" {
	diff <(exported) <(cc -E -P lib/v4l2ev.h |
		grep -oP 'v4l2ev_\w+(?=\()' | sort -u)
}

@test "library: has a soname and resolves all that it uses" {
	run -0 readelf --dynamic "$build/libv4l2ev.so"
	[[ $output == *'soname: [libv4l2ev.so.0]'* ]]
	run -0 ldd -r "$build/libv4l2ev.so"
	[[ $output != *'undefined symbol'* ]]
}

@test "library: the static archive exports the same" {
	diff <(exported) <(symbols --extern-only --defined-only "$build/libv4l2ev.a")
}

@test "library: never prints, exits or handles signals" {
	run -0 symbols --dynamic --undefined-only "$build/libv4l2ev.so"
	[[ $output == *ioctl* ]]
	run -1 disturbances "$build/libv4l2ev.so"
}

@test "library: a library that did would be found out" {
	local call bad=$BATS_TEST_TMPDIR/bad.so

	for call in 'printf("%d", n)' 'fputc(n, stderr)' 'assert(n)' '_exit(n)' \
		'_Exit(n)' 'abort()' 'signal(n, SIG_IGN)'; do
		cc -x c -std=c11 -O2 -D_FORTIFY_SOURCE=2 -shared -fPIC -o "$bad" - <<-END
			$(printf '#include <%s.h>\n' assert signal stdio stdlib unistd)
			void bad(int n) { $call; }
		END
		run -0 disturbances "$bad"
	done
}

@test "library: the header is pedantic C99, C11, C++11 and C++20" {
	local standard

	for standard in c99 c11 c++11 c++20; do
		cc -x "${standard%??}" -std=$standard "${strict[@]}" - \
			<<<$'#include <v4l2ev.h>\n#include <v4l2ev.h>'
	done
}

@test "library: the manual names only functions that exist" {
	run -0 grep -oP 'v4l2ev_\w+(?=\*?\()' man/libv4l2ev.3.scd
	run -0 comm -23 <(sort -u <<<"$output") <(exported)
	[ -z "$output" ]
}
