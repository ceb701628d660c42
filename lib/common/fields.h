/* SPDX-License-Identifier: MIT */
/* The fields of records. Code names them by constants, which are checked. */
#ifndef LIB_COMMON_FIELDS_H
#define LIB_COMMON_FIELDS_H

#include "v4l2ev.h"

enum field_type {
	HOLDS_BOOLEAN,
	HOLDS_INTEGER,
	HOLDS_U32,
	HOLDS_COUNT, /* not negative */
	HOLDS_SEC, /* few enough that nanoseconds fit an int64_t */
	HOLDS_NSEC,
	HOLDS_RATE, /* a real whose thousandths fit a uint32_t */
	HOLDS_TEXT,
	HOLDS_BITS,
	HOLDS_DIMS,
	HOLDS_LIST, /* of what HOLDS_U32 holds */
	HOLDS_BYTES,
	HOLDS_CONTROL, /* an integer, a text, an array, an area or a rect */
};

#define IN_EVENT (1u << V4L2EV_RECORD_EVENT)
#define IN_LOST (1u << V4L2EV_RECORD_LOST)
#define IN_LOG (1u << V4L2EV_RECORD_LOG)
#define IN_HEADER (1u << V4L2EV_RECORD_HEADER)
#define IN_END (1u << V4L2EV_RECORD_END)
#define IN_CALL (1u << V4L2EV_RECORD_CALL)
#define IN_HELD (1u << V4L2EV_RECORD_HELD)
#define IN_STREAM (1u << V4L2EV_RECORD_STREAM)
#define IN_TRACED (IN_EVENT | IN_CALL | IN_HELD | IN_STREAM)
#define IN_ALL (~0u)
#define IN_NODES (~(IN_HEADER | IN_END))
#define IN_TIMED (~(1u << V4L2EV_RECORD_DEVICE))

/*
 * Every field, in the order of writing: name, what it holds, and which records
 * have it. A field whose reading depends on another comes after that one.
 */
#define SCHEMA_FIELDS(FIELD)                                    \
	FIELD(kind, TEXT, IN_ALL)                               \
	FIELD(format, COUNT, IN_HEADER)                         \
	FIELD(version, TEXT, IN_HEADER)                         \
	FIELD(kernel, TEXT, IN_HEADER)                          \
	FIELD(arch, TEXT, IN_HEADER)                            \
	FIELD(symptom, TEXT, IN_HEADER)                         \
	FIELD(wall_sec, SEC, IN_HEADER)                         \
	FIELD(wall_nsec, NSEC, IN_HEADER)                       \
	FIELD(device, TEXT, IN_NODES)                           \
	FIELD(entity, TEXT, IN_NODES)                           \
	FIELD(call, TEXT, IN_CALL)                              \
	FIELD(type, TEXT, IN_EVENT | IN_CALL)                   \
	FIELD(id, U32, IN_EVENT | IN_CALL)                      \
	FIELD(sequence, U32, IN_EVENT | IN_CALL | IN_STREAM)    \
	FIELD(pending, U32, IN_EVENT | IN_CALL)                 \
	FIELD(sec, SEC, IN_TIMED)                               \
	FIELD(nsec, NSEC, IN_TIMED)                             \
	FIELD(pid, U32, IN_TRACED)                              \
	FIELD(comm, TEXT, IN_TRACED)                            \
	FIELD(handle, U32, IN_TRACED)                           \
	FIELD(owner_pid, U32, IN_EVENT)                         \
	FIELD(owner_comm, TEXT, IN_EVENT)                       \
	FIELD(errno, TEXT, IN_CALL)                             \
	FIELD(why, TEXT, IN_CALL | IN_STREAM)                   \
	FIELD(truncated, BOOLEAN, IN_CALL)                      \
	FIELD(unfinished, BOOLEAN, IN_CALL)                     \
	FIELD(queue, TEXT, IN_CALL | IN_STREAM | IN_HELD)       \
	FIELD(state, TEXT, IN_STREAM)                           \
	FIELD(side, TEXT, IN_STREAM)                            \
	FIELD(frames, COUNT, IN_STREAM | IN_HELD)               \
	FIELD(dropped, COUNT, IN_STREAM)                        \
	FIELD(errors, COUNT, IN_STREAM)                         \
	FIELD(age, COUNT, IN_STREAM)                            \
	FIELD(max_age, COUNT, IN_STREAM)                        \
	FIELD(which, U32, IN_CALL)                              \
	FIELD(initial, BOOLEAN, IN_EVENT | IN_HELD | IN_STREAM) \
	FIELD(polled, BOOLEAN, IN_EVENT)                        \
	FIELD(name, TEXT, IN_EVENT | IN_CALL)                   \
	FIELD(ctrl_type, TEXT, IN_EVENT | IN_CALL)              \
	FIELD(changes, BITS, IN_EVENT)                          \
	FIELD(value, CONTROL, IN_EVENT | IN_CALL)               \
	FIELD(label, TEXT, IN_EVENT | IN_CALL)                  \
	FIELD(previous, CONTROL, IN_EVENT)                      \
	FIELD(previous_label, TEXT, IN_EVENT)                   \
	FIELD(flags, BITS, IN_EVENT | IN_CALL)                  \
	FIELD(previous_flags, BITS, IN_EVENT)                   \
	FIELD(minimum, INTEGER, IN_EVENT)                       \
	FIELD(maximum, INTEGER, IN_EVENT)                       \
	FIELD(step, INTEGER, IN_EVENT)                          \
	FIELD(default, INTEGER, IN_EVENT)                       \
	FIELD(dims, DIMS, IN_EVENT)                             \
	FIELD(field, TEXT, IN_EVENT | IN_CALL)                  \
	FIELD(region_mask, U32, IN_EVENT)                       \
	FIELD(frame_sequence, U32, IN_EVENT)                    \
	FIELD(input, TEXT, IN_EVENT)                            \
	FIELD(pad, U32, IN_EVENT | IN_CALL)                     \
	FIELD(signal, TEXT, IN_EVENT)                           \
	FIELD(no_edid, BOOLEAN, IN_EVENT)                       \
	FIELD(width, U32, IN_EVENT | IN_CALL)                   \
	FIELD(height, U32, IN_EVENT | IN_CALL)                  \
	FIELD(fps, RATE, IN_EVENT | IN_STREAM)                  \
	FIELD(interlaced, BOOLEAN, IN_EVENT | IN_CALL)          \
	FIELD(where, TEXT, IN_LOST)                             \
	FIELD(count, COUNT, IN_EVENT | IN_LOST | IN_CALL)       \
	FIELD(hits, COUNT, IN_LOST)                             \
	FIELD(missed, COUNT, IN_LOST)                           \
	FIELD(speed, TEXT, IN_EVENT)                            \
	FIELD(request_type, INTEGER, IN_EVENT)                  \
	FIELD(request, INTEGER, IN_EVENT)                       \
	FIELD(request_value, INTEGER, IN_EVENT)                 \
	FIELD(request_index, INTEGER, IN_EVENT)                 \
	FIELD(length, INTEGER, IN_EVENT | IN_CALL)              \
	FIELD(payload, BYTES, IN_EVENT)                         \
	FIELD(frame_number, INTEGER, IN_EVENT)                  \
	FIELD(config_counter, INTEGER, IN_EVENT)                \
	FIELD(error, INTEGER, IN_EVENT)                         \
	FIELD(data, BYTES, IN_EVENT | IN_CALL)                  \
	FIELD(queued, LIST, IN_EVENT)                           \
	FIELD(subscribers, COUNT, IN_EVENT)                     \
	FIELD(depth, U32, IN_CALL)                              \
	FIELD(waiting, TEXT, IN_HELD)                           \
	FIELD(waited, COUNT, IN_CALL | IN_HELD | IN_STREAM)     \
	FIELD(empty, COUNT, IN_CALL | IN_HELD)                  \
	FIELD(index, U32, IN_CALL | IN_STREAM)                  \
	FIELD(stream, U32, IN_CALL)                             \
	FIELD(std, COUNT, IN_CALL)                              \
	FIELD(pixelformat, TEXT, IN_CALL)                       \
	FIELD(code, U32, IN_CALL)                               \
	FIELD(bytesperline, LIST, IN_CALL)                      \
	FIELD(sizeimage, LIST, IN_CALL)                         \
	FIELD(planes, U32, IN_CALL)                             \
	FIELD(colorspace, U32, IN_CALL)                         \
	FIELD(ycbcr_enc, U32, IN_CALL)                          \
	FIELD(quantization, U32, IN_CALL)                       \
	FIELD(xfer_func, U32, IN_CALL)                          \
	FIELD(target, TEXT, IN_CALL)                            \
	FIELD(left, INTEGER, IN_CALL)                           \
	FIELD(top, INTEGER, IN_CALL)                            \
	FIELD(numerator, U32, IN_CALL)                          \
	FIELD(denominator, U32, IN_CALL)                        \
	FIELD(mode, U32, IN_CALL)                               \
	FIELD(extended_mode, U32, IN_CALL)                      \
	FIELD(buffers, U32, IN_CALL | IN_STREAM | IN_HELD)      \
	FIELD(memory, TEXT, IN_CALL | IN_HELD | IN_STREAM)      \
	FIELD(memory_flags, U32, IN_CALL)                       \
	FIELD(plane, U32, IN_CALL)                              \
	FIELD(bytesused, U32, IN_CALL | IN_STREAM)              \
	FIELD(capabilities, COUNT, IN_CALL)                     \
	FIELD(priority, TEXT, IN_CALL)                          \
	FIELD(pixelclock, COUNT, IN_CALL)                       \
	FIELD(polarities, U32, IN_CALL)                         \
	FIELD(hfrontporch, U32, IN_CALL)                        \
	FIELD(hsync, U32, IN_CALL)                              \
	FIELD(hbackporch, U32, IN_CALL)                         \
	FIELD(vfrontporch, U32, IN_CALL)                        \
	FIELD(vsync, U32, IN_CALL)                              \
	FIELD(vbackporch, U32, IN_CALL)                         \
	FIELD(il_vfrontporch, U32, IN_CALL)                     \
	FIELD(il_vsync, U32, IN_CALL)                           \
	FIELD(il_vbackporch, U32, IN_CALL)                      \
	FIELD(standards, U32, IN_CALL)                          \
	FIELD(cea861_vic, U32, IN_CALL)                         \
	FIELD(hdmi_vic, U32, IN_CALL)                           \
	FIELD(command, TEXT, IN_CALL)                           \
	FIELD(pts, COUNT, IN_CALL)                              \
	FIELD(start_speed, INTEGER, IN_CALL)                    \
	FIELD(start_format, U32, IN_CALL)                       \
	FIELD(message, TEXT, IN_LOG)                            \
	FIELD(events, COUNT, IN_END)                            \
	FIELD(lost_kernel, COUNT, IN_END)                       \
	FIELD(lost_ring, COUNT, IN_END)

/* The keys of what is nested in a call, and in a device. */
#define SCHEMA_CONTROLS "controls"
#define SCHEMA_GRANTED "granted"
#define SCHEMA_FORMATS "formats"

#define FIELD_ENUMERATOR(name, type, records) FIELD_##name,
enum field {
	SCHEMA_FIELDS(FIELD_ENUMERATOR) FIELD_COUNT, /* also stands for none */
	FIELD_GRANTED,
	FIELD_END = FIELD_GRANTED + FIELD_COUNT,
};

/* The same field in a call's "granted". Its name is like "granted.width". */
#define GRANTED(name) ((enum field)(FIELD_GRANTED + (name)))

struct field_info {
	const char *name;
	enum field_type type;
	unsigned int records; /* IN_* */
};

extern const struct field_info schema_fields[FIELD_END];

/* The field called @name in any letter case, or FIELD_COUNT. */
enum field schema_find_field(const char *name);

static inline bool schema_has_field(enum v4l2ev_record_kind kind,
				    enum field field)
{
	return schema_fields[field].records & 1u << kind;
}

/* The "state" of a stream record. */
enum stream_state {
	STREAM_STARTED,
	STREAM_RUNNING,
	STREAM_STALLED,
	STREAM_RESUMED,
	STREAM_LAST,
	STREAM_STOPPED,
	STREAM_FRAME,
	STREAM_STATE_COUNT,
};

extern const char *const stream_state_names[STREAM_STATE_COUNT];

static inline const char *field_name(enum field field)
{
	return schema_fields[field].name;
}

/* These go through the public interface, so that the tool can use them. */
static inline const struct v4l2ev_value *field_get(
	const struct v4l2ev_record *record, enum field field)
{
	return v4l2ev_record_get(record, field_name(field));
}

static inline int field_set(struct v4l2ev_record *record, enum field field,
			    const struct v4l2ev_value *value)
{
	return v4l2ev_record_set(record, field_name(field), value);
}

static inline bool field_has_granted(const struct v4l2ev_record *record)
{
	for (enum field field = FIELD_GRANTED; field < FIELD_END; field++) {
		if (field_get(record, field))
			return true;
	}
	return false;
}

#endif
