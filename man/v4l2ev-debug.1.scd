v4l2ev-debug(1)

; SPDX-License-Identifier: MIT

# NAME

v4l2ev-debug - read or set dev_debug, the kernel's log of the calls on a node

# SYNOPSIS

*v4l2ev debug* [_OPTION_...] [_DEVICE_ [_BITS_]]

*v4l2ev debug* [_OPTION_...] *--all* [_BITS_]

# DESCRIPTION

Each V4L2 node has a mask, _/sys/class/video4linux/NODE/dev_debug_, that makes
the kernel log what programs do with it. *debug* prints a line for each node:
its name, the mask, the names of the bits, and the driver's name for the node.
With _BITS_ it first changes the mask, which then stays until it is changed
again or the node goes away.

_DEVICE_ is a path, _video0_ or _0_. A media device stands for the nodes of its
graph, and no _DEVICE_ for every node. No V4L2 node is opened. Anyone may read a
mask; setting one needs root.

# OPTIONS

*-d*, *--device* _DEVICE_
	Another way to give the _DEVICE_.

*--all*
	Every node on the machine.

*--json*
	One object a line, with _kind_ ("debug"), _device_, _mask_ and _bits_, and
	_entity_ if the node was found through a media device.

# BITS

_BITS_ is *off*, *all*, a number, or a comma list of these names:

[[ *Name*
:[ *Bit*
:[ *What is logged*
|  ioctl
:  0x01
:  each ioctl and its error, but for QBUF and DQBUF
|  args
:  0x02
:  the same, with the arguments
|  fop
:  0x04
:  open, release and mmap
|  streaming
:  0x08
:  with ioctl or args, QBUF and DQBUF; with fop, read and write
|  poll
:  0x10
:  each poll, select and epoll
|  ctrl
:  0x20
:  why a control could not be read or written

*+*_name_ sets a bit and *no-*_name_ clears one. A list that starts with either
leaves the other bits as they are; any other list replaces the mask.

A sub-device logs nothing for *ioctl*, *args* and *streaming*. Setting them
there gives a warning.

# THE --debug OPTION

*watch*, *replay --to* and *stress* take *--debug* _BITS_. They set the mask
while they run, show the node's lines from the kernel's log, and put the old
mask back at the end, also when a signal or a closed pipe ends them. *watch*
and *replay* print the lines as _log_ records among the events; *stress* prints
them on standard error.

The first line of a kernel WARNING, BUG or Oops is shown too, with no node, so
that a recording has it. *dmesg*(1) has the rest.

While runs overlap on a node, its mask has the bits of them all, and each shows
all of its lines. The last to end puts back what the first one found. *watch*
shows the log even of a node that has no events.

The log has a clock of its own. To move its lines to the events' clock, v4l2ev
logs "comparing clocks" at the start, and again every five seconds while lines
keep coming. An ioctl is logged when it returns, so its line comes after the
events that it raised. If the log fills faster than it can be read, a line says
how many were lost; the kernel's *log_buf_len* parameter makes more room.

Some things cannot be told apart:

- The lines name no process. To keep watching from drowning the log, every
  program's VIDIOC_DQEVENT is left out, and so is every poll for just POLLPRI
  and POLLRDHUP, which is how v4l2ev waits. Its other calls, such as reading a
  string or an array after an event, look like any other program's.
- The kernel writes an ioctl's line in pieces, and another line can cut in. The
  rest then comes as a line of its own that names no node, as do the planes and
  the timecode of a buffer. Such a line is credited to the node of the last
  ioctl that was shown, which can be wrong when two nodes log at once.
- A driver's own messages are shown only if they start with the node's name.
  *dmesg*(1) has them all.

# EXIT STATUS

0, or 2 if a node was not found, _BITS_ is bad or a mask could not be set.

# EXAMPLES

Log the ioctls on a camera with their arguments, and stop again:

```
# v4l2ev debug /dev/video0 ioctl,args
video0  0x03  ioctl,args  vivid-000-vid-cap
# dmesg --follow-new
# v4l2ev debug --all off
```

See which call changed a control:

```
# v4l2ev watch --debug args -e ctrl=brightness /dev/video0
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev*(7), *dmesg*(1)
