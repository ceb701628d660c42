#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# plot: what a reader takes from the picture is what the file says.
# shellcheck disable=SC2154 # run sets stderr

load ../helpers
load ../plot

setup() {
	common_setup
	data=$TOP/test/data
}

# at MILLISECONDS KIND [FIELDS]: append a record of video0 to ./in.
at() {
	printf '{"kind":"%s","device":"video0","sec":%d,"nsec":%d%s}\n' \
		"$2" $((100 + $1 / 1000)) $(($1 % 1000 * 1000000)) "${3:+,$3}" >>in
}

# ctrl MILLISECONDS NAME FIELDS, and call MILLISECONDS PID CALL [FIELDS].
ctrl() {
	at "$1" event "\"type\":\"ctrl\",\"name\":\"$2\",$3"
}

call() {
	at "$1" call "\"pid\":$2,\"comm\":\"app\",\"handle\":$2,\"call\":\"$3\"${4:+,$4}"
}

begin() {
	at 0 header '"format":1,"kernel":"6.1.0-test"'
	echo '{"kind":"device","device":"video0","driver":"cam","input":0,"signal":"ok",
		"width":1920,"height":1080,"fps":60,"controls":[
		{"id":1,"name":"gain","ctrl_type":"integer","value":10,"flags":["inactive"]},
		{"id":2,"name":"mode","ctrl_type":"menu","value":0,
		 "menu":[{"index":0,"label":"Auto"},{"index":1,"label":"Manual"}]},
		{"id":3,"name":"mute","ctrl_type":"boolean","value":1},
		{"id":4,"name":"reset","ctrl_type":"button"},
		{"id":5,"name":"hue","ctrl_type":"integer","value":0}]}' >>in
}

controls() {
	begin
	ctrl 0 hue '"initial":true,"value":0'
	ctrl 2000 mode '"value":1'
	ctrl 2000 gain '"flags":[]'
	ctrl 3000 gain '"value":100'
	at 4000 event '"type":"source_change","id":0,"signal":"no_lock"'
	ctrl 5000 reset '"changes":["value"]'
	ctrl 6000 gain '"value":40,"flags":["grabbed"]'
	at 7000 event '"type":"source_change","id":0,"signal":"ok","width":1280,"height":720,"fps":50'
	ctrl 8000 mute '"value":0'
	at 9000 event '"type":"eos"'
	at 10000 end
}

@test "plot: values, spans, shading and the signal are where the data has them" {
	controls
	plot in
	assert_equal "$(lanes)" 'signal: input 0|gain|mode|mute|reset|eos'
	assert_contains "$(texts -)" '9 events in 10.0s|1 signal loss|0s|1s|2s|' '|video0, driver cam, Linux 6.1.0-test|'

	assert_drawn gain 'step s0' '0 2 10 10' '2 3 10 10' '3 3 10 100' '3 6 100 100' \
		'6 6 100 40' '6 10 40 40'
	assert_equal "$(texts gain)" 'gain|10|100|10|100|40|inactive|grabbed|'
	assert_drawn gain inactive '0 2'
	assert_drawn gain grabbed '6 10'
	assert_drawn mode 'span.*' '0 2' '2 10'
	assert_equal "$(texts mode)$(texts mute)" 'mode|Auto|Manual|mute|on|off|'
	assert_drawn mute 'span off' '8 10'
	assert_drawn 'signal: input 0' down '4 7'
	assert_contains "$(texts 'signal: input 0')" '|1920x1080p60|no lock|1280x720p50|'
	assert_drawn reset mark 5
	assert_drawn eos mark 9
}

@test "plot: -e, --start and --end choose, and the state carries into the picture" {
	controls
	plot -e ctrl=gain,source_change --start 5s --end 8s in
	assert_equal "$(lanes)" 'signal: input 0|gain'
	assert_contains "$(texts -)" '2 events in 3.00s|5.0s|'
	assert_drawn gain 'step s0' '5 6 100 100' '6 6 100 40' '6 8 40 40'
	assert_drawn gain inactive
	assert_drawn 'signal: input 0' down '5 7'

	plot --start 1h in
	assert_equal "$(lanes)$(texts -)" 'no events|'
	assert_contains "$(<err)" 'no events that -e, -x, --start and --end let through'
}

@test "plot: ticks are round, in a unit that fits" {
	local options ticks

	at 0 event '"type":"eos"'
	at 1000 event '"type":"eos"'
	while IFS=: read -r options ticks; do
		# shellcheck disable=SC2086 # several words
		plot $options in
		assert_contains "$(texts -)" "|$ticks|"
	done <<-END
		--end 50us:0us|5us|10us
		--end 300ms:0ms|50ms|100ms
		--start 0.9999 --end 1.0001:0.99990s|0.99992s
		--end 3m:0s|15s|30s|45s
		--end 2h:0min|10min|20min
		--end 30h:0h|3h|6h
		--end 1000h:0d|5d|10d
	END
}

@test "plot: a skipped frame and a late one stand out, and a loss is neither" {
	local frame

	for frame in {0..100}; do
		((frame != 70)) || at 2800 lost '"where":"kernel","count":1'
		((frame == 25 || frame == 70)) ||
			at $((frame * 40 + (frame == 50) * 10)) event \
				"\"type\":\"frame_sync\",\"frame_sequence\":$frame"
	done
	for frame in 0 20 40 60 80 1000 1020 1010; do
		at "$frame" event '"type":"vsync"'
	done
	at 4100 end
	plot in
	assert_drawn frame_sync flag 1.04
	assert_contains "$(texts frame_sync)" '|80.0ms, 1 skipped|usually 40.0ms|'
	awk -F '\t' '$1 != "frame_sync" || $2 != "interval" || $5 != $6' seen >odd
	mv odd seen
	assert_drawn frame_sync interval '1.04 1.04 .04 .08' '2.01 2.01 .04 .05' '2.04 2.04 .03 .04'
	assert_drawn vsync flag 1
	assert_contains "$(texts vsync)" '|920ms|' '|-10.0ms|'
}

@test "plot: losses, unplugs and kernel warnings are counted and cross the lanes" {
	begin
	ctrl 1000 hue '"value":5'
	at 2000 lost '"where":"kernel","count":17'
	at 2010 lost '"where":"ring","count":3'
	at 3000 log '"message":"------------[ cut here ]------------"'
	at 3000 log '"message":"WARNING: CPU: 0 at cam.c:7"'
	at 6000 gone
	at 8000 back
	echo '{"kind":"device","device":"video0","controls":[{"id":5,"name":"hue","value":0}]}' >>in
	at 10000 end
	plot -e ctrl=hue in
	assert_equal "$(lanes)" 'kernel warning|unplugged|lost events|hue|kernel log'
	assert_contains "$(texts -)" '|1 kernel warning, 1 unplug, 20 events lost|'
	assert_drawn 'lost events' alarm '2 2.01'
	assert_equal "$(texts 'lost events')" 'lost events|20 lost|'
	assert_drawn 'kernel warning' alarm 3
	assert_contains "$(texts 'kernel warning')" 'WARNING: CPU: 0 at cam.c:7'
	assert_drawn hue 'step s0' '0 1 0 0' '1 1 0 5' '1 6 5 5' '8 10 0 0'
	# The stretch reaches from below its own labels down through the other three.
	assert_drawn unplugged down '6 8 15 134'
}

@test "plot: a trace has handles, streaming, failures, waits and authors" {
	begin
	call 1000 7 open
	call 1500 8 open
	call 2000 7 STREAMON '"queue":"capture"'
	ctrl 3000 hue '"value":90,"pid":7,"comm":"app"'
	call 4000 8 DQEVENT '"type":"ctrl","waited":1000000000'
	ctrl 5000 hue '"value":30,"pid":8,"comm":"app"'
	call 5500 8 STREAMON '"queue":"capture","errno":"EBUSY"'
	call 6000 7 STREAMOFF '"queue":"capture"'
	call 6500 8 DQEVENT '"errno":"ERESTARTSYS"'
	call 7000 7 close
	at 9000 lost '"where":"kernel","hits":40'
	at 10000 end
	plot in
	assert_equal "$(lanes)" 'lost by the trace|hue|app[7]|app[8]'
	assert_contains "$(texts -)" '2 events, 8 calls' '|40 probe hits lost, 1 call failed|'
	assert_drawn 'app[7]' f1 1 2 6 7 '1 7' '2 6'
	assert_drawn 'app[8]' f2 1.5 4 5.5 6.5 '1.5 10'
	assert_drawn 'app[8]' cross 5.5
	assert_drawn 'app[8]' wait '3 4'
	assert_contains "$(texts 'app[8]')" '|STREAMON EBUSY|DQEVENT after 1.00s|'
	assert_drawn hue 'step s1' '3 3 0 90' '3 5 90 90'
	assert_drawn hue 'dot f2' '5 5 30'

	# Each has a shape of its own, which is also beside its name.
	assert_equal "$(sed -n 's/.*"dot \(f.\)" d="M[^m]*/\1 /p' picture.svg | sort -u | cut -d' ' -f2- | uniq | wc -l)" 2

	plot --start 4.2 --end 4.8 in
	assert_drawn 'app[7]' f1 '4.2 4.8' '4.2 4.8'
	plot - < <(grep -v '"call"' in)
	assert_equal "$(lanes)" 'lost by the trace|hue|app, 2 runs'

	plot "$data/two-writers.jsonl"
	assert_match "$(lanes)" '\|recorder\[[0-9]+\]\|monitor\[[0-9]+\]\|v4l2-ctl, 5 runs\|exposured, 4 runs$'
}

# frames FIRST LAST: a vsync every 20 ms between these times.
frames() {
	local time

	for ((time = $1; time <= $2; time += 20)); do
		at "$time" event '"type":"vsync"'
	done
}

@test "plot: the usual interval is that of the whole recording" {
	frames 0 1000
	frames 1500 2000
	plot --start 1.1 --end 1.51 in
	assert_contains "$(texts vsync)" '|500ms|usually 20.0ms|'
	assert_drawn vsync flag 1.5
	assert_drawn vsync interval '1.5 1.5 .02 .06'

	# More than are sampled, and the first of them at another rate.
	awk 'BEGIN { for (i = 0; i < 9000; i++) {
		time += i < 2000 ? 10 : 40
		printf "{\"kind\":\"event\",\"type\":\"vsync\",\"sec\":%d,\"nsec\":%d}\n", time / 1000, time % 1000 * 1e6
	} }' >in
	plot --end 1 in
	assert_contains "$(texts vsync)" '|usually 40.0ms|'
}

@test "plot: no interval is measured across a restart of the stream" {
	frames 0 200
	call 210 7 STREAMOFF
	call 990 7 STREAMON
	frames 1000 1200
	call 1500 8 STREAMON '"errno":"EBUSY"'
	at 1600 call '"call":"STREAMOFF"'
	sed -i '$s/video0/video1/' in
	frames 2000 2200
	plot in
	assert_drawn vsync flag 2
	plot -e vsync in
	assert_drawn vsync flag 2

	# With no calls to go by, the count begins again.
	rm in
	for frame in 0:0 20:1 40:2 1000:0 1020:1 1040:2; do
		at "${frame%:*}" event "\"type\":\"frame_sync\",\"frame_sequence\":${frame#*:}"
	done
	plot in
	assert_drawn frame_sync flag
}

@test "plot: the heading counts skipped frames as the summary does" {
	for frame in 0 1 2 5 6 7 11 12; do
		((frame != 11)) || at 400 lost '"where":"kernel","count":1'
		at $((frame * 40)) event "\"type\":\"frame_sync\",\"frame_sequence\":$frame"
	done
	plot in
	assert_contains "$(v4l2ev replay in 2>&1)" '4 frames skipped'
	assert_contains "$(texts -)" '|1 event lost, 4 frames skipped|'
	assert_drawn frame_sync flag .2 .44
	assert_contains "$(texts frame_sync)" '|120ms, 2 skipped|' '|2 skipped|'
	plot --end 0.3 in
	assert_contains "$(texts -)" '|2 frames skipped|'
}

@test "plot: the longest wait and the longest interval win the room for a label" {
	frames 0 1000
	frames 1040 1040
	frames 1140 1300
	call 2000 7 DQEVENT '"waited":200000'
	call 2100 7 DQEVENT '"waited":6070000'
	call 2100 7 DQEVENT '"waited":100000'
	call 2100 7 S_CTRL
	at 10000 end
	plot in
	assert_equal "$(texts 'app[7]')" 'app[7]|DQEVENT after 6.07ms|'
	assert_contains "$(texts vsync)" '|100ms|'
}

# signal MILLISECONDS STATE
signal() {
	local timings=

	[[ $2 != ok ]] || timings=',"width":1920,"height":1080,"fps":60'
	at "$1" event "\"type\":\"source_change\",\"id\":0,\"signal\":\"$2\"$timings"
}

@test "plot: a loss of signal has words however short it is, and is counted" {
	begin
	signal 2000 no_lock
	signal 2001 ok
	signal 4000 no_signal
	signal 6000 out_of_range
	signal 6500 ok
	signal 9900 no_signal
	signal 9950 ok
	at 10000 end
	plot in
	assert_contains "$(texts -)" '|3 signal losses|'
	assert_equal "$(texts 'signal: input 0' | sed 's/1920x1080p60|//g')" \
		'signal: input 0|no lock|no signal|out of range|no signal|'

	plot --start 4.5 --end 5 in
	assert_drawn 'signal: input 0' down '4.5 5'
	assert_equal "$(texts 'signal: input 0')" 'signal: input 0|no signal|'
	plot --start 7 --end 8 in
	assert_equal "$(lanes)" ''
}

# assert_text_at LANE TEXT FROM TO: it is there once, and begins between these times.
assert_text_at() {
	awk -F '\t' -v lane="$1" -v text="$2" -v from="$3" -v to="$4" '
		$1 == lane && $2 == "text" && $5 == text { print; n++; good = from < $3 && $3 < to }
		END { exit n != 1 || !good }' seen
}

@test "plot: a label steps aside for the ticks within its span" {
	begin
	ctrl 200 mode '"flags":["grabbed"]'
	signal 300 ok
	ctrl 9700 mode '"value":0'
	at 10000 end
	plot in
	assert_text_at 'signal: input 0' 1920x1080p60 0.3 0.4
	assert_text_at mode Auto 0.2 0.3
	assert_text_at mode grabbed 9 9.25
}

@test "plot: a label counts the losses beneath it" {
	local time

	begin
	at 1000 lost '"where":"kernel","count":5000'
	for ((time = 1750; time < 10000; time += 50)); do
		at "$time" lost '"where":"kernel","count":1'
	done
	at 10000 end
	plot in
	assert_text_at 'lost events' '5000 lost' 0.9 1
	assert_equal "$(awk -F '\t' '$1 == "lost events" && $2 == "text" { sum += $5 } END { print sum }' seen)" 5165
}

@test "plot: hovering at a record's time shows its line" {
	controls
	plot in
	v4l2ev replay -q in | grep -v initial | sort >printed
	awk -F '\t' '$2 == "hover" && $3 < $5 - 100 && $5 - 100 < $4 { print $5 }' seen | sort |
		diff printed -
	file_has_lines printed 9
}

# noise EVENTS LANES: a millisecond apart, near 500 but for rare spikes.
noise() {
	awk -v count="$1" -v lanes="$2" -v seed="${V4L2EV_TEST_SEED:-1}" 'BEGIN {
		srand(seed)
		for (i = 0; i < count; i++)
			printf "{\"kind\":\"event\",\"type\":\"ctrl\",\"name\":\"c%d\",\"sec\":%d,\"nsec\":%d,\"value\":%d}\n",
				i % lanes, i / 1000, i % 1000 * 1e6,
				rand() < 0.001 * lanes ? rand() * 1000 : 480 + rand() * 40
	}'
}

# assert_ranges LANE SLACK: within SLACK pixels, the line reaches every value of
# ./in, and goes nowhere else.
assert_ranges() {
	awk -v lane="$1" -v slack="$2" '
		function widen(side, time, value,   x) {
			x = int(time / pixel + 0.5)
			if (!((side, x) in low) || value < low[side, x]) low[side, x] = value
			if (!((side, x) in high) || value > high[side, x]) high[side, x] = value
		}
		function covered(side, x, other,   i, below, above) {
			for (i = x - slack; i <= x + slack; i++)
				if ((other, i) in low) {
					below += low[other, i] <= low[side, x] + 20
					above += high[other, i] >= high[side, x] - 20
				}
			return below && above
		}
		$1 == "pixel" { pixel = $2 }
		$1 == lane && $2 ~ /^step/ && $3 == $4 { widen("drawn", $3, $5); widen("drawn", $3, $6) }
		$1 == lane && $2 ~ /^step/ { widen("drawn", $3, $5) }
		FILENAME == "in" && $6 == "\"" lane "\"" { widen("data", $8 + $10 / 1e9, $12 + 0) }
		END {
			for (key in low) {
				split(key, part, SUBSEP)
				spikes += part[1] == "data" && high[key] > 700
				if (!covered(part[1], part[2], part[1] == "data" ? "drawn" : "data"))
					bad = bad " " part[1] "@" part[2]
			}
			if (bad) print "unmatched:" bad
			exit bad || spikes < 10
		}' FS='\t' seen FS='[:,]' in
}

@test "plot: a dense lane keeps the range of each column, whatever the order" {
	noise 100000 1 >in
	plot in
	assert_ranges c0 2
	assert_equal "$(awk -F '\t' '$2 == "hover" && / in all/ { sum += $5 } END { print sum }' seen)" 100000
	tac in >backwards
	plot --start 0 - < <(head -n 1 in && cat backwards)
	assert_ranges c0 2
}

@test "plot: many dense lanes stay small, and those past 200 are owned up to" {
	local count

	count=$(repetitions 1025000 307500)
	noise "$count" 205 >in
	echo '{"kind":"lost","device":"late","where":"kernel","count":2}' >>in
	plot in
	(($(wc -c <picture.svg) < 1048576))
	assert_equal "$(lanes | tr '|' '\n' | grep -c .)" 201
	assert_contains "$(lanes)" 'lost events|'
	assert_lines err "v4l2ev: left out: 5 lanes, $((count / 41)) records; choose with -e"
	assert_contains "$(texts -)" '|left out: 5 lanes'
	assert_ranges c77 6

	# Labels take the most memory.
	sed 's/"value":\(.\)[0-9]*/&,"label":"item \1"/' in |
		command time -o memory -f %M "$V4L2EV" plot - >picture.svg 2>err
	(($(wc -c <picture.svg) < 1048576))
	is_sanitized || (($(<memory) < 32768))
}

@test "plot: text from the file stays text" {
	local evil='</text><script>&\"]]>\u0001\uffff\u202e'

	at 0 header "\"kernel\":\"$evil\""
	echo "{\"kind\":\"device\",\"device\":\"video0\",\"driver\":\"$evil\"}" >>in
	ctrl 1 s "\"value\":\"x\",\"value_hex\":\"ff78\""
	ctrl 1000 menu "\"value\":1,\"label\":\"$evil$(printf 'é%.0s' {1..400})\""
	at 2000 event "\"type\":\"private+1\",\"name\":\"$evil\""
	at 3000 call "\"call\":\"$evil\",\"comm\":\"$evil\",\"pid\":1,\"errno\":\"$evil\""
	at 9000 log "\"message\":\"BUG: $evil\""
	plot in
	assert_equal "$(grep -aoE '<[a-z!?]+' picture.svg | sort -u | xargs)" \
		'<defs <g <path <pattern <rect <style <svg <text <title'
	assert_contains "$(texts menu)" '</text><script>&"]]>\x01'$'\xef\xbf\xbd''\xe2\x80\xaeéé'
	run -1 grep -aE 'href|@import|url\([^#]' picture.svg
}

@test "plot: no events, one event, no times and joined files make sense" {
	plot /dev/null
	assert_equal "$(texts -)" 'no events|'
	assert_lines err 'v4l2ev: /dev/null has no events'

	ctrl 5000 hue '"value":7'
	plot in
	assert_drawn hue 'step s0' '0 1 7 7'

	printf '{"kind":"event","type":"ctrl","name":"hue","value":%d}\n' 10 30 >in
	plot - <in
	assert_contains "$(texts -)" '2 events, in order: they have no times|'
	assert_drawn hue 'step s0' '1 2 10 10' '2 2 10 30' '2 3 30 30'

	rm in
	controls
	plot - < <(cat in in)
	assert_drawn eos mark 9 19
	assert_drawn gain grabbed '6 10' '16 20'
}

# Records of every kind, with extreme numbers and in no order.
scramble() {
	awk -v seed="$1" '
		function pick(list,   n, item) { n = split(list, item, " "); return item[int(rand() * n) + 1] }
		function number() { return rand() < .8 ? int(rand() * 9) : "\"" pick("9223372036854775807 4294967295 1000000") "\"" }
		BEGIN {
			srand(seed)
			for (i = 0; i < seed * seed * 5; i++) {
				kind = pick("event event event event call call held lost gone back log" (seed % 2 ? " header end" : ""))
				printf "{\"kind\":\"%s\",\"device\":\"video%d\",\"sec\":%s,\"nsec\":%d", kind, rand() * 2,
					seed % 4 ? int(rand() * 9) : pick("0 1 4000000000 9000000000"), rand() * 1e9
				if (kind == "event")
					printf ",\"type\":\"%s\",\"name\":\"n%d\",\"value\":%s,\"flags\":[%s],\"frame_sequence\":%d,\"signal\":\"%s\"",
						pick("ctrl ctrl vsync frame_sync source_change eos"), rand() * 3,
						rand() < .8 ? number() : pick("\"-9223372036854775808\" \"text\" [1,2]"),
						pick("\"inactive\" \"grabbed\" \"slider\""), rand() * 4, pick("ok no_lock unknown")
				if (kind ~ /call|held/)
					printf ",\"pid\":%d,\"comm\":\"c\",\"handle\":%d", rand() * 3, 1 + rand() * 9
				if (kind == "call")
					printf ",\"call\":\"%s\",\"waited\":%s%s", pick("open close STREAMON DQEVENT"), number(),
						rand() < .2 ? ",\"errno\":\"EIO\"" : ""
				if (kind == "lost")
					printf ",\"where\":\"ring\",\"count\":%s", number()
				print kind == "log" ? ",\"message\":\"" pick("BUG:at-some-length x") "\"}" : "}"
			}
		}'
}

@test "plot: labels stay apart and inside, on any file at any width" {
	local seed file

	for seed in {1..12}; do
		scramble "$seed" >"$seed.jsonl"
	done
	for file in "$data"/*.jsonl ./*.jsonl; do
		echo "$file"
		plot --width 400 "$file"
		plot --width 1700 --start 1.5 "$file"
	done
}

@test "plot: the README's picture is current" {
	v4l2ev plot --width 1000 "$data/two-writers.jsonl" | cmp - "$data/two-writers.svg" ||
		fail 'cd test/data && v4l2ev plot --width 1000 --force -o two-writers.svg two-writers.jsonl'
}

@test "plot: -o keeps an existing file unless forced, and trouble leaves it whole" {
	controls
	echo precious >out.svg
	run -2 v4l2ev plot -o out.svg in
	assert_contains "$output" --force
	run -2 v4l2ev plot -o out.svg --force - <<<'{"kind":}'
	assert_lines out.svg precious
	run -0 v4l2ev plot -o out.svg --force in
	assert_equal "$output" ''
	v4l2ev plot in | cmp - out.svg
	run -2 v4l2ev plot -o /dev/full --force in
	assert_contains "$output" 'No space left on device'

	run -2 script -qec "'$V4L2EV' plot in" /dev/null </dev/null
	assert_contains "$output" 'add -o FILE.svg'
}

@test "plot: the picture never replaces its recording" {
	controls
	cp in kept
	ln in hard
	ln -s in soft
	for command in '-o in in' '--force -o in in' '--force -o hard in' '--force -o soft in' \
		'--force -o in - <in' 'in >>in'; do
		run -2 bash -c "'$V4L2EV' plot $command"
		assert_contains "$output" 'is the recording itself'
		cmp in kept
	done
	run -0 v4l2ev plot --force -o /dev/null /dev/null
}

@test "plot: a name that promises another format gets a note" {
	controls
	run -0 v4l2ev plot -o x.png in
	assert_equal "$output" 'v4l2ev: x.png holds SVG, whatever its name; rsvg-convert makes a PNG of it'
	for name in x.SVG ./plain; do
		run -0 v4l2ev plot -o "$name" in
		assert_equal "$output" ''
	done
}

@test "plot: a part with no events is told how long the recording is" {
	controls
	plot --start 101 --end 102 in
	assert_contains "$(<err)" 'it lasts 10.0s, and --start and --end count from its beginning'
	plot -e vsync in
	assert_lines err 'v4l2ev: in has no events that -e, -x, --start and --end let through'
}

@test "plot: a recording that is cut short says so in the picture" {
	local note='|incomplete: the recording is cut short|'

	controls
	plot - < <(head -c -9 in)
	assert_contains "$(texts -)" "$note"
	plot - < <(head -n -1 in)
	assert_contains "$(texts -)" "$note"
	plot - < <(head -n -1 in && cat in)
	assert_contains "$(texts -)" "$note"

	plot - < <(grep '"event"' in | head -c -9)
	assert_contains "$(texts -)" "$note"

	plot - < <(cat in in && printf '\n\n')
	run -1 grep incomplete seen
	plot - < <(grep '"event"' in && echo '{"kind":"future"}')
	run -1 grep incomplete seen
}

@test "plot: progress on a terminal, and a signal draws what has come" {
	mkfifo pipe
	exec 7<>pipe
	start script -qefc "echo \$\$ >pid; exec '$V4L2EV' plot -o out.svg pipe" /dev/null </dev/null
	feed() { echo '{"kind":"event","type":"eos"}' >&7 && file_has out records; }
	wait_for feed
	kill -TERM "$(<pid)"
	finish 143
	assert_contains "$(<out.svg)" 'interrupted before the end' '>eos<'
}

@test "plot: bad usage gets one message" {
	local arguments message

	controls
	while IFS='|' read -r arguments message; do
		# shellcheck disable=SC2086 # several words
		run -2 --separate-stderr v4l2ev plot $arguments
		assert_equal "$output" ''
		assert_contains "$stderr" "$message"
		assert_equal "${#stderr_lines[@]}" 1
	done <<-END
		|no FILE
		in in|one FILE
		missing|missing: cannot open
		--width 10 in|--width
		--start soon in|--start
		--start 2 --end 1 in|--end must be later
		--force in|needs -o
		-e ctrl=gian in|did you mean gain
	END
}

# stream MILLISECONDS HANDLE STATE [FIELDS]
stream() {
	at "$1" stream "\"pid\":7,\"comm\":\"app\",\"handle\":$2,\"queue\":\"capture\",\"state\":\"$3\"${4:+,$4}"
}

@test "plot: a stream's lane shows each stall from its last frame" {
	local lane='capture: app[7]'
	begin
	stream 1000 1 started
	stream 2000 1 running '"frames":30,"fps":30'
	stream 3500 1 stalled '"side":"driver","waited":1000000000'
	stream 5000 1 resumed
	stream 6000 1 running '"frames":18,"dropped":12'
	stream 8500 1 stalled '"side":"program","waited":500000000'
	stream 9000 1 stopped '"frames":75'
	stream 9500 2 started
	at 10000 end

	plot in
	assert_equal "$(lanes)" "$lane"
	assert_drawn "$lane" 'span f1' '1 9' '9.5 10'
	assert_drawn "$lane" stall '2.5 5' '8 9'
	assert_contains "$(texts "$lane")" '|stalled by the driver|stalled by the program|12 dropped|30 fps|'
	assert_contains "$(texts -)" '|2 stalls|'

	plot --start 4 --end 4.5 in
	assert_drawn "$lane" stall '4 4.5'
	assert_contains "$(texts "$lane")" 'stalled by the driver'
	plot -x stream in
	assert_equal "$(lanes)" ''
}

@test "plot: streams that overlap get a lane each" {
	begin
	stream 1000 1 started
	stream 2000 2 started
	stream 3000 1 stopped
	stream 4000 2 stopped
	at 5000 end

	plot in
	assert_equal "$(lanes)" 'capture: app[7]|capture: app[7]'
	assert_drawn 'capture: app[7]' 'span f1' '1 3' '2 4'
}
