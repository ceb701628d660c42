v4l2ev-subscribe(1)

# NAME

v4l2ev-subscribe - show which V4L2 events a node can send, and if not, why not

# SYNOPSIS

*v4l2ev subscribe* [_OPTION_...] [_DEVICE_...]

# DESCRIPTION

Subscribes to each event in turn, prints a row about the driver's answer, and
unsubscribes. It changes no setting, and may run while another program captures;
*v4l2ev*(7) says what merely opening a node can do. _DEVICE_ defaults to _/dev/video0_; *v4l2ev*(1) describes
_DEVICE_ and _SPEC_.

```
$ v4l2ev subscribe -e ctrl=hue,source_change=3,vsync,ctrl=gian
video0 ctrl=hue          accepted  initial event came; value 0
video0 source_change=3   accepted  1280x720p60
video0 vsync             refused   EINVAL: this driver does not send this event
video0 ctrl=gian         refused   no control 'gian'; did you mean gain?
v4l2ev: video0: 2 of 4 accepted by vivid
```

The second column is the _SPEC_ to give to *v4l2ev-watch*(1). The nodes of a
media graph or of *--all* have their entity at the end of each row. The totals
go to standard error.

# OPTIONS

*-e*, *--event* _SPEC_
	Try these events. The default is every standard one: each control,
	*source_change* for each input or pad, and the other types with id 0.

*-x*, *--exclude* _SPEC_
	Do not try these events.

*-d*, *--device* _DEVICE_
	Another way to give a _DEVICE_.

*--all*
	Try every node on the machine.

*--private*
	Also try the private events that are known for the node's driver, but for
	those with side effects. Their present state is asked for only if *-e* names
	them, since v4l2loopback sends it to every subscriber.

*--json*
	Print JSON Lines.

*--color* _WHEN_
	*auto* (the default), *always* or *never*.

*--direct*
	Bypass libv4l2.

# READING A ROW

*accepted*
	The driver took the subscription. That is no promise that it ever raises
	the event: see *v4l2ev*(7).

*refused*, *ENOTTY*
	The driver has no events at all on this node. A sub-device may have
	controls and still lack them.

*refused*, *EINVAL*
	The driver has events, but not this type with this id.

*refused*, with no errno
	The node has no such control, or the private event is another driver's.
	The driver was not asked.

*skipped*
	Subscribing has a side effect, so it is never tried, even by name. The
	one such event is the UVC gadget's *uvc_setup*, which connects the gadget
	to USB and locks its real program out.

A control's row says whether the initial event came, which shows that events
reach the handle, and gives the value as read from the control. A *volatile*
control's value drifts with no event. A flash's *faults* are cleared by reading,
so they are read only if *-e* names that very control. A control that the driver
fails to describe goes by its id.

A private event that *-e* names gives its present state where the driver sends
one, such as *count=1* for *client_usage*.

A *source_change* row gives the present signal. Most drivers can answer only for
the selected input or for pad 0, and the others are *unknown*. Some accept any
id, which the row tells by *no such input* or *no such pad*.

# JSON

A line has *"kind":"subscription"* and those of these fields that apply.

*device*, *entity*, *type*, *id*, *name*
	As in *v4l2ev-recording*(5). What the node does not have has no *id*.

*accepted*
	*true* or *false*.

*errno*
	The driver's answer as a number, 0 if it accepted. Absent if it was not
	asked.

*reason*
	Why it is not accepted, for people to read.

*initial*
	Whether the initial event came. Absent if it was not asked for. A private
	event's decoded fields, such as *count*, follow.

*value*, *label*, *data*, *volatile*
	A control's present value, whole; *volatile* is *true* or absent.

*signal*, *no_edid*, *width*, *height*, *fps*, *interlaced*
	The present signal.

# EXIT STATUS

*0*
	Everything that *-e* names was accepted. Without *-e*, refusals do not
	count.

*1*
	On at least one node, something that *-e* names was refused or skipped.
	Where a _SPEC_ stands for several subscriptions, as *ctrl* or
	*source_change* does, one accepted of that type is enough.

*2*
	Bad usage, a node that cannot be opened (the others are still tried), or a
	failed write.

*3*
	A device went away.

# EXAMPLES

Find the nodes of a pipeline that offer *frame_sync*:

	v4l2ev subscribe /dev/media0 -e frame_sync

List the controls that send no events:

```
v4l2ev subscribe --json -e ctrl | jq -r 'select(.accepted | not).name'
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev*(7), *v4l2-ctl*(1)
