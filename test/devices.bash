# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# shellcheck disable=SC2034 # variables are set here for the callers
#
# Finding and driving vivid, the test driver, the UVC gadget and the webcam. Nodes
# are found by their parent device, so a machine's real cameras are left alone.

TOP=$(cd "${BASH_SOURCE[0]%/*}/.." && pwd)
BUILD=${V4L2EV_BUILD:-$TOP/build}
TOOLS=$BUILD/tools

EVTEST_DEVICE=/sys/devices/platform/evtest.0
VIVID_DRIVER=/sys/bus/platform/drivers/vivid
GADGET_CONFIG=/sys/kernel/config/usb_gadget/v4l2ev

# find_node VARIABLE DEVICE NAME: set VARIABLE to the path of the node of that
# platform DEVICE whose name ends in NAME.
find_node() {
	local dir name
	for dir in /sys/devices/platform/"$2"/video4linux/*; do
		read -r name <"$dir/name"
		if [[ $name == *"$3" ]]; then
			printf -v "$1" /dev/%s "${dir##*/}"
			return
		fi
	done
	echo "$2 has no node named *$3" >&2
	return 1
}

# find_media VARIABLE DEVICE
find_media() {
	local dirs=(/sys/devices/platform/"$2"/media[0-9]*)
	[[ -e ${dirs[0]} ]] && printf -v "$1" /dev/%s "${dirs[0]##*/}"
}

find_evtest() {
	find_node BRIDGE evtest.0 bridge &&
		find_node SENSOR evtest.0 sensor &&
		find_node MUTE_VIDEO evtest.0 mute-video &&
		find_node MUTE_SUBDEV evtest.0 mute-subdev &&
		find_node CODEC evtest.0 codec &&
		find_media MEDIA evtest.0
}

find_vivid() {
	find_node VIVID vivid.0 vid-cap && find_media VIVID_MEDIA vivid.0
}

# unplug evtest|vivid
unplug() {
	echo "$1.0" >"/sys/devices/platform/$1.0/driver/unbind"
}

# plug evtest|vivid: the device is as new, and its nodes may have new numbers.
plug() {
	echo "$1.0" >"/sys/bus/platform/drivers/$1/bind" && "find_$1"
}

replug() {
	unplug "$1" && plug "$1"
}

# reload_vivid [OPTION...]: a test's teardown brings the defaults back.
reload_vivid() {
	vivid_options=$*
	rmmod vivid && modprobe vivid "$@" && find_vivid
}

# evtest NODE COMMAND [ARG...]: see test/README.md for the commands.
evtest() {
	echo "${*:2}" >"/sys/kernel/debug/evtest/$1"
}

# evtest_handles NODE: list its open handles and their subscriptions.
evtest_handles() {
	printf '%s\n' "$(<"/sys/kernel/debug/evtest/$1")"
}

# is_open NODE, is_closed NODE, is_drained NODE: conditions for wait_for.
is_open() {
	[[ $(evtest_handles "$1") ]]
}

is_closed() {
	[[ -e /sys/kernel/debug/evtest/$1 ]] && ! is_open "$1"
}

is_drained() {
	[[ -e /sys/kernel/debug/evtest/$1 && $(evtest_handles "$1") != *pending=[1-9]* ]]
}

# evtest_param NAME=VALUE...
evtest_param() {
	local setting
	for setting; do
		echo "${setting#*=}" >"/sys/module/evtest/parameters/${setting%%=*}" || return
	done
}

reset_evtest() {
	# On a kernel without headers, only the tests that use the driver fail.
	if [[ ${V4L2EV_GUEST-} && ! -e /sys/module/evtest ]]; then
		declare -g {BRIDGE,SENSOR,MUTE_VIDEO,MUTE_SUBDEV,CODEC,MEDIA}=/dev/no-test-driver
		return
	fi
	if [[ ! -e $EVTEST_DEVICE ]]; then
		echo 'the test driver is not loaded: use test/guest/run or test/guest/host' >&2
		return 1
	fi
	evtest_param depth=1 merge=Y forward=N validate=N pose= query_delay_ms=0 \
		write_delay_ms=0 late_ms=0 fault=none
	[[ ! -e $EVTEST_DEVICE/driver ]] || unplug evtest
	echo >"$EVTEST_DEVICE/driver_override"
	plug evtest
}

# A sub-device is known by the driver that is bound to it, not by "pose".
pose_as_omap3isp() {
	unplug evtest
	echo omap3isp >"$EVTEST_DEVICE/driver_override"
	echo evtest.0 >/sys/bus/platform/drivers/omap3isp/bind
	find_evtest
}

# set_ctrl NODE NAME=VALUE[,...] and get_ctrl NODE NAME, through v4l2-ctl.
set_ctrl() {
	v4l2-ctl -d "$1" -c "$2"
}

get_ctrl() {
	local line
	line=$(v4l2-ctl -d "$1" -C "$2") && printf '%s\n' "${line#*: }"
}

# Makes a UVC gadget on a virtual USB controller; its node is $GADGET.
# The kernel insists that the headers are called "h".
add_gadget() {
	local uvc=$GADGET_CONFIG/functions/uvc.0 name
	local format=$uvc/streaming/uncompressed/yuyv
	modprobe -a usbip-vudc usb_f_uvc
	[[ -d ${GADGET_CONFIG%/*} ]] || mount -t configfs config /sys/kernel/config
	mkdir -p "$GADGET_CONFIG/configs/c.1" "$format/frame" \
		"$uvc"/{control,streaming}/header/h
	echo 333333 >"$format/frame/dwFrameInterval"
	ln -s "$format" "$uvc/streaming/header/h/"
	for name in control/class/{fs,ss} streaming/class/{fs,hs,ss}; do
		ln -s "$uvc/${name%%/*}/header/h" "$uvc/$name/"
	done
	ln -s "$uvc" "$GADGET_CONFIG/configs/c.1/"
	echo usbip-vudc.0 >"$GADGET_CONFIG/UDC"
	name=$(echo /sys/devices/platform/usbip-vudc.0/gadget*/video4linux/*)
	GADGET=/dev/${name##*/}
	[[ -c $GADGET ]]
}

remove_gadget() {
	local uvc=$GADGET_CONFIG/functions/uvc.0
	[[ -d $GADGET_CONFIG ]] || return 0
	rm "$GADGET_CONFIG/configs/c.1/uvc.0" "$uvc"/*/class/*/h \
		"$uvc/streaming/header/h/yuyv"
	rmdir "$uvc"/streaming/uncompressed/yuyv{/frame,} "$uvc"/*/header/h \
		"$uvc" "$GADGET_CONFIG"{/configs/c.1,}
}

# webcam COMMAND [ARG...]: see test/tools/webcam/README.md.
webcam() {
	"$TOOLS/webcam" "$@"
}

# plug_webcam [OPTION...] [NAME=VALUE...]: a new camera on uvcvideo, as $WEBCAM.
plug_webcam() {
	[[ -d /sys/module/vhci_hcd && -d /sys/module/uvcvideo ]] ||
		modprobe -a vhci-hcd uvcvideo || return
	WEBCAM_LOG=${BATS_TEST_TMPDIR:-${TMPDIR:-/tmp}}/webcam.log
	WEBCAM=$(webcam plug --log "$WEBCAM_LOG" "$@") || return
	# The driver tries some writes of its own as it binds.
	: >"$WEBCAM_LOG"
}

# Prints what the driver has written to the camera: "zoom=300 pan=0 tilt=0".
webcam_writes() {
	local what name value writes=()
	while read -r _ what name value _; do
		[[ $what != SET_CUR || -z $value ]] || writes+=("$name=$value")
	done <"$WEBCAM_LOG"
	echo "${writes[*]}"
}
