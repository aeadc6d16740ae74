#include "train/source/library_sounds.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "train/source/loose_path.h"
#include "train/source/sample.h"
#include "train/source/soundfont.h"
#include "train/source/velocities.h"

enum { FONT_NOTES = 400, FEWEST_KEYS = 3 }; /* the notes are shared out among a font's presets */

bool library_is_named(const char *path)
{
    return sfz_is_named(path) || soundfont_is_named(path);
}

static void give(RecordedNote note, double done, SoundTaker *take, void *context)
{
    Sound sound = {NOTE_RATE, 1, note.length, note.samples};
    take(context, &sound, done);
    free(sound.samples);
}

static bool play_sfz(const char *path, SoundTaker *take, void *context, Error *error)
{
    Sfz sfz;
    Remarks faults = {0};
    bool parsed = sfz_read(path, &sfz, &faults, error);
    SfzChoice choice = sfz_choose(&sfz);
    int given = 0;
    for (int i = 0; i < choice.count; i++) {
        char found[PATH_MAX];
        RecordedNote note = {0};
        Error fault;
        if (!loose_path_find(path, choice.notes[i].region->sample, found)) {
            remarks_add(&faults, "%s: the sample is missing; put it there, or correct the SFZ file",
                        found);
        } else if (sample_read(found, &choice.notes[i], &note, &fault)) {
            give(note, (double)i / choice.count, take, context);
            given++;
        } else {
            remarks_add(&faults, "%s", fault.text);
        }
    }
    if (given)
        remarks_print_warnings(&faults);
    else if (parsed)
        error_set(error, false, "%s: none of its sound can be read. %s", path,
                  faults.count ? faults.lines[0] : "Give its regions a sample=");
    remarks_clear(&faults);
    free(choice.notes);
    sfz_clear(&sfz);
    return given > 0;
}

static bool play_soundfont(const char *path, SoundTaker *take, void *context, Error *error)
{
    SoundFont *font = soundfont_open(path, error);
    if (!font)
        return false;
    int count, keys[PRESET_MAX_KEYS];
    const FontPreset *presets = soundfont_presets(font, &count);
    for (int i = 0; i < count; i++) {
        int most = MAX(MIN(FONT_NOTES / count, PRESET_MAX_KEYS), FEWEST_KEYS);
        int chosen = soundfont_choose_keys(font, &presets[i], most, keys);
        for (int k = 0; k < chosen; k++)
            give(soundfont_play(font, keys[k], USUAL_VELOCITY, PRESET_HELD_SECONDS),
                 (double)i / count, take, context);
    }
    soundfont_free(font);
    return count ||
           fail(error, "%s: has no melodic preset; give a SoundFont of pitched instruments", path);
}

bool library_sounds_play(const char *path, SoundTaker *take, void *context, Error *error)
{
    return (sfz_is_named(path) ? play_sfz : play_soundfont)(path, take, context, error);
}
