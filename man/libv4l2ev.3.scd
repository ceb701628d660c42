libv4l2ev(3)

; SPDX-License-Identifier: MIT

# NAME

libv4l2ev - subscribe to, read, queue, decode and record V4L2 events

# SYNOPSIS

*#include <v4l2ev.h>*

*cc* _program.c_ *$(pkg-config --cflags --libs libv4l2ev)*

# DESCRIPTION

libv4l2ev is the library under *v4l2ev*(1). This page shows how its parts fit
together. The header, _v4l2ev.h_, is the reference for each function, and each
function's name leads to this page.

```
location -> device -> event -> ring -> node -> record -> JSON, text
                                       reader --^
```

*location*
	*v4l2ev_locate*() turns a path, _video0_, _0_ or a media device into a
	list of nodes. A location is also what *v4l2ev_debug_get*() and
	*v4l2ev_debug_set*() need to reach a node's dev_debug mask. Its _hazard_ says
	what harm merely opening the node would do, if any.

*device*
	One open handle, with its own subscriptions and its own queue in the
	kernel. *v4l2ev_device_open*() takes any V4L2 node, sub-devices too.
	*v4l2ev_device_subscribe*() adds a subscription, and
	*v4l2ev_device_subscribe_all*() every one that disturbs no other program.

*event*
	What *v4l2ev_device_read*() gives: a plain structure with the same layout
	on every architecture. Its _lost_ member counts the events that the kernel
	dropped before it.

*ring*
	An optional queue between reading and processing, which keeps the kernel's
	rules at any depth: one queue for each subscription, one order of arrival,
	and a count of all that is dropped. It needs no device and can be used
	alone.

*node*
	The description of a device and the last known state of its controls, from
	*v4l2ev_device_describe*() or from a recording. *v4l2ev_node_decode*()
	uses it to turn an event into a record, with names, labels and the previous
	value.

*record*
	The named fields of one line of a recording. *v4l2ev_record_get*() reads a
	field and *v4l2ev_record_to_json*() writes the line.
	*v4l2ev_record_to_text*() writes it as *v4l2ev watch* does. The controls of
	a traced call are small records of their own: *v4l2ev_record_get_control*().

*reader*
	*v4l2ev_reader_next*() gives the records of a recording, in constant
	memory.

The library never prints, exits or installs a signal handler. Use each object
from one thread at a time; the exception is a device, which one thread may read
while others ask it questions.

## A device that is already open

A codec raises its events only on the handle that does the work, so a second
handle would see none. *v4l2ev_device_adopt*() makes a device of a descriptor
that the program has open. The library never closes it or changes its flags, and
its subscriptions outlast *v4l2ev_device_close*().

Reading an adopted device never blocks, even if the descriptor does. Losses are
counted from the first event read, and an event that the program dequeues by
itself after that counts as lost. The handle gets no event for a control that it
writes itself, unless it subscribes with *V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK*.

## Waiting for events

For an event loop, wait on *v4l2ev_device_get_fd*() for *POLLPRI* alone, then
read until *-EAGAIN*. Do not add *POLLIN*: on some nodes it starts capture.

The kernel usually holds one event for each control, so a slow reader loses
changes. To lose fewest, call *v4l2ev_device_set_blocking*(), read in a thread
that does nothing but push into a ring, and decode elsewhere. An unplug does not
end a blocking read. Watch the descriptor for *POLLHUP* from another thread, and
send the reader a signal whose handler was installed without *SA_RESTART*.

## What an event leaves out

The kernel's event has no room for a string, an array or a 64-bit range, and
does not say what the signal is after a source change.
*v4l2ev_device_inquire*() asks the driver for these. It is a step of its own
because a driver may be slow to answer. Neither it nor
*v4l2ev_device_describe*() reads V4L2_CID_FLASH_FAULT, which a read clears.

Times are on the caller's CLOCK_MONOTONIC, in a time namespace too.

# RETURN VALUE

Functions that can fail return a negative *errno* value, and the header lists
those with a special meaning. After an unplug it is *-ENODEV*.

# EXAMPLE

This program prints each change of a device's brightness, until the device goes
away.

```
#include <errno.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <v4l2ev.h>

static void check(int result, const char *what)
{
    if (result < 0) {
        fprintf(stderr, "%s: %s\\n", what, strerror(-result));
        exit(EXIT_FAILURE);
    }
}

static void print(const struct v4l2ev_record *record, const char *field)
{
    const struct v4l2ev_value *value = v4l2ev_record_get(record, field);
    char text[64];

    if (value) {
        v4l2ev_value_format(value, text, sizeof(text));
        printf("%s=%s ", field, text);
    }
}

int main(int argc, char **argv)
{
    const char *path = argc > 1 ? argv[1] : "/dev/video0";
    struct pollfd wait = { .events = POLLPRI };
    struct v4l2ev_device *device;
    struct v4l2ev_record *record;
    struct v4l2ev_node *node;
    struct v4l2ev_event event;
    int result;

    check(v4l2ev_device_open(path, 0, &device), path);
    check(v4l2ev_device_describe(device, &node), "describe");
    check(v4l2ev_record_new(&record), "record");
    check(v4l2ev_device_subscribe(device, V4L2_EVENT_CTRL,
                                  V4L2_CID_BRIGHTNESS, 0), "subscribe");
    wait.fd = v4l2ev_device_get_fd(device);
    fprintf(stderr, "watching %s\\n", v4l2ev_node_get_info(node)->name);

    while ((result = v4l2ev_device_read(device, &event)) != -ENODEV) {
        if (result == -EAGAIN) {
            poll(&wait, 1, -1);
            continue;
        }
        check(result, "read");
        check(v4l2ev_node_decode(node, &event, NULL, 0, record), "decode");
        print(record, "name");
        print(record, "previous");
        print(record, "value");
        printf("lost=%u\\n", event.lost);
        fflush(stdout);
    }

    v4l2ev_record_free(record);
    v4l2ev_node_free(node);
    v4l2ev_device_close(device);
    return EXIT_SUCCESS;
}
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-recording*(5), *v4l2ev*(7)
