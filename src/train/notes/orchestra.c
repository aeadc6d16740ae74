#include "train/notes/orchestra.h"

#include "base/log.h"
#include "base/memory.h"
#include "train/notes/objective.h"
#include "train/notes/study.h"
#include "train/notes/trend.h"
#include "train/order.h"
#include "train/source/catalog.h"
#include "train/source/general_font.h"
#include "train/source/general_midi.h"

enum { TRIAL_VELOCITY = 92, TRIAL_SECONDS = 3 };

#define EFFECT_PULL 0.25f /* keeps gunshots and applause out of the places between instruments */

/* Every instrument gets at least this many dB an octave brighter from the softest velocity to the
 * hardest. What the font lacks is added around the velocity that songs use most. */
#define LEAST_BRIGHTENING 4.0f
#define USUAL_VELOCITY 96
#define BRIGHTNESS_KNOT 19 /* 110 ms */
#define BRIGHTNESS_FLOOR_DB (-60.0f)

/* The dB an octave by which a note's partials and noise are brighter than another's on its key. */
static float tilt_between(const Objective *objective, const NoteLesson *soft,
                          const NoteLesson *hard)
{
    Trend trend = {0};
    for (int k = 0; k < NOTE_LEVELS; k++) {
        int band = k - NOTE_PARTIALS;
        float octave = band < 0 ? hard->octaves[k] : objective->band_octaves[band];
        float level = hard->levels[BRIGHTNESS_KNOT][k];
        float heard =
            level + (band < 0 ? 0 : objective->band_widths_db[band]) - BRIGHTNESS_FLOOR_DB;
        if (heard > 0)
            trend_add(&trend, octave, level - soft->levels[BRIGHTNESS_KNOT][k],
                      heard * objective->weights[k]);
    }
    return trend.weight > 0 ? trend_slope(&trend) : 0;
}

static void brighten_with_velocity(Lesson *lesson)
{
    Objective objective;
    objective_start(&objective);
    float tilts = 0, velocities = 1e-9f;
    for (const NoteLesson *note = lesson->notes + 1; note < lesson->notes + lesson->count; note++) {
        if (note->key == note[-1].key) {
            tilts += tilt_between(&objective, note - 1, note);
            velocities += (float)(note->velocity - note[-1].velocity) / 127;
        }
    }
    float lacking = clamp(LEAST_BRIGHTENING - tilts / velocities, 0, LEAST_BRIGHTENING);
    for (NoteLesson *note = lesson->notes; note < lesson->notes + lesson->count; note++) {
        NoteChange change = {0};
        change_tilt(&change, lacking * (float)(note->velocity - USUAL_VELOCITY) / 127);
        for (int knot = 0; knot < NOTE_KNOTS; knot++)
            levels_change(&objective, &change, note->octaves, note->levels[knot]);
    }
}

/* Takes over the recordings. Returns NULL if they hold no note. */
static Lesson *add_lesson(Syllabus *syllabus, RecordedInstrument recorded)
{
    Lesson *lesson = &syllabus->lessons[syllabus->count];
    *lesson = study_instrument(&recorded);
    if (lesson->count) {
        syllabus->count++;
        lesson->instrument.pan = recorded.is_drum ? recorded.notes[recorded.count - 1].pan : 0;
        lesson->pull = recorded.is_unpitched && !recorded.is_drum ? EFFECT_PULL : 1;
    } else {
        log_note("Left out %s: the font has no sound for it", recorded.name);
    }
    recorded_instrument_clear(&recorded);
    return lesson->count ? lesson : NULL;
}

/* Records a key and a velocity of the selected program that its lesson does not have. */
static void add_trial_note(SoundFont *font, const Syllabus *programs, Trial *trial)
{
    const Lesson *lesson = &programs->lessons[programs->count - 1];
    RecordedNote note = soundfont_play(font, lesson->notes[lesson->count / 2].key + 1,
                                       TRIAL_VELOCITY, TRIAL_SECONDS);
    trial_add(trial, &(RecordedInstrument){.count = 1, .notes = &note}, programs->count - 1, 1);
    trial->is_unheard = true;
    free(note.samples);
}

static void study_font(SoundFont *font, const bool wanted[GENERAL_PROGRAMS], Syllabus *programs,
                       Syllabus *drums, Trial *trial)
{
    Progress progress = progress_start("Listening");
    for (int program = 0; program < GENERAL_PROGRAMS; program++) {
        if (!wanted[program])
            continue;
        progress_update(&progress, (double)program / GENERAL_PROGRAMS, general_midi_name(program));
        if (add_lesson(programs, general_font_program(font, program)) &&
            trial->count * GENERAL_PROGRAMS <= program * TRIAL_MAX_NOTES)
            add_trial_note(font, programs, trial);
    }
    for (int key = LOWEST_DRUM; key <= HIGHEST_DRUM && programs->count; key++) {
        Lesson *lesson = add_lesson(drums, general_font_drum(font, key));
        if (lesson) {
            lesson->instrument.lowest_key = lesson->instrument.highest_key = key;
            lesson->instrument.choke = general_midi_choke(key);
        }
    }
    progress_update(&progress, 1, "the drums");
}

/* Puts back the differences of loudness that studying each instrument alone took out. */
static void finish_lessons(Syllabus *syllabus, float standard_db)
{
    for (Lesson *lesson = syllabus->lessons; lesson < syllabus->lessons + syllabus->count;
         lesson++) {
        brighten_with_velocity(lesson);
        for (int n = 0; n < lesson->count; n++)
            lesson->notes[n].traits.loudness += lesson->loudness - standard_db;
    }
}

bool orchestra_study(const SourceRequest *request, Syllabus *programs, Syllabus *drums,
                     Trial *trial, Error *error)
{
    const char *path = request->paths[0];
    bool wanted[GENERAL_PROGRAMS];
    if (request->count > 1 || !soundfont_is_named(path))
        return fail_usage(error, "%s: --gm takes one SF2 or SF3 file; give that alone", path);
    SoundFont *font = NULL;
    if (!catalog_parse_programs(request->programs, wanted, error) ||
        !(font = soundfont_open(path, error)))
        return false;
    *programs = (Syllabus){.lessons = NEW(Lesson, GENERAL_PROGRAMS), .is_sampled = true};
    *drums = (Syllabus){.lessons = NEW(Lesson, GENERAL_DRUMS), .is_sampled = true};
    study_font(font, wanted, programs, drums, trial);
    soundfont_free(font);
    if (!programs->count)
        return fail(error, "%s: has none of those programs in bank 0; leave out --gm", path);

    float levels[GENERAL_PROGRAMS];
    for (int n = 0; n < programs->count; n++)
        levels[n] = programs->lessons[n].loudness;
    float standard_db = quantile(levels, programs->count, 0.5f);
    finish_lessons(programs, standard_db);
    finish_lessons(drums, standard_db);
    log_note("Heard %d notes of %d program%s, and %d drums", syllabus_notes(programs),
             programs->count, plural(programs->count), drums->count);
    return true;
}
