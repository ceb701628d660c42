# SPDX-License-Identifier: MIT
#
# make             the tool (build/v4l2ev), the library and the manual
# make install     honours PREFIX, DESTDIR, LIBDIR, CC, CFLAGS and LDFLAGS
# make uninstall
# make static      build/static/v4l2ev: one file that needs no library
# make dist        a source tarball
#
# BUILD=DIR builds elsewhere, WERROR=1 makes warnings fatal, SANITIZE=LIST adds
# -fsanitize=LIST and V=1 shows the commands. The targets for testing are
# described at the top of each test/*.mk.

VERSION := 0.2.0
SOVERSION := 0

BUILD ?= build
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
PKGCONFIGDIR ?= $(LIBDIR)/pkgconfig
BASHDIR ?= $(DATADIR)/bash-completion/completions
ZSHDIR ?= $(DATADIR)/zsh/site-functions
FISHDIR ?= $(DATADIR)/fish/vendor_completions.d

CFLAGS ?= -O2 -g
INSTALL ?= install
OBJCOPY ?= $(shell $(CC) -print-prog-name=objcopy)
PKG_CONFIG ?= pkg-config
SCDOC ?= scdoc

PACKAGES := json-c libv4l2
ifeq ($(LIBV4L2),0)
PACKAGES := json-c
FEATURES := -DV4L2EV_NO_LIBV4L2
endif

CMD_PACKAGES := libtracefs libtraceevent

# Without pkg-config, the packages must be on the compiler's paths. It is asked
# only when a recipe runs: in `make deps check` they are not there before.
libs_of = $(shell $(PKG_CONFIG) --libs $(1) 2>/dev/null || \
	echo $(addprefix -l,$(1:lib%=%)))
PACKAGE_CFLAGS = $(patsubst -I%,-isystem %,\
	$(shell $(PKG_CONFIG) --cflags $(PACKAGES) $(CMD_PACKAGES) 2>/dev/null))
LIB_LDLIBS = $(call libs_of,$(PACKAGES)) -lm $(LDLIBS)
CMD_LDLIBS = $(call libs_of,$(CMD_PACKAGES))

WARNINGS := -Wall -Wextra -Wformat=2 -Wmissing-prototypes -Wpointer-arith \
	-Wshadow -Wstrict-prototypes -Wundef -Wvla -Wwrite-strings \
	-Wno-missing-field-initializers $(if $(filter 1,$(WERROR)),-Werror)
SANITIZER_FLAGS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) \
	-fno-sanitize-recover=all -fno-omit-frame-pointer)

ALL_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 $(FEATURES) \
	-DV4L2EV_VERSION='"$(VERSION)"' -Ilib -Icmd $(PACKAGE_CFLAGS) $(CPPFLAGS)
ALL_CFLAGS = -std=gnu11 -pthread $(WARNINGS) $(SANITIZER_FLAGS) $(CFLAGS) \
	$(LIB_CFLAGS)
ALL_LDLIBS = $(CMD_LDLIBS) $(LIB_LDLIBS)
LINK = $(CC) $(ALL_CFLAGS) -Wl,--as-needed $(LDFLAGS)

LIB_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard lib/*.c lib/*/*.c)))
COMMON_OBJECTS := $(filter $(BUILD)/lib/common/% $(BUILD)/lib/text/%,$(LIB_OBJECTS))
CMD_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard cmd/*.c cmd/*/*.c)))
MAN_PAGES := $(patsubst %.scd,$(BUILD)/%,$(wildcard man/*.scd))
MAN_LINKS = $(patsubst %;,%.3,$(filter v4l2ev_%;,$(shell cat lib/libv4l2ev.sym)))

SONAME := libv4l2ev.so.$(SOVERSION)
SHARED := libv4l2ev.so.$(VERSION)
DIST := v4l2ev-$(VERSION)

man_path = $(MANDIR)/man$(subst .,,$(suffix $(1)))/$(notdir $(1))
in_prefix = $(patsubst $(PREFIX)/%,$${prefix}/%,$(1))

ifeq ($(findstring s,$(firstword -$(MAKEFLAGS)))$(filter 1,$(V)),)
Q = @printf '  %-7s %s\n' $(1) $@;
else ifneq ($(V),1)
Q = @
endif

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.PHONY: all static install uninstall dist clean

all: $(BUILD)/v4l2ev $(BUILD)/libv4l2ev.a $(BUILD)/libv4l2ev.so $(MAN_PAGES)

# objcopy cannot hide the symbols of an object compiled for LTO.
$(BUILD)/lib/%.o: LIB_CFLAGS := -fPIC -fno-semantic-interposition -fno-lto

$(BUILD)/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(call Q,CC) $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/cmd/replay/emit-c.o: cmd/replay/emit-c.in

$(BUILD)/%.a:
	@mkdir -p $(@D) && rm -f $@
	$(call Q,AR) $(AR) qcs $@ $^

# As one object, the static library can hide its internals as the shared one
# does. Names that start with an underscore are the compiler's, but ASan's
# marks on our variables would clash with those in the tool's lib/common.
$(BUILD)/libv4l2ev.o: $(LIB_OBJECTS)
	$(call Q,LD) $(CC) $(filter -m% --target=%,$(CFLAGS)) -r -nostdlib -o $@ $^
	@$(OBJCOPY) --wildcard -G '!__odr_asan*' -G 'v4l2ev_*' -G '_*' $@

$(BUILD)/libv4l2ev.a: $(BUILD)/libv4l2ev.o

$(BUILD)/$(SHARED): $(LIB_OBJECTS) lib/libv4l2ev.sym
	$(call Q,LD) $(LINK) -shared -Wl,-soname,$(SONAME) \
		-Wl,--version-script,lib/libv4l2ev.sym \
		-o $@ $(LIB_OBJECTS) $(LIB_LDLIBS)

$(BUILD)/libv4l2ev.so: $(BUILD)/$(SHARED)
	@ln -sf $(SHARED) $(BUILD)/$(SONAME) && ln -sf $(SONAME) $@

# With the library linked in, the tool runs from any place without an rpath.
# The library hides lib/common and lib/text, so the tool has a copy of its own.
$(BUILD)/v4l2ev: $(CMD_OBJECTS) $(COMMON_OBJECTS) $(BUILD)/libv4l2ev.a
	$(call Q,LD) $(LINK) -o $@ $^ $(ALL_LDLIBS)

# The first line, which scdoc leaves out, asks man to run tbl for the tables.
$(BUILD)/man/%: man/%.scd
	@mkdir -p $(@D) && printf '%s\n' "'\\\" t" >$@
	$(call Q,SCDOC) $(SCDOC) <$< >>$@

# libv4l2 loads plugins with dlopen(), which a static program cannot rely on.
static:
	@$(MAKE) BUILD=$(BUILD)/static LIBV4L2=0 \
		LDFLAGS='$(LDFLAGS) -static -s' $(BUILD)/static/v4l2ev

install: all
	$(INSTALL) -D $(BUILD)/v4l2ev '$(DESTDIR)$(BINDIR)/v4l2ev'
	$(INSTALL) -Dm644 -t '$(DESTDIR)$(INCLUDEDIR)' lib/v4l2ev.h
	$(INSTALL) -Dm644 -t '$(DESTDIR)$(LIBDIR)' \
		$(BUILD)/libv4l2ev.a $(BUILD)/$(SHARED)
	ln -sf $(SHARED) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libv4l2ev.so'
	$(INSTALL) -Dm644 lib/libv4l2ev.pc.in '$(DESTDIR)$(PKGCONFIGDIR)/libv4l2ev.pc'
	sed -i -e 's|@PREFIX@|$(PREFIX)|' -e 's|@VERSION@|$(VERSION)|' \
		-e 's|@LIBDIR@|$(call in_prefix,$(LIBDIR))|' \
		-e 's|@INCLUDEDIR@|$(call in_prefix,$(INCLUDEDIR))|' \
		-e 's|@LIBS@|$(strip $(LIB_LDLIBS)) -pthread|' \
		'$(DESTDIR)$(PKGCONFIGDIR)/libv4l2ev.pc'
	$(foreach page,$(MAN_PAGES),\
		$(INSTALL) -Dm644 $(page) '$(DESTDIR)$(call man_path,$(page))' &&) :
	for link in $(MAN_LINKS); do \
		ln -sf libv4l2ev.3 '$(DESTDIR)$(MANDIR)/man3/'$$link || exit; done
	$(INSTALL) -Dm644 completions/v4l2ev.bash '$(DESTDIR)$(BASHDIR)/v4l2ev'
	$(INSTALL) -Dm644 completions/v4l2ev.zsh '$(DESTDIR)$(ZSHDIR)/_v4l2ev'
	$(INSTALL) -Dm644 -t '$(DESTDIR)$(FISHDIR)' completions/v4l2ev.fish

uninstall:
	rm -f '$(DESTDIR)$(BINDIR)/v4l2ev' '$(DESTDIR)$(INCLUDEDIR)/v4l2ev.h' \
		$(foreach file,libv4l2ev.a libv4l2ev.so $(SONAME) $(SHARED),\
			'$(DESTDIR)$(LIBDIR)/$(file)') \
		$(foreach page,$(MAN_PAGES) $(MAN_LINKS),\
			'$(DESTDIR)$(call man_path,$(page))') \
		'$(DESTDIR)$(PKGCONFIGDIR)/libv4l2ev.pc' \
		'$(DESTDIR)$(BASHDIR)/v4l2ev' '$(DESTDIR)$(ZSHDIR)/_v4l2ev' \
		'$(DESTDIR)$(FISHDIR)/v4l2ev.fish'

dist:
	@mkdir -p $(BUILD)
	git archive --prefix=$(DIST)/ -o $(BUILD)/$(DIST).tar.gz HEAD

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard test/*.mk))
-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d $(BUILD)/test/*/*/*.d)
