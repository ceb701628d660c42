v4l2ev-trace(1)

# NAME

v4l2ev-trace - print every V4L2 event, who caused it, and what each program did

# SYNOPSIS

*v4l2ev trace* [_OPTION_...] [_DEVICE_...] [*--* _COMMAND_ [_ARG_...]]

# DESCRIPTION

Puts probes on the kernel's V4L2 core, and prints each event that a driver raises
on a _DEVICE_ among the calls that programs make there. It sees what
*v4l2ev-watch*(1) cannot: who wrote a control, whether a program subscribed and
read, which ioctl failed, a codec's events, and every event of a burst. It works
on video nodes and sub-devices, on programs that are already running, and on a
driver with no events.

```
12.100417000 video0 obs[4312] h3 open
12.101002000 video0 obs[4312] h3 SUBSCRIBE_EVENT source_change=0 depth 1
12.200310000 video0 obs[4312] h3 S_EXT_CTRLS brightness=40 contrast=32
12.200352000 video0 ctrl brightness 0 -> 40 by obs[4312]
12.310044000 video0 obs[4312] h3 S_FMT capture 1280x720 YUYV: EBUSY
14.514415000 video5 source_change resolution for ffmpeg[99] h4
14.515882000 video5 ffmpeg[99] h4 DQEVENT source_change after 1.47ms
```

*h3* is a handle, an open file, numbered from 1. An event is *by* a program only
if it was raised inside that program's ioctl; one from a worker or an interrupt
has no cause. It is *for* a handle if no other could get it.

It needs root, and Linux 6.1 or later with CONFIG_KPROBE_EVENTS and not in
*lockdown=confidentiality*. It needs no BTF, kernel headers or compiler.

# OPTIONS

*--pid* _PID_, *--comm* _NAME_
	Show only the calls of that process, or of processes with that name, as
	*ps -o comm* gives it. Show the events that they caused or were sent, and
	those for the whole node that no program caused.

*--all-calls*
	Also show every other ioctl, by name and result.

*-e*, *--event* _SPEC_
	Show only these events, and of the calls about events or controls only those
	about these. The default is every event, private ones included.

*--format* _TEMPLATE_
	As in *watch*. Calls are left out, unless _TEMPLATE_ names *{call}*.

*--keep* _N_
	As in *watch*. The calls between those events are kept too, up to about
	2 _N_ + 10,000 of them.

*-n*, *--count* _N_, *--until* _NAME_*=*_VALUE_, *--exec* _SHELL-COMMAND_
	As in *watch*. They see events, not calls.

*--all*, *--reconnect*, *--direct*, *-t*, *--timeout* _DURATION_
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
:  open, close
|  events
:  SUBSCRIBE_EVENT, UNSUBSCRIBE_EVENT, DQEVENT
|  controls
:  S_CTRL, S_EXT_CTRLS
|  the picture
:  S_INPUT, S_OUTPUT, S_FMT, S_SELECTION, S_PARM, S_STD, S_DV_TIMINGS
|  a sub-device's
:  SUBDEV_S_FMT, \_S_SELECTION, \_S_FRAME_INTERVAL, \_S_STD, \_S_DV_TIMINGS
|  streams
:  STREAMON, STREAMOFF, DECODER_CMD, ENCODER_CMD

A call stands before its effects and has its result, so later lines wait for its
return. After three seconds it is printed with *(no return seen)*. DQEVENT holds
nothing back: it is printed when it returns, and only counted if the queue was
empty. The lines of a burst wait for its end, or for half a second.

# SUMMARY

After the counts of *watch*, a line for each program and node tells what it
subscribed to, how many events were queued for it, read, dropped and left
unread, how long they waited, and which calls failed. Then:

```
video0 obs[4312] subscribed, but never read an event
video0 brightness was written by obs[4312] 12 times, v4l2-ctl[87] once
video5 raised events that no program had subscribed to: eos
```

Programs that already hold a node are listed at the start. Their earlier
subscriptions are not known, so their counts are *at least*, as all are after a
loss. From the ninth process of one name on, they share a line.
*v4l2ev replay* prints the same lines and summary from a recording.

# LOSSES

Each time the kernel passes one of the probes, it stores a _hit_. A call makes two
or three. Each CPU has a buffer of up to 8 MiB for them, and 128 MiB lie between
those and the output: about 300,000 changes of a control. When they are full, the
oldest hits in the kernel are lost. Without CONFIG_FPROBE_EVENTS, which Linux 6.1
lacks, an event is also missed if its interrupt lands in the few microseconds of
another probe. A *lost* line counts hits, and so not events.

# WHAT IT CHANGES

It opens each node as *watch* does and subscribes to its controls, since a control
raises no event unless some handle subscribes. It subscribes to nothing else. To
learn which handle is whose, it makes one query, VIDIOC_ENUM_FRAMEINTERVALS, on
each that is open at the start. Its own calls are not shown.

It mounts tracefs if need be, and leaves it mounted. Its instance and its probes
there are named *v4l2ev\_* and eight hexadecimal digits. It removes them at the
end, and those of a killed run at the next start. Several traces can run at once.

While it runs, every V4L2 ioctl on the machine takes longer, and wakes it, as
does the start of a thread. No output holds a kernel address or a command line.

# LIMITS

A call says *(arguments cut short)* if it has more than 25 controls, or values for
a media request; if a string or compound control is not its first, or an array or
compound has more than 32 bytes; if it sets an overlay or VBI format; or if the
core refused S_EXT_CTRLS, S_FMT or S_DV_TIMINGS before reading them, as it does
for a lower priority.

Linux 6.12 tells which event DQEVENT took. Linux 6.1 and 32-bit ARM do not, so
*trace* follows the handle's queue itself. It names no event for a handle that was
open before the trace or a loss, or where a read may have raced with a drop.

A call that is already blocked when the trace starts is not seen, nor is a close
after an unplug.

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

Which ioctl fails?

```
sudo v4l2ev trace --all-calls --comm ffmpeg --json | jq -c 'select(.errno)'
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev-replay*(1), *v4l2ev-recording*(5),
*v4l2ev*(7)
