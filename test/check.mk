# SPDX-License-Identifier: MIT
#
# make deps        install the packages that building and testing need
# make demo        boot the guest and show the tool at work
# make check       the unit, host and device tests. TESTS='FILE...' picks some,
#                  KERNEL=6.1 or KERNEL=newest picks the guest's kernel, and
#                  GUEST=0 uses this machine's vivid and no guest. GUESTS=N runs
#                  N guests at once
# make check-asan  the host and device tests under ASan and UBSan
# make check-tsan  the device tests of watch and trace under ThreadSanitizer
# make tools       the programs of test/tools, in build/tools
# make check-unit  the unit tests under ASan and UBSan; UNIT=NAME picks some
# make fuzz        every fuzzer for FUZZ_SECONDS; FUZZ=NAME picks some

names = $(patsubst $(1)%.c,%,$(wildcard $(1)*.c))

UNIT ?= $(call names,test/unit/test-)
BATS_FILES := $(sort $(wildcard test/host/*.bats test/device/*.bats))
TESTS ?= $(UNIT:%=test/unit/test-%.c) $(BATS_FILES)
DEPS ?= build check
FUZZ ?= $(call names,test/fuzz/fuzz-)
FUZZ_SECONDS ?= 60
FUZZ_FLAGS ?= -max_total_time=$(FUZZ_SECONDS)
CLANG ?= clang

TOOLS := $(addprefix $(BUILD)/tools/,$(call names,test/tools/) webcam)
WEBCAM_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard test/tools/webcam/*.c))
UNIT_TESTS := $(patsubst test/unit/%.c,$(BUILD)/asan/%,\
	$(filter test/unit/%.c,$(TESTS)))
ASAN := SANITIZE=address,undefined CFLAGS='-O1 -g'
INTERNALS := $(BUILD)/cmd.a $(LIB_OBJECTS)

export V4L2EV_BUILD := $(abspath $(BUILD))
ifdef KERNEL
export V4L2EV_KERNEL := $(KERNEL)
endif

.PHONY: deps demo tools unit-tests check check-unit check-asan check-tsan
.PHONY: fuzzers fuzz
.SECONDARY: $(patsubst %.c,$(BUILD)/%.o,$(wildcard test/*/*.c))

$(BUILD)/cmd.a: $(filter-out $(BUILD)/cmd/main.o,$(CMD_OBJECTS)) $(filter-out $(LIB_OBJECTS),$(COMMON_OBJECTS))

$(BUILD)/tools/%: $(BUILD)/test/tools/%.o $(BUILD)/libv4l2ev.a
	@mkdir -p $(@D)
	$(call Q,LD) $(LINK) -o $@ $^ $(ALL_LDLIBS)

# It starts for every command, and a sanitizer makes that slow.
$(BUILD)/tools/webcam $(WEBCAM_OBJECTS): SANITIZER_FLAGS :=
$(BUILD)/tools/webcam: $(WEBCAM_OBJECTS)
	@mkdir -p $(@D)
	$(call Q,LD) $(LINK) -o $@ $^

-include $(WEBCAM_OBJECTS:.o=.d)

$(BUILD)/test-%: $(BUILD)/test/unit/test-%.o $(INTERNALS)
	$(call Q,LD) $(LINK) -o $@ $^ $(ALL_LDLIBS)

$(BUILD)/fuzz-%: $(BUILD)/test/fuzz/fuzz-%.o $(INTERNALS)
	$(call Q,LD) $(LINK) -fsanitize=fuzzer -o $@ $^ $(ALL_LDLIBS)

tools: $(TOOLS)

# In `make -j deps check`, nothing may be built before its packages are there.
ifneq ($(filter deps,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif

deps:
	@test/deps $(DEPS)

demo: all tools
	@test/guest/run test/guest/demo

unit-tests:
	@$(MAKE) -s BUILD=$(BUILD)/asan $(ASAN) $(UNIT_TESTS)

check: $(if $(UNIT_TESTS),unit-tests) $(if $(filter-out %.c,$(TESTS)),all tools)
	@test/run $(TESTS)

check-unit:
	@$(MAKE) check TESTS='$(filter %.c,$(TESTS))'

check-asan:
	@$(MAKE) check BUILD=$(BUILD)/asan $(ASAN) TESTS='$(filter-out %.c,$(TESTS))'

check-tsan:
	@$(MAKE) check BUILD=$(BUILD)/tsan SANITIZE=thread CFLAGS='-O1 -g' \
		TESTS='$(filter test/device/watch% test/device/trace%,$(TESTS))'

fuzzers:
	@$(MAKE) BUILD=$(BUILD)/fuzz CC=$(CLANG) CFLAGS='-O1 -g' \
		SANITIZE=fuzzer-no-link,address,undefined \
		$(FUZZ:%=$(BUILD)/fuzz/fuzz-%)

# test/fuzz/NAME/ holds a fuzzer's seeds and test/fuzz/NAME.dict its words.
fuzz: $(FUZZ:%=fuzz/%)

fuzz/%: fuzzers
	@mkdir -p $(BUILD)/fuzz/corpus/$*
	$(BUILD)/fuzz/fuzz-$* $(FUZZ_FLAGS) -artifact_prefix=$(BUILD)/fuzz/ \
		$(addprefix -dict=,$(wildcard test/fuzz/$*.dict)) \
		$(BUILD)/fuzz/corpus/$* $(wildcard test/fuzz/$*/)
