#include "follow/beatbox.h"

#include <string.h>

#include "follow/notes.h"

#define THUMP_HZ 150.0
#define BRIGHT_HZ 900.0
#define HISS_HZ 4000.0
#define HIGHEST_HISS 0.35 /* of the rate, if that is lower */

/* A beat begins when the power in any band leaps over its recent average. */
#define POWER_SECONDS 0.001f
#define LEAP_RATIO 5.0f    /* 7 dB */
#define LEAST_SHARE 0.1f   /* of the power before it, which a leap in one band must reach */
#define LASTING_RATIO 2.0f /* to that average, of the power that it goes on adding */
#define GAP_SECONDS 0.07f  /* between beats, so that a consonant's parts are one beat */
/* The time constants of those averages. A low band's must span its cycles. */
static const float background_seconds[BEAT_BANDS] = {0.01f, 0.012f, 0.007f, 0.007f};

#define JUDGING_SECONDS 0.018f
#define ATTACK_SECONDS 0.004f /* that are left out of the hiss's decay */
/* A kick has this many times more thump than brightness, or hardly any brightness. A hi-hat has
 * these shares of brightness and hiss, and is open if its late hiss is this near to its early. */
#define THUMP_RATIO 2.5f
#define DULL_SHARE 0.04f
#define BRIGHT_SHARE 0.6f
#define HISS_SHARE 0.42f
#define OPEN_RATIO 0.8f

/* A hi-hat is heard again at this age. One that was taken for open is damped if its hiss has gone,
 * and one that was taken for closed is opened if it has not. */
#define REVIEW_SECONDS 0.065f
#define GONE_SHARE 0.08f   /* -11 dB */
#define LASTING_SHARE 0.3f /* -5 dB */

Beatbox beatbox_make(int rate)
{
    Filter hiss = filter_make(fmin(HISS_HZ / rate, HIGHEST_HISS));
    return (Beatbox){rate, filter_make(THUMP_HZ / rate), filter_make(BRIGHT_HZ / rate), hiss,
                     .age = GAP_SECONDS};
}

static void measure(Beatbox *beatbox, const float *samples, int frames, float powers[BEAT_BANDS])
{
    memset(powers, 0, BEAT_BANDS * sizeof *powers);
    for (int i = 0; i < frames; i++) {
        float bands[BEAT_BANDS] = {samples[i], filter_step(&beatbox->thump, samples[i]).low,
                                   filter_step(&beatbox->bright, samples[i]).high,
                                   filter_step(&beatbox->hiss, samples[i]).high};
        for (int b = 0; b < BEAT_BANDS; b++)
            powers[b] += bands[b] * bands[b] / (float)frames;
    }
}

static bool leaps(const Beatbox *beatbox, float least)
{
    least = MAX(least * least, LEAST_SHARE * beatbox->backgrounds[BAND_WHOLE]);
    for (int b = 0; b < BEAT_BANDS; b++)
        if (beatbox->powers[b] > MAX(LEAP_RATIO * beatbox->backgrounds[b], least))
            return true;
    return false;
}

static int drum_of(const Beatbox *beatbox)
{
    const float *energies = beatbox->energies;
    float whole = MAX(energies[BAND_WHOLE], energies[BAND_BRIGHT]);
    if (energies[BAND_BRIGHT] < MAX(DULL_SHARE * whole, energies[BAND_THUMP] / THUMP_RATIO))
        return DRUM_KICK;
    if (energies[BAND_BRIGHT] < BRIGHT_SHARE * whole || energies[BAND_HISS] < HISS_SHARE * whole)
        return DRUM_SNARE;
    return beatbox->late_hiss > OPEN_RATIO * beatbox->early_hiss ? DRUM_OPEN_HAT : DRUM_CLOSED_HAT;
}

/* The seconds of the last block that lie between two ages. */
static float time_within(const Beatbox *beatbox, float seconds, float from, float to)
{
    return MAX(MIN(beatbox->age, to) - MAX(beatbox->age - seconds, from), 0);
}

static void judge(Beatbox *beatbox, const float powers[BEAT_BANDS], float seconds, float least,
                  GestureNote *beat)
{
    float middle = (ATTACK_SECONDS + JUDGING_SECONDS) / 2, hiss = powers[BAND_HISS];
    for (int b = 0; b < BEAT_BANDS; b++)
        beatbox->energies[b] += (powers[b] - beatbox->before[b]) * seconds;
    beatbox->early_hiss += hiss * time_within(beatbox, seconds, ATTACK_SECONDS, middle);
    beatbox->late_hiss += hiss * time_within(beatbox, seconds, middle, JUDGING_SECONDS);
    if (beatbox->age < JUDGING_SECONDS)
        return;
    float energy = MAX(beatbox->energies[BAND_WHOLE], beatbox->energies[BAND_BRIGHT]);
    bool lasted = false;
    for (int b = 0; b < BEAT_BANDS; b++)
        lasted |= beatbox->energies[b] > LASTING_RATIO * beatbox->before[b] * beatbox->age &&
                  beatbox->energies[b] > LEAST_SHARE * energy;
    if (!lasted ||
        energy <= least * least * beatbox->age) { /* a click, or a crest of a longer sound */
        beatbox->stage = BEAT_OVER;
        beatbox->age = GAP_SECONDS;
        return;
    }
    beatbox->stage = BEAT_SOUNDING;
    *beat = (GestureNote){.begins = true,
                          .key = drum_of(beatbox),
                          .velocity = notes_velocity(sqrtf(energy / beatbox->age))};
}

static void review(Beatbox *beatbox, GestureNote *beat)
{
    float share = beatbox->powers[BAND_HISS] * JUDGING_SECONDS / beatbox->energies[BAND_HISS];
    beatbox->stage = BEAT_OVER;
    beat->damped = beat->key == DRUM_OPEN_HAT && share < GONE_SHARE;
    if (beat->key == DRUM_CLOSED_HAT && share > LASTING_SHARE) {
        beat->key = DRUM_OPEN_HAT;
        beat->begins = true;
    }
}

void beatbox_process(Beatbox *beatbox, const float *samples, int frames, float least,
                     GestureNote *beat)
{
    float seconds = (float)frames / (float)beatbox->rate, powers[BEAT_BANDS];
    measure(beatbox, samples, frames, powers);
    for (int b = 0; b < BEAT_BANDS; b++)
        beatbox->powers[b] = lerp(beatbox->powers[b], powers[b], approach(seconds, POWER_SECONDS));
    if (beatbox->age >= GAP_SECONDS && leaps(beatbox, least)) {
        beatbox->stage = BEAT_BEGINNING;
        beatbox->age = beatbox->early_hiss = beatbox->late_hiss = 0;
        memcpy(beatbox->before, beatbox->backgrounds, sizeof beatbox->before);
        memset(beatbox->energies, 0, sizeof beatbox->energies);
    }
    beatbox->age = MIN(beatbox->age + seconds, GAP_SECONDS);
    for (int b = 0; b < BEAT_BANDS; b++)
        beatbox->backgrounds[b] = lerp(beatbox->backgrounds[b], beatbox->powers[b],
                                       approach(seconds, background_seconds[b]));

    beat->begins = false;
    if (beatbox->stage == BEAT_BEGINNING)
        judge(beatbox, powers, seconds, least, beat);
    else if (beatbox->stage == BEAT_SOUNDING && beatbox->age >= REVIEW_SECONDS)
        review(beatbox, beat);
    beat->sounding = beat->begins || (beat->sounding && beatbox->age < GAP_SECONDS);
}
