#include "follow/note_finder.h"

#include <string.h>

#include "follow/stream.h"

#define TICK_SECONDS 0.0025f
#define TICKS(milliseconds) ((int)((milliseconds) / (1000 * TICK_SECONDS) + 0.5f))

/* A syllable's note begins when its pitch and level are both this steady, or else at the latest.
 * Whatever is still moving then is taken to go on a little: a scoop, or a slow attack. */
#define START_TICKS TICKS(15)
#define START_SEMITONES 0.1f
#define START_DB 0.9f
#define LATEST_START_TICKS TICKS(65)
#define LONGEST_RISE_TICKS TICKS(80) /* but a slow attack is given this long */
#define WILD_SEMITONES 1.0f          /* a pitch that moves more in START_TICKS is no note yet */
#define RISE_AHEAD 1.2f              /* in START_TICKS */

/* A forecast takes the pitch's slope over the first of these. A slow scoop has so many seconds of
 * that slope left to go, and the pitch itself may be out by so many semitones. */
#define SLOPE_TICKS TICKS(7.5f)
#define SCOOP_SECONDS 0.05f
#define DOUBT_SEMITONES 0.05f
/* A level that is still rising is expected to reach the last note's, if that is within this ratio.
 */
#define MOST_RISE_RATIO 2.5f

/* The pitch has come to rest when it stays within so many semitones for so long. */
#define REST_TICKS TICKS(25)
#define REST_SEMITONES 0.2f
#define FLAT_SEMITONES 0.025f /* no vibrato is so flat, even at its crest */

/* It is a new note if it rests this far from the old one's mean. Within a vibrato's reach it must
 * also stay there for longer than a vibrato does, and longer still if that mean is uncertain. */
#define STEP_SEMITONES 0.8f
#define VIBRATO_SEMITONES 2.4f
#define STAY_TICKS TICKS(70)
#define UNCERTAIN_STAY_TICKS TICKS(100)
#define CERTAIN_TICKS TICKS(110)
/* So is a mean that drifts this far from the note, when the pitch passes near that mean. */
#define MEAN_TICKS TICKS(180) /* a cycle of vibrato */
#define DRIFT_SEMITONES 0.9f
#define NEAR_SEMITONES 0.3f
/* Neither counts while the old note's key is as near as this. */
#define KEY_SEMITONES 0.8f

/* A syllable is a dip in level and then a rise, or a steep rise alone. */
#define DIP_DB 5.0f
#define RISE_DB 4.0f
#define LEAP_DB 9.0f
#define LEAP_TICKS TICKS(30)
#define FADE_DB_PER_SECOND 30.0f /* a slower fall is no dip */
#define SHORTEST_TICKS TICKS(90) /* of a note, before it can be struck again */

static float mean_of(const float *values, int count)
{
    return sum_of(values, count) / (float)count;
}

static float range_of(const float *values, int count)
{
    float low = values[0], high = low;
    for (int i = 1; i < count; i++) {
        low = MIN(low, values[i]);
        high = MAX(high, values[i]);
    }
    return high - low;
}

static float level_ahead(const NoteFinder *finder)
{
    float now = db_to_gain(finder->levels[0]), before = db_to_gain(finder->levels[START_TICKS]);
    /* A rise that is levelling off shows in the later half. */
    float rise = fminf(now - before, 2 * (now - db_to_gain(finder->levels[START_TICKS / 2])));
    return now + RISE_AHEAD * MAX(rise, 0);
}

static void begin(NoteFinder *finder, float note, int age, bool struck)
{
    finder->sounding = finder->began = true;
    finder->struck = struck;
    finder->note = note;
    finder->level = level_ahead(finder);
    finder->age = age;
    finder->peak = finder->levels[0];
    finder->dipped = false;
}

static void await_start(NoteFinder *finder)
{
    if (++finder->waited <= START_TICKS)
        return;
    float moved = range_of(finder->pitches, START_TICKS + 1);
    bool settled = moved < (finder->waited < LATEST_START_TICKS ? START_SEMITONES : WILD_SEMITONES);
    bool risen = finder->levels[0] - finder->levels[START_TICKS] < START_DB ||
                 finder->waited >= LONGEST_RISE_TICKS;
    if (settled && risen)
        begin(finder, 2 * finder->pitches[0] - finder->pitches[START_TICKS], START_TICKS, true);
}

bool note_finder_forecast(const NoteFinder *finder, Forecast *forecast)
{
    if (finder->sounding || finder->waited <= SLOPE_TICKS)
        return false;
    float pitch = finder->pitches[0], level = level_ahead(finder);
    float slope = (pitch - finder->pitches[SLOPE_TICKS]) / ((float)SLOPE_TICKS * TICK_SECONDS);
    float ahead = pitch + SCOOP_SECONDS * slope;
    *forecast = (Forecast){MIN(pitch, ahead) - DOUBT_SEMITONES, MAX(pitch, ahead) + DOUBT_SEMITONES,
                           clamp(finder->level, level, MOST_RISE_RATIO * level)};
    return true;
}

static bool is_new_syllable(NoteFinder *finder)
{
    float level = finder->levels[0];
    finder->peak = MAX(level, finder->peak - FADE_DB_PER_SECOND * TICK_SECONDS);
    finder->trough = finder->dipped ? MIN(finder->trough, level) : level;
    finder->dipped =
        level < finder->peak - DIP_DB || (finder->dipped && finder->trough < finder->peak - 1);
    return finder->age > SHORTEST_TICKS && ((finder->dipped && level > finder->trough + RISE_DB) ||
                                            level > finder->levels[LEAP_TICKS] + LEAP_DB);
}

/* For how many ticks the pitch has been nearer to `here` than to `there`, within the note. */
static int ticks_nearer(const NoteFinder *finder, float here, float there)
{
    int ticks = 0, most = MIN(finder->age, FINDER_TICKS - 1);
    while (ticks < most &&
           fabsf(finder->pitches[ticks] - here) < fabsf(finder->pitches[ticks] - there))
        ticks++;
    return ticks;
}

static void follow_pitch(NoteFinder *finder)
{
    const float *pitches = finder->pitches;
    int known = MIN(finder->age, FINDER_TICKS);
    float here = mean_of(pitches, REST_TICKS), moved = range_of(pitches, REST_TICKS);
    int stayed = ticks_nearer(finder, here, finder->note),
        earlier = MIN(known - stayed, MEAN_TICKS);
    float old = earlier >= CERTAIN_TICKS ? mean_of(pitches + stayed, earlier) : finder->note;
    float step = MIN(fabsf(here - old), fabsf(here - finder->note));
    int needed = step > VIBRATO_SEMITONES || moved < FLAT_SEMITONES ? REST_TICKS
                 : earlier >= CERTAIN_TICKS                         ? STAY_TICKS
                                                                    : UNCERTAIN_STAY_TICKS;
    float key = roundf(finder->note), mean = mean_of(pitches, MEAN_TICKS);
    if (step > STEP_SEMITONES && moved < REST_SEMITONES && stayed >= needed &&
        fabsf(here - key) > KEY_SEMITONES)
        begin(finder, here, stayed, false);
    else if (known >= MEAN_TICKS && fabsf(mean - finder->note) > DRIFT_SEMITONES &&
             fabsf(mean - key) > KEY_SEMITONES && fabsf(here - mean) < NEAR_SEMITONES)
        begin(finder, mean, MEAN_TICKS, false);
}

static void tick(NoteFinder *finder, bool voiced, float note, float level)
{
    memmove(finder->pitches + 1, finder->pitches, (FINDER_TICKS - 1) * sizeof(float));
    memmove(finder->levels + 1, finder->levels, (FINDER_TICKS - 1) * sizeof(float));
    finder->pitches[0] = note;
    finder->levels[0] = gain_to_db(level);
    finder->age = MIN(finder->age + 1, FINDER_TICKS);
    if (!voiced || (finder->sounding && is_new_syllable(finder))) {
        finder->sounding = false;
        finder->waited = 0;
    } else if (!finder->sounding) {
        await_start(finder);
    } else if (!finder->dipped) { /* a consonant bends the pitch */
        follow_pitch(finder);
    }
}

void note_finder_process(NoteFinder *finder, bool voiced, float note, float level, float seconds)
{
    finder->began = false;
    finder->clock += seconds;
    while (finder->clock >= TICK_SECONDS) {
        finder->clock -= TICK_SECONDS;
        tick(finder, voiced, note, level);
    }
    finder->began &= finder->sounding;
}
