#include "remote/editing.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "preset/tuning_files.h"
#include "runtime/runtime_devices.h"
#include "runtime/runtime_library.h"
#include "runtime/runtime_parts.h"

enum { LEAST_BLOCK = 16, MOST_BLOCK = 8192 }; /* frames */

static double number_or(Argument argument, double absent)
{
    return argument.kind == ARGUMENT_NUMBER ? argument.number : absent;
}

static int whole_or(Argument argument, int absent)
{
    return (int)lround(number_or(argument, absent));
}

/* ---- Presets ---- */

static bool tidy_models(const Remote *remote)
{
    runtime_tidy_models(remote->runtime);
    return true;
}

COMMAND(save)
{
    Saving saving = {arguments[0].text, arguments[1].text, whole_or(arguments[2], true)};
    return runtime_save_preset_as(remote->runtime, &saving, error) && tidy_models(remote);
}

COMMAND(rename_preset)
{
    return runtime_rename_preset(remote->runtime, arguments[1].text, arguments[0].text, error);
}

COMMAND(delete_preset)
{
    return runtime_delete_preset(remote->runtime, arguments[0].text, error) && tidy_models(remote);
}

COMMAND(restore)
{
    return runtime_restore_preset(remote->runtime, arguments[0].text, whole_or(arguments[1], 0),
                                  error) &&
           tidy_models(remote);
}

COMMAND(erase)
{
    return runtime_erase_backup(remote->runtime, arguments[0].text, whole_or(arguments[1], 0),
                                error) &&
           tidy_models(remote);
}

COMMAND(revert)
{
    RuntimeStatus status;
    runtime_status(remote->runtime, &status);
    return runtime_load_preset(remote->runtime, status.preset, error);
}

COMMAND(favourite)
{
    int kind = FAVOURITE_PRESET;
    return (!arguments[2].text ||
            ini_choose(arguments[2].text, favourite_kind_names, "kind", &kind, error)) &&
           runtime_set_favourite(remote->runtime, (FavouriteKind)kind, arguments[0].text,
                                 whole_or(arguments[1], true), error);
}

/* ---- Parts ---- */

#define PART NUMBER("part", 1, MAX_PARTS)
#define PLACEMENT                                                     \
    OPTIONAL_NUMBER("level", -96, 24), OPTIONAL_NUMBER("pan", -1, 1), \
        OPTIONAL_NUMBER("channel", 0, MIDI_CHANNELS),                 \
        OPTIONAL_NUMBER("lowest_key", 0, MIDI_KEYS - 1),              \
        OPTIONAL_NUMBER("highest_key", 0, MIDI_KEYS - 1), OPTIONAL_NUMBER("transpose", -48, 48)
enum { PLACEMENT_ARGUMENTS = 6 };

static Placement placed(Placement placement, const Argument given[PLACEMENT_ARGUMENTS])
{
    placement.level = (float)number_or(given[0], placement.level);
    placement.pan = (float)number_or(given[1], placement.pan);
    placement.channel = whole_or(given[2], placement.channel);
    placement.lowest_key = whole_or(given[3], placement.lowest_key);
    placement.highest_key = whole_or(given[4], placement.highest_key);
    placement.transpose = whole_or(given[5], placement.transpose);
    return placement;
}

static int part_of(Argument argument)
{
    return whole_or(argument, 1) - 1;
}

COMMAND(place_part)
{
    PartStatus parts[MAX_PARTS];
    int part = part_of(arguments[0]);
    return part_check_number(part, runtime_parts(remote->runtime, parts), error) &&
           runtime_place_part(remote->runtime, part, placed(parts[part].placement, arguments + 1),
                              error);
}

COMMAND(part_sound)
{
    return runtime_set_part_sound(remote->runtime, part_of(arguments[0]), arguments[1].text, error);
}

/* Its keys would otherwise be lifted on another channel than they were pressed on. */
COMMAND(edit_part)
{
    if (remote->part != part_of(arguments[0]))
        runtime_release(remote->runtime, remote->source);
    remote->part = part_of(arguments[0]);
    return true;
}

COMMAND(add_part)
{
    return runtime_add_part(remote->runtime, arguments[0].text,
                            placed(PLAIN_PLACEMENT, arguments + 1),
                            whole_or(arguments[1 + PLACEMENT_ARGUMENTS], false), error);
}

COMMAND(remove_part)
{
    return runtime_remove_part(remote->runtime, part_of(arguments[0]), error);
}

/* ---- Devices and tunings ---- */

COMMAND(devices)
{
    runtime_look_for_devices(remote->runtime);
    return true;
}

COMMAND(choose)
{
    const char *value = arguments[1].text;
    int choice;
    if (!ini_choose(arguments[0].text, choice_names, "setting", &choice, error))
        return false;
    if (choice == CHOICE_BLOCK && *value &&
        !ini_integer("block", value, LEAST_BLOCK, MOST_BLOCK, &(int){0}, error))
        return false;
    if (choice != CHOICE_MIDI && strchr(value, '\n'))
        return fail(error, "%s takes one name; send a single line", choice_names[choice]);
    return runtime_choose(remote->runtime, (Choice)choice, value, error);
}

typedef struct {
    const char *file, *text;
    Resource kind;
    char name[NAME_SIZE];
} Scala;

static bool keep_scala(void *context, Error *error)
{
    Scala *scala = context;
    return tuning_file_keep(scala->file, scala->text, &scala->kind, scala->name, error);
}

COMMAND(scala)
{
    Scala given = {arguments[0].text, .text = arguments[1].text};
    return memory_guard(keep_scala, &given, given.file, error) &&
           runtime_choose(remote->runtime,
                          given.kind == RESOURCE_SCALE ? CHOICE_SCALE : CHOICE_KEY_MAP, given.name,
                          error);
}

#define FOR_PANEL .a_second = FILES_A_SECOND, .panel_only = true
#define CHANGES_SOUND .a_second = SOUNDS_A_SECOND, .step = true

const RemoteCommand editing_commands[] = {
    {"save",
     save,
     {TEXT("name"), OPTIONAL_TEXT("category"), OPTIONAL_NUMBER("replace", 0, 1)},
     FOR_PANEL,
     .done = "Saved as"},
    {"rename", rename_preset, {TEXT("name"), TEXT("from")}, FOR_PANEL, .done = "Renamed to"},
    {"delete", delete_preset, {TEXT("name")}, FOR_PANEL, .done = "Deleted"},
    {"restore", restore, {TEXT("name"), NUMBER("backup", 1, 1e9)}, FOR_PANEL, .done = "Restored"},
    {"erase", erase, {TEXT("name"), NUMBER("backup", 1, 1e9)}, FOR_PANEL, .done = "Erased"},
    {"favourite",
     favourite,
     {TEXT("name"), OPTIONAL_NUMBER("on", 0, 1), OPTIONAL_TEXT("kind")},
     FOR_PANEL},
    {"revert", revert, CHANGES_SOUND},
    {"part", place_part, .arguments = {PART, PLACEMENT}},
    {"edit_part", edit_part, {PART}, .a_second = SOUNDS_A_SECOND, .panel_only = true},
    {"part_sound", part_sound, {PART, TEXT("name")}, CHANGES_SOUND},
    {"add_part",
     add_part,
     {TEXT("name"), PLACEMENT, OPTIONAL_NUMBER("split", 0, 1)},
     CHANGES_SOUND},
    {"remove_part", remove_part, {PART}, CHANGES_SOUND},
    {"devices", devices, FOR_PANEL},
    {"choose", choose, {TEXT("setting"), LONG_TEXT("value")}, FOR_PANEL},
    {"scala", scala, {TEXT("name"), LONG_TEXT("text")}, FOR_PANEL},
    {0},
};
