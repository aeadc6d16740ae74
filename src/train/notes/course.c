/* The smooth course of a note's spectrum and level, through its recording and beyond. */
#include "train/notes/study.h"

#include <string.h>

#include "train/notes/trend.h"

/* The deviation of the window over the tracks, as a share of the time so far. */
#define SMOOTHING_SHARE 0.16f
#define LEAST_SMOOTHING 0.0005f
#define LEAD_SECONDS 0.0015f /* the course runs ahead by the engine's delay, to sound on time */
/* A partial that cannot be told from its noise is put this far under it. */
#define BURIED_DB (-22.0f)
/* A little too much of the noise's power is taken, or uneven noise would whistle. */
#define NOISE_MARGIN 1.3f
#define LOUDNESS_SECONDS 0.15f /* over which the ear adds up a note's power */
#define MATCHED_SECONDS 2.0f   /* over which a note is played with its recording's energy */
#define QUIETEST_DB (-100.0f)

/* A decay goes on at the pace of this last share of the recording, within limits in dB a second. */
#define LATE_SHARE 0.6f
#define SLOWEST_FADE 2.5f
#define FASTEST_FADE 400.0f
#define SLOWEST_SHARE 0.7f /* of the whole note's pace, for any one partial */
/* The fade beyond the horizon also tells a decaying note from a sustained one. It is kept to a
 * narrow range, well clear of zero, so that a network's error cannot turn one into the other. */
#define NO_FADE (-8.0f)
#define LEAST_LATE_FADE 5.0f
#define MOST_LATE_FADE 12.0f

/* Takes the noise's power out of each partial's. */
static void separate(float levels[NOTE_LEVELS], const float noise[NOTE_PARTIALS])
{
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float clear = db_to_power(levels[p] - noise[p]) - NOISE_MARGIN;
        levels[p] = noise[p] + fmaxf(power_to_db(fmaxf(clear, 0)), BURIED_DB);
    }
}

/* The levels at a moment, by a straight line through the tracks around it. */
static void smooth_at(const LevelTracks *tracks, float time, float width, bool may_slope,
                      float levels[NOTE_LEVELS])
{
    Trend times = {0};
    float noise[NOTE_PARTIALS] = {0};
    memset(levels, 0, NOTE_LEVELS * sizeof *levels);
    for (int pass = 0; pass < 2; pass++) {
        double mean = pass ? times.x / times.weight : 0;
        double spread = pass ? times.xx / times.weight - mean * mean + 0.05 * width * width : 1;
        for (int i = 0; i < tracks->count; i++) {
            float x = tracks->times[i] - time;
            if (fabsf(x) > 3 * width)
                continue;
            float weight = expf(-0.5f * x * x / (width * width));
            if (pass == 0) {
                trend_add(&times, x, 0, weight);
                continue;
            }
            weight *= (float)((1 - may_slope * mean * (x - mean) / spread) / times.weight);
            for (int k = 0; k < NOTE_LEVELS; k++)
                levels[k] += weight * tracks->levels[i][k];
            for (int p = 0; p < NOTE_PARTIALS; p++)
                noise[p] += weight * tracks->noise[i][p];
        }
    }
    separate(levels, noise);
}

static float total_level(const float levels[NOTE_LEVELS])
{
    float power = 0;
    for (int k = 0; k < NOTE_LEVELS; k++)
        power +=
            db_to_power(levels[k]) * (k < NOTE_PARTIALS ? 1 : model_noise_width(k - NOTE_PARTIALS));
    return power_to_db(power);
}

/* A sustained note settles on the mean of its recording's later part. */
static void hold(const LevelTracks *tracks, float end, int recorded, NoteLesson *note)
{
    float settled[NOTE_LEVELS];
    smooth_at(tracks, 0.68f * end, 0.2f * end, false, settled);
    for (int knot = 1; knot < NOTE_KNOTS; knot++) {
        float x = knot < recorded ? clamp(2 * note_knot_time((float)knot) / end - 1, 0, 1) : 1;
        for (int k = 0; k < NOTE_LEVELS; k++)
            note->levels[knot][k] = lerp(note->levels[knot][k], settled[k], x);
    }
}

/* The dB a second by which a course falls over the late part of the recording. */
static float late_fade(const float *course, int stride, int recorded)
{
    Trend trend = {0};
    float end = note_knot_time((float)recorded - 1);
    for (int knot = 0; knot < recorded; knot++) {
        float time = note_knot_time((float)knot);
        if (time >= (1 - LATE_SHARE) * end)
            trend_add(&trend, time, course[knot * stride], time);
    }
    return -trend_slope(&trend);
}

/* A note that has sunk into its recording's hiss has stopped falling, so its pace so far counts
 * too. Returns that of the whole note. */
static float die_away(bool has_ended, int recorded, NoteLesson *note)
{
    float totals[NOTE_KNOTS] = {0}, loudest = -INFINITY, end = note_knot_time((float)recorded - 1);
    for (int knot = 0; knot < recorded; knot++) {
        totals[knot] = total_level(note->levels[knot]);
        loudest = MAX(totals[knot], loudest);
    }
    float fade =
        fmaxf(late_fade(totals, 1, recorded), 0.5f * (loudest - totals[recorded - 1]) / end);
    fade = has_ended ? FASTEST_FADE : clamp(fade, SLOWEST_FADE, FASTEST_FADE);
    for (int k = 0; k < NOTE_LEVELS; k++) {
        float own = clamp(late_fade(&note->levels[0][k], NOTE_LEVELS, recorded),
                          k < NOTE_PARTIALS ? SLOWEST_SHARE * fade : 1.3f * fade, 3 * fade);
        for (int knot = recorded; knot < NOTE_KNOTS; knot++) {
            /* Once it is inaudible, the spectrum may as well stay as it is. */
            float seconds = fminf(note_knot_time((float)knot) - end, -QUIETEST_DB / fade);
            note->levels[knot][k] = note->levels[recorded - 1][k] - own * seconds;
        }
    }
    return fade;
}

/* The highest mean power over LOUDNESS_SECONDS. */
static float loudness_of(const float course[NOTE_KNOTS])
{
    enum { POINTS = 16 };
    float loudest = 0;
    for (int knot = 0; knot < NOTE_KNOTS; knot++) {
        float power = 0;
        for (int i = 0; i < POINTS; i++)
            power += db_to_power(note_course(course, note_knot_time((float)knot) +
                                                         LOUDNESS_SECONDS * (float)i / POINTS));
        loudest = MAX(power / POINTS, loudest);
    }
    return power_to_db(loudest);
}

void study_course(const Study *study, const LevelTracks *tracks, bool sustains, NoteLesson *note)
{
    NoteTraits *traits = &note->traits;
    float end = tracks->times[tracks->count - 1];
    int recorded = MIN((int)note_knot_at(end) + 1, NOTE_KNOTS);
    for (int knot = 0; knot < recorded; knot++) {
        float time = fminf(note_knot_time((float)knot) + LEAD_SECONDS, end);
        smooth_at(tracks, time, fmaxf(SMOOTHING_SHARE * time, LEAST_SMOOTHING), true,
                  note->levels[knot]);
    }
    if (sustains)
        hold(tracks, end, recorded, note);
    traits->fade = sustains ? NO_FADE
                            : clamp(die_away(study->has_ended, recorded, note), LEAST_LATE_FADE,
                                    MOST_LATE_FADE);

    for (int knot = 0; knot < NOTE_KNOTS; knot++) {
        float *levels = note->levels[knot], total = total_level(levels);
        traits->level[knot] = total;
        for (int k = 0; k < NOTE_LEVELS; k++)
            levels[k] =
                k < NOTE_PARTIALS && !study->partial_hz[k]
                    ? ABSENT_DB
                    : fmaxf(levels[k] - total, k < NOTE_PARTIALS ? ABSENT_DB : 2 * ABSENT_DB);
    }
    float loudness = loudness_of(traits->level);
    for (int knot = 0; knot < NOTE_KNOTS; knot++)
        traits->level[knot] = fmaxf(traits->level[knot] - loudness, QUIETEST_DB);
}

/* The factor by which wandering partials, in dB, raise the mean power of a moment. */
static float movement_gain(const NoteLesson *note, int knot)
{
    const float nepers = (float)M_LN10 / 10;
    float gain = 1;
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float variance = 0;
        for (int move = 0; move < MOVES; move++)
            variance += note->traits.moves[move][p] * note->traits.moves[move][p];
        gain += db_to_power(note->levels[knot][p]) * expm1f(variance * nepers * nepers / 2);
    }
    return gain;
}

void study_loudness(const Study *study, NoteLesson *note)
{
    enum { STEP = NOTE_RATE / 1000 };
    int end = MIN((int)(fminf(study->seconds, MATCHED_SECONDS) * NOTE_RATE), study->length);
    float gains[NOTE_KNOTS];
    double recorded = 1e-20, played = 1e-20;
    for (int knot = 0; knot < NOTE_KNOTS; knot++)
        gains[knot] = lerp(1, movement_gain(note, knot),
                           fminf(note_knot_time((float)knot) / NOTE_MOVEMENT_SECONDS, 1));
    for (int i = 0; i < end; i++)
        recorded += 2.0 * study->samples[i] * study->samples[i];
    for (int i = STEP / 2; i < end; i += STEP) {
        float time = (float)i / NOTE_RATE;
        played +=
            STEP * note_course(gains, time) * db_to_power(note_course(note->traits.level, time));
    }
    note->traits.loudness = (float)(10 * log10(recorded / played));
}
