v4l2ev(1)

# NAME

v4l2ev - watch, trace, record, replay and test V4L2 events

# SYNOPSIS

*v4l2ev* _COMMAND_ [_OPTION_...] [_ARGUMENT_...]

*v4l2ev* [_COMMAND_] *-h* | *--help* | *--usage* | *-V* | *--version*

*v4l2ev help* [_COMMAND_]

# COMMANDS

*list*
	Show the nodes, their signals, and who has them open. See *v4l2ev-list*(1).

*watch*
	Print events as they come, run commands on them, or record them. See
	*v4l2ev-watch*(1).

*trace*
	Show who causes each event and who reads it, why a call was refused, and who
	stalled a stream. See *v4l2ev-trace*(1).

*subscribe*
	Show what a node can send, and if not, why not. See *v4l2ev-subscribe*(1).

*replay*
	Print a recording, or reproduce it on a device. See *v4l2ev-replay*(1).

*plot*
	Draw a recording as one picture. See *v4l2ev-plot*(1).

*stress*
	Check that a driver keeps the event rules under load. See
	*v4l2ev-stress*(1).

*debug*
	Read or set a node's dev_debug. See *v4l2ev-debug*(1).

This page holds what the commands share. *v4l2ev*(7) explains how events work
and has recipes.

# DEVICES

A _DEVICE_ is any V4L2 node: video, vbi, radio, swradio, v4l-touch or
v4l-subdev. Give a path, which may be a symbolic link, a name such as *video0*
or *v4l-subdev2*, or a number _N_ for _/dev/videoN_. *-d* _DEVICE_ is the same
as _DEVICE_, and for *replay* the same as *--to*.

Where a command takes several nodes, a media device such as _/dev/media0_ stands
for every V4L2 node of its graph, and *--all* for every node on the machine.
Both skip, with a note, a node that merely opening would harm: a flash, or the
radio of a TV card. Name such a node to open it.

Nodes usually belong to the *video* group. A file that is not a V4L2 node is
refused without being opened. A stream is started only by *--stream*, an option
of *replay* and of *stress*.

# EVENTS

*-e* _SPEC_ chooses events. It may be repeated, takes lists with commas, and
ignores letter case. Without it, *watch* and *subscribe* take every standard
event: each control, and each input or pad. *trace* then shows every event that
the node raises, private ones too.

*-x* _SPEC_ leaves events out, whether *-e* chose them or not. With either option,
it is an error to name a control that no node has.

*ctrl*
	Every control.

*ctrl=*_NAME_
	A control by the name that *v4l2-ctl*(1) lists (*ctrl=gain_automatic*) or
	by the driver's (*ctrl='Gain, Automatic'*). A whole name is matched before
	a list is split at its commas.

*ctrl=*_PATTERN_
	The controls that match a *glob*(7), such as *ctrl='gain\*'*.

*ctrl=*_ID_
	A control by number, such as *ctrl=0x00980900*.

*source_change*[*=*_ID_]
	A change of the signal on input or pad _ID_, by default on any.

*vsync*, *frame_sync*, *eos*, *motion_det*, each with an optional *=*_ID_
	That type. A subscription without _ID_ is to id 0. Spellings such as
	*V4L2_EVENT_VSYNC* and *frame-sync* are accepted too.

*private+N*[*=*_ID_], _NUMBER_[*=*_ID_]
	A type by its offset from V4L2_EVENT_PRIVATE_START, or by its number, such
	as *0x08000001*.

_PRIVATE-NAME_[*=*_ID_]
	A known driver's private event, such as *uvc_streamon*, which is valid on
	that driver only. *v4l2ev*(7) lists them.

*gone*, *back*, *stream*
	Records that are not events: an unplug, a replug, and the state of a stream
	in a trace. They are shown and recorded in any case, but *--exec*,
	*--format*, *-n* and *--until* see them only if *-e* names them. As with any
	_SPEC_, events are then watched only if they are named too:
	*-e ctrl,gone,back*. *-x stream* leaves a trace's streams out.

# DURATIONS

A number, which may have a fraction, and a unit: *250us*, *20ms*, *1.5s*, *2m*
or *1h*. A bare number is seconds.

# OUTPUT

Standard output carries records only, one a line, and delivers each at once,
even into a pipe. Everything else goes to standard error: the ready line, the
summary, progress, errors, and the output of the commands that are run.

Text is for people and may change. Scripts should use *--json* or *--format*,
whose fields are described in *v4l2ev-recording*(5).

Control characters and bytes that are not UTF-8, whether from a driver or a
file, are printed as *\\n*, *\\x1b* and so on.

# EXIT STATUS

*0*
	Yes.

*1*
	No: the awaited event did not come, a named subscription was refused, a
	check failed, or the replay differs.

*2*
	Trouble: bad usage, a node that cannot be opened, nothing to watch, a bad
	file, a failed write, or a failed _COMMAND_.

*3*
	The device went away.

# SIGNALS

On SIGINT, SIGTERM, SIGQUIT, SIGHUP or a closed pipe, *v4l2ev* writes out what it
holds, restores what it changed, and dies by that signal. After a second one of
the first three it does not wait for an output that has stalled.

# ENVIRONMENT

*NO_COLOR*
	If set and not empty, there is no colour without *--color always*. Nor is
	there when the output is not a terminal, or *TERM* is *dumb*.

*TMPDIR*
	Where a recording from a pipe is kept while it is read again.

*TZ*
	The time zone of *--time wall* and *{wall}*.

# SEE ALSO

*v4l2ev*(7), *v4l2ev-recording*(5), *libv4l2ev*(3), *v4l2-ctl*(1),
*v4l2-compliance*(1)
