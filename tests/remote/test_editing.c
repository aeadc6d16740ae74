/* The commands that edit presets, parts and tunings, as a panel sends them. */
#include "support/check.h"

#include <stdio.h>

#include "base/file.h"
#include "base/text.h"
#include "midi/parser.h"
#include "preset/backups.h"
#include "preset/own_models.h"
#include "preset/own_presets.h"
#include "remote/web/request.h"
#include "runtime/compare.h"
#include "runtime/runtime_devices.h"
#include "runtime/runtime_library.h"
#include "runtime/runtime_parts.h"
#include "runtime/runtime_saved.h"
#include "support/live_runtime.h"

static Remote remote;
static RuntimeStatus status;
static PartStatus parts[MAX_PARTS];
static Preset preset, playing;
static Favourites favourites;
static Error error;

static bool request(const char *json)
{
    bool done = request_run(&remote, json, strlen(json), &error);
    call_back(remote.runtime, NULL);
    runtime_status(remote.runtime, &status);
    runtime_sound(remote.runtime, &playing);
    return done;
}

#define ASK(...) check(request("{\"type\": " #__VA_ARGS__ "}"), "%s", error.text)
#define REFUSED(reason, ...)                                   \
    do {                                                       \
        assert_false(request("{\"type\": " #__VA_ARGS__ "}")); \
        assert_contains(error.text, reason);                   \
    } while (0)

static int start(void **state)
{
    (void)state;
    remote = (Remote){.runtime = new_runtime(false), .source = SOURCE_WEB};
    remote.undo = undo_new(remote.runtime);
    return 0;
}

static int finish(void **state)
{
    (void)state;
    undo_free(remote.undo);
    end_runtime(remote.runtime, NULL);
    return 0;
}

static float saved_value(const char *name, ParamId id)
{
    check(preset_open(name, &preset, &error), "%s", error.text);
    return patch_get(&preset.patch, id);
}

/* Returns how many there are of that name, and gives the newest one's number. */
static int count_backups(const char *name, int *newest)
{
    int count, found = 0;
    Backup *backups = backups_list(&count);
    for (int i = 0; i < count; i++)
        if (strcmp(backups[i].name, name) == 0 && !found++)
            *newest = backups[i].number;
    free(backups);
    return found;
}

static void ask_of_backup(const char *type, const char *name)
{
    char json[2 * NAME_SIZE];
    int newest = 0;
    count_backups(name, &newest);
    snprintf(json, sizeof json, "{\"type\": \"%s\", \"name\": \"%s\", \"backup\": %d}", type, name,
             newest);
    check(request(json), "%s", error.text);
}

/* A model with a preset of its name, as the panel's training leaves them if it is `adopted`. */
static void add_instrument(const char *name, bool adopted)
{
    char path[PATH_MAX];
    size_t size;
    assert_true(paths_find_name(RESOURCE_MODEL, "default", path, &error));
    void *bytes = file_read(path, 1 << 24, &size, &error);
    assert_true(paths_for_saving(RESOURCE_MODEL, name, path, &error) &&
                file_write(path, bytes, size, &error));
    free(bytes);
    preset_reset(&preset);
    snprintf(preset.model, sizeof preset.model, "%s", name);
    assert_true(preset_save_as(&preset, name, path, &error));
    if (adopted)
        own_model_adopt(name);
}

typedef enum { ERASED, DELETED, LISTED } Fate;

static Fate fate_of(const char *model)
{
    return paths_is_users(RESOURCE_MODEL, model)           ? LISTED
           : paths_is_users(RESOURCE_DELETED_MODEL, model) ? DELETED
                                                           : ERASED;
}

/* clang-format off */

TEST(a_replaced_or_deleted_preset_can_be_restored)
{
    int backup = 0;
    ASK("set", "values": {"tilt": 1});
    ASK("save", "name": "my keep", "category": "pad");
    ASK("set", "values": {"tilt": 2});
    REFUSED("you have a preset named my keep", "save", "name": "My-Keep", "replace": false);
    assert_int_equal(count_backups("my keep", &backup), 0);
    ASK("save", "name": "My-Keep");
    assert_near(saved_value("my keep", PARAM_TILT), 2, 0);
    assert_string_equal(preset.category, "pad");
    assert_int_equal(count_backups("my keep", &backup), 1);
    assert_true(runtime_restore_preset(remote.runtime, "my keep", backup, &error));
    assert_near(saved_value("my keep", PARAM_TILT), 1, 0);

    ASK("delete", "name": "MY KEEP");
    assert_false(own_preset_exists("my keep"));
    assert_int_equal(count_backups("my keep", &backup), 3);
    assert_true(runtime_restore_preset(remote.runtime, "my keep", backup, &error));
    assert_near(saved_value("my keep", PARAM_TILT), 1, 0);
    REFUSED("no backup", "restore", "name": "../my keep", "backup": 1);
    REFUSED("not one of your own", "delete", "name": "nobody's");
}

TEST(a_trained_model_goes_with_its_last_preset_and_comes_back_with_it)
{
    add_instrument("hum", true);
    add_instrument("by hand", false);
    ASK("preset", "name": "hum");
    ASK("save", "name": "other hum");
    ASK("rename", "from": "hum", "name": "drone");
    ASK("delete", "name": "other hum");
    ASK("preset", "name": "drone");
    assert_int_equal(fate_of("hum"), LISTED);
    ASK("preset", "name": "init");
    ASK("delete", "name": "drone");
    ASK("delete", "name": "by hand");
    assert_int_equal(fate_of("hum"), DELETED);
    assert_int_equal(fate_of("by hand"), LISTED);
    ASK("undo");
    assert_string_equal(status.model, "hum");

    ask_of_backup("restore", "drone");
    assert_int_equal(fate_of("hum"), LISTED);
    ASK("delete", "name": "drone");
    ask_of_backup("erase", "drone");
    ask_of_backup("erase", "other hum");
    assert_int_equal(fate_of("hum"), DELETED); /* it is still playing */
    ASK("preset", "name": "init");
    runtime_tidy_models(remote.runtime);
    assert_int_equal(fate_of("hum"), ERASED);
    REFUSED("no backup", "erase", "name": "../by hand", "backup": 1);
}

TEST(undo_and_redo_pass_over_an_erased_instrument)
{
    add_instrument("word", true);
    ASK("preset", "name": "violin");
    ASK("preset", "name": "word");
    ASK("set", "values": {"tilt": 1});
    ASK("preset", "name": "piano");
    ASK("delete", "name": "word");
    ask_of_backup("erase", "word");
    ASK("undo");
    assert_string_equal(status.preset, "violin");
    assert_contains(remote.news, "Passed over word");
    ASK("redo");
    assert_string_equal(status.preset, "grand-piano");
    assert_contains(remote.news, "Passed over word");
    ASK("undo");
    ASK("undo");
    assert_string_equal(status.model, "pitched");
    assert_string_equal(remote.news, "");
}

TEST(deleted_models_are_bounded_unless_a_preset_cannot_be_read)
{
    int backup = 0;
    char path[PATH_MAX];
    add_instrument("older", true);
    add_instrument("newer", true);
    ASK("delete", "name": "older");
    ASK("delete", "name": "newer");
    assert_true(paths_for_saving(RESOURCE_PRESET, "typo", path, &error) &&
                file_write(path, "modl = older", strlen("modl = older"), &error));
    own_models_tidy(&playing, 1);
    assert_int_equal(fate_of("older"), DELETED);
    assert_int_equal(remove(path), 0);
    own_models_tidy(&playing, 1);
    assert_int_equal(fate_of("older"), ERASED);
    assert_int_equal(count_backups("older", &backup), 0);
    assert_int_equal(fate_of("newer"), DELETED);
}

TEST(an_everyday_name_is_a_preset_and_a_fragment_is_none)
{
    ASK("preset", "name": "Piano");
    assert_string_equal(status.preset, "grand-piano");
    ASK("preset", "name": "drums");
    assert_string_equal(status.preset, "standard-kit");
    REFUSED("did you mean 'standard-kit'", "preset", "name": "standard");
    REFUSED("no preset", "preset", "name": "my piano");
}

TEST(backups_are_bounded_and_saving_the_same_sound_displaces_none)
{
    int backup = 0;
    for (int i = 0; i < BACKUPS_A_NAME + 3; i++) {
        runtime_set(remote.runtime, PARAM_TRANSPOSE, (float)i);
        ASK("save", "name": "v1.2");
        runtime_set(remote.runtime, PARAM_TRANSPOSE, 0);
        ASK("save", "name": "still");
    }
    assert_int_equal(count_backups("still", &backup), 1);
    assert_int_equal(count_backups("v1.2", &backup), BACKUPS_A_NAME);
    assert_true(runtime_restore_preset(remote.runtime, "v1.2", backup, &error));
    assert_near(saved_value("v1.2", PARAM_TRANSPOSE), BACKUPS_A_NAME + 1, 0);
}

TEST(a_morph_is_saved_as_heard_and_plays_on_unchanged)
{
    ASK("set", "values": {"latent3": 1});
    ASK("save", "name": "far");
    ASK("set", "values": {"latent3": 0, "morph": 0.25});
    ASK("morph", "name": "far");
    assert_near(status.engine.latents[2], 0.25, 1e-6);
    ASK("save", "name": "between");
    assert_near(saved_value("between", PARAM_LATENT3), 0.25, 1e-6);
    assert_true(same_sound(&preset, &playing));
    assert_near(status.engine.latents[2], 0.25, 1e-6);
    assert_near(status.values[PARAM_MORPH], 0, 0);
}

TEST(the_sounding_latents_include_modulation)
{
    ASK("set", "values": {"wheel_to_latent4": 0.25});
    ASK("wheel", "value": 1);
    ASK("note", "note": 60, "velocity": 100);
    for (int i = 0; i < RATE / 5 / FRAMES; i++)
        ASK("wheel", "value": 1);
    assert_near(status.engine.latents[3], 0.75, 0.01);
    assert_near(status.values[PARAM_LATENT4], 0.5, 0);
}

TEST(a_renamed_preset_keeps_its_star_and_takes_no_other_name)
{
    ASK("save", "name": "taken");
    ASK("save", "name": "old");
    ASK("favourite", "name": "old");
    ASK("favourite", "name": "old", "kind": "instrument");
    REFUSED("already", "rename", "from": "old", "name": "TAKEN");
    REFUSED("cannot name", "rename", "from": "old", "name": "../out");
    ASK("rename", "from": "old", "name": "new");
    ASK("rename", "from": "new", "name": "New");
    assert_string_equal(status.preset, "New");
    assert_false(own_preset_exists("old"));
    saved_value("new", PARAM_TILT);
    assert_string_equal(preset.name, "New");
    ASK("favourite", "name": "OLD", "kind": "instrument", "on": false);
    assert_true(favourites_load(&favourites, &error));
    assert_int_equal(favourites.count, 1);
    assert_string_equal(favourites.items[0].name, "New");
}

TEST(an_edit_is_noticed_and_reverted)
{
    ASK("save", "name": "plain");
    ASK("set", "values": {"tilt": 1});
    AWAIT(remote.runtime, runtime_is_edited(remote.runtime));
    ASK("revert");
    assert_near(status.values[PARAM_TILT], 0, 0);
    assert_false(runtime_is_edited(remote.runtime));
}

TEST(an_instruments_preset_follows_the_instrument_and_no_other_does)
{
    ASK("preset", "name": "violin");
    ASK("instrument", "name": "kit");
    assert_string_equal(status.preset, "standard-kit");
    ASK("save", "name": "my drums");
    ASK("instrument", "name": "violin");
    assert_string_equal(status.preset, "my drums");
}

TEST(an_instrument_is_slurred_as_its_preset_is_unless_the_player_says)
{
    const float *slur = &playing.patch.values[PARAM_SLUR];
    ASK("preset", "name": "grand-piano");
    ASK("instrument", "name": "violin");
    assert_true(*slur == 1);
    ASK("instrument", "name": "piano");
    assert_true(*slur == 0);
    ASK("set", "values": {"slur": 1});
    ASK("instrument", "name": "kit");
    assert_true(*slur == 1);
}

TEST(a_sound_without_instruments_gives_way_to_the_orchestras)
{
    ASK("preset", "name": "tine");
    REFUSED("did you mean 'Violin'", "instrument", "name": "voilin");
    assert_string_equal(status.preset, "tine");
    ASK("instrument", "name": "piano");
    assert_string_equal(status.preset, "grand-piano");
}

/* The parts that a key on a channel, from 1, starts a voice in. */
static int parts_struck(int channel, int key)
{
    ASK("panic");
    while (status.engine.voices)
        ASK("wheel", "value": 0);
    MidiMessage on = {(uint8_t)(MIDI_NOTE_ON | (channel - 1)), (uint8_t)key, 100};
    runtime_midi(remote.runtime, SOURCE_OSC, on);
    ASK("wheel", "value": 0);
    return status.engine.parts;
}

static float loudest_soon(void)
{
    for (int i = 0; i < RATE / 10 / FRAMES; i++)
        ASK("wheel", "value": 0);
    return status.engine.peak[0];
}

static void send_byte(uint8_t byte)
{
    static MidiParser parser;
    MidiMessage message;
    if (midi_parse(&parser, byte, &message))
        runtime_midi(remote.runtime, SOURCE_OSC, message);
}

TEST(splits_and_layers_are_made_moved_and_taken_apart)
{
    ASK("set", "values": {"tilt": 2});
    ASK("save", "name": "low");
    ASK("set", "values": {"tilt": 1});
    ASK("save", "name": "high");
    ASK("add_part", "name": "low", "highest_key": 54, "split": true);
    assert_int_equal(parts_struck(1, 54), 0x2);
    assert_int_equal(parts_struck(1, 55), 0x1);
    ASK("add_part", "name": "high", "level": -6);
    assert_int_equal(parts_struck(1, 55), 0x5);
    ASK("part", "part": 3, "channel": 2, "pan": 0.5);
    assert_int_equal(parts_struck(1, 55), 0x1);
    assert_int_equal(parts_struck(2, 55), 0x5);
    REFUSED("has none from 60 up to 54", "part", "part": 2, "lowest_key": 60);
    REFUSED("no part 4", "part_sound", "part": 4, "name": "low");
    REFUSED("no preset has this name", "add_part", "name": "./low.ini");
    REFUSED("part 2 plays low", "delete", "name": "low");

    ASK("save", "name": "trio");
    saved_value("trio", PARAM_TILT);
    assert_true(same_sound(&preset, &playing));
    assert_near(preset.parts.items[2].placement.level, -6, 0);
    ASK("part_sound", "part": 1, "name": "high");
    assert_int_equal(runtime_parts(remote.runtime, parts), 3);
    ASK("remove_part", "part": 3);
    ASK("remove_part", "part": 1);
    assert_string_equal(status.preset, "trio");
    assert_near(status.values[PARAM_TILT], 2, 0);
    assert_int_equal(playing.parts.count, 0);
    assert_int_equal(parts_struck(1, 100), 0x1);
    REFUSED("only part", "remove_part", "part": 1);
    REFUSED("the preset trio plays low", "rename", "from": "low", "name": "deep");
    ASK("undo");
    assert_int_equal(parts_struck(1, 54), 0x2);
}

static const char *first_of_three_parts(void)
{
    assert_int_equal(runtime_parts(remote.runtime, parts), 3);
    return parts[0].sound;
}

TEST(a_saved_split_keeps_its_name_and_its_first_part_names_its_own_sound)
{
    ASK("preset", "name": "piano");
    ASK("add_part", "name": "violin");
    ASK("add_part", "name": "drums", "highest_key": 54, "split": true);
    ASK("save", "name": "stack");
    assert_string_equal(first_of_three_parts(), "grand-piano");
    ASK("part_sound", "part": 1, "name": "violin");
    assert_string_equal(status.preset, "stack");
    assert_string_equal(first_of_three_parts(), "violin");
    assert_near(status.values[PARAM_LATENT1], VIOLIN_KNOB, 1e-6);
    AWAIT(remote.runtime, runtime_is_edited(remote.runtime));
    ASK("instrument", "name": "kit");
    assert_string_equal(first_of_three_parts(), "Standard Kit");
    ASK("remove_part", "part": 1);
    runtime_parts(remote.runtime, parts);
    assert_string_equal(parts[0].sound, "violin");
    ASK("revert");
    assert_string_equal(first_of_three_parts(), "grand-piano");
    assert_near(status.values[PARAM_LATENT1], 0.25, 1e-6);
    assert_false(runtime_is_edited(remote.runtime));

    ASK("model", "name": "pitched");
    ASK("instrument", "name": "violin");
    assert_string_equal(first_of_three_parts(), "violin");
    ASK("part", "part": 1, "channel": 1);
    runtime_midi(remote.runtime, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 0, 121});
    runtime_midi(remote.runtime, SOURCE_OSC, (MidiMessage){MIDI_PROGRAM, 0, 0});
    ASK("wheel", "value": 0);
    assert_string_equal(first_of_three_parts(), "grand-piano");
    assert_string_equal(status.preset, "stack");
}

static RuntimeStatus status_of_part(int part)
{
    RuntimeStatus found;
    runtime_part_status(remote.runtime, part, &found);
    return found;
}

TEST(a_chosen_part_takes_the_knobs_instruments_models_and_keys)
{
    ASK("save", "name": "plain");
    ASK("part", "part": 1, "channel": 1);
    ASK("add_part", "name": "piano", "channel": 2);
    ASK("edit_part", "part": 2);
    ASK("set", "values": {"tilt": 2, "volume": -3, "velocity_to_latent2": 0.25});
    ASK("instrument", "name": "violin");
    ASK("note", "note": 60, "velocity": 127);
    for (int i = 0; i < 20; i++)
        ASK("wheel", "value": 0);
    assert_int_equal(status.engine.parts, 0x2);
    assert_near(status.values[PARAM_TILT], 0, 0);
    assert_near(status.values[PARAM_VOLUME], -3, 0);
    assert_near(status_of_part(1).values[PARAM_TILT], 2, 0);
    assert_near(status_of_part(1).engine.latents[0], VIOLIN_KNOB, 0.01);
    assert_true(status_of_part(1).engine.latents[1] > status_of_part(1).values[PARAM_LATENT2] + 0.05f);
    assert_string_equal(status_of_part(1).model, "orchestra");
    runtime_parts(remote.runtime, parts);
    assert_string_equal(parts[1].sound, "Violin");

    ASK("save", "name": "duet");
    ASK("model", "name": "spectral");
    assert_string_equal(status_of_part(1).model, "spectral");
    assert_string_equal(status.model, "pitched");
    ASK("undo");
    assert_string_equal(status_of_part(1).model, "orchestra");
    ASK("edit_part", "part": 1);
    assert_int_equal(status.engine.keys[60 / 8], 0);
    ASK("preset", "name": "plain");
    ASK("edit_part", "part": 2); /* which is gone, so the first stands for it */
    ASK("set", "values": {"tilt": 1});
    assert_near(status.values[PARAM_TILT], 1, 0);
    ASK("preset", "name": "duet");
    assert_near(status_of_part(1).values[PARAM_TILT], 2, 0);
    assert_near(status_of_part(1).values[PARAM_LATENT1], VIOLIN_KNOB, 1e-6);
}

TEST(a_channel_of_general_midi_is_shaped_alone)
{
    ASK("set", "values": {"gm": 1});
    ASK("edit_part", "part": 5);
    ASK("set", "values": {"tilt": 2});
    ASK("note", "note": 60, "velocity": 100);
    assert_int_equal(status.engine.parts, 0x10);
    for (int part = 0; part < MIDI_CHANNELS; part++)
        assert_int_equal(status_of_part(part).values[PARAM_TILT] == 2, part == 4);
    REFUSED("turn it off", "model", "name": "spectral");
    ASK("set", "values": {"gm": 0});
    assert_near(status.values[PARAM_TILT], 0, 0);
    assert_int_equal(playing.parts.count, 0);
}

TEST(there_are_sixteen_parts_at_most)
{
    ASK("save", "name": "many");
    for (int part = 1; part < MAX_PARTS; part++)
        ASK("add_part", "name": "many", "channel": 1);
    REFUSED("16 parts", "add_part", "name": "many");
    ASK("part", "part": 16, "channel": 16);
    assert_int_equal(parts_struck(16, 60), 0x8001);
}

TEST(general_midi_is_mixed_through_its_resets_and_leaves_the_own_parts_alone)
{
    ASK("set", "values": {"gm": 1});
    ASK("part", "part": 3, "lowest_key": 60);
    ASK("part", "part": 3, "level": -96);
    for (const char *byte = "\xf0\x7e\x7f\x09\x01\xf7"; *byte; byte++)
        send_byte((uint8_t)*byte);
    ASK("part_sound", "part": 3, "name": "violin");
    assert_int_equal(runtime_parts(remote.runtime, parts), MIDI_CHANNELS);
    assert_string_equal(parts[2].sound, "Violin");
    assert_near(parts[2].placement.level, -96, 0);
    assert_int_equal(parts_struck(3, 59), 0);
    assert_int_equal(parts_struck(3, 60), 0x4);
    assert_near(loudest_soon(), 0, 0);
    assert_int_equal(parts_struck(4, 59), 0x8);
    assert_true(loudest_soon() > 0.01f);
    REFUSED("no General MIDI instrument", "part_sound", "part": 3, "name": "init");
    REFUSED("turn it off", "remove_part", "part": 3);

    ASK("set", "values": {"gm": 0});
    assert_int_equal(runtime_parts(remote.runtime, parts), 1);
    ASK("set", "values": {"gm": 1});
    assert_int_equal(parts_struck(3, 59), 0x4);
}

TEST(a_scala_file_is_checked_and_kept_and_replaces_no_other)
{
    Choice choice;
    char value[CHOICE_SIZE];
    REFUSED("bad.scl", "scala", "name": "bad.scl", "text": "Two notes\n2\n3/2\n");
    REFUSED("no Scala file", "scala", "name": "song.mid", "text": "MThd");
    assert_false(runtime_take_wish(remote.runtime, &choice, value));
    ASK("scala", "name": "../fifths.SCL", "text": "Fifths\r\n1\r\n3/2\r\n");
    ASK("scala", "name": "Fifths.scl", "text": "Fifths\n1\n3/2\n");
    assert_true(runtime_take_wish(remote.runtime, &choice, value));
    assert_string_equal(value, "fifths");
    ASK("scala", "name": "fifths.scl", "text": "Others\n1\n700.0\n");
    assert_true(runtime_take_wish(remote.runtime, &choice, value));
    assert_int_equal(choice, CHOICE_SCALE);
    assert_string_equal(value, "fifths 2");
    REFUSED("whole number", "choose", "setting": "block", "value": "-3");
    REFUSED("did you mean 'output'", "choose", "setting": "outptu", "value": "");
}

/* clang-format on */

TEST(favourites_of_version_1_are_read)
{
    char *text = text_read("tests/fixtures/favourites-v1.ini", INI_FILE_MAX_SIZE, &error);
    assert_true(text && favourites_parse(text, "fixture", &favourites, &error));
    free(text);
    assert_int_equal(favourites.count, 3);
    assert_string_equal(favourites.items[1].name, "my pad ; dark");
    assert_int_equal(favourites.items[2].kind, FAVOURITE_INSTRUMENT);
    assert_false(favourites_parse("version = 2\n", "later", &favourites, &error));
}

TEST(choices_and_favourites_survive_editing_by_hand)
{
    static Choices choices;
    assert_true(choices_parse("\n", "a", &choices, &error));
    assert_true(choices_parse("Input = OFF", "a", &choices, &error));
    assert_string_equal(choices.items[CHOICE_INPUT].value, INPUT_OFF);
    static const char mixed[] = "preset = Flûte\npreset = Caf\xe9";
    char *text = text_decode(mixed, strlen(mixed), "a", &error);
    assert_true(favourites_parse(text, "a", &favourites, &error));
    free(text);
    assert_string_equal(favourites.items[0].name, "Flûte");
    assert_string_equal(favourites.items[1].name, "Café");
}

TEST(choices_of_version_1_are_read_and_written_again)
{
    static Choices read, again;
    char path[PATH_MAX];
    check(choices_load(&read, "tests/fixtures/choices-v1.ini", &error) &&
              paths_user(USER_STATE, CHOICES_FILE_NAME, path, &error) &&
              choices_save(&read, path, &error) && choices_load(&again, path, &error),
          "%s", error.text);
    assert_memory_equal(&read, &again, sizeof read);
    const MadeChoice *items = read.items;
    assert_string_equal(choice_or_option(&items[CHOICE_MIDI], ""), "Launchkey: MIDI 1\nPedals");
    assert_string_equal(choice_or_option(&items[CHOICE_INPUT], INPUT_OFF), "");
    assert_contains(choice_or_option(&items[CHOICE_OUTPUT], "Headphones"), "USB");
    assert_string_equal(choice_or_option(&items[CHOICE_OUTPUT], "HDMI"), "HDMI");
    assert_string_equal(choice_or_option(&items[CHOICE_KEY_MAP], "a.kbm"), "a.kbm");
}

#define PANEL_TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)

int main(void)
{
    const struct CMUnitTest tests[] = {
        PANEL_TEST(a_replaced_or_deleted_preset_can_be_restored),
        PANEL_TEST(a_trained_model_goes_with_its_last_preset_and_comes_back_with_it),
        PANEL_TEST(undo_and_redo_pass_over_an_erased_instrument),
        PANEL_TEST(deleted_models_are_bounded_unless_a_preset_cannot_be_read),
        PANEL_TEST(an_everyday_name_is_a_preset_and_a_fragment_is_none),
        PANEL_TEST(backups_are_bounded_and_saving_the_same_sound_displaces_none),
        PANEL_TEST(a_morph_is_saved_as_heard_and_plays_on_unchanged),
        PANEL_TEST(the_sounding_latents_include_modulation),
        PANEL_TEST(a_renamed_preset_keeps_its_star_and_takes_no_other_name),
        PANEL_TEST(an_edit_is_noticed_and_reverted),
        PANEL_TEST(an_instruments_preset_follows_the_instrument_and_no_other_does),
        PANEL_TEST(an_instrument_is_slurred_as_its_preset_is_unless_the_player_says),
        PANEL_TEST(a_sound_without_instruments_gives_way_to_the_orchestras),
        PANEL_TEST(splits_and_layers_are_made_moved_and_taken_apart),
        PANEL_TEST(a_saved_split_keeps_its_name_and_its_first_part_names_its_own_sound),
        PANEL_TEST(a_chosen_part_takes_the_knobs_instruments_models_and_keys),
        PANEL_TEST(a_channel_of_general_midi_is_shaped_alone),
        PANEL_TEST(there_are_sixteen_parts_at_most),
        PANEL_TEST(general_midi_is_mixed_through_its_resets_and_leaves_the_own_parts_alone),
        PANEL_TEST(a_scala_file_is_checked_and_kept_and_replaces_no_other),
        cmocka_unit_test(favourites_of_version_1_are_read),
        cmocka_unit_test(choices_and_favourites_survive_editing_by_hand),
        cmocka_unit_test(choices_of_version_1_are_read_and_written_again),
    };
    return cmocka_run_group_tests(tests, make_home, remove_home);
}
