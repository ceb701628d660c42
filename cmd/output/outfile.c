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
#include "base/report.h"
#include "output/outfile.h"

int outfile_fail(const struct outfile *outfile, int err)
{
	if (err == -EEXIST)
		report("%s exists; add --force to overwrite it", outfile->name);
	else if (err != -EPIPE)
		report("cannot write to %s: %s", outfile->name, strerror(-err));
	return err;
}

/* The length of @path up to and with its last slash. */
static int directory_length(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? (int)(slash + 1 - path) : 0;
}

static char *directory_of(const char *path)
{
	char *name;

	return asprintf(&name, "%.*s.", directory_length(path), path) < 0 ?
		       NULL :
		       name;
}

static int check_directory(const char *path)
{
	char *directory = directory_of(path);
	int err;

	if (!directory)
		return -ENOMEM;

	err = access(directory, W_OK) ? -errno : 0;
	free(directory);
	return err;
}

static int check_new(struct outfile *outfile, const char *path)
{
	struct stat link;

	if (!*path)
		return -ENOENT;
	if (!outfile->overwrite && !lstat(path, &link))
		return -EEXIST;

	outfile->path = strdup(path);
	return outfile->path ? check_directory(path) : -ENOMEM;
}

static int check(struct outfile *outfile, const char *path)
{
	struct stat file;

	if (stat(path, &file))
		return errno == ENOENT ? check_new(outfile, path) : -errno;
	if (S_ISDIR(file.st_mode))
		return -EISDIR;

	/* A pipe, as from -o >(gzip), has nothing to lose. */
	outfile->overwrite |= S_ISFIFO(file.st_mode);
	outfile->atomic &= S_ISREG(file.st_mode);
	if (!outfile->overwrite)
		return -EEXIST;
	if (access(path, W_OK))
		return -errno;

	/* A rename would replace a symbolic link, not the file behind it. */
	outfile->path = outfile->atomic ? realpath(path, NULL) : strdup(path);
	if (!outfile->path)
		return -errno;
	return outfile->atomic ? check_directory(outfile->path) : 0;
}

int outfile_init(struct outfile *outfile, const char *path, bool force,
		 bool atomic)
{
	int err;

	*outfile = (struct outfile){ "standard output", .fd = -1 };
	if (!strcmp(path, "-"))
		return 0;

	outfile->name = path;
	outfile->overwrite = force;
	outfile->atomic = atomic;
	err = check(outfile, path);
	return err ? outfile_fail(outfile, err) : 0;
}

static int open_temporary(struct outfile *outfile)
{
	const char *path = outfile->path;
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

	/* Not every file system has modes, and the content matters more. */
	if (!stat(path, &old))
		fchmod(fd, old.st_mode & ACCESSPERMS);

	outfile->temporary = temporary;
	outfile->fd = fd;
	return 0;
}

static int open_in_place(struct outfile *outfile)
{
	int flags = O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY |
		    (outfile->overwrite ? O_TRUNC : O_EXCL);

	/* Not a duplicate, which a second signal could not abandon. */
	outfile->fd = outfile->path ? open(outfile->path, flags, 0666) :
				      STDOUT_FILENO;
	return outfile->fd < 0 ? -errno : 0;
}

int outfile_open(struct outfile *outfile)
{
	int err = outfile->atomic ? open_temporary(outfile) :
				    open_in_place(outfile);

	return err ? outfile_fail(outfile, err) : 0;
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

/* So that the new name outlasts a crash. Not every directory allows it. */
static void sync_directory(const char *path)
{
	char *directory = directory_of(path);
	const int fd = directory ? open(directory, O_RDONLY | O_CLOEXEC) : -1;

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
	free(directory);
}

/* A whole file that cannot have its name is still not thrown away. */
static int publish(struct outfile *outfile)
{
	char *temporary = outfile->temporary;
	int err;

	if (outfile->overwrite)
		err = rename(temporary, outfile->path) ? -errno : 0;
	else
		err = rename_unless_taken(temporary, outfile->path);

	if (err) {
		report("cannot put the file at %s: %s; it is in %s",
		       outfile->name, strerror(-err), temporary);
	} else {
		outfile->overwrite = true;
		sync_directory(outfile->path);
	}

	free(temporary);
	outfile->temporary = NULL;
	return err;
}

int outfile_close(struct outfile *outfile)
{
	int err = 0;

	if (outfile->atomic && fsync(outfile->fd) && errno != EINVAL)
		err = -errno;
	if (outfile->fd != STDOUT_FILENO && close(outfile->fd) &&
	    errno != EINTR && !err)
		err = -errno;
	outfile->fd = -1;

	if (err) {
		outfile_abandon(outfile);
		return outfile_fail(outfile, err);
	}
	return outfile->atomic ? publish(outfile) : 0;
}

void outfile_abandon(struct outfile *outfile)
{
	if (outfile->fd >= 0 && outfile->fd != STDOUT_FILENO)
		close(outfile->fd);
	if (outfile->temporary)
		unlink(outfile->temporary);

	free(outfile->temporary);
	outfile->temporary = NULL;
	outfile->fd = -1;
}

void outfile_release(struct outfile *outfile)
{
	outfile_abandon(outfile);
	free(outfile->path);
}
