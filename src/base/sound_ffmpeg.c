#include "base/sound_ffmpeg.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/child.h"
#include "base/memory.h"
#include "base/numbers.h"

/* No playlist, concat or image sequence is among these, and MOV follows no reference unless asked.
 */
#define FORMATS                                                                                  \
    "mov,matroska,ogg,mp3,aac,ac3,eac3,flac,wav,w64,aiff,caf,au,asf,avi,flv,mpeg,mpegts,amr,wv," \
    "ape,tta,dsf"

enum { LOG_SIZE = 1 << 16 }; /* of its messages; the rest is dropped */

struct Ffmpeg {
    int file;
    const SoundLayout *layout;
    int part, rate, channels;
    pid_t child; /* 0 while none runs */
    int sound, messages;
    bool met_errors;
    char log[LOG_SIZE + 1];
};

/* The Au format: six big-endian words, padding, and then the samples. */
typedef struct {
    uint32_t magic, header_size, data_size, encoding, rate, channels;
} AuHeader;

static size_t read_all(int descriptor, void *bytes, size_t size)
{
    size_t done = 0;
    for (ssize_t got = 1; done < size && (got > 0 || (got < 0 && errno == EINTR));) {
        got = read(descriptor, (char *)bytes + done, size - done);
        done += (size_t)MAX(got, 0);
    }
    return done;
}

static const char *read_log(Ffmpeg *ffmpeg)
{
    ssize_t got = pread(ffmpeg->messages, ffmpeg->log, LOG_SIZE, 0);
    ffmpeg->log[MAX(got, 0)] = 0;
    return ffmpeg->log;
}

static void end_part(Ffmpeg *ffmpeg)
{
    if (ffmpeg->sound >= 0)
        close(ffmpeg->sound);
    if (ffmpeg->child) {
        ffmpeg->met_errors |= !child_wait(ffmpeg->child);
        ffmpeg->met_errors |= strstr(read_log(ffmpeg), "[error]") != NULL;
    }
    if (ffmpeg->messages >= 0)
        close(ffmpeg->messages);
    ffmpeg->child = 0;
    ffmpeg->sound = ffmpeg->messages = -1;
}

/* Returns 0 or an errno. Its messages go to a file of fixed size, which, unlike a pipe, never makes
 * it wait for a reader. */
static int launch(Ffmpeg *ffmpeg)
{
    char input[96], rate[16], channels[16];
    const int64_t *range = ffmpeg->layout->starts + ffmpeg->part;
    snprintf(input, sizeof input, "subfile,,start,%lld,end,%lld,,:file:/dev/stdin",
             (long long)range[0], (long long)range[1]);
    snprintf(rate, sizeof rate, "%d", ffmpeg->rate); /* 0 keeps the file's own */
    snprintf(channels, sizeof channels, "%d", ffmpeg->channels);
    const char *formats = FORMATS;
    // clang-format off
    const char *const arguments[] = {
        "ffmpeg", "-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info", "-threads", "1",
        "-protocol_whitelist", "file,subfile", "-format_whitelist", formats, "-i", input,
        "-map", "0:a:0", "-map_metadata", "-1", "-filter_threads", "1", "-ar", rate, "-ac", channels,
        "-c:a", "pcm_f32be", "-f", "au", "pipe:1", NULL};
    // clang-format on
    int ends[2];
    ffmpeg->messages = memfd_create("ffmpeg", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (ffmpeg->messages < 0 || ftruncate(ffmpeg->messages, LOG_SIZE) != 0 ||
        pipe2(ends, O_CLOEXEC) != 0)
        return errno;
    fcntl(ffmpeg->messages, F_ADD_SEALS, F_SEAL_GROW);
    ffmpeg->sound = ends[0];
    int number = child_start(
        &(ChildSetup){arguments, ffmpeg->file, ends[1], ffmpeg->messages, "AV_LOG_FORCE_NOCOLOR=1"},
        &ffmpeg->child);
    close(ends[1]);
    return number;
}

static bool read_header(Ffmpeg *ffmpeg)
{
    AuHeader header;
    char padding[256];
    if (read_all(ffmpeg->sound, &header, sizeof header) < sizeof header)
        return false;
    size_t rest = be32toh(header.header_size) - sizeof header;
    ffmpeg->rate = (int)be32toh(header.rate);
    ffmpeg->channels = (int)be32toh(header.channels);
    return rest <= sizeof padding && read_all(ffmpeg->sound, padding, rest) == rest &&
           ffmpeg->rate > 0 && ffmpeg->channels > 0;
}

/* 0 if the file does not say. */
static double stated_seconds(Ffmpeg *ffmpeg)
{
    static const char label[] = "\n[info]   Duration:";
    if (ffmpeg->layout->container == CONTAINER_MP3)
        return ffmpeg->layout->mp3_seconds;
    char *at = strstr(read_log(ffmpeg), label);
    if (!at || ffmpeg->layout->parts > 1 || strstr(ffmpeg->log, "Estimating duration"))
        return 0;
    double seconds = 0;
    for (at += strlen(label) - 1; *at == ':';) /* hours, minutes and seconds */
        seconds = 60 * seconds + strtod(at + 1, &at);
    return seconds;
}

static void release(void *ffmpeg)
{
    if (((Ffmpeg *)ffmpeg)->child)
        kill(((Ffmpeg *)ffmpeg)->child, SIGKILL);
    end_part(ffmpeg);
    free(ffmpeg);
}

Ffmpeg *ffmpeg_new(int file, const SoundLayout *layout, SoundInfo *info, FfmpegFault *fault)
{
    Ffmpeg *ffmpeg = NEW(Ffmpeg, 1);
    ffmpeg->file = file;
    ffmpeg->layout = layout;
    ffmpeg->sound = ffmpeg->messages = -1;
    memory_forget(ffmpeg);
    memory_watch(ffmpeg, release);
    int number = launch(ffmpeg);
    if (number || !read_header(ffmpeg)) {
        end_part(ffmpeg);
        *fault = number == ENOENT                            ? FFMPEG_MISSING
                 : strstr(ffmpeg->log, "matches no streams") ? FFMPEG_NO_SOUND_TRACK
                                                             : FFMPEG_FAILED;
        release(ffmpeg);
        if (number == ENOMEM)
            memory_exhausted(0);
        return NULL;
    }
    double frames = stated_seconds(ffmpeg) * ffmpeg->rate;
    *info = (SoundInfo){ffmpeg->rate, ffmpeg->channels,
                        frames > 0 && frames < 0x1p53 ? llround(frames) : SOUND_UNKNOWN_LENGTH};
    return ffmpeg;
}

/* A damaged part is passed over. */
static void start_next_part(Ffmpeg *ffmpeg)
{
    end_part(ffmpeg);
    while (!ffmpeg->child && ++ffmpeg->part < ffmpeg->layout->parts) {
        if (launch(ffmpeg) != 0 || !read_header(ffmpeg)) {
            end_part(ffmpeg);
            ffmpeg->met_errors = true;
        }
    }
}

size_t ffmpeg_read(Ffmpeg *ffmpeg, float *samples, size_t frames)
{
    size_t done = 0, channels = (size_t)ffmpeg->channels, frame_size = channels * sizeof(float);
    while (done < frames && ffmpeg->child) {
        done += read_all(ffmpeg->sound, samples + done * channels, (frames - done) * frame_size) /
                frame_size;
        if (done < frames)
            start_next_part(ffmpeg);
    }
    for (size_t i = 0; i < done * channels; i++) {
        uint32_t word;
        memcpy(&word, samples + i, sizeof word);
        word = be32toh(word);
        memcpy(samples + i, &word, sizeof word);
    }
    return done;
}

bool ffmpeg_met_errors(const Ffmpeg *ffmpeg)
{
    return ffmpeg->met_errors;
}

void ffmpeg_free(Ffmpeg *ffmpeg)
{
    if (ffmpeg)
        release(ffmpeg);
}
