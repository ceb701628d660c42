v4l2ev-watch(1)

# NAME

v4l2ev-watch - print V4L2 events as they come

# SYNOPSIS

*v4l2ev watch* [_OPTION_...] [_DEVICE_...] [*--* _COMMAND_ [_ARG_...]]

# DESCRIPTION

Subscribes to the events of each _DEVICE_, by default _/dev/video0_, and prints
them in one timeline. It writes no setting, and may run while another program
captures; *v4l2ev*(7) lists what an open handle does to some drivers.
*v4l2ev*(1) describes _DEVICE_, _SPEC_ and _DURATION_.

Once nothing can be missed any more, a line that starts with *v4l2ev: watching*
goes to standard error. At the end a summary follows it there, with each event's
count, rate and intervals, skipped frames, and all losses. The median is within 1%.

A node that sends none of the events is skipped with a note, unless it is polled,
*-e* names *gone* or *back*, or *--debug* wants its log. It is an error if no node
is left, or if a _SPEC_ names a control that none of them has.

# OPTIONS

## What to watch

*-e*, *--event* _SPEC_
	Watch these events. The default is every standard one that the node
	accepts. A private event is watched only when it is named.

*-x*, *--exclude* _SPEC_
	Leave these events out.

*-d*, *--device* _DEVICE_
	Another way to give a _DEVICE_.

*--all*
	Watch every node on the machine.

*--initial*
	First print each control's present state. Where *-e* names *source_change*,
	also print the signal of the input or pad that it names, or else of the
	selected input or pad 0. These records have *"initial":true*, and do not
	count for *-n* or in the summary.

*--poll* _DURATION_
	Also read the watched controls this often, and print the changes that no
	event has reported. See *POLLING*.

*--reconnect*
	Outlive an unplug, and wait for a device that is not there yet. See
	*UNPLUGGING*.

*--debug* _BITS_
	Set the nodes' dev_debug meanwhile, and merge their lines of the kernel log
	into the timeline. Needs root. See *v4l2ev-debug*(1).

*--realtime*
	Read at real-time priority, which misses fewer events in a burst. Needs
	root, CAP_SYS_NICE or *ulimit -r 10*; without them it warns and goes on.

*--direct*
	Bypass libv4l2.

## Output

*--json*
	Print JSON Lines, as described in *v4l2ev-recording*(5).

*--format* _TEMPLATE_
	Print _TEMPLATE_ for each event, with every *{*_field_*}* replaced by that
	field of the JSON. See *FIELDS IN SCRIPTS*.

*--time* _CLOCK_
	The time that starts a text line: *mono*, the kernel's timestamp on
	CLOCK_MONOTONIC (the default); *wall*, the local date and time; *relative*,
	since the first line; or *delta*, since the line before.

*--color* _WHEN_
	*auto* (the default), *always* or *never*.

*--exec* _SHELL-COMMAND_
	Run _SHELL-COMMAND_ for each event. See *FIELDS IN SCRIPTS*.

*-q*, *--quiet*
	Print no ready line and no summary.

## Recording

*-o*, *--record* _FILE_
	Also write a recording for *v4l2ev-replay*(1). With *-* it goes to standard
	output in place of the lines.

*--force*
	Let *-o* replace a file that exists.

*--keep* _N_
	Hold only the last _N_ events for *-o*, and write them at the end and on
	SIGUSR1. Each such dump replaces the one before atomically.

## Stopping

*-n*, *--count* _N_
	Stop after _N_ events.

*--until* _NAME_*=*_VALUE_
	Stop when the control _NAME_ has that value; at once if that is so already.
	With *-n* as well, whichever is met first ends the run. In place of *=* there
	may be *!=*, or *<*, *<=*, *>* or *>=* and a number. Quote these from the
	shell: *--until 'brightness>200'*.

	_NAME_ is the control's name, its title or its id, and it must be among the
	events watched, even if it has the value already. _VALUE_ is a number, a
	menu label in any letter case, *true*, *on*, *yes* or their opposites, the
	exact text of a string, an array as *1,2,3*, or an area as *640x480*. For a
	menu, a number is the index, unless it lies outside the range of indices.

	With the _NAME_ *signal*, _VALUE_ is *ok*, *no_signal*, *no_lock*,
	*out_of_range* or *unknown*. A signal or a value that is not known does not
	meet *!=*.

	_NAME_ may also be a field of a private event that is watched, such as the
	*count* of *client_usage*. The driver is then asked for its present value,
	which some drivers send to every subscriber.

	It may be a field of another kind of record that *-e* names, as in
	*kind=back* or, in a trace, *state=stalled*. A trace's calls are judged by
	*call*, *errno* and *why*, as in *errno=EBUSY*.

*-t*, *--timeout* _DURATION_
	Stop after _DURATION_.

*--* _COMMAND_ [_ARG_...]
	Run _COMMAND_, with no shell, once every subscription stands. Without *-n*,
	*--until* or *-t*, print what it caused and stop when it ends. If it fails,
	the run ends in any case.

	If the run ends first, _COMMAND_ gets two seconds to finish (none after a
	timeout or a signal), then SIGTERM, and two seconds later SIGKILL.

## Keeping a program running

*--while* _NAME_*=*_VALUE_
	Run _COMMAND_ whenever the condition holds, from the start if it does
	already, and stop it when it ceases to. The condition is as for *--until*,
	on a control, the signal or a private event.
	It holds if it does on any node, and not on one that is unplugged. If it
	ceases on the node that _COMMAND_ was started for and holds on another,
	_COMMAND_ is started again for that one.

*--restart*
	Stop _COMMAND_ at each watched event, and start it again once 0.4 s have
	passed without one. So a burst is one restart, and events that never pause,
	such as *vsync*, keep it stopped: choose with *-e*. Events that _COMMAND_
	causes count too, except that a control is grabbed or released. With
	*--while*, it starts only if the condition holds.

# POLLING

Some values change with no event: a volatile one, any on a driver that has no
events, and those of an idle USB camera on recent kernels (see *v4l2ev*(7)).
*--poll* reads the watched controls, and prints a value that differs from the last
one shown as a *ctrl* event with *"polled":true* and no sequence number. Such an
event counts like any other. When _COMMAND_ or *-t* ends the run, the controls
are read once more.

```
57.310422118 video0 ctrl zoom_absolute 100 -> 300 (polled)
```

A change that an event reports is not printed again. Since a camera's event can
come late, a new value is held for 0.25 s unless the control is volatile, and its
time is that of the end of this wait. An event that comes later still is printed
too, without *previous*: no event is hidden.

Without *--poll*, *--until* and *--while* read their own control every 0.2 s if
its event may not come: while it is volatile or inactive, if the driver has no
events for it, or if the driver does not listen to an idle camera. A camera that
gives a motor's target as soon as it is written then meets the condition before
the motor has arrived.

Buttons, write-only controls and a flash's *faults*, which reading clears, are
never polled. uvcvideo answers from its cache for a control that it does not
expect the camera to change, such as brightness. *v4l2ev-replay*(1) neither
writes nor expects a polled value.

# A COMMAND AS A SERVICE

Under *--while* or *--restart*, _COMMAND_ leads a session of its own, with
_/dev/null_ as its standard input. Stopping it is SIGTERM to every process of
that session and of the sessions that its descendants lead, and SIGKILL two
seconds later. Only a daemon escapes, which has left both the session and its
parent. The next start waits until all have ended, and comes no sooner than 0.5 s
after the last. The end of the run stops it at once. If *watch* itself gets
SIGKILL, _COMMAND_ lives on, unless a service manager ends it.

A _COMMAND_ that ends by itself is noted, and does not end the run. It starts
again at the next occasion: an event that says that the condition holds, a
replug, or under *--restart* any event. An occasion that came while it ran counts
too, since a player dies of a new format only after the event. That start comes
no sooner than a second after its end. A _COMMAND_ that does not exist, or cannot
be started, ends the run with status 2.

_COMMAND_ gets these variables, spelled as under *FIELDS IN SCRIPTS*:

- *V4L2EV_DEVICE*, the node's present name.
- If *source_change* is watched, *V4L2EV_SIGNAL* and *V4L2EV_NO_EDID*, and for
  digital timings *V4L2EV_WIDTH*, *V4L2EV_HEIGHT*, *V4L2EV_FPS* and
  *V4L2EV_INTERLACED*.
- The fields of the last event that said that the condition holds, or without
  *--while* of the last event.

# TEXT

A line has the time, the node, the kernel's sequence number, the type, and what
happened. When several nodes are watched, it ends with the node's entity in the
media graph, in square brackets.

```
41.203911204 video0 #71 ctrl brightness 128 -> 200
41.950177310 video0 #72 ctrl menu 3 (Menu Item 3) -> 4 (Menu Item 4)
42.100412976 video0 #73 ctrl gain flags -inactive -volatile
42.512000871 video0 #74 ctrl brightness range 384..639 step 1 default 512
43.017700413 video0 #75 source_change input 3 (HDMI 000-0) resolution: no signal
43.020013559 video4 #12 vsync field=top
43.053346892 video4 #13 frame_sync frame_sequence=9 (gap: 2 frames skipped)
43.310276004 video4 #14 private+9 data=2a000000
43.500000120 video0 lost 17 events in the kernel's queue
```

Where controls are watched, their initial events use up the first sequence numbers.
*changed* stands for a value that is not known. *flags=* gives a control's flags
as they are, where their change cannot be told; *has_which_min_max*, which most
controls have on recent kernels, is left out. Arrays are cut to 8 elements and
data to 32 bytes, and a payload loses its trailing zeros. All other forms of
output hold them whole.

A gap counts the numbers that *frame_sync* passed over in *frame_sequence*, less
the node's events that were lost meanwhile, which may have been those frames.

# FIELDS IN SCRIPTS

*--format* and *--exec* see events, and the *gone*, *back* and *stream* records
that *-e* names; *{kind}* and *V4L2EV_KIND* tell them apart. No command runs for
a stream whose *state* is *running*. A field is spelled as in the JSON, without
quotes: lists have commas (*value,flags*), an area is *640x480*, and
data is hexadecimal.

In a _TEMPLATE_, a field that the event lacks is empty, an unknown one is an
error, and *{{* and *}}* are braces. *{sec}.{nsec}* has all nine decimals,
*{wall}* is the local time in ISO 8601, and *{tab}* is a tab. A backslash stands
for itself. Control characters in a field are escaped, so an event is always one
line. Losses, log lines, and unplugs that *-e* does not name go to standard error.

A _SHELL-COMMAND_ is run by *sh -c* after the event's line is printed. The
fields are in *V4L2EV_TYPE*, *V4L2EV_NAME*, *V4L2EV_VALUE* and so on, and are
never spliced into the command. One that the event lacks is unset, as is one
over the kernel's limit of 128 KiB. *V4L2EV_NSEC* has no leading zeros: print a
time with *printf %d.%09d*. The command's standard input is _/dev/null_, and its
standard output goes to standard error.

The commands run one at a time, in order, while events gather in the ring. A
failure is noted and does not stop the run. When *-t* or an unplug ends the
reading, the events that have gathered still get their commands. A signal that
ends *v4l2ev* is passed on to the command that is running, and no further one
starts.

# LOSSES

Events can be lost in two places, and a *lost* record counts them exactly.

The kernel keeps only one event for each control, so changes that follow each
other faster than they are read are merged. The last value always arrives, and
*previous* is then the last value seen. The kernel does not tell which
subscription lost an event.

Between reading and output lies a ring that grows to 64 MiB, so that a stalled
pipe or a slow *--exec* loses nothing until it is full. Then the subscription
that is flooding it loses its oldest events.

The recording, a dump for SIGUSR1, *--while* and *--restart* do not wait for
lines, messages or *--exec*, so SIGKILL loses only the last moment of a recording.
If the lines fall so far behind that they lose events, only they get a *lost*
record: the recording and the summary still have those events. A recording that
itself goes to a stalled pipe, as with *-o -*, does hold up the others.

# UNPLUGGING

A node that goes away gives a *gone* record and is closed at once. What the
kernel still held for it cannot be read or counted. When no node is left, the
run ends with status 3.

With *--reconnect*, the node is found again by its parent device and name, even
under another number. A link such as those in _/dev/v4l/by-id_ also follows it
to another port. A *back* record is followed by an initial event for each
control that differs from before. The first wait for a device counts towards
*-t*.

# EXIT STATUS

*0*
	*-n* or *--until* was met; without them, the time ran out or _COMMAND_
	ended.

*1*
	The time ran out before *-n* or *--until* was met, or before the device
	appeared.

*2*
	Trouble: see *v4l2ev*(1).

*3*
	Every node went away.

# LIMITS

The event of a string, array or compound control carries no value, and that of a
source change no signal. They are read just afterwards, and may be newer than
the event. Most drivers can tell the signal only for the selected input, or for
pad 0; for any other it is *unknown*.

Switching the input has no event of its own. *--until signal=ok* notices a switch
to an input that has a signal only if the driver follows it with a source change,
as vivid can.

With several nodes or *--debug*, each line is held for 25 ms, so that it can be
sorted by time. In a burst of more than 4000 events a second, lines are held for
up to 0.5 s, since printing them would take the CPU from reading.

*--time wall* and *{wall}* tie the two clocks together at the start, and do not
follow a later suspend or a step of the clock.

*v4l2ev*(7) lists what raises no event at all.

# EXAMPLES

Show everything that one write causes:

```
v4l2ev watch -- v4l2-ctl -c gain_automatic=0
```

Measure the frame rate:

```
v4l2ev watch /dev/v4l-subdev0 -e frame_sync -t 10 >/dev/null
```

Write a table of control changes:

```
v4l2ev watch -e ctrl --format '{wall}{tab}{name}{tab}{value}'
```

Follow an automatic gain:

```
v4l2ev watch -e ctrl=gain --poll 500ms
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-subscribe*(1), *v4l2ev-replay*(1), *v4l2ev-debug*(1),
*v4l2ev-recording*(5), *v4l2ev*(7)
