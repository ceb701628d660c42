v4l2ev-replay(1)

# NAME

v4l2ev-replay - print a recording, or reproduce it on a device

# SYNOPSIS

*v4l2ev replay* [_OPTION_...] _FILE_

*v4l2ev replay* *--to* [_NODE_=]_DEVICE_ [_OPTION_...] _FILE_

# DESCRIPTION

_FILE_ is a recording from *v4l2ev watch -o*, the output of
*v4l2ev watch --json*, or a scenario that you typed; *-* is standard input.
*v4l2ev-recording*(5) describes it. A last line that is cut short gives a
warning. Other damage gives the file, the line and the cause. A Markdown fence
round the records, and *>* quoting before them, are passed over.

By itself, *replay* prints the file as *watch* printed it. It needs no device,
and its memory does not grow with the file.

With *--to*, it repeats the recorded writes on a device, prints the events that
follow, and tells whether they are the recorded ones. It reads a pipe to its end
first, into *TMPDIR* or _/tmp_, or into memory if it cannot write there.

# OPTIONS

*-e*, *--event* _SPEC_
	Only these events; see *v4l2ev-watch*(1). For its effect with *--to*, see
	*What is compared*.

*--speed* _X_|*max*
	Run at _X_ times the recorded pace, from the first event on. The default is
	*max*, or 1 with *--to*.

*--json*, *--format* _TEMPLATE_, *--time* _CLOCK_, *--color* _WHEN_, *--exec* _SHELL-COMMAND_
	As in *v4l2ev-watch*(1).

*-n*, *--count* _N_, *--until* _NAME_=_VALUE_, *-t*, *--timeout* _D_
	Stop as *watch* would have. _D_ is recorded time, whatever the speed. Not
	with *--to*.

*-q*, *--quiet*
	No summary, progress line or word of success.

## What a slower program would get

*--drain-every* _D_
	Pass the events through queues that follow the kernel's rules, and empty
	them every _D_ of recorded time.

*--depth* _N_
	Each subscription's queue holds _N_ events. The default is 1, which is what
	the kernel gives controls and source changes.

A full queue drops its oldest event and merges *changes* into the next.
*sequence*, *pending* and the previous values are worked out anew. The *lost*
records count both what the queues drop and what the recording had lost.

## Reproducing

*--to* [_NODE_=]_DEVICE_
	Reproduce the file on _DEVICE_. If it has several nodes, say which one goes
	where, as in *--to video0=/dev/video2*, once for each; the others are left
	out.

*--loop* _N_
	Do so _N_ times, each from the starting values, and stop at the first
	difference.

*--dry-run*
	Change nothing, and list the writes as events: first the starting values
	that differ, marked as initial. Side effects cannot be foreseen, so a real
	run can need fewer writes or, after a change of input, other starting
	values.

*--force*
	Accept a device whose driver is not the recorded one.

*--no-restore*
	Leave the device as the replay left it. This also allows a write to a
	control that cannot be read.

*--debug* _BITS_
	Set dev_debug meanwhile and print the node's kernel log lines among the
	events; see *v4l2ev-debug*(1).

# REPRODUCING

The whole file is checked before the first write. Then *replay* saves the
device's settings, selects the recorded input and sets the starting values. It
writes on one handle, at the recorded times, and watches on another; on a
mem2mem node, whose controls belong to a handle, these are the same. After each
write it waits for a motor to arrive, reads all events and asks about the
signal, so neither the speed nor a slow camera changes the result.

After the last event it goes on watching until the time of the *end* record. At
*--speed max* it stops once no event has come for 250 ms, or after 2 s.

Where the kernel's log can be read, a new WARNING, BUG or Oops fails the replay
and is quoted. If the kernel crashes in one of *replay*'s own calls, nothing is
put back.

## What is put back

Afterwards, and on SIGINT, SIGTERM, SIGHUP or a closed pipe, *replay* undoes what
it changed, side effects included: controls, the input and output, the standard,
timings, the audio input and output, capture, output, sliced VBI and pad
formats, crop and compose rectangles, and the frame rate. It does so for each
input that it has changed something on.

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
volatile control, or of an inactive one that has a standard automatic mode, such
as exposure, gain, white balance or focus. Nor is the value that it has on
leaving that mode, unless it is not volatile and is recorded after the mode.

It is no difference if the device reports a value that it held already, or a
motor reports places besides the recorded ones.

*vsync*, *frame_sync*, *motion_det*, and private events whose subscription
disturbs the device, count only if *-e* names them. More of the first three than
were recorded is no difference. *replay* does not stream, so another program has
to.

With *-e*, only the named events are compared. If it names controls, only those
are written, apart from the starting values.

## What cannot be replayed

Switching the input has no event of its own, so a switch in mid-recording is not
in the file and cannot be replayed: its effects show as a difference. The same
goes for setting a format or timings, streaming, and pulling a cable. Do those
yourself while the replay runs, or record after them.

A replay ends where the recorded device went away.

# EXIT STATUS

0
	Printed, or reproduced.

1
	The device did something else, which includes refusing a write, or the
	kernel logged a fault. Without *--to*: *-n* or *--until* was not met.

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
v4l2-ctl -i 3
v4l2ev replay --to /dev/video0 - <<EOF
{"kind":"event","type":"ctrl","name":"dv_timings_signal_mode","value":1}
{"kind":"event","type":"source_change","signal":"no_signal"}
EOF
```

A difference names the line, the time since the first event, and both sides:

```
v4l2ev: bug.jsonl:7: video0 differs at 0.412 s: expected ctrl gain
flags=inactive,volatile, got nothing
```

## Bisecting a driver

Record on a good kernel with *v4l2ev watch -o /tmp/good.jsonl*, and let
*git bisect run* call a script like this one. Status 1 marks a commit as bad;
125 skips one that cannot be judged.

```
#!/bin/sh
driver=drivers/media/test-drivers/vivid
make M=$driver modules || exit 125
rmmod vivid
insmod $driver/vivid.ko || exit 125

v4l2ev replay --to /dev/video0 --speed max /tmp/good.jsonl
status=$?
[ $status -eq 2 ] && exit 125
exit $status
```

If the recording shows the bug instead, a reproduction is the bad outcome: end
the script with *[ $status -eq 1 ]* in place of the last line.

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev-recording*(5), *v4l2ev*(7),
*git-bisect*(1)
