v4l2ev-plot(1)

; SPDX-License-Identifier: MIT

# NAME

v4l2ev-plot - draw a recording as one picture

# SYNOPSIS

*v4l2ev plot* [_OPTION_...] _FILE_

# DESCRIPTION

*plot* draws what *v4l2ev-watch*(1) or *v4l2ev-trace*(1) recorded as one SVG
file, with its own background, no script and no outside font. _FILE_ is anything
that *v4l2ev-replay*(1) reads, or *-* for standard input. The picture goes to
standard output unless that is a terminal.

Time runs from the start of the recording. Each node has a title with its driver
and kernel, and a lane for whatever has events. In a browser, hovering over a
mark shows its line as *replay* prints it.

# OPTIONS

*-e*, *--event* _SPEC_
	Draw only these events; see *v4l2ev*(1). Losses, unplugs and the kernel's
	log are always drawn.

*-x*, *--exclude* _SPEC_
	Leave these events out.

*--start* _DURATION_, *--end* _DURATION_
	Draw only this part, counted from the start of the recording. Each lane
	begins in the state that it had by then, and an open handle, an unplug or
	a lost signal that lasts into the part is drawn even with no event.
	Without *--start*, a wait before the first event is cut short if it is
	longer than all that follows.

*--width* _PIXELS_
	From 400 to 10000; the default is 1200. The lanes decide the height.

*-o*, *--output* _FILE.svg_
	Write the picture to this file. It is SVG whatever its name;
	*rsvg-convert*(1) makes a PNG of it.

*--force*
	Let *-o* overwrite a file, but never the recording itself.

# LANES

A numeric control
	A step line with its values. The lowest and the highest are at the right.

Any other control
	Spans with the value or the menu's label; a button is a mark. A control
	is hatched while it is _inactive_ or _grabbed_. A volatile value then
	drifts with no event, and the line shows only the last one seen.

The signal
	A band with the timings, or hatched in red with the reason for none. A
	reason that does not fit stands below the band. The heading counts the
	losses of signal that begin in the picture.

A stream
	In a trace, a band in its program's colour while the queue streams, with
	the frame rate and, at its end, the totals. A stall is red from the last
	frame until the next, with the side that caused it, and the heading counts
	the stalls. A red tick ends a second that had dropped or damaged frames. A
	program's streams on one queue share a lane unless they overlap.

vsync, frame_sync
	For each event, a stem from the usual interval to its own, so that jitter
	shows. The usual one is the median of the whole recording, whatever part
	is drawn, and of a random sample if there are more than 255. A red flag
	marks a skipped _frame_sequence_, an interval over one and a half times
	the usual, and a timestamp that goes back. The heading counts the skipped
	frames. Stems stop at three times the usual.

	No interval is drawn across a loss, unless _frame_sequence_ shows that no
	frame was among it. Nor is one drawn from one stream to the next: across
	a traced STREAMON or STREAMOFF of the same node, or where _frame_sequence_
	goes back.

Losses, unplugs, kernel warnings
	Red lanes at the top of their node, whose marks cross all its other lanes.
	The heading counts them. A label such as "20 lost" counts the losses
	beneath it. Only *watch --debug* records the kernel's warnings, so any other
	picture says nothing about them.

Other events, and the kernel's log
	Marks.

An initial event sets a lane's state, but makes no lane and no mark. A lane is
empty while its state is not known. A label that has no room is shortened or left
out; failed calls, then the longest waits and intervals, get the room first.

# PROGRAMS

In a trace each program has a lane, a colour and a shape. Processes of one name
that follow each other count as one program: a script that calls *v4l2-ctl* five
times gets one lane, "v4l2-ctl, 5 runs". A process that starts while another of
its name has a handle open gets a lane of its own.

[[ *Drawn as*
:[ *Is*
|  a thin line
:  an open handle; from the fourth on, they share one line
|  a thick line
:  a handle that streams
|  a tick
:  a call
|  a red cross
:  a call that failed
|  a dashed slant
:  an event's wait, from when it was queued to when it was dequeued

A change of a control has the colour and the shape of the program that made it.

# LONG AND ODD INPUT

_FILE_ is read once, in bounded memory. Events that fall in one column of pixels
are drawn as the range of their values, so no spike vanishes; hovering then shows
one line, their number and their range. To keep the file under 1 MiB at the
default width, hovering covers wider stretches where need be, and after that,
with many dense lanes, the columns widen. *--start* and *--end* bring the
detail back.

After 200 lanes the rest is left out, and the picture and standard error say how
much. *-e* chooses what to keep.

Events with no times at all are drawn in order. Joined recordings follow each
other, even if their clocks overlap. With no events, the picture says so.

When a signal ends *plot*, what has been read is drawn, with a note. The heading
also says if a recording is cut short: if it has a *header* and no *end*, or its
last record breaks off.

# EXIT STATUS

0 if a picture was written, and otherwise 2.

# EXAMPLES

See which program keeps changing the exposure:

```
# v4l2ev trace -t 10s -o fight.jsonl /dev/video0
# v4l2ev plot -o fight.svg fight.jsonl
```

Look closer at the frames around the twelfth second, as a PNG for a bug report:

```
$ v4l2ev plot -e frame_sync --start 11.5 --end 12.5 night.jsonl |
	rsvg-convert -o gap.png
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev-trace*(1), *v4l2ev-replay*(1),
*v4l2ev-recording*(5)
