/* SPDX-License-Identifier: MIT */
/* How the values of a plan are spelled in C, for --emit-c. */
#ifndef CMD_REPLAY_C_TEXT_H
#define CMD_REPLAY_C_TEXT_H

#include <stdio.h>

#include "record/call-table.h"
#include "replay/plan.h"

struct c_macro {
	size_t node;
	uint32_t id;
	char name[V4L2EV_NAME_SIZE]; /* of the control */
	bool is_by_name; /* so the program looks its id up */
	bool is_shared; /* another control has that name too */
};

/* Functions leave their first failure, which is reported, in @err. */
struct c_text {
	const struct plan *plan;
	FILE *out;
	FILE *code; /* gets all but the text from the file; or NULL */
	char last; /* character of code */
	struct c_macro *macros; /* for controls that no header names */
	size_t macro_count;
	int err;
};

enum c_place {
	NEW_LINE,
	NEW_WORD, /* after a space, or on the next line */
	NEW_PART, /* on the next line, unless all the rest fits on this one */
	SAME_WORD,
};

/* What was put into @out has marks where a line may end. Copy it without. */
void c_wrap(const char *text, FILE *stream);

void c_put(struct c_text *c, enum c_place place, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void c_put_upper(struct c_text *c, enum c_place place, const char *prefix,
		 const char *word);
void c_put_integer(struct c_text *c, int64_t integer);

/* Text from the file, for the inside of a string or of a comment. */
void c_put_escaped(struct c_text *c, const char *text);

/* Fail, since @what on that @line of the file cannot be expressed. */
void c_refuse(struct c_text *c, uint64_t line, const char *what);

/* @name may be NULL. For another type than "ctrl", the id is a number. */
void c_put_id(struct c_text *c, size_t node, uint32_t type, uint32_t id,
	      const char *name);
void c_put_event_type(struct c_text *c, uint32_t type);
void c_put_ctrl_flags(struct c_text *c, uint32_t flags);

/* Define the names that c_put_id() has made up. Nodes count by @numbers. */
void c_put_macros(struct c_text *c, const size_t *numbers);

/* A compound literal of at least @size elements. */
void c_put_array(struct c_text *c, const char *type, size_t size,
		 const struct v4l2ev_value *value);

/* A struct v4l2_ext_control's members for @item's value, and for all items. */
void c_put_control_value(struct c_text *c, uint64_t line,
			 const struct batch_item *item);
void c_put_controls(struct c_text *c, const struct step *step);

/* @variable is "" for a designator. */
void c_put_member(struct c_text *c, enum c_place place, const char *variable,
		  const struct call_member *member, size_t plane);
void c_put_member_value(struct c_text *c, const struct call_member *member,
			uint64_t number);

/* @step's argument, but for the members that older headers lack. */
void c_put_literal(struct c_text *c, const struct step *step);

#endif
