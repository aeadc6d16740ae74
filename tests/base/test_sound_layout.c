#include "support/check.h"

#include <sndfile.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/numbers.h"
#include "base/random.h"
#include "base/sound_decoder.h"
#include "base/sound_layout.h"

enum { RATE = 8000, FRAMES = 6000, MP3_FRAME = 417, MP3_SAMPLES = 1152 };

static Error error;
static SoundLayout layout;

static int new_file(void)
{
    return memfd_create("sound", 0);
}

static void put(int file, off_t at, const void *bytes, size_t size)
{
    assert_int_equal(pwrite(file, bytes, size, at), size);
}

static void append(int file, const void *bytes, size_t size)
{
    put(file, lseek(file, 0, SEEK_END), bytes, size);
}

static float sample_at(int frame)
{
    return (float)(frame * 37 % 255 - 127) / 128;
}

/* Appends a whole mono file, and returns its size. */
static size_t append_sound(int file, int format)
{
    static float samples[FRAMES];
    static char bytes[8 * FRAMES];
    for (int i = 0; i < FRAMES; i++)
        samples[i] = sample_at(i);
    int part = new_file();
    SF_INFO info = {.samplerate = RATE, .channels = 1, .format = format};
    SNDFILE *sound = sf_open_fd(part, SFM_WRITE, &info, SF_FALSE);
    sf_writef_float(sound, samples, FRAMES);
    sf_close(sound);
    ssize_t size = pread(part, bytes, sizeof bytes, 0);
    check(size > 0, "nothing was written");
    append(file, bytes, (size_t)size);
    close(part);
    return (size_t)size;
}

/* Closes the file, and returns whether there was a warning. */
static bool assert_reads_whole(int file)
{
    static float samples[2 * FRAMES];
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    SoundHeader header;
    SoundDecoder *decoder = sound_decoder_new(path, &header, &error);
    check(decoder, "%s", error.text);
    assert_int_equal(header.info.frames, FRAMES);
    assert_int_equal(sound_decoder_read(decoder, samples, COUNT(samples)), FRAMES);
    for (int i = 0; i < FRAMES; i++)
        assert_near(samples[i], sample_at(i), 1e-4);
    bool warned = sound_decoder_warning(decoder);
    sound_decoder_free(decoder);
    close(file);
    return warned;
}

TEST(a_wav_is_read_past_sizes_that_were_never_finished)
{
    static const int widths[] = {2, 3}, formats[] = {SF_FORMAT_PCM_16, SF_FORMAT_PCM_24};
    static const uint32_t stated[] = {0, 600, UINT32_MAX};
    for (int f = 0; f < COUNT(formats); f++) {
        for (int s = 0; s < COUNT(stated); s++) {
            int file = new_file();
            off_t data = (off_t)append_sound(file, SF_FORMAT_WAV | formats[f]) - widths[f] * FRAMES;
            put(file, 4, &(uint32_t){stated[s] == 600 ? 636 : stated[s]}, 4);
            put(file, data - 4, &stated[s], 4);
            assert_int_equal(assert_reads_whole(file), stated[s] == 600);
        }
    }
}

TEST(what_follows_a_finished_wav_is_not_sound)
{
    static const char tails[][9000] = {"", "ID3\4", "LIST\x20\x23"};
    for (int i = 0; i < COUNT(tails); i++) {
        int file = new_file();
        append_sound(file, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
        append(file, tails[i], sizeof tails[i]);
        assert_false(assert_reads_whole(file));
    }
}

TEST(joined_files_are_found_where_they_begin)
{
    static const int formats[] = {SF_FORMAT_WAV | SF_FORMAT_FLOAT,
                                  SF_FORMAT_FLAC | SF_FORMAT_PCM_16,
                                  SF_FORMAT_OGG | SF_FORMAT_VORBIS};
    for (int f = 0; f < COUNT(formats); f++) {
        int file = new_file();
        int64_t size = 0;
        for (int parts = 1; parts <= 5; parts++) {
            int64_t start = size;
            size += (int64_t)append_sound(file, formats[f]);
            sound_layout_find(file, &layout);
            assert_int_equal(layout.parts, parts);
            assert_int_equal(layout.starts[parts - 1], start);
            assert_int_equal(layout.starts[parts], size);
        }
        close(file);
    }
}

/* Frames of 128 kbit/s at 44.1 kHz, in stereo. */
static void append_mp3(int file, int frames, bool with_count)
{
    static const uint8_t tag[30] = {'I', 'D', '3', 4, 0, 0, 0, 0, 0, 20};
    append(file, tag, sizeof tag);
    for (int i = 0; i < frames; i++) {
        uint8_t frame[MP3_FRAME] = {0xff, 0xfb, 0x90};
        const uint8_t xing[] = {'X', 'i', 'n', 'g', 0, 0, 0, 1, 0, 0, 0, (uint8_t)(frames - 1)};
        if (i == 0 && with_count)
            memcpy(frame + 36, xing, sizeof xing);
        append(file, frame, sizeof frame);
    }
}

TEST(an_mp3_is_as_long_as_its_frames)
{
    for (int counted = 0; counted < 2; counted++) {
        int file = new_file();
        for (int parts = 1; parts <= 2; parts++) {
            append_mp3(file, 100, counted);
            sound_layout_find(file, &layout);
            assert_int_equal(layout.container, CONTAINER_MP3);
            assert_near(layout.mp3_seconds, parts * 100.0 * MP3_SAMPLES / 44100, 1e-9);
            assert_int_equal(layout.mp3_is_unstated, !counted || parts > 1);
        }
        close(file);
    }
}

TEST(damage_never_gives_parts_outside_the_file)
{
    Random random = {1};
    for (int trial = 0; trial < 200; trial++) {
        int file = new_file();
        for (int part = 0; part < 2; part++) {
            if (trial % 2)
                append_mp3(file, 8, true);
            else
                append_sound(file, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
        }
        for (int i = 0; i < 4; i++)
            put(file, random_below(&random, 80), &(uint8_t){(uint8_t)random_bits(&random)}, 1);
        assert_int_equal(ftruncate(file, random_below(&random, 30000)), 0);
        sound_layout_find(file, &layout);
        for (int i = 0; i < layout.parts; i++)
            assert_between((double)layout.starts[i], 0, (double)layout.starts[i + 1]);
        assert_between((double)sound_layout_overrun(file, &layout, 0), 0, (double)layout.size);
        close(file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wav_is_read_past_sizes_that_were_never_finished),
        cmocka_unit_test(what_follows_a_finished_wav_is_not_sound),
        cmocka_unit_test(joined_files_are_found_where_they_begin),
        cmocka_unit_test(an_mp3_is_as_long_as_its_frames),
        cmocka_unit_test(damage_never_gives_parts_outside_the_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
