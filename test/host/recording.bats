#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The recording format, as replay reads it.
#
# format-1.jsonl joins four runs of watch on the test driver, less a large
# control and most log lines, and has every kind and field of format 1. Files
# like it are out in the world: never change it.

load ../helpers

setup() {
	common_setup
	sample=$TOP/test/data/format-1.jsonl
	# The sample is older than the names of a gadget's requests.
	text=sample.txt
	sed 's/ length=26/& (GET_CUR probe)/' "$TOP/test/data/format-1.txt" >"$text"
	grep -vE '^\{"kind":"(header|device|end)"' "$sample" >stream
}

# replays_as_sample FILE: in both forms, and with no warning.
replays_as_sample() {
	v4l2ev replay -q --json "$1" >actual 2>&1
	diff stream actual
	v4l2ev replay -q "$1" >actual 2>&1
	diff "$text" actual
}

# refused MESSAGE: standard input gets that one line and status 2.
refused() {
	run -2 --separate-stderr v4l2ev replay -q -
	# shellcheck disable=SC2154 # set by run
	assert_equal "$stderr" "v4l2ev: standard input:$1"
}

@test "recording: format 1 is read as it always was" {
	replays_as_sample "$sample"
	v4l2ev replay -q --json stream | diff stream -
}

@test "recording: the manual names every key and kind" {
	local manual word

	manual=$(<"$TOP/man/v4l2ev-recording.5.scd")
	jq -r '.kind, (.. | objects | keys[] | rtrimstr("_hex"))' "$sample" >words
	sed -nE 's/^\s*FIELD\((\w+),.*/\1/p' "$TOP/lib/common/fields.h" >>words
	sort -u -o words words
	file_has_lines words 140
	while read -r word; do
		assert_contains "$manual" "*$word*"
	done <words
}

@test "recording: encodings, layouts and letter case change no field" {
	local file

	jq -S --tab . "$sample" | sed 's/$/ # a comment\r/' >pretty
	iconv -f UTF-8 -t UTF-16 pretty >utf16
	iconv -f UTF-8 -t UTF-16BE "$sample" >utf16be
	tr '\n' '\r' <"$sample" >cr
	tr -d '\n' <"$sample" >one-line
	jq -ac '{kind: "note"}, . + {newer: [{}]}' "$sample" >newer
	sed -E -e 's/"[a-z_]+":|"(kind|type|ctrl_type|device|signal|where|field|speed)":"[^"]*"/\U&/g' \
		-e '/^\{"KIND":"event"/I s/"NAME":"[^"]*"|"(CHANGES|FLAGS)":[^]]*/\U&/g' \
		"$sample" >upper
	file_has upper '"HUE"'

	for file in pretty utf16 utf16be cr one-line newer upper; do
		replays_as_sample "$file"
	done
}

@test "recording: the zeros of a power cut cost only the record they hit" {
	{ head -c -20 "$sample"; head -c 4096 /dev/zero; } >zeros
	run -0 --separate-stderr v4l2ev replay -q zeros
	assert_equal "$output" "$(<"$text")"
	assert_contains "$stderr" "zeros:$(wc -l <"$sample"): warning"
}

@test "recording: damage is placed and named, as text" {
	refused '4: the record is not closed before the next begins' \
		< <(sed '4s/}$//' "$sample")
	assert_equal "$output" ''
	refused '1: the recording has format 2, and this version reads up to 1: use a newer v4l2ev' \
		< <(sed 's/"format":1/"format":2/' "$sample")
	refused '1: expected a JSON object, found byte 0x1f; unpack a compressed file with zcat' \
		< <(gzip <"$sample")
	refused "1: expected a JSON object, found '1'; record with -o or --json, not as text" \
		<"$text"
	refused '1: "type" must be an event type such as "ctrl", not "\xc2\x9b2J"' \
		<<<'{"kind":"event","type":"\u009b2J"}'
}

@test "recording: endless input is refused at a limit" {
	refused '1: a record is larger than 8 MiB' \
		< <(printf '{"kind":"'; tr '\0' x </dev/zero)
	refused '1: a record is nested deeper than 16 levels' \
		< <(printf '{"a":'; yes '[')
	refused '1: a record has more than 100000 objects and arrays' \
		< <(printf '{"a":['; yes ' {},')
	refused '1025: the recording has more than 1024 devices' \
		< <(seq -f '{"kind":"device","device":"video%g"}' inf)
}

@test "recording: a rect that was recorded as its bytes is read as a rect" {
	run -0 v4l2ev replay -q - <<-'END'
		{"kind":"event","type":"ctrl","name":"roi","ctrl_type":"263","data":"f8ffffff1000000080020000e0010000"}
	END
	assert_equal "$output" 'ctrl roi 640x480@-8,16'
	run -2 v4l2ev replay -q - <<<'{"kind":"event","type":"ctrl","name":"roi","value":{"left":1,"width":2,"height":3}}'
	assert_contains "$output" 'must be a rect, with left, top, width and height'
}
