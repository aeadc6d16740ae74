/* Splits, layers and program changes, on the rig's model of pure sines. */
#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "support/rig.h"
#include "support/tiny_model.h"

enum { PROGRAMS = 4, STRETCH = RIG_HEARD };

/* Program n is at first one plain part on the rig's model. */
static PartSetup parts[PROGRAMS][MAX_PARTS];
static Program programs[PROGRAMS];
static Program *listed[PROGRAMS];
static ProgramTable table;

#define VALUE(program, part, name) parts[program][part].patch.values[PARAM_##name]
#define CHANGE(channel, number) rig_send(rig, MIDI_PROGRAM | (channel), number, 0)

static void make_programs(Rig *rig)
{
    for (int number = 0; number < PROGRAMS; number++) {
        for (PartSetup *part = parts[number]; part < parts[number] + MAX_PARTS; part++) {
            *part = (PartSetup){PLAIN_PLACEMENT, .model = rig->model};
            patch_reset(&part->patch);
        }
        programs[number] = (Program){number, 1, .parts = parts[number]};
        listed[number] = &programs[number];
    }
    table = (ProgramTable){PROGRAMS, listed, .keeps_parts = false};
    engine_set_programs(rig->engine, &table);
}

static void load(Rig *rig, int number, int part_count)
{
    programs[number].part_count = part_count;
    engine_load(rig->engine, &programs[number]);
}

static EngineStatus status_of(Rig *rig)
{
    EngineStatus status;
    engine_status(rig->engine, &status);
    return status;
}

static bool uses(Rig *rig, const Model *model)
{
    const Model *models[ENGINE_MAX_SOUNDS];
    bool found = false;
    for (int i = engine_models(rig->engine, models); i-- > 0;)
        found |= models[i] == model;
    return found;
}

RIG_TEST(a_split_parts_the_keys_and_a_layer_doubles_them)
{
    make_programs(rig);
    parts[0][0].placement.lowest_key = 60;
    parts[0][1].placement = (Placement){.highest_key = 59, .transpose = -12};
    parts[0][2].placement = (Placement){.lowest_key = 72, .highest_key = 72, .transpose = 3};
    VALUE(0, 2, TRANSPOSE) = 4;
    load(rig, 0, 3);
    ON(0, 59), ON(3, 60), ON(0, 72);
    assert_hears(rig, 47, 60, 72, 79);
    OFF(0, 72), OFF(0, 59);
    assert_hears(rig, 60);
}

RIG_TEST(sixteen_parts_have_their_own_channel_level_and_pan)
{
    make_programs(rig);
    for (int i = 0; i < MAX_PARTS; i++)
        parts[0][i].placement =
            (Placement){i + 1, 0, 127, 2 * i, -10.0f - (float)i, (float)i / 8 - 1, false};
    load(rig, 0, MAX_PARTS);
    for (int i = 0; i < MAX_PARTS; i++)
        ON(i, 64);
    rig_listen(rig);
    for (int i = 0; i < MAX_PARTS; i++) {
        double gain = pow(10, (-10.0 - i) / 20), pan = i / 8.0 - 1;
        assert_near(rig_amplitude(rig, 0, 64 + 2 * i), gain * sqrt(1 - pan), 1e-3);
        assert_near(rig_amplitude(rig, 1, 64 + 2 * i), gain * sqrt(1 + pan), 1e-3);
    }
}

static double tail_of(Rig *rig, int channel)
{
    engine_reset(rig->engine);
    ON(channel, 69), rig_wait(rig, 0.2), OFF(channel, 69);
    rig_listen(rig);
    return rig_amplitude(rig, 0, 69);
}

RIG_TEST(each_part_has_its_own_send_after_its_fader)
{
    make_programs(rig);
    for (int i = 0; i < 4; i++)
        parts[0][i].placement.channel = i + 1;
    VALUE(0, 1, REVERB) = 0.5f, VALUE(0, 2, REVERB) = 0.25f, VALUE(0, 3, REVERB) = 0.5f;
    parts[0][3].placement.level = -20;
    load(rig, 0, 4);
    double tail = tail_of(rig, 1);
    assert_between(tail, 0.01, 1);
    assert_near(tail_of(rig, 0), 0, 0);
    assert_near(tail_of(rig, 2) / tail, 0.5, 1e-4);
    assert_near(tail_of(rig, 3) / tail, 0.1, 1e-4);
}

RIG_TEST(a_change_is_for_the_very_next_note_and_leaves_the_last)
{
    make_programs(rig);
    VALUE(1, 0, TRANSPOSE) = 12, VALUE(1, 0, GAIN) = -6;
    VALUE(2, 0, TRANSPOSE) = 1, VALUE(2, 0, GAIN) = -96;
    ON(0, 60), CHANGE(0, 1), ON(0, 62), CHANGE(0, 2), ON(0, 65), CHANGE(0, 0), ON(0, 67);
    assert_hears(rig, 60, 74, 67);
    assert_near(rig_amplitude(rig, 0, 60), 1, 0.01);
    assert_near(rig_amplitude(rig, 0, 74), pow(10, -6.0 / 20), 0.01);
    OFF(0, 60), OFF(0, 62);
    assert_hears(rig, 67);
}

/* Every parameter of the new sound differs, but the shared reverb's own. */
RIG_TEST(notes_and_their_reverb_go_on_as_if_nothing_had_changed)
{
    static float plain[STRETCH];
    Random random = {5};
    Model *other = tiny_spectral_model((const float[]){440}, 1);
    make_programs(rig);
    VALUE(0, 0, GAIN) = -9, VALUE(0, 0, REVERB) = 0.4f, VALUE(0, 0, RELEASE) = 0.5f;
    VALUE(0, 0, SUSTAIN) = 0.3f, VALUE(0, 0, VIBRATO) = 30;
    parts[1][0].model = other;
    for (int round = 0; round < 8; round++) {
        for (ParamId id = 0; id < PARAM_COUNT; id++)
            if (id != PARAM_REVERB_TIME && id != PARAM_REVERB_DAMPING)
                patch_set(&parts[1][0].patch, id, param_from_travel(id, random_uniform(&random)));
        load(rig, 0, 1);
        engine_reset(rig->engine);
        ON(0, 60), ON(0, 67), rig_wait(rig, 0.11), OFF(0, 67), rig_wait(rig, 0.013);
        if (round)
            CHANGE(0, 1), SET(LATENT1, 1), SET(GAIN, 20);
        rig_wait(rig, (double)STRETCH / RIG_RATE);
        if (!round)
            memcpy(plain, rig->sides[0], sizeof plain);
        for (int i = 0; i < STRETCH; i++)
            assert_near(rig->sides[0][i], plain[i], 1e-6);
    }
    assert_between(rig_amplitude(rig, 0, 60), 0.01, 1);
    load(rig, 0, 1);
    model_free(other);
}

RIG_TEST(a_model_is_listed_until_its_last_note_has_ended)
{
    Model *other = tiny_pitched_model();
    make_programs(rig);
    parts[1][0].model = other;
    VALUE(1, 0, RELEASE) = 0.2f;
    CHANGE(0, 1);
    assert_true(uses(rig, other) && !uses(rig, rig->model));
    ON(0, 60), CHANGE(0, 0), rig_wait(rig, 0.1), OFF(0, 60), rig_wait(rig, 0.15);
    assert_true(uses(rig, other) && uses(rig, rig->model));
    rig_wait(rig, 0.1);
    assert_false(uses(rig, other));
    model_free(other);
    ON(0, 62);
    assert_hears(rig, 62);
}

RIG_TEST(mono_and_legato_never_take_over_a_note_of_the_last_sound)
{
    make_programs(rig);
    for (int mode = 1; mode <= 2; mode++) {
        VALUE(1, 0, MODE) = VALUE(2, 0, MODE) = (float)mode;
        VALUE(2, 0, TRANSPOSE) = 12;
        CHANGE(0, 0), ON(0, 55), CHANGE(0, 1), ON(0, 60), ON(0, 62);
        assert_hears(rig, 55, 62);
        CHANGE(0, 2), OFF(0, 62); /* back to the key that was held, in its own sound */
        assert_hears(rig, 55, 60);
        ON(0, 65);
        assert_hears(rig, 55, 60, 77);
        CC(0, CC_NOTES_OFF, 0);
        assert_hears_nothing(rig);
    }
}

RIG_TEST(the_drone_moves_to_the_new_sound_and_an_edit_moves_held_notes)
{
    make_programs(rig);
    VALUE(1, 0, TRANSPOSE) = 7, VALUE(2, 0, TRANSPOSE) = 2;
    SET(DRONE, 1), rig_wait(rig, 0.1), CHANGE(0, 1), ON(0, 72);
    assert_hears(rig, 67, 79);
    engine_edit(rig->engine, &programs[2]);
    assert_hears(rig, 62, 74);
}

RIG_TEST(a_part_that_names_its_channel_takes_its_own_programs_and_knobs)
{
    make_programs(rig);
    parts[0][1].placement = (Placement){2, 0, 127, .transpose = 5, .keeps_reverb = true};
    VALUE(1, 0, TRANSPOSE) = 12, VALUE(1, 0, REVERB) = 1;
    SET(CHANNEL, 1), load(rig, 0, 2);
    CHANGE(1, 1), CHANGE(2, 1), ON(0, 60), ON(1, 60), ON(2, 50);
    assert_hears(rig, 60, 77);
    CC(1, 71, 127);
    assert_near(engine_patch(rig->engine, 1)->values[PARAM_LATENT2], 1, 0);
    assert_near(engine_patch(rig->engine, 0)->values[PARAM_LATENT2], 0.5, 0);

    table.keeps_parts = true;
    CHANGE(0, 2);
    assert_int_equal(engine_part_count(rig->engine), 2);
    table.keeps_parts = false;
    CHANGE(0, 2); /* nothing listens to channel 2 any more, so its key could never be lifted */
    assert_int_equal(engine_part_count(rig->engine), 1);
    assert_hears(rig, 60);
}

static int chosen_by(Rig *rig, int bank, int program)
{
    Notice notice;
    CC(0, CC_BANK, bank >> 7), CC(0, CC_BANK + CC_FINE, bank & 127), CHANGE(0, program);
    return engine_poll(rig->engine, &notice) ? notice.program->number : -1;
}

RIG_TEST(a_bank_that_lacks_the_program_falls_back_on_bank_0)
{
    make_programs(rig);
    programs[0].number = 129 * 128 + 1;
    assert_int_equal(chosen_by(rig, 129, 1), 129 * 128 + 1);
    assert_int_equal(chosen_by(rig, 129, 2), 2);
    assert_int_equal(chosen_by(rig, 7, 1), 1);
    assert_int_equal(chosen_by(rig, 0, 99), -1);
    SET(PROGRAM_CHANGE, 0);
    assert_int_equal(chosen_by(rig, 0, 1), -1);
}

RIG_TEST(a_change_before_every_note_keeps_the_newest_notes)
{
    make_programs(rig);
    SET(VOICES, 128), SET(VOLUME, -20);
    for (int key = 10; key < 110; key++) {
        CHANGE(0, key % 2), ON(0, key);
        rig_wait(rig, key < 70 ? 0 : 0.002);
    }
    rig_listen(rig);
    assert_in_range(status_of(rig).voices, 32, ENGINE_MAX_SOUNDS);
    for (int key = 78; key < 110; key++)
        assert_near(rig_amplitude(rig, 0, key), 0.1, 0.005);
}

static void randomise_programs(Random *random, const Model *other)
{
    static const ParamId moved[] = {PARAM_MODE,         PARAM_REVERB,     PARAM_SHIMMER,
                                    PARAM_BREATH,       PARAM_LFO1_START, PARAM_JITTER,
                                    PARAM_LFO1_TO_PITCH};
    for (int number = 0; number < PROGRAMS; number++) {
        programs[number].part_count = 1 + (int)random_below(random, number ? 4 : MAX_PARTS);
        for (PartSetup *part = parts[number]; part < parts[number] + MAX_PARTS; part++) {
            int lowest = 40 + (int)random_below(random, 24);
            part->placement =
                (Placement){(int)random_below(random, 3), lowest, lowest + 24, .level = -6};
            part->model = random_below(random, 3) ? part->model : other;
            part->patch.values[PARAM_REVERB_TIME] = 0.2f;
            for (int i = 0; i < COUNT(moved); i++)
                patch_set(&part->patch, moved[i],
                          param_from_travel(moved[i], random_uniform(random)));
        }
    }
}

/* Plays keys, pedals and program changes, lifts every key and pedal that it pressed, and returns a
 * checksum of the sound. */
static uint64_t play_at_random(Rig *rig, uint64_t seed, int block)
{
    static const uint8_t types[] = {MIDI_NOTE_ON, MIDI_NOTE_ON, MIDI_NOTE_OFF, MIDI_CONTROL,
                                    MIDI_PROGRAM};
    Random random = {seed};
    uint64_t sum = 0;
    int presses[3][MIDI_KEYS] = {0};
    for (int event = 0; event < 150; event++) {
        int type = types[random_below(&random, COUNT(types))],
            value = (int)random_below(&random, 128);
        int data = type == MIDI_CONTROL   ? CC_SUSTAIN
                   : type == MIDI_PROGRAM ? value % PROGRAMS
                                          : 50 + value % 24;
        int channel = (int)random_below(&random, 3);
        presses[channel][data] += type == MIDI_NOTE_ON;
        rig_send(rig, type | channel, data, value);
        for (int left = (int)random_below(&random, 90), count; left > 0; left -= count) {
            count = MIN(left, block);
            engine_process(rig->engine, NULL, rig->sides[0], rig->sides[1], (size_t)count);
            for (int i = 0; i < count; i++)
                sum =
                    31 * sum + (uint64_t)llrint(1e12 * (rig->sides[0][i] - 0.5 * rig->sides[1][i]));
        }
    }
    for (int channel = 0; channel < 3; channel++) {
        CC(channel, CC_SUSTAIN, 0);
        for (int key = 50; key < 74; key++)
            while (presses[channel][key]--)
                OFF(channel, key);
    }
    return sum;
}

RIG_TEST(any_playing_sounds_the_same_in_any_blocks_and_after_a_reset_and_no_note_sticks)
{
    Model *other = tiny_spectral_model((const float[]){440}, 1);
    for (uint64_t seed = 0; seed < 6; seed++) {
        engine_free(rig->engine);
        rig->engine = engine_new(RIG_RATE, rig->model, seed);
        make_programs(rig);
        randomise_programs(&(Random){seed}, other);
        SET(CHANNEL, (float)(seed % 2));
        engine_load(rig->engine, &programs[0]);
        uint64_t first = play_at_random(rig, seed, 1000);
        assert_true(first != 0);

        engine_load(rig->engine, &programs[0]);
        engine_reset(rig->engine);
        assert_true(status_of(rig).silent);
        assert_int_equal(play_at_random(rig, seed, 1 + 3 * (int)seed), first);
        rig_wait(rig, 1);
        EngineStatus status = status_of(rig);
        assert_true(status.silent && !status.dropped);
        assert_int_equal(engine_models(rig->engine, (const Model *[ENGINE_MAX_SOUNDS]){0}),
                         engine_part_count(rig->engine));
    }
    model_free(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_split_parts_the_keys_and_a_layer_doubles_them),
        rig_test(sixteen_parts_have_their_own_channel_level_and_pan),
        rig_test(each_part_has_its_own_send_after_its_fader),
        rig_test(a_change_is_for_the_very_next_note_and_leaves_the_last),
        rig_test(notes_and_their_reverb_go_on_as_if_nothing_had_changed),
        rig_test(a_model_is_listed_until_its_last_note_has_ended),
        rig_test(mono_and_legato_never_take_over_a_note_of_the_last_sound),
        rig_test(the_drone_moves_to_the_new_sound_and_an_edit_moves_held_notes),
        rig_test(a_part_that_names_its_channel_takes_its_own_programs_and_knobs),
        rig_test(a_bank_that_lacks_the_program_falls_back_on_bank_0),
        rig_test(a_change_before_every_note_keeps_the_newest_notes),
        rig_test(any_playing_sounds_the_same_in_any_blocks_and_after_a_reset_and_no_note_sticks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
