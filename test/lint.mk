# SPDX-License-Identifier: MIT
#
# make lint        clang-format, clang-tidy and shellcheck; lint/FILE for one file
# make lint-layers the order of the folders, and cycles; part of a whole lint
# make format      clang-format in place
#
# FILES='PATH...' limits lint and format to those files or directories.

ifndef FILES
lint: lint-layers
endif

FILES ?= lib cmd test completions .ci
CLANG_FORMAT ?= clang-format
CLANG_TIDY ?= clang-tidy
SHELLCHECK ?= shellcheck

# The analyzer's steps for one function. Clang's own limit is 225000, and most
# of its time then goes to the few loops that would use up any limit.
ANALYZER_STEPS ?= 75000

ifneq ($(filter lint lint/% format,$(MAKECMDGOALS)),)
LINT_FILES := $(sort $(shell find $(wildcard $(FILES)) -type f))
C_FILES := $(filter %.c %.h,$(LINT_FILES))
SHELL_FILES := $(sort $(filter %.bash %.bats %.sh,$(LINT_FILES)) \
	$(shell grep -slE '^.!/.*[/ ](ba)?sh$$' /dev/null $(LINT_FILES)))
endif

.PHONY: lint lint-layers format $(addprefix lint/,$(C_FILES) $(SHELL_FILES))

lint: $(addprefix lint/,$(C_FILES) $(SHELL_FILES))

# Headers are tidied where they are included. The test driver needs a kernel's
# headers, and gets that kernel's warnings when it is built.
$(C_FILES:%=lint/%): lint/%:
	$(call Q,LINT) $(CLANG_FORMAT) --dry-run --Werror $*
	@$(if $(filter-out %.h test/driver/%,$*),$(CLANG_TIDY) --quiet $* -- \
		$(ALL_CPPFLAGS) -std=gnu11 $(WARNINGS) -fno-caret-diagnostics \
		-Xclang -analyzer-config -Xclang max-nodes=$(ANALYZER_STEPS))

$(SHELL_FILES:%=lint/%): lint/%:
	$(call Q,LINT) $(SHELLCHECK) --external-sources --source-path=SCRIPTDIR $*

lint-layers: $(LIB_OBJECTS) $(CMD_OBJECTS)
	$(call Q,LINT) test/layers $(BUILD) $$(find lib cmd -name '*.[ch]')

format:
	$(CLANG_FORMAT) -i $(C_FILES)
