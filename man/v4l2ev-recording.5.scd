v4l2ev-recording(5)

; SPDX-License-Identifier: MIT

# NAME

v4l2ev-recording - the JSON records that v4l2ev writes and replays

# DESCRIPTION

A record is one JSON object on one line, told apart by its *kind*.
*v4l2ev watch --json* prints *event*, *lost*, *gone*, *back* and *log* records,
and *v4l2ev trace --json* adds *call* and *stream* records. A recording, from *-o*, has the
same lines after a *header* and one *device* record for each node, and closes
with an *end* record. That of a trace also has *held* records. A recording holds
no host or user name, though a *log* record holds whatever the kernel logged, and
a trace the names and numbers of processes.

Each event tells its whole story, so a recording can be cut with *grep*(1),
filtered with *jq*(1), or typed. This is a complete input for
*v4l2ev-replay*(1):

```
{"kind":"event","type":"ctrl","name":"brightness","value":10}
{"kind":"event","type":"ctrl","name":"hue","value":-5,"nsec":50000000}
```

This page describes format 1. New keys and kinds may appear within a format, so
a reader should skip those it does not know. The number rises only for a change
that cannot be skipped.

# VALUES

A field that is not known is left out.

Integers
	Beyond 2^53 in either direction they are decimal strings, which
	*jq*(1) cannot round: *"9007199254740993"*.

Times
	*sec* and *nsec*, on CLOCK_MONOTONIC.

Bits
	A list of names. Bits without a name come last, as one hexadecimal
	number: *["inactive","0x10000"]*.

Bytes
	A string of two hexadecimal digits for each.

Text
	UTF-8, with all control characters escaped. A byte from a driver that is
	not UTF-8 becomes U+FFFD, and the exact bytes follow under the same key
	with *\_hex* appended. That key is ignored once the text has been edited.

# RECORDS

All records but *header* and *end* are about a node, and have:

*device*
	The kernel's name for the node: *video0*.

*entity*
	Its name in the media graph, if it is part of one.

All records but *device* have *sec* and *nsec*.

## event

*type*
	*vsync*, *eos*, *ctrl*, *frame_sync*, *source_change* or *motion_det*;
	*private+N* for a driver's own event, even a known one; otherwise the
	number, as a string.

*id*
	The control, input, pad or other source that the event is about.

*sequence*, *pending*
	The event's number on the watcher's handle, counting lost events too, and
	how many more were waiting when it was read.

*initial*
	*true* if it reports the state at subscription and not a change. An initial
	*source_change* has no *sequence* or *pending*.

*polled*
	*true* if a control's value was read, for *--poll*, *--until* or *--while*,
	and no event told of it. The record then has no *sequence* or *pending*, and
	its time is that of the report.

The other fields depend on the type. *eos* has none.

## event in a trace

It has no *sequence* or *pending*, since each handle counts for itself.

*pid*, *comm*
	The process in whose ioctl the driver raised it, and that process's name.
	An event from a worker or an interrupt has neither.

*handle*, *owner_pid*, *owner_comm*
	The one handle that it was for, if it was not for the whole node, and the
	last program to use that handle. An *initial* event is of this kind.

*queued*
	The list of the handles for which it is known to have been queued.

*subscribers*
	How many handles had subscribed to it, if that is certain. A program that
	writes a control counts, although it gets no event.

## event of type ctrl

*name*
	As *v4l2-ctl*(1) spells it: *gain_automatic*.

*ctrl_type*
	*integer*, *boolean*, *menu*, *button*, *integer64*, *string*, *bitmask*,
	*integer_menu*, *u8*, *u16*, *u32* or *area*; otherwise the number, as a
	string. A rect is *263*, and *rect* is read as that.

*changes*
	Bits: *value*, *flags*, *range*, *dimensions*.

*value*
	An integer (0 or 1 for a boolean, the index for a menu), a string, a flat
	list of integers for an array, an object with *width* and *height* for an
	area, or one with *left* and *top* as well for a rect. A button has none.
	The kernel's event carries only an integer: any other value is read
	afterwards, and may be newer than the event.

*data*
	Bytes, in place of *value*, for any other compound control.

*previous*
	The last value seen before this one. It is absent for a volatile control,
	when the value is the same (uvcvideo reports equal writes), from an event for
	one handle, and from an initial event unless that follows a *back* record.
	After a *lost* record, there may have been others in between.

*label*, *previous_label*
	The menu items of *value* and *previous*. That of an integer menu is its
	number.

*flags*
	Bits: *disabled*, *grabbed*, *read_only*, *update*, *inactive*, *slider*,
	*write_only*, *volatile*, *has_payload*, *execute_on_write*,
	*modify_layout*, *dynamic_array*, *has_which_min_max*.

*previous_flags*
	The flags before, if they differ.

*minimum*, *maximum*, *step*, *default*
	The control's range, in full for a 64-bit control too.

*dims*
	The size of an array in each of up to 4 dimensions.

## event of type source_change

*changes*
	Bits: *resolution*.

*input*, *pad*
	The name of input *id*, or, on a sub-device, the pad's number.

*signal*
	*ok*, *no_signal*, *no_lock*, *out_of_range* or *unknown*, as the driver
	answered after the event.

*no_edid*
	*true*, with *no_signal*, if the input has no EDID loaded, so that a source
	sends nothing.

*width*, *height*, *fps*, *interlaced*
	The DV timings, if any were detected. With *"interlaced":true*, *fps*
	counts fields.

## event of type vsync, frame_sync or motion_det

*field*
	For *vsync*: *any*, *none*, *top*, *bottom*, *interlaced*, *seq_tb*,
	*seq_bt*, *alternate*, *interlaced_tb*, *interlaced_bt*, or the number as
	a string.

*frame_sequence*
	For *frame_sync*, and for *motion_det* if the driver gives it.

*region_mask*
	For *motion_det*: the regions with motion, as an integer.

## event of a private or unknown type

*data*
	The 64 bytes of the payload, in the byte order of the recording machine.

*name*
	The event's name, if the driver is a known one. These have more fields:

[[ *name*
:[ *fields*
|  uvc_connect
:  *speed*: unknown, low, full, high, wireless, super or super_plus
|  uvc_setup
:  *request_type*, *request*, *request_value*, *request_index*, *length*
|  uvc_data
:  *length*, *payload* (bytes)
|  client_usage
:  *count*
|  omap3isp\_\*
:  *frame_number*, *config_counter*, *error*

## call

An open, a close, a read or an ioctl in a trace, stamped at its start. *DQEVENT* alone is
stamped at its return, so that it follows its event.

*call*
	*open*, *close*, *read*, or the ioctl's name without *VIDIOC\_*. One without a known
	name is its request number: *"0xc0045678"*.

*pid*, *comm*
	The calling process, not its thread, and its name.

*handle*
	The open file, numbered from 1 in each trace. A failed open has none.

*errno*
	The name of the error, if it failed. *ERESTARTSYS* means that a signal
	interrupted it.

*why*
	The cause of the failure in a few words, if it is known.

*granted*
	The driver's answer to an *S_FMT*, *S_SELECTION*, *S_PARM*, *REQBUFS*,
	*SUBDEV_S_FMT*, *SUBDEV_S_SELECTION* or *SUBDEV_S_FRAME_INTERVAL* that
	succeeded: an object with the fields of the request. A template or a
	condition names them like *granted.width*.

*unfinished*
	*true* if its return was not seen in time, so that its result is not known.

*truncated*
	*true* if the fields do not hold all of its arguments.

*empty*
	On *DQEVENT* and *close*: how often the handle's queue was found empty since
	the last such record. Those calls have no record of their own.

The arguments are those that the program passed, before the driver adjusted
them. Those in brackets may be absent, and then are 0. Reserved members, and
those that only the kernel writes, are not recorded.

*read*
	\[*length*]. Only a read that starts capture or fails has a record.

*S_PRIORITY*
	*priority*: *background*, *interactive* or *record*.

*SUBSCRIBE_EVENT*, *UNSUBSCRIBE_EVENT*
	*type*, [*id*], [*flags*] (bits: *send_initial*, *allow_feedback*). The
	*type* *"0"* stands for all. *name* is that of the control or private event,
	and *depth* how many events the subscription keeps.

*DQEVENT*
	What is known of the event: *type*, *id*, *name*, *sequence*, *pending*, and
	the nanoseconds that it *waited* in the queue.

*S_CTRL*, *S_EXT_CTRLS*
	*controls*, a list of objects with *id* or *name*, and *value*, *data* and
	*label* as in an event; [*which*].

*S_INPUT*, *S_OUTPUT*
	*index*.

*STREAMON*, *STREAMOFF*
	*queue*: *capture*, *output*, *capture_mplane*, *output_mplane*, *overlay*,
	*output_overlay*, or *vbi*, *sliced_vbi*, *sdr* or *meta* followed by
	*\_capture* or *\_output*.

*S_FMT*
	*queue*, *width*, *height*, *pixelformat* (*"YUYV"*, or *"0x..."* if it is not
	four letters), [*field*] as for *vsync*, [*bytesperline*] and [*sizeimage*] as
	lists with an element for each plane, [*colorspace*], [*ycbcr_enc*],
	\[*quantization*], [*xfer_func*], [*flags*]. On a multi-planar queue,
	*planes* is their number, by default the length of those lists. An *sdr*
	queue has only *pixelformat* and [*sizeimage*], and a *meta* queue also
	\[*width*], [*height*] and [*bytesperline*]. That of an overlay or VBI is
	*truncated*.

*REQBUFS*
	*queue*, *count*, *memory* (*mmap*, the default, *userptr*, *dmabuf* or
	*overlay*), [*memory_flags*].

*CREATE_BUFS*
	Those of *REQBUFS*, and the buffers' format as in *S_FMT*.

*REMOVE_BUFS*
	*queue*, [*index*], *count*.

*QBUF*, *PREPARE_BUF*
	*queue*, [*index*], *memory*, [*length*], [*bytesused*], [*flags*], [*field*].
	They are *truncated* on an output queue, for a request, and for any memory
	but *mmap*.

*DQBUF*, *QUERYBUF*, *EXPBUF*
	*queue*, and then *memory* and [*length*]; [*index*] and [*length*]; or
	\[*index*], [*plane*] and [*flags*].

*S_SELECTION*
	*queue*, *target* (*crop*, *compose*, *native_size*), [*left*], [*top*],
	*width*, *height*, [*flags*].

*S_PARM*
	*queue*, the time per frame as *numerator* and *denominator*, [*mode*],
	\[*extended_mode*], [*buffers*], [*capabilities*].

*S_STD*, *SUBDEV_S_STD*
	*std*, as an integer.

*S_DV_TIMINGS*, *SUBDEV_S_DV_TIMINGS*
	*width*, *height*, *pixelclock*, [*interlaced*], [*polarities*],
	\[*hfrontporch*], [*hsync*], [*hbackporch*], [*vfrontporch*], [*vsync*],
	\[*vbackporch*], [*il_vfrontporch*], [*il_vsync*], [*il_vbackporch*],
	\[*standards*], [*flags*], [*cea861_vic*], [*hdmi_vic*], and the picture's
	aspect as [*numerator*] and [*denominator*].

*DECODER_CMD*, *ENCODER_CMD*
	*command* (*start*, *stop*, *pause*, *resume*, *flush*), [*flags*], and for a
	decoder [*start_speed*], [*start_format*], [*pts*].

*SUBDEV_S_FMT*
	*which* (0 to try; 1, the default, for the active one), [*pad*], [*stream*],
	*code*, *width*, *height*, and [*field*] and the colours as in *S_FMT*.

*SUBDEV_S_SELECTION*
	*which*, [*pad*], [*stream*], and from *target* on as in *S_SELECTION*.

*SUBDEV_S_FRAME_INTERVAL*
	*which*, [*pad*], [*stream*], *numerator*, *denominator*. The kernel heeds
	*which* and *stream* only on a handle that has asked for them with the next
	call.

*SUBDEV_S_CLIENT_CAP*
	*capabilities*, as an integer.

A word without a name is its number, as a string. Any other ioctl has no
arguments in its record. Neither do *S_PRIORITY*, *SUBDEV_S_CLIENT_CAP* and the
buffer calls in a trace of version 0.1.

## stream

The state of one queue in a trace.

*pid*, *comm*, *handle*, *queue*
	Who streams, and on which queue, as in a call.

*state*
	One of the following, each with fields of its own.

*started*
	*memory* as in *REQBUFS*, or *read*, and the number of *buffers*, if they are
	known. *initial* is *true* if the stream was running before the trace began.

*running*
	Once a second while frames come: the *frames* since the last such record,
	their *fps*, and how many were *dropped* or had *errors*, if any.

*stalled*
	*side* is *driver* if that has buffers and returns none, and *program* if
	that queues none or leaves finished ones lying. It is absent if neither is
	certain. *why* says so in words.
	*waited* is the nanoseconds since the last frame.

*resumed*
	*waited* is the length of the whole stall.

*last*
	A codec has returned its last buffer.

*stopped*
	The totals: *frames*, *dropped* for the gaps in their sequence, and *errors*
	for buffers with the error flag. *max_age* is the age of the oldest frame at
	its dequeue, in nanoseconds. A stream that outlasts the trace has no such
	record.

*frame*
	Under *--frames*, one for each buffer that is dequeued: its *index*,
	*sequence*, *bytesused* and *age*, and *errors* of 1 if it has the flag.

## held

*pid*, *comm*, *handle*
	A handle and its program. With *"initial":true* it was open before the trace
	began, so its subscriptions are not known. Otherwise it is still open at the
	end, and the record is there for its *empty* or *waiting*, or with *frames* of
	0 because it has had buffers all along and no frame.

*waiting*, *waited*
	*DQEVENT* or *DQBUF*, if a thread is blocked in that call, and at the end for
	at least how many nanoseconds.

*queue*, *memory*, *buffers*
	The buffers that an initial handle already owned.

## lost

*count*
	How many of the node's events were dropped before the next one.

*where*
	*kernel* for the kernel's queue, *ring* for the watcher's own.

*hits*, *missed*
	In a trace, in place of *count* and *device*: the probe hits lost when the
	trace buffer overran, and those that the kernel could not take. How many
	events and calls they stood for is not known.

## gone, back

The node went away, or came back. A recording then describes it anew, in another
*device* record. An initial event follows for each watched control that came back
different.

## log

*message*
	A line of the kernel's log, under *--debug*. In a trace, also one that came
	during the failed call before it, or any under *--log*; these have no *device*.

## header

*format*
	1.

*version*, *kernel*, *arch*
	The version of v4l2ev, the kernel's release, and the machine's
	architecture.

*symptom*
	Only from *replay --shrink*: what it kept, in the words of its message.

*wall_sec*, *wall_nsec*
	The time since the epoch at the moment of *sec* and *nsec*.

## device

The node as it was just before the records that follow.

*driver*, *card*, *bus*
	As the driver names them, or empty.

*capabilities*, *subdev*
	The node's V4L2_CAP bits as an integer, and whether it is a sub-device.

*ports*
	The number of inputs, or of a sub-device's pads.

*input*, *inputs*
	The number of the selected input, and an object with the *name* of each.

*signal*, *no_edid*, *width*, *height*, *fps*, *interlaced*
	As in a *source_change*, for the selected input or pad 0.

*formats*
	In a trace: objects with the fields of *S_FMT* for the node's queue, or of
	*SUBDEV_S_FMT* for each pad, to be set in that order. A codec has none, since
	its formats belong to a handle. Under *--keep* they are left out once a call
	that is no longer kept may have changed them.

*subscriptions*
	What was watched: objects with *type* and *id*.

*controls*
	Objects with *id*, *name*, *ctrl_type*, *value* or *data*, *flags*,
	*minimum*, *maximum*, *step*, *default* and *dims*, as in an event. *title*
	is the driver's name for the control, and *menu* lists objects with *index*
	and *label*. A control whose query failed has an empty *name* and the
	*ctrl_type* *0*.

## end

*events*, *lost_kernel*, *lost_ring*
	The number of *event* records in this recording, and the sums of its *lost*
	records. A recording has no *end* if the watcher was killed.

# READING

Only *kind* is required, in an event *type*, and in a call *call*. These make no
difference:

- UTF-8 or UTF-16, with or without a byte-order mark
- LF, CRLF or CR, blank lines, and no newline at the end
- comments, from a *#* outside a string to the end of the line
- the order of keys, and a record spread over several lines, provided that
  nothing but a record starts with a *{* in the first column
- the letter case of keys, kinds, types and names, and *-* for *\_* in all but
  keys; a control may go by its title
- *null* for an absent field, *true* and *false* for 1 and 0, a number in place
  of bits or a type, and an integer written as a decimal or *0x* string

A recording may stand in a Markdown fence, or have *>* quoting before its lines,
as when it is copied from a bug tracker or a mail. Any other text round it is
damage.

A quoted *value* is an integer if it reads as one and the control is not a
string, going by *ctrl_type* or else by the *device* record. With neither, it is
an integer only beyond 2^53.

A record of an unknown *kind* is skipped. In a file without a *header*, which
was probably typed, *v4l2ev replay* warns of it.

A string may hold raw UTF-8 and raw tabs. A NUL in a key, or in a field that is
known, is damage.

Recordings may be joined with *cat*(1): a later *header* or *device* record
replaces the earlier one.

If the file ends inside a record, or in the zeros that a power cut can leave,
*v4l2ev replay* warns and uses all that came before. Any other damage, and a
higher *format*, ends it with the file, the line, the cause and status 2.

# LIMITS

Input past one of these is refused like damage.

[[ *What*
:] *At most*
|  size of a record
:  8 MiB
|  blanks, comments or zeros between records
:  64 MiB
|  nesting in a record
:  16
|  objects and lists in a record
:  100,000
|  length of *device*, or of a word
:  255 bytes
|  controls of a call
:  1,024
|  controls of a device
:  4,096
|  inputs or pads of a device
:  4,096
|  formats of a device
:  64
|  subscriptions of a device
:  8,192
|  devices
:  1,024
|  controls of all devices
:  65,536
|  size of the latest *device* records of all devices
:  32 MiB

The number of records is not limited.

# EXAMPLES

Keep one control's events, and all that is not an event:

```
jq -c 'select(.kind != "event" or .name == "brightness")' all.jsonl
```

List the starting values:

```
jq -r '.controls[]? | "\\(.name) \\(.value)"' all.jsonl
```

# SEE ALSO

*v4l2ev-watch*(1), *v4l2ev-trace*(1), *v4l2ev-replay*(1), *libv4l2ev*(3),
*v4l2ev*(7)
