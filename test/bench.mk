# SPDX-License-Identifier: MIT
#
# make bench       compare with other readers: see test/README.md. ROWS='NAME...'
#                  picks rows, RUNS=N the number of runs, and GUEST=0 uses this
#                  machine's vivid and no guest

.PHONY: bench

$(BUILD)/bench/%: $(BUILD)/test/bench/%.o
	@mkdir -p $(@D)
	$(call Q,LD) $(LINK) -o $@ $^

bench: all tools $(patsubst test/%.c,$(BUILD)/%,$(wildcard test/bench/*.c))
	@test/bench/run $(ROWS)
