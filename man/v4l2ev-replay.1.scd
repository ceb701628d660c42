v4l2ev-replay(1)

# NAME

v4l2ev-replay - print a recording, or reproduce it on a device

# SYNOPSIS

*v4l2ev replay* [_OPTION_...] _FILE_

*v4l2ev replay* *--to* [_NODE_=]_DEVICE_ [_OPTION_...] _FILE_

*v4l2ev replay* *--to* _DEVICE_ *--shrink* [*--until* _CONDITION_] [*-o* _SMALL_] _FILE_

*v4l2ev replay* *--emit-c* _FILE_

# DESCRIPTION

With *--to*, *replay* repeats a recording's calls or writes on a device, tells
whether the device did as recorded, and puts its settings back. Without, it
prints the recording as *watch* or *trace* did, and needs no device.

## Reporting a bug

Trace the program that meets the bug, shrink the trace to the calls that matter,
and make a C program and a picture of those:

```
sudo v4l2ev trace /dev/video0 -o bug.jsonl -- PROGRAM
sudo v4l2ev replay --to /dev/video0 --stream --shrink -o small.jsonl bug.jsonl
v4l2ev replay --emit-c small.jsonl >repro.c
v4l2ev plot -o bug.svg small.jsonl
cc repro.c && ./a.out /dev/video0
```

Send _repro.c_ and _bug.svg_: the maintainer needs only a compiler. *--shrink* says
which symptom it kept, and *--until* names another:

```
v4l2ev: keeping S_FMT: EBUSY (bug.jsonl:212); 214 steps -> 4 in 37 runs
```

The files name the kernel, the driver, the programs and controls' values, and
have no frame and no command line. For a program that is running already, leave
out *-- PROGRAM* and end the trace with Ctrl-C.

Without root, record with *v4l2ev watch -o bug.jsonl* and shrink with *--until*.
That holds the effects alone, so say which input, format and stream were used.

## Reproducing a report

Read the file, see what it would change, and run it on your own device:

```
v4l2ev replay bug.jsonl
v4l2ev replay --to /dev/video2 --dry-run bug.jsonl
v4l2ev replay --to /dev/video2 --stream bug.jsonl
```

Status 0 means that the device did as in the report. Status 1 comes with a
kernel warning, or with the first difference: its line, its time since the first
call or event, and both sides.

```
v4l2ev: bug.jsonl:7: video2 differs at 0.412 s: expected ctrl gain
flags=inactive,volatile, got nothing
```

The kernel need not be the reporter's. Give *--to /dev/media0* for a pipeline of
several nodes, *--loop 100* for a race, and *--bare* for a bug that goes away
when the device is queried between the calls.

## Bisecting a driver

Record on a good kernel with *v4l2ev trace -o /tmp/good.jsonl*, and let
*git bisect run* call a script like this one. Status 1 marks a commit as bad;
125 skips one that cannot be judged.

```
#!/bin/sh
driver=drivers/media/test-drivers/vivid
make M=$driver modules || exit 125
rmmod vivid
insmod $driver/vivid.ko || exit 125

v4l2ev replay --to /dev/video0 --stream --speed max /tmp/good.jsonl
status=$?
[ $status -eq 2 ] && exit 125
exit $status
```

If the recording shows the bug instead, a reproduction is the bad outcome: end
the script with *[ $status -eq 1 ]* in place of the last line.

# FILE

_FILE_ is a recording from *watch -o* or *trace -o*, their *--json* output, or a
scenario that you typed; *-* is standard input.
*v4l2ev-recording*(5) describes it. A last line that is cut short gives a
warning. Other damage gives the file, the line and the cause. A Markdown fence
round the records, and *>* quoting before them, are passed over.

Printing takes no more memory for a longer file. With *--to*, the whole file is
held in memory, at about 2.5 KiB a record, and so it is with *--emit-c*; record
with *--keep* to bound that. A pipe is then read to its end first, into *TMPDIR*
or _/tmp_, or into memory if *replay* cannot write there.

# OPTIONS

*-e*, *--event* _SPEC_
	Only these events; see *v4l2ev*(1). For its effect with *--to*, see *What is
	compared*.

*-x*, *--exclude* _SPEC_
	Leave these out.

*--speed* _X_|*max*
	Run at _X_ times the recorded pace, from the first event on. The default is
	*max*, or 1 with *--to*.

*--json*, *--format* _TEMPLATE_, *--time* _CLOCK_, *--color* _WHEN_, *--exec* _SHELL-COMMAND_
	As in *v4l2ev-watch*(1).

*-n*, *--count* _N_, *--until* _NAME_=_VALUE_, *-t*, *--timeout* _D_
	Stop as *watch* would have. _D_ is recorded time, whatever the speed. Not
	with *--to*, but for *--until* with *--shrink*.

*-q*, *--quiet*
	No summary, progress line or word of success.

## What a slower program would get

*--drain-every* _D_
	Pass the events through queues that follow the kernel's rules, and empty
	them every _D_ of recorded time.

*--depth* _N_
	With *--drain-every*, each subscription's queue holds _N_ events. The default
	is 1, which is what the kernel gives controls and source changes.

A full queue drops its oldest event and merges *changes* into the next.
*sequence*, *pending* and the previous values are worked out anew. The *lost*
records count both what the queues drop and what the recording had lost. Events
of more than 8,192 subscriptions between two drains are refused.

## Reproducing

*--to*, *-d*, *--device* [_NODE_=]_DEVICE_
	Reproduce the file on _DEVICE_. If it has several nodes, say which one goes
	where, as in *--to video0=/dev/video2*, once for each; the others are left
	out. If _DEVICE_ is a media device, each recorded node goes to the entity of
	the same name.

*--loop* _N_
	Do so _N_ times, each from the starting values, and stop at the first
	difference.

*--dry-run*
	Change nothing, and list the writes as events: first the starting values
	that differ, marked as initial. Side effects cannot be foreseen, so a real
	run can need fewer writes or, after a change of input, other starting
	values. A file's calls are listed as they are.

*--force*
	Accept a device whose driver is not the recorded one, a trace that lost
	records, and a subscription to *uvc_setup*. Pass over a call whose arguments
	were cut short.

*--stream*
	Let STREAMON, STREAMOFF and *read* capture for real; see *REPLAYING CALLS*.

*--bare*
	Make a file's calls and nothing between them: no query and no dequeue of
	*replay*'s own. Events are then neither printed nor compared, but for those
	that the file's own DQEVENT gives. The calls' results and the kernel's log are
	judged as ever. Settings are saved before the first call, on each input that
	the file sets something on, and restored after the last. That also undoes what
	another program has changed meanwhile.

*--no-restore*
	Leave the device as the replay left it. This also allows a write to a
	control that cannot be read.

*--debug* _BITS_
	Set dev_debug meanwhile and print the node's kernel log lines among the
	events; see *v4l2ev-debug*(1).

## Reporting

*--shrink*
	With *--to*, find the fewest steps that bring the symptom; see *SHRINKING*.

*-o*, *--output* _SMALL_
	Record them in _SMALL_, in place of standard output. *--force* overwrites a
	file that exists.

*--emit-c*
	Print _FILE_ as a C program; see *THE C PROGRAM*.

# REPRODUCING

The whole file is checked before the first write. Then *replay* saves the
device's settings, selects the recorded input, and sets a trace's starting
formats and the starting values. It writes on one handle, at the recorded
times, and watches on another; on a mem2mem node, whose controls belong to a
handle, these are the same. After each write it waits for a motor to arrive,
reads all events and asks about the signal, so neither the speed nor a slow
camera changes the result.

After the last event it goes on watching until the time of the *end* record. At
*--speed max* it stops once no event has come for 250 ms, or after 2 s.

Where the kernel's log can be read, a new WARNING, BUG or Oops fails the replay
and is quoted. If the kernel crashes in one of *replay*'s own calls, nothing is
put back.

## What is put back

Afterwards, also when a closed pipe or any signal but SIGKILL and those of a crash
ends it, *replay* undoes what it changed, side effects included: controls, the
input and output, the standard, timings, the audio input and output, capture,
output, sliced VBI and pad formats, crop and compose rectangles, and the frame
rate. It does so for each input that it has changed something on. If one cannot
be selected again, it says so and puts back the rest.

- What another program sets meanwhile stays, as does its choice of input.
- A manual value goes back while its automatic mode is off, and then the mode.
  What the device sets in an automatic mode stays, unless the replay turned that
  mode on.
- A motor is given 10 s for each move, with a line on a terminal meanwhile. Only
  a second signal cuts that short. Another program's move is waited for if the
  camera refuses a write during it; otherwise it cannot be seen, and the motor
  goes back to where it read at the start.
- A file that writes a control which cannot be read at present is refused,
  unless *--no-restore* is given. A button's action and a write-only control
  cannot be undone, and are written all the same.

## What is written

Controls are matched by id, or by name where there is no id. A value is written
if its control is writable and the device does not hold it already. A button is
pressed each time, and so is a value written again where the recording has it
again, as it can from uvcvideo. Pan and tilt, or red and blue balance, go in one
call if they were recorded together. A typed value can be a menu's label.

A *polled* value is neither written nor expected, and further events of its
control are no difference.

Everything else must follow by itself: read-only values, flags, ranges and the
values they clamp, source changes, and the side effects of a write.

A starting value never lifts *privacy*, and is not set for a control that cannot
be read, nor for *privacy*, a motor or autofocus unless the events write that
control too. *replay* says where such a value differs, and goes on.

## What is compared

A control's value, flags, range and dimensions are each compared where the event
reports a change in them. Other events are compared by their payload. Times,
sequence numbers, frame numbers, labels and previous values are not compared.

A recording
	Each subscription must give the same events in the same order, and no
	others.

A typed file, or one without a header
	Only the given fields of the given events count. It is enough that a
	control is in the given state.

Where events were lost or merged
	The resulting state counts, once no event has come for 100 ms.

An effect can come before or after its cause. It is missing when two more writes
and 100 ms of recorded time have passed, or the file has ended, and one more
second of real time has not brought it.

A file can begin or end amid the events of one write, as with *--keep* or *-n*.
If its sequence numbers or *pending* show that, further effects of the first or
the last write are no difference, unless the totals in its *end* record show
that events were deleted.

Controls that were set in one call are written one by one, so a source change
too many is tolerated among writes less than 5 ms apart.

A value that the device chooses is neither written nor compared: that of a
volatile control, or of one such as exposure, gain, white balance or focus while
its automatic mode makes it inactive. When that mode is switched off, the control
keeps what the device chose last, so that value is passed over too. It counts
only if the control is not volatile and the value was recorded after the switch.

It is no difference if the device reports a value that it held already, or a
motor reports places besides the recorded ones.

*vsync*, *frame_sync*, *motion_det*, and private events whose subscription
disturbs the device, count only if *-e* names them. More of the first three than
were recorded is no difference. Without *--stream* and a trace, another program
has to stream.

With *-e*, only the named events are compared. If it names controls, only those
are written, apart from the starting values.

## On another kernel

What the V4L2 core adds by itself is no difference: the flag
*has_which_min_max*, and how many buffers it grants beyond those asked for. What
the driver does differently is one. A control that only the recording or only the
device has is named and not compared; it is an error only if the file writes it.

From Linux 6.18 on, uvcvideo does not report a motor's arrival once its writer
has closed the node. An older trace of such a program differs there, and *replay*
names the *-x* that leaves that event out. The motor is still moved and put back.

## What cannot be replayed

Switching the input has no event of its own, so a switch in mid-recording is not
in the file and cannot be replayed: its effects show as a difference. The same
goes for setting a format or timings, streaming, and pulling a cable. A trace has
all but the cable.

A replay ends where the recorded device went away.

# REPLAYING CALLS

If the file has *call* records, as one from *v4l2ev-trace*(1) does, they are made
in order and at their times, each on a handle that stands for the recorded one,
and are printed among the events. Starting values, restoring and the quiet time
are as above. *-e* narrows the events that are compared, and not the calls.

Only the calls whose arguments *v4l2ev-recording*(5) lists are made, with *open*
and *close*, whether they succeeded or failed. Others are passed over, and so is
one that a signal interrupted or that the kernel refused before reading its
arguments. A value that such a call has set is written as for a recording of
*watch*; nothing else is inferred from events.

A string or an array that a call's record lacks is taken from the event that
follows. Any other call whose arguments were cut short, or a trace that lost
records, is refused before the first change. A trace that only *missed* a probe
may lack an event, so there one too many is no difference, and a warning says so.

A file with STREAMON, STREAMOFF or *read* needs *--stream*. *replay* then passes
the buffers round by itself, always with MMAP, and discards the frames. A stream
that was running when the trace began is started before the first call. Output
and codec queues need the frames' data, which a trace does not hold, and are
refused.

In a file without REQBUFS, buffers are allocated at STREAMON. After STREAMOFF
they are freed before the first other call that did not fail with EBUSY.

## How calls are judged

- Each call must succeed, or fail with the recorded *errno*. Where it has
  *granted*, the driver must give the same answer.
- Each subscription must give the recorded events in their order, and no others.
  Where one call raises several for one subscription, the kernel lets a reader
  see only the last, so that one and their number are compared. An event is
  missing one second after its time, or ten if it is a motor's.
- A DQEVENT must give the recorded type, id and sequence number. That is all
  that is compared of an event for one handle alone, such as a codec's.

A DQEVENT is made but not judged where its handle's queue cannot be the same as
in the recording:

- The handle was open before the trace began.
- It subscribed to frame events.
- It read in the middle of another program's call.
- The device reports values that it chose by itself.

As with a recording of *watch*, values that the device chooses, frame events and
a motor's further reports are not compared. Nor is a read-only value that changes
by itself once a stream has started. If a control's flags differed from the
recorded ones at the start, the event that makes them equal is no difference.

*stream* records are not compared: frame counts and stalls depend on the machine.

Calls can be typed, with the fields of *v4l2ev-recording*(5), and mixed with the
events that must follow. Those with no *handle* share one.

# SHRINKING

*--shrink* replays parts of a trace or of a recording of *watch*, until leaving
out any one step loses the symptom. A step is a call, a write or a starting
value. The symptom is something that happens, and is the first of:

. An event or a call that meets *--until*, as in *--until signal=no_lock*,
  *--until hue=7* or *--until errno=EPIPE*.
. A kernel warning, if the whole file raises one and the kernel's log can be
  read. Another is the same if its function and line are.
. The file's last failed call, which must itself fail with the same *errno*. That
  a call had no event or frame to take is no failure.

Nothing else is compared. Each run starts from the device as it was found. Whole
programs and handles are left out first, then halves, then single steps, and the
waits that do not matter are dropped. With 3 steps that matter, 500 take fewer
than 80 runs and 5,000 fewer than 130. For a race, *--loop* _N_ gives each
candidate _N_ tries. A terminal shows the progress.

_SMALL_ is a recording of the last run that had the symptom, so it replays with
status 0, or with the warning. It is replaced whole after each such run: Ctrl-C,
an unplug or a crash of the kernel leaves the best so far. It watches only what
had events. Besides the starting values that are needed, it has the input, a
trace's formats, the values of the controls that had events, and any other
number that was not at its default, since no run was made without them.

A warning that the kernel gives once is re-armed before each run and at the end,
through _/sys/kernel/debug/clear_warn_once_. If a warning does not come a second
time, *replay* says so and ends with status 2; _SMALL_ then has the first run.

# THE C PROGRAM

*--emit-c* needs no device. It prints one file that needs only libc and the
kernel's headers, for 32 or 64 bits. The file is yours, under no licence of ours.
A comment at its head names the kernel, the driver and the symptom, and *main()*
has the steps:

```
OPEN(h1, NODE1, 0); /* ffmpeg */
CALL(h1, VIDIOC_S_INPUT, EBUSY, &(__u32){ 1 });
```

The program takes the path of each node as an argument. It sets the starting
values, and prints each call with its result and each event that the file
expects. It exits with 0 if all went as recorded, with 1 if not or if the kernel
logged a warning, and with 2 if it could not run. *It restores nothing*, captures
for real, and accepts any driver.

Calls and their events are judged as by *--to*. For a recording of *watch*, each
recorded state must be reached, and an event too many is no difference. *-e*,
*-x*, *--force* and *--bare* act as with *--to*, and *--speed* scales the waits.

Refused, with their line, are what *--to* refuses in a file, a private event
without its *data*, and text or an array for a control that no *device* record
describes.

# EXIT STATUS

0
	Printed, reproduced or shrunk.

1
	The device did something else, which includes refusing a write, or the
	kernel logged a fault. With *--shrink*: the whole file does not bring the
	symptom, and nothing is written. Without *--to*: *-n* or *--until* was not met.

2
	Bad usage or a bad file; the device cannot be opened, has another driver,
	lacks a control or the input, or could not be saved or restored; there is
	nothing to compare.

3
	The device went away. Without *--to*: the recording ends with all its nodes
	gone.

# EXAMPLES

What a program that looks at its events ten times a second would see:

```
v4l2ev replay --drain-every 100ms bug.jsonl
```

A typed scenario: on vivid's HDMI input, this mode must take the signal away.

```
v4l2ev replay --to /dev/video0 - <<EOF
{"kind":"call","call":"S_INPUT","index":3}
{"kind":"call","call":"S_CTRL","controls":[{"name":"dv_timings_signal_mode","value":1}]}
{"kind":"event","type":"source_change","signal":"no_signal"}
EOF
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev-trace*(1), *v4l2ev-recording*(5),
*v4l2ev*(7),
*git-bisect*(1)
