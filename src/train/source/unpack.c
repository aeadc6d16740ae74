#include "train/source/unpack.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/scratch.h"

enum { BLOCK = 1 << 16, LONGEST_NAME = NAME_MAX - 8 }; /* leaves room to number a name */

typedef struct {
    const char *path; /* of the outermost archive, whose limits those within it share */
    int64_t packed, bytes;
    int entries;
    Progress progress;
    Error *error;
} Unpacker;

typedef struct Unpacked {
    struct Unpacked *next;
    char path[PATH_MAX], folder[PATH_MAX];
} Unpacked;

static Unpacked *unpacked;

bool unpack_is_archive(const char *path)
{
    static const struct {
        int at;
        const char *magic;
    } magics[] = {{0, "PK\3\4"},   {0, "PK\5\6"},  {0, "7z\xbc\xaf"},
                  {0, "Rar!\x1a"}, {257, "ustar"}, {0, "\x1f\x8b"},
                  {0, "BZh"},      {1, "7zXZ"},    {0, "\x28\xb5\x2f\xfd"}};
    struct stat status;
    char head[512] = "";
    int file =
        stat(path, &status) == 0 && S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return false;
    bool is_read = read(file, head, sizeof head) > 0, found = false;
    close(file);
    for (int i = 0; is_read && i < COUNT(magics); i++)
        found |= memcmp(head + magics[i].at, magics[i].magic, strlen(magics[i].magic)) == 0;
    return found;
}

size_t unpack_stem_length(const char *name)
{
    static const char *const extensions[] = {".zip",    ".7z",      ".rar",    ".tar",    ".tgz",
                                             ".tar.gz", ".tar.bz2", ".tar.xz", ".tar.zst"};
    size_t length = strlen(name);
    for (int i = 0; i < COUNT(extensions); i++) {
        size_t size = strlen(extensions[i]);
        if (length > size && strcasecmp(name + length - size, extensions[i]) == 0)
            return length - size;
    }
    return length;
}

static bool fail_archive(struct archive *archive, const char *name, Error *error)
{
    const char *cause = archive_error_string(archive);
    if (archive_errno(archive) == ENOMEM)
        return fail_memory(error, name);
    return fail(error, "%s: cannot be unpacked (%s); download it again, or unpack it yourself",
                name, cause ? cause : "it is damaged");
}

/* Only the filters that are built in: the others would run programs. */
static struct archive *open_archive(const char *path, const char *name, Error *error)
{
    struct archive *archive = archive_read_new();
    if (!archive)
        memory_exhausted(0);
    archive_read_support_format_zip(archive);
    archive_read_support_format_tar(archive);
    archive_read_support_format_7zip(archive);
    archive_read_support_format_rar(archive);
    archive_read_support_format_rar5(archive);
    archive_read_support_filter_gzip(archive);
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_zstd(archive);
    if (archive_read_open_filename(archive, path, BLOCK) == ARCHIVE_OK)
        return archive;
    fail_archive(archive, name, error);
    archive_read_free(archive);
    return NULL;
}

static bool check_limits(const Unpacker *unpacker, int64_t more_bytes, int more_entries)
{
    double bytes = (double)unpacker->bytes + (double)more_bytes;
    if (bytes > UNPACK_MAX_GIB * 0x1p30)
        return fail(unpacker->error,
                    "%s: unpacks to more than the limit of %d GiB; zip one instrument at a time",
                    unpacker->path, UNPACK_MAX_GIB);
    if (bytes > UNPACK_FREE_MIB * 0x1p20 && bytes > UNPACK_MAX_GROWTH * (double)unpacker->packed)
        return fail(unpacker->error,
                    "%s: unpacks to more than the limit of %d times its size, as no recording "
                    "does; check that it is the right file",
                    unpacker->path, UNPACK_MAX_GROWTH);
    return unpacker->entries + more_entries <= UNPACK_MAX_ENTRIES ||
           fail(unpacker->error,
                "%s: holds more than the limit of %d files and folders; zip one instrument at a "
                "time",
                unpacker->path, UNPACK_MAX_ENTRIES);
}

/* A zip lists its sizes at its end, so one that is too large is refused before anything is written.
 * The list may lie, so the bytes are counted again as they come. */
static bool check_listing(const Unpacker *unpacker, const char *path, const char *name)
{
    struct archive *archive = open_archive(path, name, unpacker->error);
    if (!archive)
        return false;
    struct archive_entry *entry;
    int64_t bytes = 0;
    bool fits = true;
    for (int count = 1; fits && archive_read_next_header(archive, &entry) == ARCHIVE_OK &&
                        (archive_format(archive) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_ZIP;
         count++) {
        bytes += MIN(MAX(archive_entry_size(entry), 0), INT64_MAX / 2);
        fits = check_limits(unpacker, bytes, count);
    }
    archive_read_free(archive);
    return fits && scratch_has_room(bytes, unpacker->path, unpacker->error);
}

static bool is_litter(const char *name, size_t length)
{
    static const char macos[] = "__MACOSX";
    return *name == '.' || (length == strlen(macos) && strncmp(name, macos, length) == 0);
}

/* Joins an entry's name to the folder, without its empty, "." and ".." parts, and makes the folders
 * on the way. Leaves `path` empty if the entry is not wanted. */
static bool place_entry(Unpacker *unpacker, const char *folder, const char *name,
                        char path[PATH_MAX])
{
    size_t used = (size_t)snprintf(path, PATH_MAX, "%s", folder), length;
    int depth = 0;
    for (; *(name += strspn(name, "/\\")); name += length) {
        length = strcspn(name, "/\\");
        if (length <= 2 && strspn(name, ".") == length)
            continue;
        if (is_litter(name, length)) {
            depth = 0;
            break;
        }
        size_t kept = MIN(length, (size_t)LONGEST_NAME); /* its end, with the key and extension */
        if (depth > UNPACK_MAX_FOLDERS || used + NAME_MAX + 2 > PATH_MAX)
            return fail(unpacker->error,
                        "%s: its folders lie deeper than the limit of %d; zip the inner ones",
                        unpacker->path, UNPACK_MAX_FOLDERS);
        unpacker->entries += depth++ && mkdir(path, S_IRWXU) == 0;
        used += (size_t)snprintf(path + used, PATH_MAX - used, "/%.*s", (int)kept,
                                 name + length - kept);
    }
    if (!depth)
        *path = 0;
    return true;
}

/* A name that is taken, as when two folders' files were dropped together, gains a number. */
static int create_file(char path[PATH_MAX])
{
    enum { MOST_NAMESAKES = 100 };
    char wish[PATH_MAX];
    snprintf(wish, sizeof wish, "%s", path);
    const char *extension = file_extension(wish);
    int stem = (int)(*extension ? extension - 1 - wish : (ptrdiff_t)strlen(wish)), file;
    for (int number = 2;
         (file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR)) < 0 &&
         errno == EEXIST && number <= MOST_NAMESAKES;
         number++)
        snprintf(path, PATH_MAX, "%.*s rr%d%s", stem, wish, number, wish + stem);
    return file;
}

static bool copy_entry(Unpacker *unpacker, struct archive *archive, const char *name,
                       char path[PATH_MAX])
{
    Draft file = {.descriptor = create_file(path)};
    if (file.descriptor < 0)
        return fail_system(unpacker->error, path, "unpack", errno);
    snprintf(file.path, sizeof file.path, "%s", path);
    char *block = NEW(char, BLOCK);
    bool copied = true;
    for (ssize_t got; copied && (got = archive_read_data(archive, block, BLOCK));) {
        unpacker->bytes += MAX(got, 0);
        copied = (got > 0 || fail_archive(archive, name, unpacker->error)) &&
                 check_limits(unpacker, 0, 0) &&
                 scratch_has_room(got, unpacker->path, unpacker->error) &&
                 draft_write(&file, block, (size_t)got, unpacker->error);
    }
    free(block);
    close(file.descriptor);
    return copied;
}

static bool unpack(Unpacker *unpacker, const char *path, const char *folder, int nesting);

/* A folder takes the inner archive's place. */
// NOLINTNEXTLINE(misc-no-recursion): the nesting is bounded
static bool unpack_inner(Unpacker *unpacker, const char *path, int nesting)
{
    if (nesting > UNPACK_MAX_NESTING)
        return fail(unpacker->error,
                    "%s: its archives lie deeper than the limit of %d; unpack the outer ones",
                    unpacker->path, UNPACK_MAX_NESTING);
    char aside[PATH_MAX + 1];
    snprintf(aside, sizeof aside, "%.*s.%s", (int)(basename(path) - path), path, basename(path));
    bool done = (rename(path, aside) == 0 || fail_system(unpacker->error, path, "unpack", errno)) &&
                unpack(unpacker, aside, path, nesting);
    unlink(aside);
    return done;
}

// NOLINTNEXTLINE(misc-no-recursion): the nesting is bounded
static bool take_entry(Unpacker *unpacker, struct archive *archive, struct archive_entry *entry,
                       const char *folder, int nesting)
{
    const char *name = archive_entry_pathname(entry);
    char path[PATH_MAX] = "";
    bool is_file = archive_entry_filetype(entry) == AE_IFREG && !archive_entry_hardlink(entry);
    int64_t size = MAX(archive_entry_size(entry), 0);
    unpacker->entries++;
    if (!check_limits(unpacker, size, 0) ||
        (is_file && !place_entry(unpacker, folder, name ? name : "unnamed", path)))
        return false;
    if (!*path) {
        unpacker->bytes += size; /* passing over it may take as long as unpacking it */
        return true;
    }
    if (archive_entry_is_encrypted(entry))
        return fail(unpacker->error, "%s: has a password; unpack it yourself, and give the folder",
                    nesting > 1 ? folder : unpacker->path);
    if (!copy_entry(unpacker, archive, nesting > 1 ? folder : unpacker->path, path))
        return false;
    bool is_archive = unpack_stem_length(path) < strlen(path) && unpack_is_archive(path);
    return !is_archive || unpack_inner(unpacker, path, nesting + 1);
}

// NOLINTNEXTLINE(misc-no-recursion): the nesting is bounded
static bool unpack(Unpacker *unpacker, const char *path, const char *folder, int nesting)
{
    const char *name = nesting > 1 ? folder : path;
    if (mkdir(folder, S_IRWXU) != 0)
        return fail_system(unpacker->error, name, "unpack", errno);
    struct archive *archive =
        check_listing(unpacker, path, name) ? open_archive(path, name, unpacker->error) : NULL;
    if (!archive)
        return false;
    struct archive_entry *entry;
    bool done = true;
    for (int result; done && (result = archive_read_next_header(archive, &entry)) != ARCHIVE_EOF;) {
        done = result == ARCHIVE_OK || result == ARCHIVE_WARN
                   ? take_entry(unpacker, archive, entry, folder, nesting)
                   : fail_archive(archive, name, unpacker->error);
        if (nesting == 1)
            progress_update(&unpacker->progress,
                            (double)archive_filter_bytes(archive, -1) / (double)unpacker->packed,
                            NULL);
    }
    archive_read_free(archive);
    return done;
}

/* libarchive gives names in the locale's encoding, and none at all if that lacks their letters. */
static bool unpack_as_utf8(const char *path, const char *folder, Error *error)
{
    struct stat status = {0};
    stat(path, &status);
    Unpacker unpacker = {path, MAX(status.st_size, 1), .progress = progress_start("Unpacking"),
                         .error = error};
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL), before = uselocale(utf8);
    bool done = unpack(&unpacker, path, folder, 1);
    uselocale(before);
    if (utf8)
        freelocale(utf8);
    progress_update(&unpacker.progress, 1, NULL);
    return done;
}

bool unpack_source(const char *path, char folder[PATH_MAX], Error *error)
{
    const Unpacked *known = unpacked;
    while (known && !file_same(known->path, path))
        known = known->next;
    if (known || !unpack_is_archive(path))
        return snprintf(folder, PATH_MAX, "%s", known ? known->folder : path) < PATH_MAX ||
               fail_system(error, path, "open", ENAMETOOLONG);
    char parent[PATH_MAX];
    if (!scratch_folder(parent, error))
        return false;
    snprintf(folder, PATH_MAX, "%s/%s", parent, basename(path));
    if (!unpack_as_utf8(path, folder, error))
        return false;
    Unpacked *newest = NEW(Unpacked, 1);
    snprintf(newest->path, sizeof newest->path, "%s", path);
    snprintf(newest->folder, sizeof newest->folder, "%s", folder);
    newest->next = unpacked;
    unpacked = newest;
    return true;
}
