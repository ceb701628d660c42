v4l2ev(7)

# NAME

v4l2ev - how V4L2 events work, why none arrive, and recipes

# HOW EVENTS WORK

A program subscribes to a type and an id on an open node, waits for POLLPRI, and
takes events with VIDIOC_DQEVENT. Subscriptions belong to that one handle, so
any number of programs can watch a node without taking events from each other.

*ctrl*
	A control's value, flags, range or dimensions changed. The id is the
	control's. One write can raise several events, and an effect may be queued
	before its cause.

*source_change*
	The signal on an input or pad came, went or changed its timings. The event
	does not say how: the driver must be asked.

*vsync*, *frame_sync*
	A vertical sync, or the start of a frame.

*eos*
	A decoder or encoder reached the end of its stream.

*motion_det*
	Motion began or ended in some regions.

Each subscription has a short queue in the kernel, of just one event for *ctrl*
and *source_change*. When it is full the oldest event is dropped, and for those
two types its *changes* pass on to the next. So a slow reader still learns the
final state, but not the steps. Dropped events leave a gap in the handle's
sequence numbers, which is how *v4l2ev* counts them. *v4l2ev-trace*(1) sees each
event before it is queued, and so misses no step.

# PRIVATE EVENTS

Drivers reuse each other's numbers, so these names are valid only on their own
driver. Any other private event prints as *private+N* with its payload in
hexadecimal.

The UVC gadget (g_uvc)
	*uvc_connect*, *uvc_disconnect*, *uvc_streamon*, *uvc_streamoff*,
	*uvc_setup* and *uvc_data*. Subscribing to *uvc_setup* connects the gadget
	to USB and locks its real program out: only *watch* does so, when it is
	named, with a warning.

v4l2loopback
	*client_usage*, with a *count* of the node's readers.

omap3isp
	*omap3isp_aewb*, *omap3isp_af* and *omap3isp_hist*.

# WHAT LISTENING DOES

*watch*, *subscribe* and *trace* write no setting and start no stream. Their
handles take the background priority, so that they keep no program from
writing. What an open handle does to some drivers cannot be avoided:

- A lens motor stays powered. A USB camera does not suspend while it is polled,
  or before Linux 6.17 at all.
- Some drivers allow few handles: atomisp one, v4l2loopback ten. *watch* takes
  two where it can get them.
- v4l2loopback before 0.14 may forget a producer, such as one that used
  *write*(2), only when the last handle is closed, so the next one cannot set
  another format. *watch* and *trace* warn of that, unless *keep_format* fixes
  the format anyway.
- Closing any node of saa7134 puts its tuner in standby.
- A new handle has the usual priority for an instant. If another program holds
  the record priority, it keeps it until 0.1 s after that program has gone.

Opening a flash takes its LED from its trigger for good, and opening the radio
of cx18, cx231xx, cx88, em28xx, ivtv or saa7134 takes the tuner from TV capture.
*--all* and a media device skip these nodes. Reading a flash's *faults* clears
them, so they are read only if *-e* names that control.

The signal of an analogue input is *unknown* where the driver is known never to
report it, or the input lists no standard. Other such drivers cannot be told
from one that sees a signal, and give *ok*.

# WHY NO EVENTS ARRIVE

*v4l2ev-subscribe*(1) tells whether the driver has no events, lacks this one, or
has no such control. If the subscription is accepted and still nothing comes,
the cause is likely to be one of these.

It is the wrong node.
	A sensor or an HDMI receiver raises events on its sub-device. They reach
	the video node only if the bridge driver forwards them.

It is the wrong id.
	Type and id must both match. The id of *source_change* is the input or pad,
	and some drivers accept any number.

The value did not change.
	Writing the value that a control already has raises nothing, except on
	buttons and the like, and on uvcvideo.

The control is volatile.
	A value that the hardware sets, such as the gain under automatic control,
	drifts with no event. *watch --poll* reads it.

The camera is idle.
	From Linux 6.17, uvcvideo listens to a camera only during a stream, during
	an ioctl that needs it, or during a move whose writer is still open. No
	subscription changes that. What the camera does meanwhile is lost: a
	shutter that closes, or the end of a move that *v4l2-ctl* began. Writes to
	other controls still raise their events. *watch* and *subscribe* say so on
	such a driver; use *watch --poll*. They know it by its version, or because
	sysfs shows that their open handle does not keep the camera active. The
	second way also finds this driver in an older kernel, but needs
	CONFIG_PM_ADVANCED_DEBUG and a camera that is idle at the start.

The program wrote the value itself.
	The handle that writes is not told, unless it subscribed with
	V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK. *v4l2ev* has its own handle and is told.

Nothing is streaming.
	*vsync*, *frame_sync* and *motion_det* usually need a running capture,
	which *watch* and *trace* never start.

It is a decoder or an encoder.
	A mem2mem node raises events on the handle that does the work. Another
	program cannot subscribe to them, but *v4l2ev-trace*(1) sees them.

There is no such event.
	Switching the input, setting the format and starting a stream have none of
	their own. *v4l2ev-trace*(1) shows them.

The program waits for the wrong thing.
	Events wake POLLPRI, the exception set of *select*(2), and not POLLIN.

The driver is at fault.
	*v4l2ev-stress*(1) checks the rules.

# RECIPES

## Run something when an event comes

```
v4l2ev watch /dev/video0 -e ctrl=brightness --exec 'echo "$V4L2EV_VALUE" >>log'
```

Keep the command in single quotes and its variables in double ones: names and
labels come from the driver.

## Learn why no event comes

```
v4l2ev subscribe /dev/video0
```

## Find where an event gets stuck in a pipeline

```
v4l2ev watch /dev/media0 -e source_change
```

A line from the sub-device with none from the video node means that the bridge
does not forward it.

## Learn why the HDMI signal went

```
v4l2ev watch /dev/video0 -e source_change --time wall
```

With *no signal* nothing arrives: the cable is out or the source is off. With
*no EDID is loaded* the source has not been told what to send: load one with
*v4l2-ctl --set-edid*. With *no lock* something arrives but is unstable. With
*out of range* the receiver cannot take the source's mode.

## Wait for a signal before capturing

```
v4l2ev watch /dev/video0 --until signal=ok -t 10 && start-capture
```

It subscribes before it looks, so a signal cannot slip in between.

## Set the detected timings on a source change

```
v4l2ev watch /dev/video0 -e source_change --initial --exec '
    [ "$V4L2EV_SIGNAL" != ok ] ||
    v4l2-ctl -d "/dev/$V4L2EV_DEVICE" --set-dv-bt-timings query'
```

A receiver detects new timings, but leaves it to a program to apply them.
*--initial* covers the signal that is there at the start. The driver refuses
while another program has buffers.

## Restart a streamer with the signal

```
v4l2ev watch /dev/video0 -e source_change --reconnect \\
    --while signal=ok --restart -- \\
    sh -c 'exec ustreamer --device "/dev/$V4L2EV_DEVICE" --dv-timings'
```

The streamer runs while there is a signal, and starts afresh when the mode
changes or the device comes back, even under another number. As a systemd unit,
where a dollar sign is doubled:

```
[Unit]
Description=HDMI stream

[Service]
ExecStart=v4l2ev watch /dev/video0 -e source_change --reconnect \\
    --while signal=ok --restart -- \\
    sh -c 'exec ustreamer --device /dev/$$V4L2EV_DEVICE --dv-timings'
KillMode=mixed
Restart=on-failure

[Install]
WantedBy=multi-user.target
```

## Stream from a card with several inputs

```
v4l2ev watch /dev/video0 -e source_change=3 --while signal=ok --restart -- \\
    ustreamer --device /dev/video0 --input 3 --dv-timings
```

First select the input with *v4l2-ctl -i 3*, since the signal is known only for
the selected one. Without *--input*, ustreamer would switch to input 0.

## Feed a virtual camera only while it is in use

```
v4l2ev watch /dev/video0 -e client_usage --while 'count!=0' -- \\
    ffmpeg -re -stream_loop -1 -i clip.mp4 -f v4l2 /dev/video0
```

A reader must be able to start before the producer does, so load v4l2loopback
without *exclusive_caps*, and fix its format beforehand.

## Restore settings after a replug

```
v4l2ev watch /dev/video0 --reconnect --initial -e ctrl=brightness --exec '
    [ -z "$V4L2EV_INITIAL" ] ||
    v4l2-ctl -d "/dev/$V4L2EV_DEVICE" -c brightness=200,contrast=40'
```

The one control gives one initial event at the start and after each replug.

## Hold a control at a value

```
v4l2ev watch /dev/video0 --initial -e ctrl=brightness --exec '
    [ "$V4L2EV_VALUE" = 200 ] ||
    v4l2-ctl -d "/dev/$V4L2EV_DEVICE" -c brightness=200'
```

Without the comparison the hook would answer its own write for ever on uvcvideo,
which also reports a write that changes nothing. Choose a value that the driver
does not round.

## Keep the settings of a webcam with udev and systemd

In _/etc/udev/rules.d/90-webcam.rules_, with the vendor that *lsusb* shows:

```
SUBSYSTEM=="video4linux", ATTRS{idVendor}=="046d", ATTR{index}=="0", \\
    TAG+="systemd", ENV{SYSTEMD_WANTS}+="webcam@%k.service"
```

In _/etc/systemd/system/webcam@.service_:

```
[Unit]
Description=Settings of the webcam %i
BindsTo=dev-%i.device
After=dev-%i.device

[Service]
ExecStart=v4l2ev watch /dev/%i --initial -e ctrl=brightness,ctrl=contrast \\
    --exec 'case $$V4L2EV_NAME=$$V4L2EV_VALUE in \\
        brightness=200|contrast=40) ;; \\
        *) v4l2-ctl -d /dev/%i -c brightness=200,contrast=40 ;; esac'
SuccessExitStatus=3
```

The settings are made whenever the camera is plugged in, and again when a program
changes them. The index leaves out the camera's metadata node, and status 3 is
the unplug.

## Wait for a motor

```
v4l2ev watch /dev/video0 --until zoom_absolute=300 -t 30 -- \\
    v4l2-ctl -d /dev/video0 -c zoom_absolute=300
```

A camera reports a move when it ends, long after the write has returned. With
*--until* or *-t*, watching goes on after the command. Where the driver does not
listen to an idle camera, *--until* polls the control.

## Light a lamp while the camera is in use

```
v4l2ev trace /dev/video0 -e stream --exec 'case $V4L2EV_STATE in
    started) echo 1;; stopped) echo 0;; esac >>/sys/class/leds/led0/brightness'
```

This needs root. It sees any program's stream, also one that ran before, and
*V4L2EV_COMM* names the program.

## Restart a program whose stream stalls

```
v4l2ev trace /dev/video0 -e stream \\
    --exec '[ "$V4L2EV_STATE" != stalled ] || systemctl restart streamer'
```

This needs root. *V4L2EV_SIDE* tells whether the driver or the program stalled.
To end at the first stall, use *--until state=stalled*.

## Read private events

```
v4l2ev watch /dev/video0 -e uvc_streamon,uvc_streamoff,private+9
```

## Survive a replug

```
v4l2ev watch /dev/video0 --reconnect
```

## Act on an unplug and a replug

```
v4l2ev watch /dev/video0 --reconnect -e gone,back \\
    --exec 'echo "$V4L2EV_DEVICE is $V4L2EV_KIND" >>log'
```

## See the ioctls around an event

```
v4l2ev watch /dev/video0 --debug ioctl,args
```

This needs root.

## Catch a fault that comes overnight

```
v4l2ev watch /dev/video0 -o fault.jsonl --keep 1000 --until signal=no_signal
```

The file holds the last events up to the loss of the signal.
*v4l2ev-replay*(1) prints it on any machine, and shows how *git bisect run* can
judge a driver by a recording.

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev-trace*(1), *v4l2ev-subscribe*(1),
*v4l2ev-recording*(5), *libv4l2ev*(3)
