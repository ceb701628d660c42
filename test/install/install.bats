#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Leaves two prefixes under $installed, which the tests in device/ then use.

bats_require_minimum_version 1.5.0

setup() {
	top=$BATS_TEST_DIRNAME/../..
	installed=${V4L2EV_BUILD:?}/installed
	# Nothing may come from the make that started these tests.
	unset MAKEFLAGS MAKELEVEL BUILD SANITIZE CFLAGS WERROR
	export MAKEFLAGS="-s -j$(($(nproc)))"
	cd "$BATS_TEST_TMPDIR" || return
}

files_in() {
	find "$1" ! -type d -printf '%P\n' | sort
}

# expected_files SOURCE LIBDIR
expected_files() {
	local page

	{
		printf '%s\n' bin/v4l2ev include/v4l2ev.h \
			"$2"/{libv4l2ev.{a,so,so.0,so."$(version)"},pkgconfig/libv4l2ev.pc} \
			share/{bash-completion/completions/v4l2ev,zsh/site-functions/_v4l2ev} \
			share/fish/vendor_completions.d/v4l2ev.fish
		grep -oP 'v4l2ev_\w+(?=;)' "$1/lib/libv4l2ev.sym" | sed 's|.*|share/man/man3/&.3|'
		for page in "$1"/man/*.scd; do
			page=$(basename "$page" .scd)
			echo "share/man/man${page##*.}/$page"
		done
	} | sort
}

version() {
	sed -n 's/^VERSION := //p' "$top/Makefile"
}

# example PREFIX: the program in the manual, as a reader would copy it.
example() {
	MANWIDTH=120 man -M "$1/share/man" 3 libv4l2ev |
		sed -n '/#include <errno.h>/,/^SEE ALSO/{/^SEE ALSO/!p}'
}

@test "install: from the tarball, without git" {
	local name

	name=v4l2ev-$(version)
	make -C "$top" dist BUILD="$PWD"
	tar -xf "$name.tar.gz"
	install -D /bin/false path/git
	PATH=$PWD/path:$PATH make -C "$name" install PREFIX="$installed/tarball"
	diff <(expected_files "$name" lib) <(files_in "$installed/tarball")
	rm -r "$name"

	run -0 "$installed/tarball/bin/v4l2ev" --version
	[ "${lines[0]}" = "v4l2ev $(version)" ]
}

@test "install: from a clone, as a packager would; uninstall leaves nothing" {
	local prefix=$installed/clone stage="$PWD/the stage" file
	local places=(DESTDIR="$stage" PREFIX="$prefix" LIBDIR="$prefix/lib64")
	local flags=(CC="$PWD/cc" CFLAGS='-Os -g -flto' 'LDFLAGS=-Wl,--build-id=0xfeedface')

	install /dev/stdin cc <<<$'#!/bin/sh\nexec gcc -fno-plt "$@"'
	git clone -q "$top" source
	make -C source install "${places[@]}" "${flags[@]}"
	[ ! -e "$prefix" ]
	diff <(expected_files source lib64) <(files_in "$stage$prefix")
	[ -z "$(git -C source status --porcelain)" ]
	run -1 grep -rlF "$stage" "$stage"

	for file in bin/v4l2ev lib64/libv4l2ev.so; do
		readelf --notes "$stage$prefix/$file" | grep 'Build ID: feedface'
		grep -aE -e '-Os\b' "$stage$prefix/$file" | grep -aq -e -fno-plt
	done

	cp -a "$stage$prefix" "$prefix"
	make -C source uninstall "${places[@]}"
	[ -z "$(files_in "$stage")" ]
	rm -rf source
}

@test "install: the manual's example compiles through pkg-config" {
	local prefix flags

	for prefix in "$installed"/{tarball,clone}; do
		example "$prefix" >example.c
		PKG_CONFIG_PATH=$(echo "$prefix"/lib*/pkgconfig)
		export PKG_CONFIG_PATH
		[ "$(pkg-config --modversion libv4l2ev)" = "$(version)" ]

		read -ra flags < <(pkg-config --cflags --libs libv4l2ev)
		cc -Wall -Wextra -Werror -o "$prefix/example" example.c "${flags[@]}"
		readelf --dynamic "$prefix/example" | grep -F '[libv4l2ev.so.0]'

		read -ra flags < <(pkg-config --static --cflags --libs libv4l2ev)
		cc -o "$prefix/example-static" example.c \
			"${flags[@]/#-lv4l2ev/-l:libv4l2ev.a}"
	done
}

@test "install: C++ links to the library" {
	c++ -x c++ -I"$installed/tarball/include" - -L"$installed/tarball/lib" -lv4l2ev <<-'END'
		#include <cstdio>
		#include <v4l2ev.h>
		int main() { std::puts(v4l2ev_version()); }
	END
	[ "$(LD_LIBRARY_PATH=$installed/tarball/lib ./a.out)" = "$(version)" ]
}
