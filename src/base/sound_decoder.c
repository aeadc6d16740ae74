#include "base/sound_decoder.h"

#include <errno.h>
#include <sndfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_ffmpeg.h"

#define LOUDEST_SAMPLE 1000.0f   /* 60 dB over full scale */
#define LENGTH_SLACK_SECONDS 0.2 /* a compressed file's stated length may be an estimate */

enum { LONGEST_HEADER = 4096 }; /* bytes: a larger file that seems empty deserves a second try */

struct SoundDecoder {
    SNDFILE *sndfile; /* or else */
    Ffmpeg *ffmpeg;
    FILE *file; /* NULL for a stream */
    SoundLayout layout;
    SoundHeader header;
    int64_t position;
    char path[PATH_MAX];
    Error warning;
};

static void close_sndfile(void *file)
{
    memory_forget(file);
    sf_close(file);
}

static void drop_sndfile(SoundDecoder *decoder)
{
    if (decoder->sndfile)
        close_sndfile(decoder->sndfile);
    decoder->sndfile = NULL;
}

static bool open_sndfile(SoundDecoder *decoder, SF_INFO *found)
{
    drop_sndfile(decoder);
    decoder->sndfile = sf_open(decoder->path, SFM_READ, found);
    if (!decoder->sndfile)
        return false;
    memory_watch(decoder->sndfile, close_sndfile);
    SoundHeader *header = &decoder->header;
    header->info = (SoundInfo){found->samplerate, found->channels, found->frames};
    header->is_estimate = found->frames == SOUND_UNKNOWN_LENGTH;
    SF_INSTRUMENT instrument = {0};
    if (sf_command(decoder->sndfile, SFC_GET_INSTRUMENT, &instrument, sizeof instrument) &&
        instrument.loop_count > 0 && instrument.loops[0].mode != SF_LOOP_NONE) {
        header->loop_start = instrument.loops[0].start;
        header->loop_end = instrument.loops[0].end;
    }
    return true;
}

/* 0 for a compressed format. */
static int sample_bytes(int format)
{
    static const int sizes[] = {
        [SF_FORMAT_PCM_U8] = 1, [SF_FORMAT_PCM_16] = 2, [SF_FORMAT_PCM_24] = 3,
        [SF_FORMAT_PCM_32] = 4, [SF_FORMAT_FLOAT] = 4,  [SF_FORMAT_DOUBLE] = 8,
        [SF_FORMAT_ULAW] = 1,   [SF_FORMAT_ALAW] = 1};
    return (format & SF_FORMAT_SUBMASK) < COUNT(sizes) ? sizes[format & SF_FORMAT_SUBMASK] : 0;
}

/* Opens a WAV file again as bare samples, if they run on past the size in its header. */
static bool mend_wav(SoundDecoder *decoder, SF_INFO found)
{
    int64_t frame_size = (int64_t)sample_bytes(found.format) * found.channels;
    int64_t stated = MIN(found.frames, decoder->layout.size); /* an unknown length is the largest */
    sf_count_t start = frame_size ? sound_layout_overrun(fileno(decoder->file), &decoder->layout,
                                                         stated * frame_size)
                                  : 0;
    if (!start)
        return true;
    SF_INFO raw = {.samplerate = found.samplerate,
                   .channels = found.channels,
                   .format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | (found.format & SF_FORMAT_SUBMASK)};
    if (!open_sndfile(decoder, &raw))
        return false;
    sf_command(decoder->sndfile, SFC_SET_RAW_START_OFFSET, &start, sizeof start);
    sf_seek(decoder->sndfile, 0, SEEK_SET);
    int64_t frames = decoder->header.info.frames = (decoder->layout.size - start) / frame_size;
    if (found.frames)
        error_set(&decoder->warning, false,
                  "%s: its header states %.1f s, but it holds %.1f s, which are all read; if the "
                  "end is noise, export it again",
                  decoder->path, (double)found.frames / found.samplerate,
                  (double)frames / found.samplerate);
    return true;
}

static bool open_ffmpeg(SoundDecoder *decoder, FfmpegFault *fault)
{
    SoundInfo info;
    decoder->ffmpeg = ffmpeg_new(fileno(decoder->file), &decoder->layout, &info, fault);
    if (decoder->ffmpeg) {
        drop_sndfile(decoder);
        decoder->header = (SoundHeader){info, .is_estimate = true};
    }
    return decoder->ffmpeg != NULL;
}

static bool fail_unreadable(const SoundDecoder *decoder, FfmpegFault fault, Error *error)
{
    const char *path = decoder->path;
    Container container = decoder->layout.container;
    if (container == CONTAINER_UNKNOWN)
        return fail(error,
                    "%s: not readable as sound (%s); use WAV, FLAC, AIFF, Ogg, MP3, M4A or a video",
                    path, sf_strerror(NULL));
    if (fault == FFMPEG_NO_SOUND_TRACK)
        return fail(error, "%s: has no sound track; choose a file with sound", path);
    if (container != CONTAINER_FOREIGN)
        return fail(error, "%s: not readable as sound (%s); copy or export it again%s", path,
                    sf_strerror(NULL),
                    fault == FFMPEG_MISSING ? ", or let FFmpeg try: " FFMPEG_ADVICE : "");
    if (fault == FFMPEG_MISSING)
        return fail(error, "%s: this kind of file needs FFmpeg; run: " FFMPEG_ADVICE, path);
    return fail(error,
                "%s: not readable as sound, as it is damaged, unfinished or copy-protected; copy "
                "or export it again",
                path);
}

/* For a file that needed FFmpeg, and that libsndfile reads in its place. */
static void warn_of_rest(SoundDecoder *decoder, FfmpegFault fault)
{
    const SoundLayout *layout = &decoder->layout;
    SoundInfo *info = &decoder->header.info;
    const char *remedy = fault == FFMPEG_MISSING ? "the rest needs FFmpeg, so run: " FFMPEG_ADVICE
                                                 : "export it again as one file";
    double seconds = (double)info->frames / info->rate;
    if (layout->parts > 1)
        error_set(&decoder->warning, false,
                  "%s: only the first of its %d joined parts can be read; %s", decoder->path,
                  layout->parts, remedy);
    else if (seconds < layout->mp3_seconds - LENGTH_SLACK_SECONDS)
        error_set(&decoder->warning, false, "%s: only %.1f s of its %.1f s can be read; %s",
                  decoder->path, seconds, layout->mp3_seconds, remedy);
    else if (seconds > layout->mp3_seconds) /* libsndfile has guessed from the first frame's size */
        info->frames = llround(layout->mp3_seconds * info->rate);
}

static bool open_file(SoundDecoder *decoder, Error *error)
{
    SoundLayout *layout = &decoder->layout;
    if (!(decoder->file = file_open(decoder->path, error)))
        return false;
    sound_layout_find(fileno(decoder->file), layout);
    if (layout->parts > SOUND_MAX_PARTS)
        return fail(error, "%s: joins more than the limit of %d files; cut it shorter",
                    decoder->path, SOUND_MAX_PARTS);

    FfmpegFault fault = FFMPEG_FAILED;
    bool is_misleading = layout->parts > 1 || layout->mp3_is_unstated;
    bool needs_ffmpeg = is_misleading || layout->container == CONTAINER_FOREIGN;
    if (needs_ffmpeg && open_ffmpeg(decoder, &fault))
        return true;
    SF_INFO found = {0};
    bool opened = open_sndfile(decoder, &found) && mend_wav(decoder, found);
    if (opened && is_misleading)
        warn_of_rest(decoder, fault);
    bool is_doubtful = !opened || (!decoder->header.info.frames && layout->size > LONGEST_HEADER);
    if (is_doubtful && !needs_ffmpeg && layout->container != CONTAINER_UNKNOWN)
        opened |= open_ffmpeg(decoder, &fault);
    return opened || fail_unreadable(decoder, fault, error);
}

static bool open_any(SoundDecoder *decoder, const char *path, Error *error)
{
    struct stat status = {0};
    int number = access(path, R_OK) || stat(path, &status) ? errno
                 : S_ISDIR(status.st_mode)                 ? EISDIR
                                                           : 0;
    if (number)
        return fail_system(error, path, "open", number);
    snprintf(decoder->path, sizeof decoder->path, "%s", path);
    decoder->header.is_stream = !S_ISREG(status.st_mode);
    if (!decoder->header.is_stream)
        return open_file(decoder, error);
    return open_sndfile(decoder, &(SF_INFO){0}) || fail_unreadable(decoder, FFMPEG_FAILED, error);
}

static bool check_limits(const SoundInfo *info, const char *path, Error *error)
{
    return (info->rate >= SOUND_MIN_RATE && info->rate <= SOUND_MAX_RATE &&
            info->channels <= SOUND_MAX_CHANNELS) ||
           fail(error,
                "%s: %d channels at %d Hz is beyond the limits; convert it to at "
                "most %d channels at %d to %d Hz",
                path, info->channels, info->rate, SOUND_MAX_CHANNELS, SOUND_MIN_RATE,
                SOUND_MAX_RATE);
}

SoundDecoder *sound_decoder_new(const char *path, SoundHeader *header, Error *error)
{
    SoundDecoder *decoder = NEW(SoundDecoder, 1);
    if (!open_any(decoder, path, error) || !check_limits(&decoder->header.info, path, error)) {
        sound_decoder_free(decoder);
        return NULL;
    }
    *header = decoder->header;
    return decoder;
}

void sound_decoder_free(SoundDecoder *decoder)
{
    if (!decoder)
        return;
    drop_sndfile(decoder);
    ffmpeg_free(decoder->ffmpeg);
    file_close(decoder->file);
    free(decoder);
}

bool sound_decoder_skip(SoundDecoder *decoder, int64_t frames)
{
    if (decoder->sndfile && sf_seek(decoder->sndfile, frames, SEEK_SET) >= 0)
        decoder->position = frames;
    float unwanted[16 * SOUND_MAX_CHANNELS];
    int64_t most = COUNT(unwanted) / decoder->header.info.channels;
    while (decoder->ffmpeg && decoder->position < frames &&
           sound_decoder_read(decoder, unwanted, (size_t)MIN(most, frames - decoder->position)))
        continue;
    return decoder->position == frames;
}

/* A video's sound may end before its picture, so FFmpeg's word is needed that something is wrong.
 * A pipe's header only guesses at its length. */
static void check_end(SoundDecoder *decoder)
{
    const SoundInfo *info = &decoder->header.info;
    if (*decoder->warning.text || decoder->header.is_stream ||
        (decoder->ffmpeg && !ffmpeg_met_errors(decoder->ffmpeg)))
        return;
    double read = (double)decoder->position / info->rate,
           stated = (double)info->frames / info->rate;
    if (info->frames != SOUND_UNKNOWN_LENGTH && read < stated - LENGTH_SLACK_SECONDS)
        error_set(&decoder->warning, false,
                  "%s: only %.1f s of its stated %.1f s can be read; if it is damaged, copy or "
                  "export it again",
                  decoder->path, read, stated);
    else if (info->frames == SOUND_UNKNOWN_LENGTH && decoder->ffmpeg)
        error_set(&decoder->warning, false,
                  "%s: it is damaged, and %.1f s can be read; if there should be more, copy or "
                  "export it again",
                  decoder->path, read);
}

size_t sound_decoder_read(SoundDecoder *decoder, float *samples, size_t frames)
{
    int64_t got = decoder->ffmpeg ? (int64_t)ffmpeg_read(decoder->ffmpeg, samples, frames)
                                  : sf_readf_float(decoder->sndfile, samples, (sf_count_t)frames);
    got = MAX(got, 0);
    decoder->position += got;
    if (got < (int64_t)frames)
        check_end(decoder);
    for (int64_t i = 0; i < got * decoder->header.info.channels; i++)
        samples[i] = isfinite(samples[i]) ? clamp(samples[i], -LOUDEST_SAMPLE, LOUDEST_SAMPLE) : 0;
    return (size_t)got;
}

const char *sound_decoder_warning(const SoundDecoder *decoder)
{
    return *decoder->warning.text ? decoder->warning.text : NULL;
}

bool sound_is_readable(const char *path, Error *error)
{
    SoundDecoder *decoder = sound_decoder_new(path, &(SoundHeader){0}, error);
    bool is_readable = decoder != NULL;
    sound_decoder_free(decoder);
    return is_readable;
}
