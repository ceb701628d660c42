# SPDX-License-Identifier: MIT
#
# make bench       compare with other readers: see test/README.md. ROWS='NAME...'
#                  picks rows, RUNS=N the number of runs, and GUEST=0 uses this
#                  machine's vivid and no guest. V4L2EV_BASELINE names an older
#                  v4l2ev to compare with, and V4L2EV_TRACER a v4l2-tracer

.PHONY: bench

$(BUILD)/bench/%: $(BUILD)/test/bench/%.o
	@mkdir -p $(@D)
	$(call Q,LD) $(LINK) -o $@ $^

bench: all tools $(patsubst test/%.c,$(BUILD)/%,$(wildcard test/bench/*.c))
	@test/bench/run $(ROWS)
