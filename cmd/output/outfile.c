// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "output/outfile.h"
#include "base/report.h"

int destination_fail(const struct destination *destination, int err)
{
	if (err == -EEXIST)
		report("%s exists; add --force to overwrite it",
		       destination->name);
	else if (err != -EPIPE)
		report("cannot write the recording to %s: %s",
		       destination->name, strerror(-err));
	return err;
}

/* The length of @path up to and with its last slash. */
static int directory_length(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? (int)(slash + 1 - path) : 0;
}

static int check_directory(const char *path)
{
	char *directory;
	int err;

	if (asprintf(&directory, "%.*s.", directory_length(path), path) < 0)
		return -ENOMEM;

	err = access(directory, W_OK) ? -errno : 0;
	free(directory);
	return err;
}

static int check_new(struct destination *destination, const char *path)
{
	struct stat link;

	if (!*path)
		return -ENOENT;
	if (!destination->overwrite && !lstat(path, &link))
		return -EEXIST;

	destination->path = strdup(path);
	return destination->path ? check_directory(path) : -ENOMEM;
}

static int check(struct destination *destination, const char *path)
{
	struct stat file;

	if (stat(path, &file))
		return errno == ENOENT ? check_new(destination, path) : -errno;
	if (S_ISDIR(file.st_mode))
		return -EISDIR;

	/* A pipe, as from -o >(gzip), has nothing to lose. */
	destination->overwrite |= S_ISFIFO(file.st_mode);
	destination->atomic &= S_ISREG(file.st_mode);
	if (!destination->overwrite)
		return -EEXIST;
	if (access(path, W_OK))
		return -errno;

	/* A rename would replace a symbolic link, not the file behind it. */
	destination->path =
		destination->atomic ? realpath(path, NULL) : strdup(path);
	if (!destination->path)
		return -errno;
	return destination->atomic ? check_directory(destination->path) : 0;
}

int destination_init(struct destination *destination, const char *path,
		     bool force, bool atomic)
{
	int err;

	*destination = (struct destination){ "standard output", .fd = -1 };
	if (!strcmp(path, "-"))
		return 0;

	destination->name = path;
	destination->overwrite = force;
	destination->atomic = atomic;
	err = check(destination, path);
	return err ? destination_fail(destination, err) : 0;
}

static int open_temporary(struct destination *destination)
{
	const char *path = destination->path;
	char *temporary;
	struct stat old;
	int fd;

	if (asprintf(&temporary, "%.*s.v4l2ev-%d-%" PRIx64,
		     directory_length(path), path, getpid(), clock_now()) < 0)
		return -ENOMEM;

	fd = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd < 0) {
		int err = -errno;

		free(temporary);
		return err;
	}

	/* Not every file system has modes, and the recording matters more. */
	if (!stat(path, &old))
		fchmod(fd, old.st_mode & ACCESSPERMS);

	destination->temporary = temporary;
	destination->fd = fd;
	return 0;
}

static int open_in_place(struct destination *destination)
{
	int flags = O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY |
		    (destination->overwrite ? O_TRUNC : O_EXCL);

	if (destination->path)
		destination->fd = open(destination->path, flags, 0666);
	else
		destination->fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
	return destination->fd < 0 ? -errno : 0;
}

int destination_open(struct destination *destination)
{
	int err = destination->atomic ? open_temporary(destination) :
					open_in_place(destination);

	return err ? destination_fail(destination, err) : 0;
}

static int rename_unless_taken(const char *from, const char *to)
{
	struct stat taken;

	if (!renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE))
		return 0;

	/* NFS, for one, cannot check and rename in one step. */
	if (!lstat(to, &taken))
		return -EEXIST;
	return rename(from, to) ? -errno : 0;
}

/* A whole recording that cannot have its name is still not thrown away. */
static int publish(struct destination *destination)
{
	char *temporary = destination->temporary;
	int err;

	if (destination->overwrite)
		err = rename(temporary, destination->path) ? -errno : 0;
	else
		err = rename_unless_taken(temporary, destination->path);

	if (err)
		report("cannot put the recording at %s: %s; it is in %s",
		       destination->name, strerror(-err), temporary);
	else
		destination->overwrite = true;

	free(temporary);
	destination->temporary = NULL;
	return err;
}

int destination_close(struct destination *destination)
{
	int err = 0;

	if (destination->atomic && fsync(destination->fd) && errno != EINVAL)
		err = -errno;
	if (close(destination->fd) && errno != EINTR && !err)
		err = -errno;
	destination->fd = -1;

	if (err) {
		destination_abandon(destination);
		return destination_fail(destination, err);
	}
	return destination->atomic ? publish(destination) : 0;
}

void destination_abandon(struct destination *destination)
{
	if (destination->fd >= 0)
		close(destination->fd);
	if (destination->temporary)
		unlink(destination->temporary);

	free(destination->temporary);
	destination->temporary = NULL;
	destination->fd = -1;
}

void destination_release(struct destination *destination)
{
	destination_abandon(destination);
	free(destination->path);
}
