v4l2ev-trace(1)

# NAME

v4l2ev-trace - show who caused each V4L2 event, why a call failed, and who stalled a stream

# SYNOPSIS

*v4l2ev trace* [_OPTION_...] [_DEVICE_...] [*--* _COMMAND_ [_ARG_...]]

# DESCRIPTION

Puts probes on the kernel's V4L2 core, and prints each event that a driver raises
on a _DEVICE_ among the calls that programs make there. It sees what
*v4l2ev-watch*(1) cannot: why a call was refused, what the driver granted, who
stalled a stream, who wrote a control, whether a program subscribed and read, a
codec's events, and every event of a burst. It works on video nodes and
sub-devices, on programs that are already running, and on a driver with no events.

```
12.100417000 video0 obs[4312] h3 open
12.200310000 video0 obs[4312] h3 S_EXT_CTRLS brightness=40 contrast=32
12.200352000 video0 ctrl brightness 0 -> 40 by obs[4312]
12.310044000 video0 obs[4312] h3 S_FMT capture 1280x720 YUYV: EBUSY: zoom[977] owns the buffers
13.020110000 video0 ffmpeg[99] h4 S_FMT capture 4000x2900 YUYV -> 3840x2160
13.100250000 video0 ffmpeg[99] h4 stream capture started
15.630500000 video0 ffmpeg[99] h4 stream capture stalled: the driver has 4 buffers and returns none
16.514415000 video5 source_change resolution for mpv[120] h5
16.515882000 video5 mpv[120] h5 DQEVENT source_change after 1.47ms
```

*h3* is a handle, an open file, numbered from 1. An event is *by* a program only
if it was raised inside that program's ioctl; one from a worker or an interrupt
has no cause. It is *for* a handle if no other could get it.

It needs root, and Linux 6.1 or later with CONFIG_KPROBE_EVENTS and not in
*lockdown=confidentiality*. It needs no BTF, kernel headers or compiler.

# OPTIONS

*--pid* _PID_, *--comm* _NAME_
	Show only the calls of that process, or of processes with that name: the
	one that *ps -o comm* gives, or that of the executable. Show the events that
	they caused or were sent, and those for the whole node that no program caused.

*-d*, *--device* _DEVICE_
	Another way to give a _DEVICE_.

*--all-calls*
	Also show every other ioctl, by name and result.

*--frames*
	Also show each buffer that is dequeued. A frame's content is never read.

*--log*
	Show every line that the kernel logs, and not only those during a failed call.

*-e*, *--event* _SPEC_, *-x*, *--exclude* _SPEC_
	Show only these events, or all but these, and of the calls about events or
	controls only those about them. The default is every event, private ones
	included. *-x stream* leaves streams out.

*--format* _TEMPLATE_
	As in *watch*. Calls are left out, unless _TEMPLATE_ names *{call}*, and
	streams unless *-e* names *stream*.

*--keep* _N_
	As in *watch*. The calls between those events are kept too, up to about
	2 _N_ + 10,000 of them.

*-n*, *--count* _N_, *--until* _NAME_*=*_VALUE_, *--exec* _SHELL-COMMAND_
	As in *watch*. They see events, and under *-e stream* the states of streams.
	A hook then gets *V4L2EV_STATE* and *V4L2EV_COMM*, and does not run for
	*running*. Of the three, only *--until* sees calls, as in *errno=EBUSY*.

*-d* _DEVICE_, *--all*, *--reconnect*, *--direct*, *-t*, *--timeout* _DURATION_
	As in *v4l2ev-watch*(1), as are _COMMAND_, the ready line and the exit status.

*--json*, *--time* _CLOCK_, *--color* _WHEN_, *-q*, *--quiet*, *-o*, *--record* _FILE_, *--force*
	As in *watch*.

# CALLS

These are shown by default, with the arguments that *v4l2ev-replay*(1) needs to
make them again. A text line has the main arguments, and the JSON of
*v4l2ev-recording*(5) all.

[[ *About*
:[ *Calls*
|  handles
:  open, close, S_PRIORITY
|  events
:  SUBSCRIBE_EVENT, UNSUBSCRIBE_EVENT, DQEVENT
|  controls
:  S_CTRL, S_EXT_CTRLS
|  the picture
:  S_INPUT, S_OUTPUT, S_FMT, S_SELECTION, S_PARM, S_STD, S_DV_TIMINGS
|  a sub-device's
:  SUBDEV_S_FMT, \_S_SELECTION, \_S_FRAME_INTERVAL, \_S_STD, \_S_DV_TIMINGS, \_S_CLIENT_CAP
|  buffers
:  REQBUFS, CREATE_BUFS, REMOVE_BUFS
|  streams
:  STREAMON, STREAMOFF, DECODER_CMD, ENCODER_CMD, the read that starts capture

A call stands before its effects and has its result, so later lines wait for its
return. After three seconds it is printed with *(no return seen)*. DQEVENT holds
nothing back: it is printed when it returns, and only counted if the queue was
empty. The lines of a burst wait for its end, or for half a second.

Where the driver grants another format, rectangle, rate or number of buffers than
was asked for, its answer follows *->*.

# REFUSALS

Any other call is shown if it fails, unless the failure is only an answer: the
end of an enumeration, a query for a missing feature, EAGAIN or a signal. A cause
follows the error if it is known to have held, and is never a guess.

[[ *Error*
:[ *Causes*
|  EBUSY
:  who has a higher priority or owns the buffers; the handle's own stream or buffers; a grabbed control
|  EACCES
:  a read-only or inactive control, or the automatic mode that governs it
|  EINVAL, ERANGE
:  the range or menu; a control, input, buffer or kind of queue that does not exist; a stream not started
|  EPIPE
:  the two ends of a link whose formats differ

For EPIPE it opens the pipeline's nodes just after the call and reads their
formats, so a program that corrects them at once gets no cause. An automatic mode
is named only if *-e* includes its control.

Lines that the kernel logged during a failed call follow it, whoever wrote them.
To place them in time, *trace* logs up to three lines of its own, at most every
five seconds.

# STREAMS

Each queue of a handle is *started*, *running* once a second while frames come,
and *stopped* by STREAMOFF, a close or an unplug, with its frames, the gaps in their
sequence, and their errors. A codec's *last* buffer is told too. *read*(2) and
*write*(2) have no sequence, so only their frames are counted.

A stream is *stalled* when no frame is dequeued for five of its usual intervals,
and at least a second; the next frame has it *resumed*. It is the driver's stall
if that has buffers and returns none, and the program's if that queues none or
leaves finished ones lying. Until the pace is known, the program has 2 seconds and
the driver 4, or 8 for the first frame. A codec stalls only while it has input.

A stall has no side if the driver *may need more* buffers: before the first frame,
when only some were queued, or when a program waits for an output's last one. Nor
has it where finished buffers cannot be seen, as with a driver that does not use
videobuf2, unless the program is asking for a frame.

A stream from before the trace is known by its next frame, or at once if its
program waits in DQBUF, a finished buffer lies there, or the node has no
*read*(2). Otherwise the summary says that the program had buffers and got no
frame.

# SUMMARY

After the counts of *watch*, a line for each program and node tells what it
subscribed to, how many events were queued for it, read, dropped and left
unread, how long they waited, and which calls failed. Then come the writers of
each control, the events that nobody had subscribed to, and the diagnosis, the
worst first:

```
video0 obs[4312] was streaming, but never read the source change
video0 obs[4312]: its capture stream stalled on the driver's side and did not resume: ...
video0 v4l2-ctl was refused 3 times: S_FMT with EBUSY: obs[4312] owns the buffers
video0 obs[4312] is still waiting in DQBUF, for at least 4.20s
video0 obs[4312] subscribed, but never read an event
video0 obs[4312] got 75 frames, with 12 dropped and 1 bad
COMMAND used video1, which was not traced: name it, or use --all
```

It covers only what *-e*, *-x*, *--pid* and *--comm* let through. That a program
never did something is not said after a loss, or if it may have done so unseen.

Programs that already hold a node are listed at the start. Their earlier
subscriptions are not known, so their counts are *at least*, as all are after a
loss. From the ninth process of one name on, they share a line.
*v4l2ev replay* prints the same lines and summary from a recording.

# WHAT IS PROVED

A kernel may move a function's argument or a structure's member, and a probe that
reads the old place gets no error. So *trace* knows no kernel by its version. At
every start it opens, queries and closes a node, and finds in what the probes saw
where this kernel keeps the handle, the node, an ioctl's argument and the driver's
answer. It then makes a few calls that change nothing, which the finished probes
must report as they were made.

No harmless call reaches a format being set, a buffer or a driver's event. Those
probes are checked at each hit: an argument must lie where the ioctl's own probe
found it, a buffer must be the one that the kernel's tracepoint names, and an event
must have been readable. What fails is left out, with one warning:

```
v4l2ev: warning: on Linux 7.3.4 the probe on v4l_s_fmt() does not find its arguments, so the trace lacks the arguments of S_FMT
```

Such a call says *(arguments cut short)* or has no *granted*, and such an event
counts as *lost*. If opens, closes, ioctls or subscriptions cannot be followed,
*trace* names the kernel and the probe, and exits with 2 before _COMMAND_ runs. It
names the setting instead if that is the cause: the sysctl *ftrace_enabled*,
_kprobes/enabled_ in debugfs, or a lockdown.

Under *--reconnect*, all this is done again if the V4L2 core has been reloaded.

# LOSSES

Each time the kernel passes one of the probes, it stores a _hit_. A call makes two
to five. Each CPU has a buffer of up to 8 MiB for them in the kernel, and in a burst
up to 64 MiB more in *trace*. Another 128 MiB lie between those and the output: about
300,000 changes of a control. When all are full, the oldest hits in the kernel are
lost. Without CONFIG_FPROBE_EVENTS, which Linux 6.1
lacks, an event is also missed if its interrupt lands in the few microseconds of
another probe. A *lost* line counts hits, and so not events.

# WHAT IT CHANGES

It opens each node as *watch* does and subscribes to its controls, since a control
raises no event unless some handle subscribes. It subscribes to nothing else. To
learn which handle is whose, and who has the buffers or the priority, it makes
queries and invalid calls, which change nothing, on each handle that is open at
the start. They wait for the driver's lock, as any call does. Its own calls are
not shown.

It mounts tracefs if need be, and leaves it mounted. Its instance and its probes
there are named *v4l2ev\_* and eight hexadecimal digits. It removes them at the
end, and those of a killed run at the next start. Several traces can run at once.

While it runs, every V4L2 ioctl on the machine takes longer, and wakes it, as
does the start of a thread. No output holds a command line, or a kernel address
other than in a line of the kernel's log.

# LIMITS

A call says *(arguments cut short)* if it has more than 25 controls, or values for
a media request; if a string or compound control is not its first, or an array or
compound has more than 32 bytes; if it sets an overlay or VBI format; or if the
core refused S_EXT_CTRLS, S_FMT or S_DV_TIMINGS before reading them, as it does
for a lower priority.

An ioctl is not seen if the core refuses it before it has copied the argument: for a
bad pointer, too many controls or planes, or a node that is gone. Neither are
*mmap*(2) and *poll*(2).

Where the probe on the return of DQEVENT cannot be proved, *trace* follows the
handle's queue itself. It then names no event for a handle that was open before the
trace or a loss, or where a read may have raced with a drop.

Of a call that is already blocked when the trace starts, only a wait in DQEVENT or
DQBUF is seen, and not its result. A close after an unplug is not seen.

The signal after a source change, and the value of a string, array or compound
control, are read just afterwards. They are left out if a later call or event
may have changed them, or if the event was for one handle.

A driver that raises an event only while someone subscribes to it raises none for
*trace* alone. In a PID namespace, process numbers are those of the host.

# EXAMPLES

Who keeps resetting the exposure?

```
sudo v4l2ev trace -e ctrl=exposure_time_absolute,ctrl=auto_exposure
```

Did the decoder's source change reach the player?

```
sudo v4l2ev trace /dev/video10 -e source_change -- mpv --hwdec=v4l2m2m a.mp4
```

Why is the picture frozen?

```
sudo v4l2ev trace -t 10
```

Which call fails, and why?

```
sudo v4l2ev trace --comm ffmpeg --json | jq -c 'select(.errno) | [.call, .errno, .why]'
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev-replay*(1), *v4l2ev-recording*(5),
*v4l2ev*(7)
