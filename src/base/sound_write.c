#include "base/sound_file.h"

#include <sndfile.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"

struct SoundWriter {
    SNDFILE *file;
    Draft draft;
    double frames_left; /* before the format's size fields overflow */
    bool disk_failed;
    Error disk_error;
};

bool sound_format_of(const char *path, int *format, Error *error)
{
    static const struct {
        const char *extension;
        int format;
    } formats[] = {
        {"wav", SF_FORMAT_RF64 | SF_FORMAT_PCM_24},
        {"rf64", SF_FORMAT_RF64 | SF_FORMAT_PCM_24},
        {"flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_24},
        {"aiff", SF_FORMAT_AIFF | SF_FORMAT_PCM_24},
        {"aif", SF_FORMAT_AIFF | SF_FORMAT_PCM_24},
        {"caf", SF_FORMAT_CAF | SF_FORMAT_PCM_24},
        {"w64", SF_FORMAT_W64 | SF_FORMAT_PCM_24},
        {"ogg", SF_FORMAT_OGG | SF_FORMAT_VORBIS},
        {"opus", SF_FORMAT_OGG | SF_FORMAT_OPUS},
        {"mp3", SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III},
    };
    for (int i = 0; i < COUNT(formats); i++) {
        if (strcasecmp(file_extension(path), formats[i].extension) == 0) {
            *format = formats[i].format;
            return true;
        }
    }
    return fail_usage(error,
                      "%s: the extension names no sound format; end the name with .wav, "
                      ".flac, .aiff, .caf, .w64, .ogg, .opus or .mp3",
                      path);
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *user)
{
    const SoundWriter *writer = user;
    return lseek(writer->draft.descriptor, offset, whence);
}

static sf_count_t io_tell(void *user)
{
    return io_seek(0, SEEK_CUR, user);
}

static sf_count_t io_length(void *user)
{
    const SoundWriter *writer = user;
    struct stat status;
    return fstat(writer->draft.descriptor, &status) == 0 ? status.st_size : -1;
}

static sf_count_t io_write(const void *bytes, sf_count_t size, void *user)
{
    SoundWriter *writer = user;
    writer->disk_failed = writer->disk_failed ||
                          !draft_write(&writer->draft, bytes, (size_t)size, &writer->disk_error);
    return size; /* claim success: the Vorbis encoder leaks if its header fails */
}

/* libsndfile's encoders lose write errors, MP3's always and the others' while closing, so the
 * bytes go through us. It handles a pipe only by its descriptor. */
static SNDFILE *open_watched(SoundWriter *writer, SF_INFO *info)
{
    SF_VIRTUAL_IO io = {
        .get_filelen = io_length, .seek = io_seek, .write = io_write, .tell = io_tell};
    return io_tell(writer) < 0 ? sf_open_fd(writer->draft.descriptor, SFM_WRITE, info, SF_FALSE)
                               : sf_open_virtual(&io, SFM_WRITE, info, writer);
}

static bool disk_held(const SoundWriter *writer, Error *error)
{
    if (writer->disk_failed)
        *error = writer->disk_error;
    return !writer->disk_failed;
}

static bool encoder_failed(const SoundWriter *writer, const char *cause, Error *error)
{
    return fail(error, "%s: cannot write (%s); choose another file or format", writer->draft.path,
                cause);
}

SoundWriter *sound_writer_new(const char *path, int rate, int channels, Error *error)
{
    SF_INFO info = {.samplerate = rate, .channels = channels};
    if (!sound_format_of(path, &info.format, error))
        return NULL;
    int container = info.format & SF_FORMAT_TYPEMASK;
    SoundWriter *writer = NEW(SoundWriter, 1);
    writer->frames_left = container == SF_FORMAT_AIFF ? 0x7fff0000 / (3.0 * channels) : INFINITY;
    if (draft_open(&writer->draft, path, error)) {
        writer->file = open_watched(writer, &info);
        if (!writer->file && disk_held(writer, error))
            error_set(error, false,
                      "%s: cannot write %d-channel sound at %d Hz in this format (%s); choose "
                      "another, such as .wav",
                      path, channels, rate, sf_strerror(NULL));
    }
    if (!writer->file) {
        sound_writer_free(writer);
        return NULL;
    }
    sf_command(writer->file, SFC_SET_CLIPPING, NULL, SF_TRUE);
    if (strcasecmp(file_extension(path), "wav") == 0)
        sf_command(writer->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    return writer;
}

bool sound_writer_write(SoundWriter *writer, const float *samples, size_t frames, Error *error)
{
    writer->frames_left -= (double)frames;
    if (writer->frames_left < 0)
        return fail(error, "%s: AIFF ends at 2 GiB; write a .wav or .flac", writer->draft.path);
    bool whole = sf_writef_float(writer->file, samples, (sf_count_t)frames) == (sf_count_t)frames;
    return disk_held(writer, error) &&
           (whole || encoder_failed(writer, sf_strerror(writer->file), error));
}

bool sound_writer_finish(SoundWriter *writer, Error *error)
{
    int status = sf_close(writer->file);
    writer->file = NULL;
    return disk_held(writer, error) &&
           (status == 0 || encoder_failed(writer, sf_error_number(status), error)) &&
           draft_commit(&writer->draft, error);
}

void sound_writer_free(SoundWriter *writer)
{
    if (!writer)
        return;
    if (writer->file)
        sf_close(writer->file);
    draft_discard(&writer->draft);
    free(writer);
}
