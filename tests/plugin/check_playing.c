/* Playing, in both formats. */
#include "plugin/checks.h"

#include <pthread.h>

#include "base/random.h"

#define PIANO "acoustic-grand-piano"

TEST(it_starts_on_the_piano_and_plays_as_the_library_does_after_every_activation)
{
    PluginHost *host = open_at(*state, RATE);
    Take expected = play_note_alone(library_with(PIANO, RATE));
    for (int i = 0; i < 3; i++)
        assert_same(play_note(host), expected);
    assert_int_equal(host->messages, 0);
    host->format->close(host);
}

TEST(events_keep_their_samples_in_blocks_of_any_size)
{
    static const struct {
        uint32_t time;
        uint8_t bytes[3];
    } events[] = {{0, {0xb0, 101, 0}},    {0, {0xb0, 100, 6}},    {0, {0xb0, 6, 15}},
                  {777, {0x91, 60, 90}},  {778, {0x92, 67, 110}}, {1501, {0xe1, 0, 66}},
                  {2003, {0xb2, 74, 20}}, {3001, {0x82, 67, 0}}};
    enum { COUNT = sizeof events / sizeof *events };
    Take expected, take;
    Octone *octone = library_with(PIANO, RATE);
    for (uint32_t i = 0, done = 0; i <= COUNT; i++) {
        uint32_t until = i < COUNT ? events[i].time : FRAMES;
        octone_process(octone, NULL, expected.left + done, expected.right + done, until - done);
        if (i < COUNT)
            octone_midi(octone, events[i].bytes, 3);
        done = until;
    }
    octone_free(octone);

    PluginHost *host = open_at(*state, RATE);
    Random random = {1};
    for (uint32_t done = 0, next = 0, size; done < FRAMES; done += size) {
        static const uint32_t sizes[] = {0, 1, 1, 7, 64, 333};
        size = sizes[random_bits(&random) % 6];
        size = size < FRAMES - done ? size : FRAMES - done;
        for (; next < COUNT && events[next].time < done + size; next++)
            host->format->midi(host, events[next].time - done, events[next].bytes, 3);
        host->format->run(host, NULL, take.left + done, take.right + done, size);
    }
    assert_same(take, expected);
    host->format->close(host);
}

TEST(it_is_in_tune_and_reports_its_latency_at_any_rate)
{
    static const double rates[] = {8000, 44100.5, 192000, 352800, 768000};
    for (size_t i = 0; i < sizeof rates / sizeof *rates; i++) {
        double rate = rates[i];
        PluginHost *host = open_at(*state, rate);
        assert_true(host->format->load_preset(host, "init"));
        int latency = host->format->latency(host), onset = 0;
        MIDI(host, 100, 0x90, 105, 100); /* 3520 Hz */
        Take take = run_block(host);
        while (onset < FRAMES && fabsf(take.left[onset]) < 1e-4f)
            onset++;
        assert_between((onset - 100 - latency) / rate, 0, 0.0005);
        take = run_block(host);
        assert_true(amplitude_at(take.left, 3520, rate) > 0.5 * rms(take.left));
        if (rate > 192000) /* the first image of the engine's rate */
            assert_between(amplitude_at(take.left, rate / ceil(rate / 192000) - 3520, rate), 0,
                           1e-4 * rms(take.left));
        host->format->close(host);
    }
    assert_null(host_open(*state, 1000));
}

TEST(a_parameter_reaches_the_sound_and_a_wild_value_does_no_harm)
{
    PluginHost *host = open_at(*state, RATE);
    double before = rms(play_note(host).left);
    host->format->set(host, CONTROL_gain, -20);
    host->format->set(host, CONTROL_pan, NAN);
    assert_near(rms(play_note(host).left) / before, 0.1, 1e-4);
    for (int i = 0; i < CONTROL_COUNT; i++)
        host->format->set(host, i, i == CONTROL_follow ? 0 : i % 2 ? 1e30f : -1e30f);
    assert_between(rms(play_note(host).left), 0, 1);
    host->format->close(host);
}

TEST(an_echo_keeps_the_hosts_tempo)
{
    PluginHost *host = open_at(*state, RATE);
    assert_true(host->format->load_preset(host, "init"));
    host->format->set(host, CONTROL_delay, 1);
    host->format->set(host, CONTROL_delay_sync,
                      octone_parse(host->controls[CONTROL_delay_sync].id, "1/8"));
    host->format->set_tempo(host, 200);
    MIDI(host, 0, 0x90, 69, 100);
    MIDI(host, 200, 0x80, 69, 0);
    Take take = run_block(host);
    int echo = 1600;
    while (echo < FRAMES && fabsf(take.left[echo]) < 1e-3f)
        echo++;
    assert_near((double)(echo - host->format->latency(host)) / RATE, 0.5 * 60 / 200, 0.002);
    host->format->close(host);
}

static Take sing(PluginHost *host)
{
    Take take;
    for (int i = 0; i < FRAMES; i++)
        take.left[i] = (float)(0.1 * sin(2 * M_PI * 320 * i / RATE));
    host->format->run(host, take.left, take.left, take.right, FRAMES);
    host->format->idle(host);
    return take;
}

TEST(the_input_plays_once_follow_is_on_also_in_place_and_after_a_change_of_model)
{
    PluginHost *host = open_at(*state, RATE);
    assert_near(rms(sing(host).left), 0, 0);
    host->format->set(host, CONTROL_follow, 1);
    host->format->set(host, CONTROL_follow_transpose, 12);
    sing(host);
    Take take = sing(host);
    assert_true(amplitude_at(take.left, 640, RATE) > 10 * amplitude_at(take.left, 320, RATE));
    assert_true(host->format->load_preset(host, "init"));
    sing(host);
    assert_between(amplitude_at(sing(host).left, 640, RATE), 0.05, 0.11);
    host->format->set(host, CONTROL_follow, 0);
    host->format->reactivate(host);
    assert_near(rms(sing(host).left), 0, 0);
    host->format->close(host);
}

TEST(general_midi_comes_by_its_parameter_or_by_a_reset_and_ignores_the_sounds_knobs)
{
    static const uint8_t reset[] = {0xf0, 0x7e, 0x7f, 0x09, 0x01, 0xf7};
    Octone *octone = library_with(NULL, RATE);
    octone_midi(octone, reset, sizeof reset);
    octone_midi(octone, (const uint8_t[]){0xc0, 40}, 2);
    Take expected = play_note_alone(octone);
    for (int by_reset = 0; by_reset < 2; by_reset++) {
        PluginHost *host = open_at(*state, RATE);
        if (by_reset)
            host->format->midi(host, 0, reset, sizeof reset);
        else
            host->format->set(host, CONTROL_gm, 1);
        MIDI(host, 0, 0xc0, 40);
        run_block(host);
        host->format->set(host, CONTROL_tilt, 2);
        assert_same(play_note(host), expected);
        host->format->close(host);
    }
}

typedef struct {
    PluginHost *host;
    atomic_bool is_over;
    atomic_int blocks;
    bool has_sounded;
} Playing;

static void *keep_playing(void *context)
{
    Playing *playing = context;
    PluginHost *host = playing->host;
    for (uint8_t step = 0; !playing->is_over; step = (step + 1) % 128, playing->blocks++) {
        float left[64], right[64];
        host->format->set(host, CONTROL_latent1, (float)step / 128);
        if (step % 32 == 0) {
            MIDI(host, 0, 0xb0, 123, 0);
            MIDI(host, 0, 0xc0, step / 32);
            MIDI(host, 1, 0x90, 60, 100);
        }
        host->format->run(host, NULL, left, right, 64);
        playing->has_sounded |= left[63] != 0;
    }
    return NULL;
}

TEST(sounds_load_and_state_is_saved_while_the_audio_thread_plays)
{
    Playing playing = {.host = open_at(*state, RATE)};
    PluginHost *host = playing.host, *other = open_at(*state, RATE);
    void *states[2];
    size_t sizes[2];
    other->format->load_file(other, USERS_MODEL);
    other->format->set(other, CONTROL_follow, 1);
    run_block(other);
    states[0] = other->format->save(other, &sizes[0]);
    states[1] = host->format->save(host, &sizes[1]);
    pthread_t thread;
    pthread_create(&thread, NULL, keep_playing, &playing);
    for (int i = 0; i < 12 || playing.blocks < 100; i++) {
        size_t size;
        assert_true(host->format->restore(host, states[i % 2], sizes[i % 2]));
        void *saved = host->format->save(host, &size);
        assert_true(i % 4 || host->format->restore(host, saved, size));
        free(saved);
        host->format->idle(host);
        if (i == 5) /* it shares their models */
            other->format->close(other);
    }
    playing.is_over = true;
    pthread_join(thread, NULL);
    assert_true(playing.has_sounded);
    assert_int_equal(host->messages, 0);
    host->format->close(host);
    free(states[0]);
    free(states[1]);
}

int check_playing(const Format *format)
{
    const struct CMUnitTest tests[] = {
        BOTH(it_starts_on_the_piano_and_plays_as_the_library_does_after_every_activation),
        BOTH(events_keep_their_samples_in_blocks_of_any_size),
        BOTH(it_is_in_tune_and_reports_its_latency_at_any_rate),
        BOTH(a_parameter_reaches_the_sound_and_a_wild_value_does_no_harm),
        BOTH(an_echo_keeps_the_hosts_tempo),
        BOTH(the_input_plays_once_follow_is_on_also_in_place_and_after_a_change_of_model),
        BOTH(general_midi_comes_by_its_parameter_or_by_a_reset_and_ignores_the_sounds_knobs),
        BOTH(sounds_load_and_state_is_saved_while_the_audio_thread_plays),
    };
    return cmocka_run_group_tests_name(format->file, tests, NULL, NULL);
}
