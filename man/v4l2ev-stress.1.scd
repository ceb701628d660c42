v4l2ev-stress(1)

# NAME

v4l2ev-stress - test whether a driver keeps the rules of V4L2 events

# SYNOPSIS

*v4l2ev stress* [_OPTION_...] _DEVICE_

*v4l2ev stress --list*

# DESCRIPTION

Changes a few controls of one video node or sub-device, and checks what arrives
on other handles: payloads, sequence numbers, overflow, feedback, wake-ups, and
all of it under load. It takes about 10 seconds, and starts no stream without
*--stream*. Options add changes of the input's signal, a codec's drain, and an
unplug. *v4l2ev*(1) describes _DEVICE_ and _SPEC_.

The output is TAP, a line for each check. A failure gives the rule, what was
expected and seen, and the command that repeats it:

```
$ v4l2ev stress --check payload,vsync /dev/video0
TAP version 13
1..2
# video0, seed 7, may write brightness, contrast, saturation
not ok 1 - payload: an event carries the new value, the type, flags and range
#   expected: value 12 in the event for brightness
#   seen: value 21
#   repeat: v4l2ev stress --seed 7 --check payload /dev/video0
ok 2 - vsync # SKIP no vsync events are flowing
# ctrl: 9 seen
# vsync: not tested: no event was seen; that takes --stream
v4l2ev: video0: 0 passed, 1 failed, 1 skipped; not tested: vsync
```

The last comments say, for each type of event that the node offers, how many
were seen, or else which options would test it. If *-e* names a type and none
came, the exit status is not 0.

One bug often fails several checks: start with the first. A check that cannot
apply is skipped, with the reason. To run it from a TAP harness:

```
$ prove -e 'v4l2ev stress' /dev/video0
```

# OPTIONS

*--check* _NAME_
	Run only this check. Repeats, and takes comma lists and globs (*'wake-\*'*).

*--list*
	List the checks and their rules.

*-e*, *--event* _SPEC_
	Use only these events. The default is every standard one. A control that
	is named in full is written, whatever it does: see *SAFETY*.

*-x*, *--exclude* _SPEC_
	Leave these events out.

*-d*, *--device* _DEVICE_
	Another way to give _DEVICE_.

*--duration* _D_
	How long the load lasts; 8s by default. Frames are sampled, and one handle
	is shared, for an eighth of it, at most 2s.

*--handles* _N_
	How many handles the load churns, from 1 to 4096; 16 by default.

*--stream*
	Capture during each check, in the present format, and discard the frames.
	The frame checks then need no second program, and the stream checks run.
	On a stateful decoder or encoder, run the checks under *Codecs* instead.
	Refused for a sub-device, an output node and any other mem2mem node; it is
	trouble if another program is capturing.

*--input* _FILE_
	With *--stream*, feed this video to a decoder: a raw H.264, HEVC, MPEG-2 or
	FWHT stream, or an IVF file, under 256 MiB. A few frames are enough.

*--trigger* _COMMAND_
	Run this shell command to change the input's signal: see *Source changes*.

*--unplug* _COMMAND_
	Run this shell command to remove the device, as the last check and after
	the controls have been restored.

*--seed* _N_
	Make the random choices of an earlier run. The order in which the load's
	threads meet is not repeated.

*--json*
	Print JSON Lines.

*--debug* _BITS_
	Set dev_debug meanwhile, and print the node's kernel log lines on standard
	error; see *v4l2ev-debug*(1). Best with *--check*: the load overruns the log.

# SAFETY

By default the only controls written are the first three that are active and
not volatile of brightness, contrast, saturation, hue, sharpness, gamma, gain,
analogue_gain and digital_gain. They take random values from their whole range,
so a picture that is being captured flickers. The first comment of the output
names them. Any of those nine that is volatile or under an automatic mode is
written once, which should have no effect, and then put back.

Any other control is written only if *-e* gives its full name or id; a glob or a
bare *ctrl* does not count. It is then written thousands of times, be it a button
or a motor. To write it and still subscribe to everything else:

```
$ v4l2ev stress -e ctrl -e ctrl=exposure /dev/v4l-subdev0
```

Strings, arrays, *privacy* and controls that cannot be read back are never
written, nor is anything on a mem2mem node, whose handles each have their own
controls. A control that is flagged as governing others, such as gain_automatic,
must be the only one named. A flash's *faults* are not read, which would clear
them.

What was written gets its starting value back at the end, also after a signal,
and even after SIGKILL to the main process. Motors are waited for. The first
writes of a named control show what else it changes, such as other controls or
the format, and that is put back too. A value that cannot be put back is
reported.

Everything else is left to other programs. If one is seen to set a control that
is being tested, that value is the one put back. It cannot be seen for a motor,
or if a named control and another are both written.

Private events are subscribed to only if *-e* names them, and the UVC gadget's
*uvc_setup* never is.

What the commands of *--trigger* and *--unplug* do is not undone. Their output goes
to standard error. One that fails, or takes over 60 seconds, ends the run.

# REAL HARDWARE

A driver may round values, take its time over a write, or send the event up to
2 seconds later, as UVC cameras do; a motor has 10 seconds. One control may move
the range of another, as a sensor's blanking does its exposure's. Values that
are volatile or under an automatic mode are not compared.

If no write is accepted, the checks that need one are skipped with the errno:
EBUSY when another program has a higher priority, or ENXIO from a chip that does
not answer. A check that needs more handles than the driver gives is skipped.

If another program changes a control meanwhile, that is noted as *interference*.
The check is tried again, on other controls if there are any, and is skipped if
it is disturbed three times. From then on a failure counts only if it comes
three times.

A call that does not return in 10 seconds fails its check as timed out, and the
remaining checks are skipped. The process that is stuck in the driver may stay
behind; its _/proc/PID/task/\*/stack_ shows where.

A new WARNING, BUG or Oops in the kernel log fails the check during which it
appears, whichever driver it comes from, and is quoted. One that comes after the
last check is quoted on standard error and fails the run. The output says so if
the log cannot be read, which usually takes root.

# CHECKS

## Subscribing

*subscribe-controls*
	every control can be subscribed to

*subscribe-unknown*
	a control that does not exist is refused

*subscribe-all*
	subscribing to V4L2\_EVENT\_ALL is refused

*subscribe-twice*
	a repeated subscription succeeds and changes nothing

*subscribe-types*
	a codec, or an input with timings, has the events of its kind

*unsubscribe-one*
	unsubscribing drops that subscription's events and no others

*unsubscribe-all*
	unsubscribing from V4L2\_EVENT\_ALL drops every pending event

*unsubscribe-stops*
	nothing is delivered after either way of unsubscribing

*empty-queue*
	dequeuing from an empty queue gives ENOENT

If a sub-device has controls and no events, *subscribe-controls* says what its
driver lacks: V4L2\_SUBDEV\_FL\_HAS\_EVENTS, or a subscribe\_event operation.

For *subscribe-types*, a stateful decoder must accept *eos* and *source_change*, a
stateful encoder only *eos*, and a stateless codec neither. An input with DV timings
must accept *source_change* with its own id.

## Delivery

*initial*
	SEND\_INITIAL gives each control's present state

*initial-class*
	SEND\_INITIAL gives nothing for a control class

*change*
	changing a control raises an event

*every-handle*
	a change reaches every other subscribed handle

*payload*
	an event carries the new value, the type, flags and range

*once*
	one change raises one event

*no-change*
	writing the value that a control holds raises no event

*no-echo*
	the writer is not told of its own write

*feedback*
	with ALLOW\_FEEDBACK the writer is told of its own write

*batch*
	each control of one call gets its own changes, and its own echo

*side-effects*
	the writer is told when its write changes another control's flags or range

*volatile*
	writing a volatile or automatic control raises no change of value

*reserved*
	every byte that an event does not use is zero

*timestamps*
	a subscription's timestamps are valid and never go back

*no-change* is skipped on uvcvideo, which raises an event for every write. If *-e*
names the switch of an automatic mode, *batch* also writes it and the control that
it governs in the same call. *side-effects* takes a named control too, such as
gain_automatic or a sensor's vertical_blanking.

## Overflow

*depth*
	an overflowing queue always keeps the same number of events

*overflow-last*
	the last value survives an overflow

*overflow-merge*
	the changes bits of dropped events survive an overflow

*overflow-sequence*
	events received plus gaps in sequence equal events raised

*overflow-quiet*
	a flooded subscription does not evict a quiet one

*pending*
	pending counts down to zero

*depth* reports the depth that it measures, up to 256.

## Waking

*wake-select*
	an event wakes select()

*wake-poll*
	an event wakes poll()

*wake-epoll*
	an event wakes level-triggered epoll

*wake-epoll-edge*
	each event wakes edge-triggered epoll

*wake-dequeue*
	an event wakes a blocking VIDIOC\_DQEVENT

*wake-early*
	a wait that began before subscribing is woken too

*wake-pending*
	epoll is woken on a handle that was added with an event pending

*wake-order*
	epoll is woken in any order of subscribing, adding and draining

*wake-unread*
	a handle stays ready until its last event is read

*wake-empty*
	no way of waiting reports an empty queue as ready

Each way of waiting is tried on an event that is already pending, and twice on
one that comes after the waiter has gone to sleep. On a node with no control to
write, initial events are used.

epoll lets a driver register its wait queue only once, as the handle is added. A
poll method that returns early at that moment, as that of v4l2loopback 0.12.7
does for a pending event, is never woken again.

## Frames

*vsync*
	vsync events come in time order and name a valid field

*frame-sync*
	frame\_sync events come in time order and count upwards

These need *--stream*, or another program that streams. They report *events*,
*lost*, *rate_hz* and *jitter_us*, the standard deviation of the interval.
*skipped_frames* counts the gaps in *frame_sequence* that no lost event explains;
they do not fail the check.

## Streams

*stream-survive*
	subscriptions and pending events outlast the start and stop of a stream

*stream-wake*
	a wait for frames and events together reports an event

*stream-grabbed*
	grabbing a control for a stream, and releasing it, raises an event

These are skipped without *--stream*. *stream-survive* looks at the handle that
captures and at another, and reports the *frames* that came meanwhile.

## Source changes

*source-change*
	a source\_change comes whenever the answer about the signal changes

*source-id*
	a source\_change has the id of the input or pad

*source-payload*
	a source\_change has its changes field set, and the rest zero

*source-merge*
	the changes field of a source\_change survives a merge

*source-wake*
	every subscribed handle gets a source\_change, and is woken

*source-pipeline*
	a sub-device's source\_change also reaches its video node

*source-power*
	power\_present agrees with the signal, and raises an event

*source-timings*
	the driver does not switch the timings by itself

*source-stream*
	a source\_change comes while streaming too

*other-events*
	any other event that -e names is well formed

These need the signal of the selected input, or of a sub-device's pad 0, to
change. The command of *--trigger* runs twice for the first eight together, and
twice more for *source-stream*, which takes *--stream*. *V4L2EV_TRIGGER* counts the
runs from 1, so that a command can take the signal away and bring it back in
turn. For vivid's HDMI input:

```
$ v4l2-ctl -i 3
$ v4l2ev stress --stream /dev/video0 --trigger \\
    'v4l2-ctl -c dv_timings_signal_mode=$((V4L2EV_TRIGGER % 2))'
```

Without *--trigger*, on a terminal, *-e source_change* asks for the cable to be
pulled and then plugged in, and waits two minutes for each.

The driver is asked about the signal every 10 ms. The signal has 5 seconds to
follow the command, and the event 2 seconds to follow the signal. A check whose
case did not arise is skipped: *source-timings* takes a signal with other timings,
*source-power* a source whose power goes, and *source-pipeline* a sub-device and a
video node that are joined by enabled links and both accept the subscription.
A driver may clear its timings when the signal goes. Stop any program that answers
a source change by setting them, since *source-timings* would blame the driver.

*other-events* runs the command once, and is for types such as *motion_det* and
private events. It checks their sequence numbers and unused bytes.

## Codecs

*codec-headers*
	a decoder raises source\_change after the headers, with the format set

*codec-resolution*
	a decoder raises source\_change at a new resolution in mid-stream

*codec-drain*
	a drain gives every frame, a LAST buffer, eos and then EPIPE

*codec-drain-empty*
	a drain with nothing queued ends in the same way

*codec-resume*
	START resumes after a drain

*codec-wake*
	a codec's event wakes a handle that has no buffer queued

*codec-isolation*
	one handle's events never reach another

With *--stream*, each of these drives a stateful codec on a handle of its own, as
the kernel's stateful decoder and encoder interfaces describe. An encoder is fed
five plain frames. A decoder is fed *--input*, a picture to a buffer, or else what
an encoder of the same driver makes at two resolutions. The decoded pictures are
not looked at. *codec-resolution* is skipped unless the decoder gives a second size:

```
$ cat 720p.h264 1080p.h264 >both.h264
$ v4l2ev stress --stream --input both.h264 /dev/video10
```

Only an FWHT file tells *stress* its sizes and its number of frames. With any other,
a missed change of resolution or a short drain shows as a skip, so read the reason.

The interfaces call *eos* deprecated, but still have the driver raise it. One that
does not fails the two drain checks and, if it is an encoder, *codec-wake*.

vicodec fails *codec-resume*, in Linux 6.12 and 7.3 at least. The interfaces say
that START resumes a stopped codec, and vicodec's VIDIOC\_DQBUF goes on giving EPIPE.

## Load

*shared-handle*
	threads can subscribe, unsubscribe and dequeue on one handle at once

*load*
	the rules hold and the kernel stays quiet while handles churn

In *shared-handle*, four threads work on the same two subscriptions while a
control is written. A race there tends to show as a kernel warning or a crash.

In *load*, a thread for each control writes it as fast as the driver allows, while the
handles subscribe, unsubscribe, poll, dequeue and close at random. No handle may
get an event that it is not subscribed to, or a sequence number that goes back.
One more handle only listens, and must end up with each control's last value.
On a driver that allows fewer handles it takes as many as it gets, and reports
as *handles* how many of them churn.

*events_per_second* counts what all handles dequeued. *received*, *lost* and the
latencies, from the start of a write to its dequeue, are the listener's. Loss is
normal, since the kernel keeps one event for each control. A terminal also gets
the progress and a histogram of the latency.

## Unplugging

*unplug*
	select, poll and epoll wake when the device goes

It takes *--unplug*, and the device's going is then no error:

```
$ v4l2ev stress /dev/video0 --unplug \\
    'echo 1-2 >/sys/bus/usb/drivers/usb/unbind'
```

A blocking VIDIOC\_DQEVENT is not tried, since the V4L2 core never ends it.

# JSON

*--list* gives records of the kind *rule*, with *name* and *rule*. A run gives these,
each with *device*:

*plan*
	*checks* (how many), *seed*, *may_write* (names of controls) and *kernel_log*
	(whether it can be read).

*check*
	*name*, *rule* and *result*: *pass*, *fail*, *timeout* or *skip*. A skip has a *reason*.
	A failure has *expected*, *seen*, *repeat* and, if the kernel complained, the
	array *kernel*. Any may have *interference*, *kernel_lines_missed* and an object
	of *figures*.

*summary*
	*passed*, *failed*, *skipped* and, if the run was cut short, the cause in
	*abandoned*. TAP has *Bail out!* for that. The array *events* has an object for
	each type that is offered or named: *type*, *offered*, *seen* (how many) and, if
	an offered one was not seen, any further *options* that would test it.

# EXIT STATUS

*0*
	No check failed.

*1*
	A check failed or timed out, or the kernel complained after the last one.

*2*
	Trouble, every check was skipped, no event came of a type that *-e* or
	*--trigger* asks for, or a control could not be restored.

*3*
	The device went away.

# SEE ALSO

*v4l2ev*(1), *v4l2ev-subscribe*(1), *v4l2ev*(7), *v4l2-compliance*(1), *prove*(1)
