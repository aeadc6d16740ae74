/* A singer and an engine in a room, which has noise, other players and a loudspeaker. */
#include "base/random.h"
#include "engine/engine.h"
#include "follow/follower.h"
#include "follow/stream.h"
#include "support/check.h"
#include "support/tiny_model.h"

enum { RATE = 16000, BLOCK = 64, ECHO_SIZE = 4096, HARMONICS = 6 };

typedef struct {
    float hz, decibels; /* no Hz for silence */
    double phase;
} Player;

typedef struct {
    Model *model;
    Engine *engine;
    Follower *follower;
    Player singer, other;
    float noise;         /* RMS */
    float ring_hz, ring; /* a resonance of the noise: where, and its pole's radius */
    float past[2];
    float echo;      /* gain */
    int delay;       /* samples, at least BLOCK */
    int reflections; /* that come after it, one every 3 ms or so, each 14 dB weaker at first */
    float played[ECHO_SIZE];
    unsigned now;
    Random random;
    InputStatus input;
    float voiced; /* seconds, in the last run */
} Room;

static Room *room_new(void)
{
    Room *room = NEW(Room, 1);
    room->model = tiny_pitched_model();
    room->engine = engine_new(RATE, room->model, 1);
    engine_set(room->engine, PARAM_FOLLOW_TABLE, 50);
    engine_set(room->engine, PARAM_FOLLOW_OVERLAP, 1);
    room->follower =
        follower_new(&(FollowerSetup){RATE, room->model, engine_values(room->engine), .seed = 1});
    engine_set_gesture_source(room->engine, follower_source(room->follower));
    return room;
}

static void room_free(Room *room)
{
    engine_free(room->engine);
    follower_free(room->follower);
    model_free(room->model);
    free(room);
}

/* Harmonic p has amplitude 1 / p, and six of those have an RMS of 0.8635. */
static float play(Player *player)
{
    float sum = 0;
    player->phase = fmod(player->phase + TAU * player->hz / RATE, TAU);
    for (int p = 1; player->hz > 0 && p <= HARMONICS; p++)
        sum += sinf((float)(p * player->phase)) / (float)p;
    return sum * db_to_gain(player->decibels) / 0.8635f;
}

static float make_noise(Room *room)
{
    float sample = room->noise * random_normal(&room->random) +
                   2 * room->ring * cosf((float)TAU * room->ring_hz / RATE) * room->past[0] -
                   room->ring * room->ring * room->past[1];
    room->past[1] = room->past[0];
    return room->past[0] = sample;
}

static float echo_at(const Room *room, unsigned now)
{
    float sum = room->played[(now - room->delay) % ECHO_SIZE], gain = 0.2f;
    for (int r = 1; r <= room->reflections; r++) {
        sum += gain * room->played[(now - room->delay - 47 * r - r * r % 31) % ECHO_SIZE];
        gain *= r % 3 ? -0.97f : 0.97f;
    }
    return room->echo * sum;
}

/* Returns the output's dBFS. */
static float run(Room *room, double seconds)
{
    int blocks = (int)(seconds * RATE / BLOCK);
    float power = 0, input[BLOCK], right[BLOCK];
    room->voiced = 0;
    for (int block = 0; block < blocks; block++, room->now += BLOCK) {
        for (unsigned i = 0; i < BLOCK; i++)
            input[i] = tanhf(play(&room->singer) + play(&room->other) + make_noise(room) +
                             echo_at(room, room->now + i));
        float *left = room->played + room->now % ECHO_SIZE;
        engine_process(room->engine, input, left, right, BLOCK);
        power += mean_square(left, BLOCK) / (float)blocks;
        EngineStatus status;
        engine_status(room->engine, &status);
        room->input = status.gesture.input;
        room->voiced += room->input.hz > 0 ? (float)BLOCK / RATE : 0;
    }
    return gain_to_db(sqrtf(power));
}

TEST(feedback_ends_with_the_singer_and_is_reported)
{
    const int rooms[][3] = {
        {1, 15}, {8, 6}, {0, 70}, {3, 160}, {0, 20, 50}}; /* dB, ms, reflections */
    for (int r = 0; r < COUNT(rooms); r++) {
        Room *room = room_new();
        room->echo = db_to_gain((float)rooms[r][0]);
        room->delay = rooms[r][1] * RATE / 1000;
        room->reflections = rooms[r][2];
        room->noise = r % 2 ? 0 : db_to_gain(-65);
        for (int note = 0; note < 2; note++) {
            room->singer = (Player){note ? 294 : 196, -20, 0};
            run(room, 1);
            assert_between(run(room, 0.3), -40, -12);
            assert_near(room->input.hz, room->singer.hz, 3);
            assert_true(input_is_feeding_back(&room->input));
            room->singer.hz = 0;
            run(room, 1.8);
            assert_between(run(room, 0.2), -200, -100);
        }
        room_free(room);
    }
}

TEST(without_the_guard_the_same_room_howls)
{
    Room *room = room_new();
    engine_set(room->engine, PARAM_FEEDBACK_GUARD, 0);
    room->echo = 2;
    room->delay = 240;
    room->singer = (Player){196, -20, 0};
    run(room, 0.5);
    room->singer.hz = 0;
    run(room, 1);
    assert_between(run(room, 0.2), -20, 0);
    room_free(room);
}

TEST(a_long_quiet_note_is_neither_noise_nor_feedback)
{
    for (int trial = 0; trial < 2; trial++) {
        Room *room = room_new();
        room->echo = trial ? 0.03f : 0;
        room->delay = 300;
        room->singer = (Player){110, -44, 0};
        run(room, 0.2);
        for (int i = 0; i < 50; i++)
            assert_near(run(room, 0.1), -44, 0.7);
        assert_false(input_is_feeding_back(&room->input) || room->input.too_quiet);
        room_free(room);
    }
}

TEST(the_floor_follows_the_room_up_and_down_and_notes_pass_over_it)
{
    Room *room = room_new();
    for (int noise = -46; noise <= -34; noise += 12) {
        room->noise = db_to_gain((float)noise);
        run(room, 3.5);
        assert_between(run(room, 1), -200, -100);
        room->singer = (Player){220, (float)noise + 8, 0};
        assert_between(run(room, 0.02), noise, noise + 10);
        assert_near(run(room, 0.5), noise + 8, 1.5);
        room->singer.hz = 0;
        run(room, 0.1);
        assert_between(run(room, 0.3), -200, -100);
    }
    room->noise = 0;
    run(room, 0.6);
    room->noise = db_to_gain(-46); /* a soft "sh", in a room that has gone quiet */
    assert_near(run(room, 0.5), -46, 1.5);
    room_free(room);
}

TEST(hum_is_learned_as_noise)
{
    Room *room = room_new();
    room->other = (Player){50, -45, 0};
    run(room, 3.5);
    assert_between(run(room, 0.5), -200, -100);
    room_free(room);
}

TEST(buzz_and_fans_are_learned_as_noise_and_notes_pass_over_them)
{
    const float rooms[][3] = {
        {100, -44, -90}, {120, -40, -55}, {173, -44, -42}}; /* Hz, dB, dB of hiss */
    for (int r = 0; r < COUNT(rooms); r++) {
        Room *room = room_new();
        room->other = (Player){rooms[r][0], rooms[r][1], 0};
        room->noise = db_to_gain(rooms[r][2]);
        run(room, 3.5);
        assert_between(run(room, 0.5), -200, -100);
        room->singer = (Player){262, -28, 0};
        assert_near(run(room, 0.3), -28, 1.5);
        room->singer.hz = 0;
        run(room, 0.1);
        assert_between(run(room, 0.3), -200, -100);
        room_free(room);
    }
}

TEST(a_long_note_that_sounds_like_those_is_told_by_the_lull_before_it)
{
    const float notes[][3] = {{100, -44, -90}, {173, -44, -42}};
    for (int n = 0; n < COUNT(notes); n++) {
        Room *room = room_new();
        run(room, 0.3);
        room->singer = (Player){notes[n][0], notes[n][1], 0};
        room->noise = db_to_gain(notes[n][2]);
        run(room, 4);
        assert_between(run(room, 0.3), -45, -38);
        room_free(room);
    }
}

TEST(a_singer_under_the_gate_is_too_quiet_and_an_empty_room_is_not)
{
    Room *room = room_new();
    room->noise = db_to_gain(-75);
    run(room, 1.5);
    assert_false(room->input.too_quiet);
    room->singer = (Player){220, -58, 0};
    run(room, 1.2);
    assert_true(room->input.too_quiet);
    room->singer.decibels = -30;
    run(room, 0.1);
    assert_false(room->input.too_quiet);
    room_free(room);
}

TEST(another_player_at_any_interval_leaves_the_pitch_alone)
{
    Room *room = room_new();
    const int intervals[] = {-19, -12, -11, -9, -7, -5, -4, -3, -1, 1, 3,
                             4,   5,   7,   9,  11, 12, 13, 15, 17, 19};
    for (int n = 0; n < COUNT(intervals); n++) {
        int interval = intervals[n];
        room->singer = (Player){(float)note_to_hz(57 + 0.3 * abs(interval)), -20, 0};
        room->other = (Player){room->singer.hz * exp2f((float)interval / 12), -35, 0};
        run(room, 0.1);
        for (int i = 0; i < 10; i++) {
            run(room, 0.01);
            assert_near(hz_to_note(room->input.hz), hz_to_note(room->singer.hz), 0.5);
        }
        room->singer.hz = room->other.hz = 0;
        run(room, 0.1);
    }
    room_free(room);
}

TEST(a_narrow_band_of_noise_has_no_pitch)
{
    Room *room = room_new();
    room->noise = 0.01f;
    room->ring = expf(-(float)M_PI * 200 / RATE); /* 200 Hz wide */
    float voiced = 0;
    for (int hz = 600; hz <= 3300; hz += 300) {
        room->ring_hz = (float)hz;
        run(room, 0.2);
        voiced += room->voiced;
    }
    assert_between(voiced, 0, 0.02);
    room_free(room);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(feedback_ends_with_the_singer_and_is_reported),
        cmocka_unit_test(without_the_guard_the_same_room_howls),
        cmocka_unit_test(a_long_quiet_note_is_neither_noise_nor_feedback),
        cmocka_unit_test(the_floor_follows_the_room_up_and_down_and_notes_pass_over_it),
        cmocka_unit_test(hum_is_learned_as_noise),
        cmocka_unit_test(buzz_and_fans_are_learned_as_noise_and_notes_pass_over_them),
        cmocka_unit_test(a_long_note_that_sounds_like_those_is_told_by_the_lull_before_it),
        cmocka_unit_test(a_singer_under_the_gate_is_too_quiet_and_an_empty_room_is_not),
        cmocka_unit_test(another_player_at_any_interval_leaves_the_pitch_alone),
        cmocka_unit_test(a_narrow_band_of_noise_has_no_pitch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
