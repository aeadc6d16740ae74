#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/random.h"
#include "base/utf8.h"

static void close_stream(void *file)
{
    fclose(file);
}

FILE *file_open(const char *path, Error *error)
{
    FILE *file = fopen(path, "rbe");
    if (file)
        memory_watch(file, close_stream);
    else if (errno == ENOMEM)
        memory_exhausted(0);
    else
        error_set_system(error, path, "open", errno);
    return file;
}

FILE *file_open_bytes(const void *bytes, size_t size)
{
    FILE *file = fmemopen((void *)bytes, size, "rb");
    if (!file)
        memory_exhausted(0);
    memory_watch(file, close_stream);
    return file;
}

void file_close(FILE *file)
{
    memory_forget(file);
    if (file)
        fclose(file);
}

void *file_read(const char *path, size_t limit, size_t *size, Error *error)
{
    FILE *file = file_open(path, error);
    if (!file)
        return NULL;
    /* Pipes do not know their size, so the stated one is only a first guess. */
    struct stat status = {0};
    fstat(fileno(file), &status);
    bool too_large = (double)status.st_size > (double)limit;
    size_t room = too_large ? 0 : (size_t)status.st_size + 1, used = 0;
    char *bytes = memory_resize(NULL, room + 1, 1);
    while (!too_large && (used += fread(bytes + used, 1, room - used, file)) == room) {
        too_large = used > limit;
        room = MIN(2 * room + 4096, limit + 1);
        bytes = memory_resize(bytes, room + 1, 1);
    }
    int number = ferror(file) ? errno : 0;
    file_close(file);
    if (too_large || number) {
        if (too_large)
            error_set(error, false,
                      "%s: larger than the limit of %zu KiB; check that it is the "
                      "right file",
                      path, limit >> 10);
        else
            error_set_system(error, path, "read", number);
        free(bytes);
        return NULL;
    }
    bytes[used] = 0;
    *size = used;
    return bytes;
}

static size_t basename_offset(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash + 1 - path) : 0;
}

static int open_folder_of(const char *path, int flags)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    return open(dirname(copy), flags | O_CLOEXEC, 0666);
}

static void name_temporary(Draft *draft)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    int folder = (int)basename_offset(draft->path);
    snprintf(draft->temporary, sizeof draft->temporary, "%.*s.octone-%d-%ld.part", folder,
             draft->path, (int)gettid(), (long)now.tv_nsec);
    unlink(draft->temporary); /* left by a killed process that had our number */
}

bool draft_open(Draft *draft, const char *path, Error *error)
{
    *draft = (Draft){.descriptor = -1};
    if (!*path || strlen(path) >= sizeof draft->path)
        return fail_system(error, path, "write", *path ? ENAMETOOLONG : ENOENT);
    struct stat status;
    bool exists = stat(path, &status) == 0;
    draft->direct = exists && !S_ISREG(status.st_mode);
    /* Resolving keeps a symbolic link a link. */
    if (!exists || draft->direct || !realpath(path, draft->path))
        snprintf(draft->path, sizeof draft->path, "%s", path);
    if (exists && access(path, W_OK) != 0)
        return fail_system(error, path, "write", errno);

    if (draft->direct) {
        draft->descriptor = open(path, O_WRONLY | O_CLOEXEC);
    } else {
        if (access("/proc/self/fd", X_OK) == 0)
            draft->descriptor = open_folder_of(draft->path, O_TMPFILE | O_RDWR);
        if (draft->descriptor < 0) {
            name_temporary(draft);
            draft->descriptor = open(draft->temporary, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
        }
    }
    if (draft->descriptor < 0)
        return fail_system(error, path, "write", errno);
    if (exists && !draft->direct)
        fchmod(draft->descriptor, status.st_mode & 0777);
    return true;
}

bool draft_write(Draft *draft, const void *bytes, size_t size, Error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(draft->descriptor, (const char *)bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            return fail_system(error, draft->path, "write", errno);
        done += (size_t)MAX(count, 0);
    }
    return true;
}

static bool publish(Draft *draft)
{
    if (fsync(draft->descriptor) != 0)
        return false;
    if (!draft->temporary[0]) {
        char handle[32];
        snprintf(handle, sizeof handle, "/proc/self/fd/%d", draft->descriptor);
        name_temporary(draft);
        if (linkat(AT_FDCWD, handle, AT_FDCWD, draft->temporary, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    if (rename(draft->temporary, draft->path) != 0)
        return false;
    draft->temporary[0] = 0;
    int folder = open_folder_of(draft->path, O_RDONLY);
    if (folder >= 0) { /* so that the new name survives a power cut */
        fsync(folder);
        close(folder);
    }
    return true;
}

bool draft_commit(Draft *draft, Error *error)
{
    bool done = draft->direct || publish(draft) || fail_system(error, draft->path, "write", errno);
    draft_discard(draft);
    return done;
}

void draft_discard(Draft *draft)
{
    if (draft->descriptor >= 0)
        close(draft->descriptor);
    if (draft->temporary[0])
        unlink(draft->temporary);
    draft->descriptor = -1;
    draft->temporary[0] = 0;
}

bool file_write(const char *path, const void *bytes, size_t size, Error *error)
{
    Draft draft;
    if (draft_open(&draft, path, error) && draft_write(&draft, bytes, size, error))
        return draft_commit(&draft, error);
    draft_discard(&draft);
    return false;
}

bool file_make_parents(const char *path, Error *error)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    for (char *slash = folder; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        if (mkdir(folder, 0777) != 0 && errno != EEXIST)
            return fail_system(error, folder, "make this folder", errno);
        *slash = '/';
    }
    return true;
}

bool file_same(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

uint64_t file_stamp(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return 0;
    const uint64_t facts[] = {status.st_ino, (uint64_t)status.st_size,
                              (uint64_t)status.st_ctim.tv_sec, (uint64_t)status.st_ctim.tv_nsec};
    uint64_t stamp = 0;
    for (size_t i = 0; i < sizeof facts / sizeof *facts; i++)
        stamp = random_bits(&(Random){stamp ^ facts[i]});
    return stamp | 1;
}

const char *file_extension(const char *path)
{
    const char *dot = strrchr(path + basename_offset(path), '.');
    return dot ? dot + 1 : "";
}

void file_stem(const char *path, char *stem, size_t size)
{
    char name[NAME_MAX + 1];
    snprintf(name, sizeof name, "%s", path + basename_offset(path));
    char *dot = strrchr(name, '.');
    if (dot && dot != name)
        *dot = 0;
    text_copy_printable(stem, size, name);
}
