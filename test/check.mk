# SPDX-License-Identifier: MIT
#
# make tools       test/tools/NAME.c as build/tools/NAME
# make check-unit  the unit tests under ASan and UBSan; UNIT=NAME picks some
# make fuzz        every fuzzer for FUZZ_SECONDS; FUZZ=NAME picks some

names = $(patsubst $(1)%.c,%,$(wildcard $(1)*.c))

UNIT ?= $(call names,test/unit/test-)
FUZZ ?= $(call names,test/fuzz/fuzz-)
FUZZ_SECONDS ?= 60
FUZZ_FLAGS ?= -max_total_time=$(FUZZ_SECONDS)
CLANG ?= clang

TOOLS := $(addprefix $(BUILD)/tools/,$(call names,test/tools/))
UNIT_TESTS := $(UNIT:%=$(BUILD)/asan/test-%)
ARCHIVES := $(BUILD)/cmd.a $(BUILD)/libv4l2ev.a

.PHONY: tools unit-tests check-unit fuzzers fuzz
.SECONDARY: $(patsubst %.c,$(BUILD)/%.o,$(wildcard test/*/*.c))

$(BUILD)/cmd.a: $(filter-out $(BUILD)/cmd/main.o,$(CMD_OBJECTS))

$(BUILD)/tools/%: $(BUILD)/test/tools/%.o $(BUILD)/libv4l2ev.a
	@mkdir -p $(@D)
	$(call Q,LD) $(LINK) -o $@ $^ $(ALL_LDLIBS)

$(BUILD)/test-%: $(BUILD)/test/unit/test-%.o $(ARCHIVES)
	$(call Q,LD) $(LINK) -o $@ $^ $(ALL_LDLIBS)

$(BUILD)/fuzz-%: $(BUILD)/test/fuzz/fuzz-%.o $(ARCHIVES)
	$(call Q,LD) $(LINK) -fsanitize=fuzzer -o $@ $^ $(ALL_LDLIBS)

tools: $(TOOLS)

unit-tests:
	@$(MAKE) -s BUILD=$(BUILD)/asan SANITIZE=address,undefined \
		CFLAGS='-O1 -g' $(UNIT_TESTS)

check-unit: unit-tests
	@set -e; for test in $(UNIT_TESTS); do $$test; done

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
