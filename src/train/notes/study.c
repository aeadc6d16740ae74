/* Studies each note of an instrument, and settles what only all of them together can tell. */
#include "train/notes/study.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "train/notes/trend.h"
#include "train/order.h"

/* Layers that span less of the engine's law of velocity than this were made equally loud by their
 * editor, who left the dynamics to the sampler. */
#define NORMALISED_DYNAMICS 0.22f
#define USUAL_DYNAMICS 0.85f
#define MOST_LOUDNESS_DB 8.0f /* of a note over the instrument's median */
#define USUAL_VIBRATO_HZ 5.5f
#define STIFFNESS_RANGE 2.5f /* a note's own is believed within this factor of its neighbours' */
/* A note sounds an octave down if this share of its peaks lies between its key's harmonics, and
 * this share on the lower series in all. */
#define LEAST_UNDERTONES 0.12f
#define UNDERTONE_SERIES 0.7f

/* Seconds to fall by 60 dB once let go, where the recordings do not show it. */
#define SUSTAINED_RELEASE 0.25f
#define DAMPED_RELEASE 0.35f /* at middle C; it doubles every three octaves down */
#define RINGING_RELEASE 3.0f /* bells have no dampers */
#define SHORTEST_RELEASE 0.05f
#define LONGEST_RELEASE 12.0f

/* Fills the studies of the usable notes, and returns how many there are. */
static int outline_notes(const RecordedInstrument *recorded, Study *studies, bool *sustains)
{
    int count = 0, decaying = 0;
    for (const RecordedNote *note = recorded->notes; note < recorded->notes + recorded->count;
         note++) {
        if (study_outline(&studies[count], note))
            decaying += studies[count++].decays;
        else if (!recorded->is_as_played)
            log_note("Left out %s: too short to be a note", note->name);
    }
    *sustains = 2 * decaying < count && !recorded->is_drum;
    for (int n = 0; n < count; n++) {
        studies[n].decays = !*sustains;
        if (*sustains && (!recorded->is_as_played || studies[n].has_ended))
            study_trim_plateau(&studies[n]);
    }
    return count;
}

static void study_clear(Study *study)
{
    free(study->samples);
    free(study->curve);
}

/* The median among a note and its neighbours, since a top note with two or three partials may be
 * far out. */
static float usual_stiffness(const Study *studies, int count, int note)
{
    enum { NEIGHBOURS = 2 };
    float values[2 * NEIGHBOURS + 1];
    int reach = count > 2 ? (int)clamp((float)MIN(note, count - 1 - note), 1, NEIGHBOURS) : 0;
    int first = (int)clamp((float)(note - reach), 0, (float)(count - 2 * reach - 1));
    for (int i = 0; i <= 2 * reach; i++)
        values[i] = studies[first + i].stiffness;
    float median = quantile(values, 2 * reach + 1, 0.5f), own = studies[note].stiffness;
    return own > median / STIFFNESS_RANGE && own < median * STIFFNESS_RANGE ? own : median;
}

static void describe_partials(const Study *study, float stiffness, NoteLesson *note)
{
    NoteTraits *traits = &note->traits;
    float ratios[NOTE_PARTIALS];
    traits->stiffness = log2f(stiffness + NOTE_NO_STIFFNESS / 2);
    note_ratios(traits, ratios);
    note->harmonics = MODEL_HARMONICS;
    for (int p = NOTE_PARTIALS - 1; p >= 0; p--) {
        float expected = study->hz * ratios[p], found = study->partial_hz[p];
        int h = p - NOTE_MODES;
        note->octaves[p] = log2f(expected);
        if (h >= 0 && !found && !study->is_modal)
            note->harmonics = h;
        if (h > 0 && h < NOTE_DETUNED && found && study->decays)
            traits->detune[h] = 1200 * log2f(found / expected);
    }
}

static void choose_releases(Lesson *lesson, const Study *studies)
{
    float known[INSTRUMENT_MAX_NOTES];
    int count = 0;
    for (int n = 0; n < lesson->count; n++)
        if (studies[n].release > 0)
            known[count++] = studies[n].release;
    bool is_shown = 2 * count >= lesson->count;
    float median = is_shown ? quantile(known, count, 0.5f) : 0;
    for (int n = 0; n < lesson->count; n++) {
        float damped = DAMPED_RELEASE * exp2f((float)(60 - lesson->notes[n].key) / 36);
        float usual = lesson->sustains      ? SUSTAINED_RELEASE
                      : studies[n].is_modal ? RINGING_RELEASE
                                            : damped;
        float seconds = !is_shown ? usual : studies[n].release > 0 ? studies[n].release : median;
        lesson->notes[n].traits.release = log2f(clamp(seconds, SHORTEST_RELEASE, LONGEST_RELEASE));
    }
}

static float velocity_db(const NoteLesson *note)
{
    return gain_to_db(velocity_gain((float)note->velocity / 127, 1));
}

/* How steeply loudness follows the engine's law of velocity, among notes on nearby keys. Returns
 * NaN if they all have much the same velocity. */
static float measure_dynamics(const Lesson *lesson)
{
    double products = 0, squares = 0, weights = 0;
    for (const NoteLesson *a = lesson->notes; a < lesson->notes + lesson->count; a++) {
        for (const NoteLesson *b = lesson->notes; b < a; b++) {
            double x = velocity_db(a) - velocity_db(b), weight = exp2(-abs(a->key - b->key) / 2.0);
            products += weight * x * (a->traits.loudness - b->traits.loudness);
            squares += weight * x * x;
            weights += weight;
        }
    }
    return squares > 2 * weights && squares > 0 ? (float)(products / squares) : NAN;
}

/* Parts each note's loudness into what its velocity explains and the rest, whose median becomes the
 * engine's standard level. */
static void balance_loudness(Lesson *lesson)
{
    float measured = measure_dynamics(lesson), at_full[INSTRUMENT_MAX_NOTES];
    for (int n = 0; n < lesson->count; n++) {
        NoteTraits *traits = &lesson->notes[n].traits;
        traits->dynamics = measured > NORMALISED_DYNAMICS ? fminf(measured, 3) : USUAL_DYNAMICS;
        traits->loudness -= isnan(measured) ? 0 : measured * velocity_db(&lesson->notes[n]);
        at_full[n] = traits->loudness;
    }
    float median = lesson->loudness = quantile(at_full, lesson->count, 0.5f);
    for (int n = 0; n < lesson->count; n++)
        lesson->notes[n].traits.loudness =
            fminf(lesson->notes[n].traits.loudness - median, MOST_LOUDNESS_DB);
}

/* A note with no vibrato has no rate of its own, and must not pull at its neighbours'. */
static void share_vibrato_rate(Lesson *lesson)
{
    float rates[INSTRUMENT_MAX_NOTES];
    int count = 0;
    for (int n = 0; n < lesson->count; n++)
        if (lesson->notes[n].traits.vibrato_rate > 0)
            rates[count++] = lesson->notes[n].traits.vibrato_rate;
    float usual = count ? quantile(rates, count, 0.5f) : USUAL_VIBRATO_HZ;
    for (int n = 0; n < lesson->count; n++)
        if (!lesson->notes[n].traits.vibrato_rate)
            lesson->notes[n].traits.vibrato_rate = usual;
}

static void study_notes(Lesson *lesson, Study *studies, Analyser *analysers)
{
    lesson->notes = NEW(NoteLesson, lesson->count);
    lesson->modes = study_modes(studies, lesson->notes, lesson->count);
    for (int n = 0; n < lesson->count; n++) {
        NoteLesson *note = &lesson->notes[n];
        note->key = studies[n].recorded->key;
        note->velocity = studies[n].recorded->velocity;
        describe_partials(&studies[n], usual_stiffness(studies, lesson->count, n), note);
        LevelTracks tracks = study_tracks(&studies[n], analysers);
        study_course(&studies[n], &tracks, lesson->sustains, note);
        study_movement(&studies[n], &tracks, lesson->sustains, &note->traits);
        study_loudness(&studies[n], note);
        level_tracks_clear(&tracks);
    }
    study_slots(studies, lesson);
    choose_releases(lesson, studies);
    balance_loudness(lesson);
    share_vibrato_rate(lesson);
    lesson->instrument.lowest_key = lesson->notes[0].key;
    lesson->instrument.highest_key = lesson->notes[lesson->count - 1].key;
}

/* Whether most of a few notes from the middle of the keyboard sound an octave under their keys. */
static bool has_undertones(const Study *studies, int count, Analyser *analyser)
{
    enum { TRIED = 7 };
    int found = 0;
    for (int i = 0; i < TRIED; i++) {
        Study study = studies[count / 4 + i * count / (2 * TRIED)];
        study_series(&study, analyser);
        found += study_undertone_share(&study) > LEAST_UNDERTONES &&
                 study_undertone_share(&study) + study.harmonic_share > UNDERTONE_SERIES;
    }
    return 2 * found > TRIED;
}

/* Returns false for a note with no tone, unless the instrument is to be learned as it is. */
static bool find_partials(const RecordedInstrument *recorded, Study *study, Analyser *analysers)
{
    if (recorded->is_unpitched) {
        study->pitch = lerp(MODEL_DRUM_NOTE, study->pitch, recorded->key_follow);
        study_unpitched(study, &analysers[1]);
        return true;
    }
    study_pitch_curve(study, &analysers[0]);
    return study_series(study, &analysers[1]) || recorded->is_as_played;
}

Lesson study_instrument(const RecordedInstrument *recorded)
{
    Lesson lesson = {.instrument.program = recorded->program, .pull = 1};
    memcpy(lesson.instrument.name, recorded->name, NAME_SIZE);
    memcpy(lesson.instrument.family, recorded->family, NAME_SIZE);
    Study *studies = NEW(Study, recorded->count);
    Analyser analysers[2] = {0};
    int outlined = outline_notes(recorded, studies, &lesson.sustains);
    bool sounds_lower = recorded->is_as_played && !recorded->is_unpitched && outlined &&
                        has_undertones(studies, outlined, &analysers[1]);
    for (Study *study = studies; study < studies + outlined; study++) {
        study->pitch -= sounds_lower ? 12 : 0;
        if (find_partials(recorded, study, analysers)) {
            studies[lesson.count++] = *study;
        } else {
            log_note("Left out %s: it is noise, with no tone", study->recorded->name);
            study_clear(study);
        }
    }
    if (lesson.count)
        study_notes(&lesson, studies, analysers);
    for (int n = 0; n < lesson.count; n++)
        study_clear(&studies[n]);
    free(studies);
    analyser_clear(&analysers[0]);
    analyser_clear(&analysers[1]);
    return lesson;
}
