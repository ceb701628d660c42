// SPDX-License-Identifier: MIT
#include "stress/command.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/spawn.h"
#include "common/util.h"

#define COMMAND_SECONDS 60

static void ask(struct test *test, const char *option, const char *text,
		unsigned int number)
{
	struct command_request *request = &test->outcome->command;

	request->option = option;
	request->text = text;
	request->number = number;
	request->pending = true;
}

void command_start_trigger(struct test *test)
{
	ask(test, "--trigger", test->dut->trigger, ++test->dut->trigger_runs);
}

void command_start_unplug(struct test *test)
{
	ask(test, "--unplug", test->dut->unplug, 0);
}

bool command_is_running(struct test *test)
{
	const struct command_request *request = &test->outcome->command;

	if (request->pending)
		return true;
	if (request->failure[0])
		end_test(test, VERDICT_TROUBLE, "%s: the command %s",
			 request->option, request->failure);
	return false;
}

static void start(struct command_runner *runner,
		  struct command_request *request)
{
	const char *const argv[] = { "/bin/sh", "-c", request->text, NULL };
	int err;

	if (request->number)
		setenv("V4L2EV_TRIGGER", TEXT("%u", request->number), true);
	else
		unsetenv("V4L2EV_TRIGGER");
	runner->deadline = clock_now() + COMMAND_SECONDS * NSEC_PER_SEC;
	err = spawn_start(argv, environ, SPAWN_APART, &runner->pid);
	if (err) {
		format_text(request->failure, "cannot be started: %s",
			    strerror(-err));
		runner->pid = 0;
	}
}

void command_serve(struct command_runner *runner,
		   struct command_request *request)
{
	int status;

	if (!request->pending)
		return;
	if (!runner->pid) {
		start(runner, request);
	} else if (spawn_await(runner->pid, 0, false, &status)) {
		if (status)
			spawn_describe(status, request->failure);
		runner->pid = 0;
	} else if (clock_now() > runner->deadline) {
		format_text(request->failure, "did not end in %d s",
			    COMMAND_SECONDS);
		command_finish(runner);
	}
	request->pending = runner->pid;
}

void command_finish(struct command_runner *runner)
{
	int status;

	if (runner->pid &&
	    !spawn_await(runner->pid, runner->deadline, true, &status))
		kill(runner->pid, SIGTERM);
	runner->pid = 0;
}
