#include "support/check.h"

#include <unistd.h>

#include "base/random.h"
#include "preset/map_file.h"
#include "preset/program_load.h"

static Preset preset, again;
static MidiMap map, map_again;
static Error error;

#define assert_done(call) check(call, "%s", error.text)

static char *scratch_file(void)
{
    static char path[32];
    strncpy(path, "/tmp/octone-XXXXXX", sizeof path);
    close(mkstemp(path));
    return path;
}

TEST(a_version_1_preset_still_opens)
{
    assert_done(preset_load("tests/fixtures/preset-v1.ini", &preset, &error));
    assert_string_equal(preset.name, "preset-v1");
    assert_string_equal(preset.description, "Café bass; two \"quotes\"");
    assert_int_equal(preset.program, 2 * 128 + 5);
    assert_near(preset.patch.values[PARAM_GAIN], -4.5, 0);
    assert_near(preset.patch.values[PARAM_MODE], 2, 0);
    assert_int_equal(preset.patch.path.count, 3);
    assert_near(preset.patch.path.points[1].knobs[7], 0.8, 1e-7);
    assert_near(preset.patch.path.points[2].level, -12.5, 0);
    assert_near(preset.patch.path.loop_start, 0.25, 0);
}

TEST(a_version_2_preset_still_opens)
{
    assert_done(preset_load("tests/fixtures/preset-v2.ini", &preset, &error));
    const PresetPart *parts = preset.parts.items;
    assert_int_equal(preset.parts.count, 3);
    assert_true(parts[0].placement.lowest_key == 55 && parts[0].placement.keeps_reverb);
    assert_string_equal(parts[1].preset, "sub-bass");
    assert_true(parts[1].placement.highest_key == 54 && parts[1].placement.transpose == 12);
    assert_near(parts[1].placement.level, -3.5, 0);
    assert_near(parts[1].values[PARAM_ENV_TO_TILT], -0.5, 0);
    assert_true(parts[2].placement.channel == 10 && parts[2].placement.pan == 0);
    assert_near(parts[2].values[PARAM_PAN], -1, 0);

    assert_done(preset_open("tine", &again, &error) && preset_merge_first_part(&preset, &error));
    again.patch.values[PARAM_RELEASE] = 0.25f;
    again.patch.values[PARAM_REVERB] = 0.125f;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        assert_near(patch_get(&preset.patch, id), patch_get(&again.patch, id), 0);
}

TEST(a_version_1_map_still_opens)
{
    assert_done(control_map_load("tests/fixtures/map-v1.ini", &map, &error));
    assert_int_equal(map.count, 9);
    const Binding *first = &map.bindings[0];
    assert_true(first->control.number == 21 && first->control.channel == 2 && first->pickup);
    assert_true(first->low == 0.75f && first->high == 0.25f && first->curve == 1.5f);
    assert_int_equal(map.bindings[2].control.kind, CONTROL_NRPN);
    assert_int_equal(map.bindings[5].encoding, ENCODING_SIGN_MAGNITUDE);
}

TEST(a_binding_may_hold_commas_and_no_break_spaces)
{
    assert_done(control_map_parse("pan = CC\u00a0 7 , from -0,5,\u00a0to 1,", "m", &map, &error));
    assert_true(map.bindings[0].control.number == 7 && map.bindings[0].low == -0.5f);
}

TEST(the_file_of_init_is_the_defaults)
{
    assert_done(preset_load("config/presets/init.ini", &preset, &error));
    preset_reset(&again);
    assert_memory_equal(&preset.patch, &again.patch, sizeof(Patch));
}

TEST(presets_are_read_as_people_type_them)
{
    assert_done(preset_parse("model = m.safetensors\n[ Parameters ] ; note\n\tODD-EVEN : -0,5 # x\n"
                             "   Gain=-3 dB ; y\nDescription = C# #2;b",
                             "in/a.ini", &preset, &error));
    assert_near(preset.patch.values[PARAM_ODD_EVEN], -0.5, 0);
    assert_near(preset.patch.values[PARAM_GAIN], -3, 0);
    assert_string_equal(preset.description, "C# #2;b");
    assert_string_equal(preset.model, "in/m.safetensors");
}

#define POINT(start) "point = " start " 0 0 0 0 0 0 0 0\n"

TEST(a_bad_preset_names_its_line_and_changes_nothing)
{
    static const char *const cases[][2] = {
        {"gain = 1\n\natack = 1",
         "a.ini:3: a preset has no setting named 'atack'; did you mean 'attack'"},
        {"modl = x", "did you mean 'model'"},
        {"[paramters]\ngain = 1",
         "a.ini:2: no section is named 'paramters'; did you mean 'parameters'"},
        {"latent1 = 2", "a.ini:1: latent1 cannot be '2'; use 0 to 1"},
        {"gain = 1\ngain 2", "a.ini:2: this is not a line of a preset"},
        {"novelty = 1\nnew syntax\nversion = 3", "a.ini:3: this preset is version 3"},
        {"voices = 3", "a.ini:1: voices is not part of a sound"},
        {"[part 2]\nlowest_kye = 1",
         "a.ini:2: a part has no setting named 'lowest_kye'; did you mean 'lowest_key'"},
        {"[part 2]\nvoices = 3", "a.ini:2: voices is shared by all parts"},
        {"[part 2]\nlevel = 25", "a.ini:2: level cannot be '25'; use -96 to 24 dB"},
        {"[part 2]\nchannel = 17", "a.ini:2: channel cannot be '17'"},
        {"[part 17]\nlevel = 0", "a.ini:2: no section is named 'part 17'"},
        {"[part 3]\nlowest_key = 61\nhighest_key = 60", "a.ini: part 3 has no keys"},
        {"program = 128", "from 0 to 127"},
        {" \n", "a.ini: the file is empty"},
        {"[path]\n" POINT("0"), "a.ini:2: this point is not valid"},
        {"[path]\n" POINT("0 0") POINT("0 0"), "a.ini:3: this point is out of order"},
        {"[path]\n" POINT("0 0") POINT("1 0") "loop = 0 2", "a.ini:4: this loop is not within"},
    };
    preset_reset(&preset);
    preset_reset(&again);
    for (int i = 0; i < COUNT(cases); i++) {
        assert_false(preset_parse(cases[i][0], "a.ini", &preset, &error));
        assert_contains(error.text, cases[i][1]);
        assert_memory_equal(&preset.patch, &again.patch, sizeof(Patch));
    }
}

TEST(a_bad_map_names_its_line)
{
    static const char *const cases[][2] = {
        {"\nlatnet1 = cc 1", "m.ini:2: no parameter is named 'latnet1'; did you mean 'latent1'"},
        {"gain = nrnp 1", "did you mean 'nrpn'"},
        {"gain = cc 123", "cc cannot be '123'; use a whole number from 0 to 119"},
        {"gain = cc14 32", "from 0 to 31"},
        {"gain = cc 1 chanel 2", "did you mean 'channel'"},
        {"gain = cc 1 to 99", "gain cannot be '99'"},
        {"gain = cc 1 curve 0", "curve cannot be '0'"},
        {"gain = bend toggle", "only a cc can be toggle"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        assert_false(control_map_parse(cases[i][0], "m.ini", &map, &error));
        assert_contains(error.text, cases[i][1]);
    }
}

/* Adding 0 turns -0 into 0. */
static float any_value(ParamId id, Random *random)
{
    return param_from_travel(id, random_uniform(random)) + 0.0f;
}

static void randomise_part(PresetPart *part, Random *random)
{
    part_clear_sound(part);
    part->placement = PLAIN_PLACEMENT;
    if (!random_below(random, 4))
        return;
    part->placement = (Placement){(int)any_value(PARAM_CHANNEL, random),
                                  (int)random_below(random, 64),
                                  64 + (int)random_below(random, 64),
                                  (int)any_value(PARAM_TRANSPOSE, random),
                                  any_value(PARAM_GAIN, random),
                                  any_value(PARAM_PAN, random),
                                  random_below(random, 2)};
    strcpy(part->preset, "a ; b");
    strcpy(part->instrument, "Café \"piano\"");
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!params[id].setup && (id == PARAM_REVERB || random_below(random, 2)))
            part->values[id] = any_value(id, random);
}

static void randomise(Preset *target, Random *random)
{
    static const char awkward[] = "a \"\"#;=[:";
    preset_reset(target);
    for (int i = 0; i < 8; i++)
        target->description[i] = awkward[random_below(random, sizeof awkward - 1)];
    target->program = (int)random_below(random, 400) - 1;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!params[id].setup)
            patch_set(&target->patch, id, any_value(id, random));
    target->parts.count = (int)random_below(random, MAX_PARTS + 1);
    for (int i = 0; i < target->parts.count; i++)
        randomise_part(&target->parts.items[i], random);
    LatentPath *path = &target->patch.path;
    path->count = 1 + (int)random_below(random, PATH_MAX_POINTS);
    for (int i = 1; i < path->count; i++) {
        path->points[i].time = path->points[i - 1].time + 0.001f + random_uniform(random);
        path->points[i].level = -90 * random_uniform(random);
        path->points[i].knobs[i % KNOBS] = random_uniform(random);
    }
    path->loop_end = path->points[path->count - 1].time;
}

TEST(any_preset_reads_back_exactly)
{
    Random random = {4};
    const char *path = scratch_file();
    for (int round = 0; round < 40; round++) {
        randomise(&preset, &random);
        assert_done(preset_save(&preset, path, &error) && preset_load(path, &again, &error));
        assert_string_equal(again.description, preset.description);
        assert_int_equal(again.program, preset.program);
        assert_memory_equal(&again.patch, &preset.patch, sizeof(Patch));
        assert_true(parts_equal(&again.parts, &preset.parts));
    }
    unlink(path);
}

TEST(a_map_reads_back_exactly)
{
    const char *path = scratch_file();
    assert_done(control_map_load("tests/fixtures/map-v1.ini", &map, &error));
    IniWriter writer;
    ini_writer_open(&writer, "map", 1);
    control_map_write(writer.stream, &map);
    assert_done(ini_writer_save(&writer, path, &error) &&
                control_map_load(path, &map_again, &error));
    unlink(path);
    assert_int_equal(map_again.count, map.count);
    for (int i = 0; i < map.count; i++)
        assert_memory_equal(&map_again.bindings[i], &map.bindings[i],
                            offsetof(Binding, pickup) + 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_version_1_preset_still_opens),
        cmocka_unit_test(a_version_2_preset_still_opens),
        cmocka_unit_test(a_version_1_map_still_opens),
        cmocka_unit_test(a_binding_may_hold_commas_and_no_break_spaces),
        cmocka_unit_test(the_file_of_init_is_the_defaults),
        cmocka_unit_test(presets_are_read_as_people_type_them),
        cmocka_unit_test(a_bad_preset_names_its_line_and_changes_nothing),
        cmocka_unit_test(a_bad_map_names_its_line),
        cmocka_unit_test(any_preset_reads_back_exactly),
        cmocka_unit_test(a_map_reads_back_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
