#include "base/scratch.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/child.h"
#include "base/log.h"

#define PREFIX "octone-scratch-"
#define SPARE_BYTES 100e6 /* left free, so that presets, takes and logs can still be written */

enum { OPEN_FOLDERS = 16 }; /* while removing */

/* This process's folder, which holds one numbered folder for each scratch_folder. It stays locked
 * while it is in use. */
static struct {
    char path[PATH_MAX];
    int count;
    pid_t sweeper;
    int lifeline; /* the sweeper acts when this closes */
} root;

static const char *place(void)
{
    const char *chosen = getenv("TMPDIR");
    return chosen && *chosen == '/' ? chosen : access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

static bool fail_place(Error *error)
{
    return fail(error, "%s: cannot keep temporary files here (%s); set TMPDIR to another folder",
                place(), strerror(errno));
}

int scratch_file(Error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" PREFIX "XXXXXX", place());
    int file = open(place(), O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0 && (file = mkostemp(path, O_CLOEXEC)) >= 0)
        unlink(path);
    if (file < 0)
        fail_place(error);
    return file;
}

bool scratch_has_room(int64_t bytes, const char *subject, Error *error)
{
    struct statvfs disk;
    if (statvfs(place(), &disk) != 0 || !disk.f_blocks)
        return true;
    double room = (double)disk.f_bavail * (double)disk.f_frsize, need = (double)bytes + SPARE_BYTES;
    return need <= room ||
           fail(error, "%s: needs %.0f MB in %s, where %.0f MB is free; make room, or set TMPDIR",
                subject, need / 1e6, place(), room / 1e6);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *where)
{
    (void)status, (void)kind, (void)where;
    remove(path);
    return 0;
}

static void remove_tree(const char *path)
{
    nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

/* Returns the locked folder, or -1 if it is in use, gone, or not this user's. */
static int lock_folder(const char *path)
{
    struct stat status;
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0)
        return -1;
    if (fstat(folder, &status) == 0 && status.st_uid == geteuid() &&
        flock(folder, LOCK_EX | LOCK_NB) == 0 && access(path, F_OK) == 0)
        return folder;
    close(folder);
    return -1;
}

void scratch_sweep(void)
{
    DIR *listing = opendir(place());
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s", place(), entry->d_name);
        int folder = strncmp(entry->d_name, PREFIX, strlen(PREFIX)) == 0 ? lock_folder(path) : -1;
        if (folder >= 0) {
            remove_tree(path);
            close(folder);
        }
    }
    closedir(listing);
}

/* It keeps standard error open, so whoever reads that to its end knows that the folder is gone. */
_Noreturn static void sweep_at_end(int lifeline)
{
    prctl(PR_SET_NAME, "scratch-sweeper");
    dup2(lifeline, STDIN_FILENO);
    close(STDOUT_FILENO);
    closefrom(STDERR_FILENO + 1);
    for (char nothing; read(STDIN_FILENO, &nothing, 1) > 0;)
        continue;
    remove_tree(root.path);
    _exit(0);
}

static void finish(void)
{
    close(root.lifeline);
    child_wait(root.sweeper);
}

/* The sweeper has every signal blocked, and a process group of its own, so that what ends this
 * process does not end it. */
static bool start_sweeper(void)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    root.lifeline = ends[1];
    root.sweeper = fork();
    if (root.sweeper == 0)
        sweep_at_end(ends[0]);
    close(ends[0]);
    if (root.sweeper > 0)
        setpgid(root.sweeper, root.sweeper);
    return root.sweeper > 0;
}

static bool make_root(Error *error)
{
    enum { TRIES = 3 }; /* another process's sweep may take a folder before it is locked */
    sigset_t all, before;
    scratch_sweep();
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    bool made = false;
    for (int i = 0; !made && i < TRIES; i++) {
        snprintf(root.path, sizeof root.path, "%s/" PREFIX "XXXXXX", place());
        if (!mkdtemp(root.path))
            continue;
        made = lock_folder(root.path) >= 0 && start_sweeper();
        if (!made)
            rmdir(root.path);
    }
    if (made) {
        atexit(finish);
        log_hide_folder(root.path);
    } else {
        fail_place(error);
        *root.path = 0;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return made;
}

bool scratch_folder(char path[PATH_MAX], Error *error)
{
    if (!*root.path && !make_root(error))
        return false;
    snprintf(path, PATH_MAX, "%s/%d", root.path, ++root.count);
    return mkdir(path, S_IRWXU) == 0 || fail_place(error);
}

bool scratch_holds(const char *path)
{
    size_t length = strlen(root.path);
    if (!length || strncmp(path, root.path, length) != 0 || path[length] != '/')
        return false;
    int depth = 0;
    for (path += length; *(path += strspn(path, "/")); path += length) {
        length = strcspn(path, "/");
        bool is_dots = length <= 2 && strspn(path, ".") == length;
        depth += !is_dots ? 1 : length == 2 ? -1 : 0;
        if (depth < 1)
            return false;
    }
    return true;
}
