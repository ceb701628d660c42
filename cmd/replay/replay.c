// SPDX-License-Identifier: MIT
#include "base/signals.h"
#include "replay/playback.h"
#include "replay/reproduce.h"

enum status cmd_replay(int argc, char **argv)
{
	enum status status = STATUS_TROUBLE;
	struct replay_options options;

	if (!replay_options_parse(argc, argv, &options) && !signals_catch())
		status = options.route_count ? reproduce_run(&options) :
					       playback_run(&options);
	replay_options_clear(&options);
	return status;
}
