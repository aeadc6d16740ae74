/* General MIDI on the rig's pure sines. Its "instruments" differ by transposition, so that the
 * pitch tells which one plays. Expected values come from the General MIDI 2 specification. */
#include "support/check.h"

#include "support/rig.h"

enum { OWN = -7, PIANO = 0, VIOLIN = 2, CELLO = 4, KIT = -12, PRESET = 5 }; /* semitones */
enum { PROGRAMS = 5 };

#define GM_ON 0x7e, 0x7f, 9, 1
#define GS(...) 0x41, 0x10, 0x42, 0x12, __VA_ARGS__, 0
#define XG(...) 0x43, 0x10, 0x4c, __VA_ARGS__
#define CHANGE(channel, number) rig_send(rig, MIDI_PROGRAM | (channel), number, 0)

static float settings[PARAM_COUNT];

static void install(Rig *rig)
{
    static const int rows[PROGRAMS][2] = {{INSTRUMENT_PROGRAMS, PIANO},
                                          {INSTRUMENT_PROGRAMS + 40, VIOLIN},
                                          {INSTRUMENT_PROGRAMS + 42, CELLO},
                                          {KIT_PROGRAM, KIT},
                                          {40, PRESET}};
    static PartSetup parts[PROGRAMS];
    static Program programs[PROGRAMS], *listed[PROGRAMS];
    static ProgramTable table = {PROGRAMS, listed, .settings = settings};
    for (int i = 0; i < PROGRAMS; i++) {
        parts[i] = (PartSetup){PLAIN_PLACEMENT, .model = rig->model};
        patch_reset(&parts[i].patch);
        parts[i].patch.values[PARAM_TRANSPOSE] = (float)rows[i][1];
        programs[i] = (Program){rows[i][0], 1, .parts = &parts[i]};
        listed[i] = &programs[i];
    }
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        settings[id] = id == PARAM_REVERB ? 0 : NAN;
    engine_set_programs(rig->engine, &table);
    SET(TRANSPOSE, OWN);
}

static int sound_of(Rig *rig, int channel)
{
    ON(channel, 72);
    rig_wait(rig, 0.02);
    double note = rig_pitch(rig, 0.05);
    OFF(channel, 72);
    rig_wait(rig, 0.04);
    return (int)lround(note) - 72;
}

#define assert_plays(channel, sound) assert_int_equal(sound_of(rig, channel), sound)

static double level(Rig *rig, int side, double note)
{
    rig_listen(rig);
    return 20 * log10(rig_amplitude(rig, side, note));
}

RIG_TEST(each_reset_brings_sixteen_parts_and_system_off_the_own_sound)
{
    install(rig);
    for (int dialect = 0; dialect < 4; dialect++) {
        CC(0, CC_PAN, 0);
        assert_plays(DRUM_CHANNEL, OWN);
        if (dialect < 2)
            SYSEX(0x7e, 0x7f, 9, 1 + 2 * dialect);
        else if (dialect == 2)
            SYSEX(GS(0x40, 0, 0x7f, 0));
        else
            SYSEX(XG(0, 0, 0x7e, 0));
        CC(1, CC_BANK, 8), CHANGE(1, 40), CHANGE(2, 42), CHANGE(3, 47), CHANGE(DRUM_CHANNEL, 40);
        rig_rpn(rig, DRUM_CHANNEL, RPN_COARSE_TUNING, 67, 0);
        assert_plays(0, PIANO);
        assert_plays(1, VIOLIN);
        assert_plays(2, CELLO);
        assert_plays(3, VIOLIN); /* the first of its family */
        assert_plays(DRUM_CHANNEL, KIT);
        SYSEX(0x7e, 0x7f, 9, 2);
        ON(0, 72);
        assert_near(level(rig, 0, 72 + OWN), 3.01, 0.05); /* at full volume, and on the left */
        OFF(0, 72), rig_wait(rig, 0.05);
    }
}

RIG_TEST(a_reset_is_refused_where_the_player_has_chosen)
{
    static const int refusals[][2] = {
        {PARAM_GM_RESET, 0}, {PARAM_CHANNEL, 1}, {PARAM_MPE_LOWER, 3}};
    install(rig);
    for (int i = 0; i < COUNT(refusals); i++) {
        engine_set(rig->engine, refusals[i][0], (float)refusals[i][1]);
        SYSEX(GM_ON);
        assert_plays(0, OWN);
        SET(GM, 1), SYSEX(0x7e, 0x7f, 9, 2), CHANGE(1, 42);
        assert_plays(1, CELLO);
        SET(GM, 0);
        engine_set(rig->engine, refusals[i][0], params[refusals[i][0]].initial);
    }
}

RIG_TEST(drums_are_where_each_dialect_asks_for_them)
{
    install(rig);
    SYSEX(GM_ON);
    CC(0, CC_BANK, 120), CHANGE(0, 40), CC(1, CC_BANK, 127), CHANGE(1, 0);
    CC(DRUM_CHANNEL, CC_BANK, 0), CHANGE(DRUM_CHANNEL, 40);
    assert_plays(0, KIT), assert_plays(1, KIT), assert_plays(DRUM_CHANNEL, KIT);
    CC(1, CC_BANK, 0), CHANGE(1, 40), CC(DRUM_CHANNEL, CC_BANK, 121), CHANGE(DRUM_CHANNEL, 42);
    assert_plays(1, VIOLIN), assert_plays(DRUM_CHANNEL, CELLO);

    SYSEX(GS(0x40, 0, 0x7f, 0));
    SYSEX(GS(0x40, 0x1a, 0x15, 2)), SYSEX(GS(0x40, 0x10, 0x15, 0));
    CHANGE(10, 40), CC(1, CC_BANK, 127), CHANGE(1, 40);
    assert_plays(10, KIT), assert_plays(DRUM_CHANNEL, PIANO), assert_plays(1, VIOLIN);

    SYSEX(XG(0, 0, 0x7e, 0));
    SYSEX(XG(8, 3, 7, 1));
    CC(DRUM_CHANNEL, CC_BANK, 0), CHANGE(DRUM_CHANNEL, 40);
    assert_plays(3, KIT), assert_plays(DRUM_CHANNEL, VIOLIN), assert_plays(10, PIANO);
}

RIG_TEST(volume_expression_master_volume_and_pan_follow_their_curves)
{
    install(rig);
    SET(GM, 1), ON(4, 69);
    double usual = level(rig, 0, 69);
    CC(4, CC_VOLUME, 127), CC(5, CC_VOLUME, 0);
    double full = level(rig, 0, 69);
    assert_near(usual - full, 40 * log10(100.0 / 127), 0.02);
    CC(4, CC_EXPRESSION, 64), CHANGE(4, 40), SYSEX(0x7f, 0x7f, 4, 1, 0, 96);
    double lowered = level(rig, 0, 69);
    assert_near(lowered - full, 40 * log10(64.0 / 127 * 0.75), 0.02);
    CC(4, CC_PAN, 22); /* 15 degrees */
    assert_near(level(rig, 0, 69) - lowered, 20 * log10(M_SQRT2 * cos(M_PI / 12)), 0.02);
    assert_near(level(rig, 1, 69) - lowered, 20 * log10(M_SQRT2 * sin(M_PI / 12)), 0.02);
}

RIG_TEST(sound_controllers_are_relative_and_leave_the_latents)
{
    static Patch before;
    install(rig);
    settings[PARAM_REVERB] = NAN;
    SET(GM, 1);
    before = *engine_patch(rig->engine, 0);
    for (int control = 70; control <= 78; control++)
        CC(0, control, 64);
    assert_memory_equal(engine_values(rig->engine), before.values, sizeof before.values);

    for (int control = 70; control <= 78; control++)
        CC(0, control, 100);
    CC(0, CC_REVERB, 80), CC(0, CC_CHORUS, 30), CHANGE(0, 40);
    CC(1, CC_NRPN, 1), CC(1, CC_NRPN_FINE, 0x63), CC(1, CC_DATA, 100);
    const float *values = engine_values(rig->engine);
    assert_memory_equal(values, before.values, KNOBS * sizeof(float));
    static const ParamId raised[] = {PARAM_ATTACK,       PARAM_RELEASE,       PARAM_VIBRATO,
                                     PARAM_VIBRATO_RATE, PARAM_VIBRATO_DELAY, PARAM_CHORUS};
    for (int i = 0; i < COUNT(raised); i++)
        check(values[raised[i]] > before.values[raised[i]], "%s", params[raised[i]].name);
    assert_near(values[PARAM_REVERB], 2 * before.values[PARAM_REVERB], 1e-6);
    assert_near(engine_patch(rig->engine, 1)->values[PARAM_ATTACK], values[PARAM_ATTACK], 0);
    SYSEX(0x7f, 0x7f, 4, 5, 1, 1, 1, 1, 1, 1, 80);
    assert_near(engine_values(rig->engine)[PARAM_REVERB_TIME], M_E, 1e-5);
    SYSEX(GM_ON);
    assert_memory_equal(engine_values(rig->engine), before.values, sizeof before.values);
}

RIG_TEST(brightness_darkens_a_held_note)
{
    install(rig);
    SET(GM, 1), SET(LATENT1, 1), ON(0, 84);
    double third = 84 + 12 * log2(3), plain = level(rig, 0, third) - level(rig, 0, 84);
    CC(0, CC_BRIGHTNESS, 0);
    assert_between(level(rig, 0, third) - level(rig, 0, 84) - plain, -30, -6);
}

RIG_TEST(a_reset_lets_a_faded_song_ring_out_as_faintly)
{
    install(rig);
    SET(GM, 1), CC(0, CC_RELEASE, 127), CC(0, CC_VOLUME, 20), ON(0, 69);
    double faint = level(rig, 0, 69);
    SYSEX(GM_ON), SYSEX(GS(0x40, 0, 0x7f, 0));
    assert_between(level(rig, 0, 69) - faint, -10, 0);
}

RIG_TEST(outside_general_midi_only_their_own_banks_reach_the_instruments)
{
    install(rig);
    CHANGE(0, 40);
    assert_plays(0, PRESET);
    CC(0, CC_BANK, BANK_MELODY), CC(0, CC_BANK + CC_FINE, 3), CHANGE(0, 40);
    assert_plays(5, VIOLIN);
    CC(0, CC_BANK, BANK_DRUMS), CHANGE(0, 8);
    assert_plays(0, KIT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(each_reset_brings_sixteen_parts_and_system_off_the_own_sound),
        rig_test(a_reset_is_refused_where_the_player_has_chosen),
        rig_test(drums_are_where_each_dialect_asks_for_them),
        rig_test(volume_expression_master_volume_and_pan_follow_their_curves),
        rig_test(sound_controllers_are_relative_and_leave_the_latents),
        rig_test(brightness_darkens_a_held_note),
        rig_test(a_reset_lets_a_faded_song_ring_out_as_faintly),
        rig_test(outside_general_midi_only_their_own_banks_reach_the_instruments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
