#include "record/take.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/paths.h"
#include "base/sound_file.h"

static bool choose_name(const char *wish, char name[PATH_MAX], Error *error)
{
    char dated[64];
    time_t now = time(NULL);
    strftime(dated, sizeof dated, "takes/octone-%Y%m%d-%H%M%S.wav",
             localtime_r(&now, &(struct tm){0}));
    if (!wish)
        return paths_user(USER_DATA, dated, name, error) && file_make_parents(name, error);
    bool slash = *wish && wish[strlen(wish) - 1] == '/';
    if (slash && !file_make_parents(wish, error))
        return false;
    struct stat status;
    bool folder = stat(wish, &status) == 0 && S_ISDIR(status.st_mode);
    return snprintf(name, PATH_MAX, "%s%s", wish, folder ? strchr(dated, '/') + slash : "") <
               PATH_MAX ||
           fail_system(error, wish, "record", ENAMETOOLONG);
}

static bool choose_format(Take *take, const char *name, Error *error)
{
    int container =
        sound_format_of(name, &take->format, error) ? take->format & SF_FORMAT_TYPEMASK : 0;
    return container == SF_FORMAT_RF64 || container == SF_FORMAT_W64 ||
           container == SF_FORMAT_CAF || container == SF_FORMAT_FLAC ||
           fail_usage(error,
                      "%s: not a format for live recording; end the name with .wav, .flac, .caf "
                      "or .w64, or name a folder",
                      name);
}

bool take_open(Take *take, const char *wish, Error *error)
{
    char name[PATH_MAX];
    *take = (Take){0};
    if (!choose_name(wish, name, error) || !choose_format(take, name, error))
        return false;
    const char *extension = file_extension(name);
    int stem = (int)(extension - name) - 1;
    snprintf(take->path, sizeof take->path, "%s", name);
    for (int number = 2;; number++) {
        take->descriptor = open(take->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (take->descriptor >= 0)
            return true;
        if (errno != EEXIST)
            return fail_system(error, take->path, "record", errno);
        if (snprintf(take->path, PATH_MAX, "%.*s-%d.%s", stem, name, number, extension) >= PATH_MAX)
            return fail_system(error, name, "record", ENAMETOOLONG);
    }
}

static void begin(Take *take, int rate)
{
    SF_INFO info = {.samplerate = rate, .channels = 2, .format = take->format};
    take->file = sf_open_fd(take->descriptor, SFM_WRITE, &info, SF_FALSE);
    if (!take->file)
        return;
    sf_command(take->file, SFC_SET_CLIPPING, NULL, SF_TRUE);
    if (strcasecmp(file_extension(take->path), "wav") == 0)
        sf_command(take->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    sf_command(take->file, SFC_SET_UPDATE_HEADER_AUTO, NULL, SF_TRUE);
}

bool take_write(Take *take, int rate, const float *samples, size_t frames, Error *error)
{
    errno = 0;
    if (!take->file)
        begin(take, rate);
    return (take->file &&
            sf_writef_float(take->file, samples, (sf_count_t)frames) == (sf_count_t)frames) ||
           fail_system(error, take->path, "record", errno ? errno : EIO);
}

bool take_close(Take *take)
{
    bool written = take->file != NULL;
    if (written) {
        sf_close(take->file);
        fsync(take->descriptor);
    } else {
        unlink(take->path);
    }
    close(take->descriptor);
    return written;
}
