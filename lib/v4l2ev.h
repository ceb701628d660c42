/* SPDX-License-Identifier: MIT */
/*
 * libv4l2ev: subscribe to, read, queue, decode and record V4L2 events.
 *
 *   location -> device -> event -> ring -> node -> record -> JSON, text
 *                                          reader --^
 *
 * Unless a function says otherwise:
 * - it returns 0 or a negative errno, and leaves its outputs alone on failure;
 * - a pointer it returns is borrowed from its first argument, while one it
 *   stores through a pointer to a pointer is the caller's to free;
 * - a _free or _close function accepts NULL;
 * - an object is used by one thread at a time.
 *
 * Structures that the library allocates may grow at their end. Event types,
 * control types and flags are the V4L2_* numbers of <linux/videodev2.h>. Times
 * are nanoseconds on CLOCK_MONOTONIC, whatever the size of time_t.
 */
#ifndef V4L2EV_H
#define V4L2EV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The library's version, as "MAJOR.MINOR.PATCH". */
const char *v4l2ev_version(void);

/*
 * Values: what a control or a field of a record holds.
 */

enum v4l2ev_value_kind {
	V4L2EV_VALUE_NONE,
	V4L2EV_VALUE_BOOLEAN, /* as.integer, 0 or 1 */
	V4L2EV_VALUE_INTEGER, /* as.integer */
	V4L2EV_VALUE_REAL, /* as.real */
	V4L2EV_VALUE_TEXT, /* as.text: terminated, not always UTF-8 */
	V4L2EV_VALUE_BITS, /* as.bits */
	V4L2EV_VALUE_ARRAY, /* as.array */
	V4L2EV_VALUE_AREA, /* as.area */
	V4L2EV_VALUE_BYTES, /* as.bytes */
	V4L2EV_VALUE_RECT, /* as.array, of left, top, width and height */
};

/* A table of these ends with a NULL name. */
struct v4l2ev_bit_name {
	uint32_t mask;
	const char *name;
};

/* A view: it does not own what it points to. */
struct v4l2ev_value {
	enum v4l2ev_value_kind kind;
	union {
		int64_t integer;
		double real;
		const char *text;
		struct {
			uint32_t mask;
			const struct v4l2ev_bit_name *names; /* static */
		} bits;
		struct {
			const int64_t *elements;
			size_t count;
		} array;
		struct {
			uint32_t width;
			uint32_t height;
		} area;
		struct {
			const uint8_t *data;
			size_t size;
		} bytes;
	} as;
};

bool v4l2ev_value_equal(const struct v4l2ev_value *a,
			const struct v4l2ev_value *b);

/* Copy @value and what it points to into one block, released by free(). */
int v4l2ev_value_copy(const struct v4l2ev_value *value,
		      struct v4l2ev_value **copy);

/*
 * Write @value whole and unquoted: "-5", "true", "value,flags", "1,2,3",
 * "640x480", "640x480@-8,16", bytes in hex, text as it is, and nothing for no
 * value. Truncates and returns the full length, as snprintf() does.
 */
size_t v4l2ev_value_format(const struct v4l2ev_value *value, char *buffer,
			   size_t size);

/*
 * Event types.
 */

/* Subscribing disturbs the device or its user: never do it unasked. */
#define V4L2EV_TYPE_INTRUSIVE (1u << 0)
/* Raised by the passing of frames, not by a change of state. */
#define V4L2EV_TYPE_FREE_RUNNING (1u << 1)

struct v4l2ev_type {
	uint32_t type;
	uint32_t flags; /* V4L2EV_TYPE_* */
	const char *name; /* "vsync", "uvc_streamon" */
	const char *driver; /* whose private event it is; NULL if standard */
};

/* Walk the known types, standard ones first. NULL past the last. */
const struct v4l2ev_type *v4l2ev_type_get(size_t index);

/* What @type means on @driver, which may be NULL. NULL if it is not known. */
const struct v4l2ev_type *v4l2ev_type_find(uint32_t type, const char *driver);

/* Room for any name that the library makes for a type or a control. */
#define V4L2EV_NAME_SIZE 40

/* Spell @type as records do: "ctrl", "private+3" or "7". Returns @name. */
const char *v4l2ev_type_format(uint32_t type, char name[V4L2EV_NAME_SIZE]);

/*
 * The reverse, in any letter case; also takes "V4L2_EVENT_VSYNC",
 * "source-change" and hexadecimal numbers. -EINVAL if @name is none of these.
 */
int v4l2ev_type_parse(const char *name, uint32_t *type);

/*
 * Locations: which nodes a name stands for. Finding them opens no V4L2 node.
 */

struct v4l2ev_location {
	struct v4l2ev_location *next;
	const char *path; /* to open */
	const char *name; /* the kernel's: "video0" */
	const char *title; /* the driver's name for the node */
	const char *entity; /* NULL unless found through a media graph */
	const char *identity; /* the same after a replug under another number */
	bool expanded; /* one of a group, not named by itself */
	const char *hazard; /* the harm that merely opening it does, or NULL */
};

/*
 * List the nodes that @spelling names: a path, "video0" or "0" for one node, a
 * media device for those of its graph, NULL for all on the machine. The last
 * two may give an empty list (NULL). -ENOENT if there is no such file,
 * -ENOTTY if it is neither a V4L2 node nor a media device.
 */
int v4l2ev_locate(const char *spelling, struct v4l2ev_location **list);
void v4l2ev_location_free(struct v4l2ev_location *list);

/*
 * dev_debug: the V4L2 core's logging of one node. Writing needs root.
 */

/* The names of the bits of the mask. */
const struct v4l2ev_bit_name *v4l2ev_debug_get_names(void);
int v4l2ev_debug_get(const struct v4l2ev_location *location, uint32_t *mask);
int v4l2ev_debug_set(const struct v4l2ev_location *location, uint32_t mask);

/*
 * Devices: one open handle on a node, with its own subscriptions and queue.
 *
 * One thread may read while others inquire, describe and get or set values.
 */

struct v4l2ev_device;

/* Do not go through libv4l2. */
#define V4L2EV_OPEN_DIRECT (1u << 0)

/*
 * Open the node at @path, close-on-exec and not blocking. -ENOTTY if it is not
 * a V4L2 node, in which case it was never opened.
 */
int v4l2ev_device_open(const char *path, uint32_t flags,
		       struct v4l2ev_device **device);

/*
 * Use @fd, a node that the program has open, for the events of that very
 * handle. The descriptor stays the program's: its flags are never changed, and
 * closing the device leaves it open, with its subscriptions. Reading never
 * blocks, and counts losses from the first event read. -ENOTTY if it is not a
 * V4L2 node.
 */
int v4l2ev_device_adopt(int fd, struct v4l2ev_device **device);

void v4l2ev_device_close(struct v4l2ev_device *device);

/*
 * The descriptor, for an event loop. Wait for POLLPRI alone: POLLIN starts
 * capture on some nodes.
 */
int v4l2ev_device_get_fd(const struct v4l2ev_device *device);

/*
 * Choose whether reading waits. May be called while another thread reads.
 * -EPERM for making an adopted device wait.
 */
int v4l2ev_device_set_blocking(struct v4l2ev_device *device, bool blocking);

/*
 * @flags are V4L2_EVENT_SUB_FL_*. -ENOTTY if the driver has no events, -EINVAL
 * if it lacks this one. Read an initial event at once: left in the queue, it
 * merges with the next change.
 */
int v4l2ev_device_subscribe(struct v4l2ev_device *device, uint32_t type,
			    uint32_t id, uint32_t flags);

/* What this drops from the queue shows as lost in the next event. */
int v4l2ev_device_unsubscribe(struct v4l2ev_device *device, uint32_t type,
			      uint32_t id);
int v4l2ev_device_unsubscribe_all(struct v4l2ev_device *device);

/* The event reports the state at subscription, not a change. */
#define V4L2EV_EVENT_INITIAL (1u << 0)

/* An event as the kernel gave it, laid out alike on every architecture. */
struct v4l2ev_event {
	uint64_t timestamp;
	uint32_t type;
	uint32_t id;
	uint32_t sequence;
	uint32_t pending;
	uint32_t lost; /* dropped by the kernel since the last one read */
	uint32_t flags; /* V4L2EV_EVENT_* */
	uint8_t data[64]; /* the union of struct v4l2_event */
};

/*
 * Take the oldest event. -EAGAIN if there is none and the device does not
 * block, -EINTR if a signal ended the wait, -ENODEV after an unplug.
 *
 * A blocking read keeps up with a burst better than poll() does, but an unplug
 * does not end it: only a signal does.
 */
int v4l2ev_device_read(struct v4l2ev_device *device,
		       struct v4l2ev_event *event);

/*
 * Some events lack part of their story: an array's value, a 64-bit range, a new
 * menu, the signal after a source change. v4l2ev_device_inquire() asks the
 * driver, which may be slow, and so is apart from reading and decoding. The
 * answer is a block for v4l2ev_node_decode(), released by free(), that may be
 * copied byte by byte; NULL and 0 if there was nothing to ask.
 */
bool v4l2ev_event_needs_inquiry(const struct v4l2ev_event *event);
int v4l2ev_device_inquire(struct v4l2ev_device *device,
			  const struct v4l2ev_event *event, void **details,
			  size_t *size);

/* Read control @id into a block that is released by free(). */
int v4l2ev_device_get_control(struct v4l2ev_device *device, uint32_t id,
			      struct v4l2ev_value **value);

/* Write control @id; a button ignores @value. -EINVAL if it does not fit. */
int v4l2ev_device_set_control(struct v4l2ev_device *device, uint32_t id,
			      const struct v4l2ev_value *value);

/*
 * Nodes: the description of a node and the last known state of its controls,
 * from a device or from a recording.
 */

struct v4l2ev_node;
struct v4l2ev_record;

enum v4l2ev_signal_state {
	V4L2EV_SIGNAL_UNKNOWN,
	V4L2EV_SIGNAL_OK,
	V4L2EV_SIGNAL_NO_SIGNAL,
	V4L2EV_SIGNAL_NO_LOCK,
	V4L2EV_SIGNAL_OUT_OF_RANGE,
};

/* The state as records spell it: "no_signal". NULL past the last. */
const char *v4l2ev_signal_name(enum v4l2ev_signal_state state);

struct v4l2ev_signal {
	enum v4l2ev_signal_state state;
	uint32_t width; /* 0 unless DV timings were detected */
	uint32_t height;
	uint32_t millihertz; /* frames, or fields if interlaced; 0 if unknown */
	bool interlaced;
	bool no_edid; /* why there is no signal: the input has no EDID loaded */
};

/* Ask what input or pad @port sees now. Sets nothing on the device. */
int v4l2ev_device_get_signal(struct v4l2ev_device *device, uint32_t port,
			     struct v4l2ev_signal *signal);

struct v4l2ev_node_info {
	const char *name; /* "video0" */
	const char *entity; /* NULL outside a media graph */
	const char *driver; /* these three are "" if not known */
	const char *card;
	const char *bus;
	uint32_t capabilities; /* V4L2_CAP_* of this node */
	bool subdev;
	int32_t input; /* the selected one, or -1 */
	uint32_t port_count; /* inputs, or a sub-device's pads */
	struct v4l2ev_signal signal; /* of the selected input, or of pad 0 */
	/* In a trace: the "formats" of v4l2ev-recording(5), as call records. */
	size_t format_count;
	const struct v4l2ev_record *const *formats;
};

struct v4l2ev_menu_item {
	uint32_t index;
	const char *label; /* an integer menu's number, in decimal */
};

struct v4l2ev_control {
	uint32_t id;
	uint32_t type; /* V4L2_CTRL_TYPE_*; 0 if only its id could be learnt */
	uint32_t flags; /* V4L2_CTRL_FLAG_* */
	const char *name; /* as v4l2-ctl spells it: "gain_automatic" */
	const char *title; /* as the driver does: "Gain, Automatic" */
	int64_t minimum;
	int64_t maximum;
	int64_t step;
	int64_t default_value;
	uint32_t dim_count; /* 0 unless it is an array */
	uint32_t dims[4];
	size_t menu_count;
	const struct v4l2ev_menu_item *menu;
	struct v4l2ev_value value; /* none if it is not known */
};

/* Turn a control's @title into its name, cut to fit. Returns @name. */
const char *v4l2ev_control_name(const char *title, char name[V4L2EV_NAME_SIZE]);

/* The label of menu item @index, or NULL. */
const char *v4l2ev_control_get_label(const struct v4l2ev_control *control,
				     int64_t index);

struct v4l2ev_subscription {
	uint32_t type;
	uint32_t id;
};

/*
 * Describe @device, with the present value of each control that can be read
 * without effect. The signal is left unknown, since asking can be slow: see
 * v4l2ev_node_set_signal().
 */
int v4l2ev_device_describe(struct v4l2ev_device *device,
			   struct v4l2ev_node **node);
int v4l2ev_node_copy(const struct v4l2ev_node *node, struct v4l2ev_node **copy);
void v4l2ev_node_free(struct v4l2ev_node *node);

const struct v4l2ev_node_info *v4l2ev_node_get_info(
	const struct v4l2ev_node *node);
void v4l2ev_node_set_signal(struct v4l2ev_node *node,
			    const struct v4l2ev_signal *signal);

/*
 * Controls, without the control classes: by position (NULL past the last), by
 * id, and by name or title in any letter case. A control lives as long as its
 * node, its value and menu until the node is next updated.
 */
const struct v4l2ev_control *v4l2ev_node_get_control(
	const struct v4l2ev_node *node, size_t index);
const struct v4l2ev_control *v4l2ev_node_find_control(
	const struct v4l2ev_node *node, uint32_t id);
const struct v4l2ev_control *v4l2ev_node_find_control_by_name(
	const struct v4l2ev_node *node, const char *name);

/* What was being watched, for a recording to state. NULL past the last. */
int v4l2ev_node_add_subscription(struct v4l2ev_node *node, uint32_t type,
				 uint32_t id);
const struct v4l2ev_subscription *v4l2ev_node_get_subscription(
	const struct v4l2ev_node *node, size_t index);

/*
 * Subscribe to every event that @device has, as @node describes it: all
 * controls and inputs, and its driver's known private events, but none that is
 * V4L2EV_TYPE_INTRUSIVE. @flags apply to the controls. Adds each subscription
 * that the driver accepts to @node, and returns their number, which may be 0.
 * Those made before a failure stay.
 */
int v4l2ev_device_subscribe_all(struct v4l2ev_device *device,
				struct v4l2ev_node *node, uint32_t flags);

/*
 * Records: one line of a recording, as the named fields that
 * v4l2ev-recording(5) lists.
 */

enum v4l2ev_record_kind {
	V4L2EV_RECORD_EVENT,
	V4L2EV_RECORD_LOST,
	V4L2EV_RECORD_GONE,
	V4L2EV_RECORD_BACK,
	V4L2EV_RECORD_LOG,
	V4L2EV_RECORD_HEADER,
	V4L2EV_RECORD_DEVICE,
	V4L2EV_RECORD_END,
	V4L2EV_RECORD_CALL,
	V4L2EV_RECORD_HELD,
	V4L2EV_RECORD_STREAM,
};

/* A new record is an event with no fields but "kind". */
int v4l2ev_record_new(struct v4l2ev_record **record);
int v4l2ev_record_copy(const struct v4l2ev_record *record,
		       struct v4l2ev_record **copy);
void v4l2ev_record_free(struct v4l2ev_record *record);

/* Empty @record for reuse, leaving only "kind". */
void v4l2ev_record_reset(struct v4l2ev_record *record,
			 enum v4l2ev_record_kind kind);

/* Make @record the header of a recording that starts here and now. */
int v4l2ev_record_make_header(struct v4l2ev_record *record);

enum v4l2ev_record_kind v4l2ev_record_get_kind(
	const struct v4l2ev_record *record);

/*
 * The field's value until the record next changes, or NULL if it is absent.
 * Those in a call's "granted" have names like "granted.width".
 */
const struct v4l2ev_value *v4l2ev_record_get(const struct v4l2ev_record *record,
					     const char *field);

/*
 * Store a copy of @value, or remove the field if @value is NULL or none. Bits
 * take their names from the field and the record's "type", so set that first.
 * -ENOENT if this kind of record has no such field, -EINVAL if the field cannot
 * hold such a value.
 */
int v4l2ev_record_set(struct v4l2ev_record *record, const char *field,
		      const struct v4l2ev_value *value);

/*
 * The "controls" of a call, each a record of its own with "id", "name",
 * "value" and so on, which lasts until @record is reset. Walk them, with NULL
 * past the last, or add an empty one: -ENOENT if @record is not a call, -E2BIG
 * if it has as many as the kernel takes.
 */
const struct v4l2ev_record *v4l2ev_record_get_control(
	const struct v4l2ev_record *record, size_t index);
int v4l2ev_record_add_control(struct v4l2ev_record *record,
			      struct v4l2ev_record **control);

/* Walk the names of all fields that an event can have. NULL past the last. */
const char *v4l2ev_record_get_field_name(size_t index);

/*
 * Write one line of JSON, with its newline, into *@line, which has *@capacity
 * bytes and grows as with getline(). Returns the length or a negative errno.
 * A node gives its "device" record.
 */
int v4l2ev_record_to_json(const struct v4l2ev_record *record, char **line,
			  size_t *capacity);
int v4l2ev_node_to_json(const struct v4l2ev_node *node, char **line,
			size_t *capacity);

/*
 * The same for the line of text that the tool prints, with no colours and with
 * control characters escaped. It is for people, and its wording may change.
 */
int v4l2ev_record_to_text(const struct v4l2ev_record *record, char **line,
			  size_t *capacity);

/*
 * Fill @record from @event and the @details that v4l2ev_device_inquire() gave
 * for it, if any; what is not known is left out. Then does as
 * v4l2ev_node_update(), so decode each event once, in order.
 */
int v4l2ev_node_decode(struct v4l2ev_node *node,
		       const struct v4l2ev_event *event, const void *details,
		       size_t size, struct v4l2ev_record *record);

/*
 * Take the state that @record reports into @node, and set the record's
 * "previous", "previous_label" and "previous_flags" from the state it replaces.
 * A call, or an event for one handle alone, says nothing of the node's state.
 *
 * A call record without a "call" gives the node a setting instead. With "queue"
 * or "pad" it is a format. Any other makes the formats unknown, and selects the
 * input that its "index" names, if it has one.
 */
int v4l2ev_node_update(struct v4l2ev_node *node, struct v4l2ev_record *record);

/*
 * Readers: records from a recording, in constant memory.
 */

struct v4l2ev_reader;

/* Read from @fd, which stays the caller's. */
int v4l2ev_reader_new(int fd, struct v4l2ev_reader **reader);
void v4l2ev_reader_free(struct v4l2ev_reader *reader);

/*
 * Fill @record with the next one of a known kind. Returns 1, or 0 at the end.
 * -ENODATA if the input ends inside a record, -EBADMSG for other damage, -E2BIG
 * past a limit, -EPROTONOSUPPORT for a newer format. After -EINTR or -EAGAIN
 * the call can be repeated; any other failure is final, and spoils @record.
 */
int v4l2ev_reader_next(struct v4l2ev_reader *reader,
		       struct v4l2ev_record *record);

/*
 * The line, from 1, of the last record or failure, and the failure's cause. The
 * cause may quote the input, so escape it for a terminal. After a success it is
 * empty, or warns that an unknown kind was skipped in a file with no header.
 */
uint64_t v4l2ev_reader_get_line(const struct v4l2ev_reader *reader);
const char *v4l2ev_reader_get_error(const struct v4l2ev_reader *reader);

/* The node of the last "device" record, until the next one is read. */
const struct v4l2ev_node *v4l2ev_reader_get_node(
	const struct v4l2ev_reader *reader);

/*
 * Rings: the kernel's queueing rules in user space.
 *
 * There is one queue for each source (a number of the caller's, one a device),
 * type and id, and one order of arrival across them. A queue that is full, or
 * that may take no more memory, drops its own oldest event and never another
 * queue's. Its newest event is always kept.
 */

struct v4l2ev_ring;

/* Fold a dropped event's "changes" into the next, as for ctrl events. */
#define V4L2EV_RING_MERGE (1u << 0)

struct v4l2ev_ring_entry {
	/* As pushed, but "lost" includes that of events dropped before it. */
	struct v4l2ev_event event;
	uint32_t source;
	uint32_t sequence; /* the ring's own for this source, from 0 */
	uint32_t pending; /* entries of this source after this one */
	uint64_t dropped; /* by the ring, since this source's last entry */
	size_t size;
	const void *attachment; /* @size bytes, aligned for any integer */
};

/* The ring takes memory as it fills, up to @max_bytes. */
int v4l2ev_ring_new(size_t max_bytes, struct v4l2ev_ring **ring);
void v4l2ev_ring_free(struct v4l2ev_ring *ring);

/*
 * Add a queue of @depth events, or, with 0, one limited by memory alone. As in
 * the kernel, a repeat changes nothing and unsubscribing drops what is queued.
 */
int v4l2ev_ring_subscribe(struct v4l2ev_ring *ring, uint32_t source,
			  uint32_t type, uint32_t id, uint32_t depth,
			  uint32_t flags);
void v4l2ev_ring_unsubscribe(struct v4l2ev_ring *ring, uint32_t source,
			     uint32_t type, uint32_t id);

/*
 * Queue a copy of @event and of the @size bytes at @attachment. -ENOENT if it
 * has no queue. After -ENOMEM the event is counted as dropped.
 */
int v4l2ev_ring_push(struct v4l2ev_ring *ring, uint32_t source,
		     const struct v4l2ev_event *event, const void *attachment,
		     size_t size);

/* The oldest entry, which is left in the ring, or NULL if it is empty. */
const struct v4l2ev_ring_entry *v4l2ev_ring_front(struct v4l2ev_ring *ring);

/* Take out the oldest entry, to be released by free(). -EAGAIN if empty. */
int v4l2ev_ring_pop(struct v4l2ev_ring *ring, struct v4l2ev_ring_entry **entry);

/*
 * Read without consuming: the first entry at or after *@cursor, which starts at
 * 0 and is moved past it, or NULL. A cursor stays valid whatever happens to the
 * ring, the entry only until the ring next changes.
 */
const struct v4l2ev_ring_entry *v4l2ev_ring_peek(struct v4l2ev_ring *ring,
						 uint64_t *cursor);

#ifdef __cplusplus
}
#endif

#endif
