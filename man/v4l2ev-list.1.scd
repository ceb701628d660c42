v4l2ev-list(1)

; SPDX-License-Identifier: MIT

# NAME

v4l2ev-list - show the nodes, their signals, and who has them open

# SYNOPSIS

*v4l2ev list* [*--json*] [_DEVICE_...]

# DESCRIPTION

*list* prints a line for each V4L2 node of the machine, or for those that the
_DEVICE_ arguments name; see *v4l2ev*(1). It needs no root.

```
$ v4l2ev list
video0  uvcvideo  HD Webcam   in use by zoom[977]
        /dev/v4l/by-id/usb-Acme_HD_Webcam-video-index0
video1  uvcvideo  HD Webcam   metadata
        /dev/v4l/by-id/usb-Acme_HD_Webcam-video-index1

video2  vivid     HDMI 000-0  no signal: no EDID is loaded
```

A line has the node, its driver, its name, the signal if the driver knows it, and
the programs that have the node open. A process that is not named after its
executable shows both names: *main[308] (ustreamer)*. A node with several inputs
goes by the name of the selected one. Below it is a path that stays the same when
the node's number changes, if udev has made one: from _/dev/v4l/by-id_, or else
from _/dev/v4l/by-path_.

An empty line separates devices. A device is the nodes of one media graph, a
sensor and its bridge for example, or else those of one piece of hardware.

Only root can see which nodes other users' programs have open. When some
processes cannot be seen, *list* says so on standard error.

*list* changes nothing. It opens video nodes and sub-devices for a moment, and
no others. It never opens a flash, which *watch --all* skips too. A node that
cannot be opened, or whose driver is silent for 2 seconds, is listed with the
reason, and with what is known without opening it. While a driver hangs with a
media graph locked, *list* names that graph and lists video nodes only.

# OPTIONS

*-d*, *--device* _DEVICE_
	The same as a _DEVICE_ argument.

*--json*
	Print a line of JSON for each node. A field whose value is not known is
	left out.

[[ *Field*
:[ *Is*
|  *kind*
:  "node"
|  *device*, *path*
:  the kernel's name, "video0", and the file to open
|  *stable_path*
:  the by-id or by-path name
|  *parent*
:  a directory in sysfs, the same for all nodes of a device
|  *title*, *entity*
:  the driver's name for the node, and its entity in a media graph
|  *driver*, *card*, *bus*
:  as in a recording's *device* record
|  *input*
:  the name of the selected input
|  *signal*
:  with *no_edid*, *width*, *height*, *fps* and *interlaced*, as a source change
   has them: see *v4l2ev-recording*(5)
|  *holders*
:  an array with *comm* and *pid* for each process that has the node open, and
   *exe* if its executable has another name
|  *holders_complete*
:  false if some processes could not be seen
|  *problem*
:  why the driver was not asked, or did not answer

# EXIT STATUS

0 if nodes were listed, even if some could not be opened; 1 if the machine has
none; 2 if a _DEVICE_ cannot be found, or after another error.

# EXAMPLES

Name the programs that keep a camera busy:

```
$ v4l2ev list --json video0 | jq -r '.holders[].comm'
```

Find the inputs that have a picture:

```
$ v4l2ev list --json | jq -r 'select(.signal == "ok").path'
```

# SEE ALSO

*v4l2ev*(1), *v4l2ev-watch*(1), *v4l2ev-subscribe*(1), *v4l2ev-trace*(1)
