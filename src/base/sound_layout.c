#include "base/sound_layout.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/numbers.h"

enum {
    WINDOW = 1 << 15,      /* bytes read at once */
    LONGEST_LOOK = 512,    /* the most that one look may ask for */
    MP3_SEARCH = 1 << 16,  /* bytes in which the first frame must begin */
    MP3_PROOF = 4,         /* frames in a row that show a header to be no accident */
    SHORTEST_PART = 512,   /* bytes: signatures that are closer begin streams of one video */
    MOST_CHUNKS = 1000,    /* before a WAV file's samples */
    LONGEST_TAG = 1 << 12, /* bytes of unknown matter that may follow a WAV file's samples */
};

typedef struct {
    int file;
    int64_t size, start; /* of the file, and of the bytes below; -1 before the first look */
    uint8_t bytes[WINDOW + LONGEST_LOOK];
} Window;

/* LONGEST_LOOK bytes of the file, with zeros past its end. Valid until the next look. */
static const uint8_t *look(Window *window, int64_t at)
{
    if (window->start < 0 || at < window->start || at > window->start + WINDOW) {
        ssize_t got = pread(window->file, window->bytes, sizeof window->bytes, at);
        got = MAX(got, 0);
        memset(window->bytes + got, 0, sizeof window->bytes - (size_t)got);
        window->start = at;
    }
    return window->bytes + (at - window->start);
}

static bool begins(const uint8_t *bytes, const char *text)
{
    return memcmp(bytes, text, strlen(text)) == 0;
}

static int64_t little_endian(const uint8_t *bytes)
{
    return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (int64_t)bytes[3] << 24;
}

static int64_t big_endian(const uint8_t *bytes)
{
    return (int64_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

static int64_t skip_id3_tags(Window *window, int64_t at)
{
    for (const uint8_t *tag; begins(tag = look(window, at), "ID3") && tag[3] <= 4 &&
                             (tag[6] | tag[7] | tag[8] | tag[9]) < 0x80;)
        at += 10 + (tag[6] << 21 | tag[7] << 14 | tag[8] << 7 | tag[9]);
    return at;
}

static Container container_of(const uint8_t *head)
{
    static const struct {
        int at;
        const char *magic;
        Container container;
    } magics[] = {
        {8, "WAVE", CONTAINER_WAV},
        {0, "OggS", CONTAINER_OGG},
        {0, "fLaC", CONTAINER_FLAC},
        {8, "AIF", CONTAINER_PLAIN},
        {0, "caff", CONTAINER_PLAIN},
        {0, "riff", CONTAINER_PLAIN}, /* Wave64 */
        {0, ".snd", CONTAINER_PLAIN},
        {4, "ftyp", CONTAINER_FOREIGN}, /* M4A, MP4, MOV and 3GP, and then older MOVs */
        {4, "moov", CONTAINER_FOREIGN},
        {4, "mdat", CONTAINER_FOREIGN},
        {4, "wide", CONTAINER_FOREIGN},
        {0, "\x1a\x45\xdf\xa3", CONTAINER_FOREIGN}, /* Matroska and WebM */
        {0, "\x30\x26\xb2\x75", CONTAINER_FOREIGN}, /* WMA and WMV */
        {8, "AVI ", CONTAINER_FOREIGN},
        {0, "FLV\1", CONTAINER_FOREIGN},
        {0, "#!AMR", CONTAINER_FOREIGN},
        {0, "wvpk", CONTAINER_FOREIGN},
        {0, "MAC ", CONTAINER_FOREIGN},
        {0, "TTA1", CONTAINER_FOREIGN},
        {0, "DSD ", CONTAINER_FOREIGN},
        {0, "\x0b\x77", CONTAINER_FOREIGN}, /* AC-3 */
        {2, "\x01\xba", CONTAINER_FOREIGN}, /* an MPEG program stream */
    };
    for (int i = 0; i < COUNT(magics); i++)
        if (begins(head + magics[i].at, magics[i].magic))
            return magics[i].container;
    bool is_aac = head[0] == 0xff && (head[1] & 0xf6) == 0xf0;
    /* A transport stream has a 'G' every 188 bytes, or every 192 from a camcorder. */
    bool is_transport = (head[0] == 'G' && head[188] == 'G' && head[376] == 'G') ||
                        (head[4] == 'G' && head[196] == 'G' && head[388] == 'G');
    return is_aac || is_transport ? CONTAINER_FOREIGN : CONTAINER_UNKNOWN;
}

typedef struct {
    int bytes; /* 0 if this is no frame */
    double seconds;
    int tag_at; /* where a Xing tag would stand */
} Mp3Frame;

/* A header of MPEG audio, layer II or III (ISO 11172-3 and 13818-3). */
static Mp3Frame mp3_frame(const uint8_t *header)
{
    static const short kilobits[][16] = {
        {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},  /* MPEG-1 III */
        {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384}, /* MPEG-1 II */
        {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},      /* MPEG-2 and 2.5 */
    };
    static const int rates[] = {44100, 48000, 32000, 0}, divisors[] = {4, 0, 2, 1};
    int divisor = divisors[header[1] >> 3 & 3], layer = 4 - (header[1] >> 1 & 3);
    int rate = divisor ? rates[header[2] >> 2 & 3] / divisor : 0;
    if (header[0] != 0xff || header[1] < 0xe0 || !rate || layer < 2 || layer > 3)
        return (Mp3Frame){0};
    bool mpeg1 = divisor == 1, mono = header[3] >> 6 == 3;
    int bits = 1000 * kilobits[mpeg1 ? layer == 2 : 2][header[2] >> 4];
    int samples = layer == 3 && !mpeg1 ? 576 : 1152;
    return (Mp3Frame){bits ? samples / 8 * bits / rate + (header[2] >> 1 & 1) : 0,
                      (double)samples / rate,
                      4 + (mpeg1  ? mono ? 17 : 32
                           : mono ? 9
                                  : 17)};
}

/* The start of the next run of frames before `end`, or -1. */
static int64_t find_mp3_frames(Window *window, int64_t at, int64_t end)
{
    for (; (at = skip_id3_tags(window, at)) < end; at++) {
        int run = 0, bytes;
        for (int64_t next = at; run < MP3_PROOF && (bytes = mp3_frame(look(window, next)).bytes);
             next += bytes)
            run++;
        if (run == MP3_PROOF)
            return at;
    }
    return -1;
}

static void walk_mp3(Window *window, int64_t at, SoundLayout *layout)
{
    at = find_mp3_frames(window, at, MIN(at + MP3_SEARCH, window->size));
    if (at < 0)
        return;
    const uint8_t *first = look(window, at), *tag = first + mp3_frame(first).tag_at;
    bool is_counted = (begins(tag, "Xing") || begins(tag, "Info")) && tag[7] & 1;
    int64_t stated = is_counted ? big_endian(tag + 8) + 1 : 0, frames = 0; /* with the tag's own */
    for (; at >= 0; at = find_mp3_frames(window, at, window->size))
        for (Mp3Frame frame; (frame = mp3_frame(look(window, at))).bytes; frames++) {
            layout->mp3_seconds += frame.seconds;
            at += frame.bytes;
        }
    layout->container = CONTAINER_MP3;
    layout->mp3_is_unstated = frames > stated + 1;
}

static void add_part(SoundLayout *layout, int64_t start)
{
    if (layout->parts <= SOUND_MAX_PARTS)
        layout->starts[layout->parts++] = start;
}

/* Each part begins with a signature too long to occur by chance. */
static void find_signatures(Window *window, int64_t first, const char *signature, size_t length,
                            SoundLayout *layout)
{
    int64_t last = first;
    for (int64_t at = first; at < window->size; at += WINDOW) {
        window->start = -1;
        const uint8_t *bytes = look(window, at), *end = bytes + WINDOW + length - 1;
        for (const uint8_t *found = bytes;
             (found = memmem(found, (size_t)(end - found), signature, length)); found++) {
            int64_t start = at + (found - bytes);
            if (start - last >= SHORTEST_PART)
                add_part(layout, start);
            last = start;
        }
    }
}

static void find_joined_wavs(Window *window, SoundLayout *layout)
{
    for (int64_t at = 0; layout->parts <= SOUND_MAX_PARTS;) {
        at += 8 + little_endian(look(window, at) + 4);
        at += *look(window, at) != 'R'; /* a byte of padding that the size may leave out */
        const uint8_t *next = look(window, at);
        if (!begins(next, "RIFF") || !begins(next + 8, "WAVE"))
            return;
        add_part(layout, at);
    }
}

void sound_layout_find(int file, SoundLayout *layout)
{
    /* A first page with its position of 0, and the header of a STREAMINFO block. */
    static const char ogg_start[] = "OggS\0\2\0\0\0\0\0\0\0\0", flac_start[] = "fLaC\0\0\0\x22";
    struct stat status = {0};
    fstat(file, &status);
    Window window = {file, status.st_size, .start = -1};
    int64_t start = skip_id3_tags(&window, 0);
    *layout = (SoundLayout){container_of(look(&window, start)), status.st_size, .parts = 1};
    if (layout->container == CONTAINER_OGG)
        find_signatures(&window, start, ogg_start, sizeof ogg_start - 1, layout);
    else if (layout->container == CONTAINER_FLAC)
        find_signatures(&window, start, flac_start, sizeof flac_start - 1, layout);
    else if (layout->container == CONTAINER_WAV)
        find_joined_wavs(&window, layout);
    else if (layout->container == CONTAINER_UNKNOWN)
        walk_mp3(&window, start, layout);
    layout->starts[layout->parts] = layout->size;
}

static bool is_chunk_or_tag(Window *window, int64_t at)
{
    const uint8_t *bytes = look(window, at);
    bool is_named = true;
    for (int i = 0; i < 4; i++)
        is_named &= bytes[i] >= ' ' && bytes[i] <= '~';
    return (is_named && at + 8 + little_endian(bytes + 4) <= window->size + 1) ||
           begins(bytes, "ID3") || begins(bytes, "APETAGEX");
}

static bool is_zero_from(Window *window, int64_t at)
{
    static const uint8_t zeros[LONGEST_LOOK];
    while (at < window->size && memcmp(look(window, at), zeros, sizeof zeros) == 0)
        at += LONGEST_LOOK;
    return at >= window->size;
}

int64_t sound_layout_overrun(int file, const SoundLayout *layout, int64_t stated)
{
    Window window = {file, layout->size, .start = -1};
    const uint8_t *chunk = look(&window, 0);
    bool is_finished = stated && 8 + little_endian(chunk + 4) >= layout->size - LONGEST_TAG;
    if (layout->container != CONTAINER_WAV || layout->parts > 1 || begins(chunk, "RIFX") ||
        is_finished)
        return 0;
    int64_t at = 12;
    for (int i = 0; !begins(chunk = look(&window, at), "data"); i++) {
        if (i == MOST_CHUNKS)
            return 0;
        at += 8 + (little_endian(chunk + 4) + 1) / 2 * 2;
    }
    int64_t start = at + 8, end = start + stated;
    bool ends = layout->size - end <= (stated ? LONGEST_TAG : 0) || is_chunk_or_tag(&window, end) ||
                is_chunk_or_tag(&window, end + stated % 2) ||
                (stated && is_zero_from(&window, end));
    return ends ? 0 : start;
}
