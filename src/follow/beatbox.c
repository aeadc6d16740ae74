#include "follow/beatbox.h"

#include <string.h>

#include "follow/notes.h"

#define BRIGHT_HZ 900.0
#define HISS_HZ 4000.0
#define HIGHEST_HISS 0.35 /* of the rate, if that is lower */

/* A beat begins when the power in any band leaps over its own recent peak. */
#define POWER_SECONDS 0.001f
#define BACKGROUND_RISE_SECONDS 0.008f
#define BACKGROUND_FALL_SECONDS 0.02f
#define LEAP_RATIO 8.0f   /* 9 dB */
#define LEAST_SHARE 0.1f  /* of the power before it, which a leap in one band must reach */
#define GAP_SECONDS 0.07f /* between beats, so that a consonant's parts are one beat */

#define JUDGING_SECONDS 0.018f
#define ATTACK_SECONDS 0.004f /* that are left out of the hiss's decay */
#define DULL_SHARE 0.06f      /* of the energy that is bright, under which it is a kick */
#define HISS_SHARE 0.45f      /* of the energy that is hiss, over which it is a hi-hat */
#define OPEN_RATIO 0.7f       /* of late hiss to early, over which that is open */

/* A hi-hat is heard again at this age. One that was taken for open is damped if its hiss has gone,
 * and one that was taken for closed is opened if it has not. */
#define REVIEW_SECONDS 0.065f
#define GONE_SHARE 0.08f   /* -11 dB */
#define LASTING_SHARE 0.3f /* -5 dB */

Beatbox beatbox_make(int rate)
{
    Filter hiss = filter_make(fmin(HISS_HZ / rate, HIGHEST_HISS));
    return (Beatbox){rate, filter_make(BRIGHT_HZ / rate), hiss, .age = GAP_SECONDS};
}

static void measure(Beatbox *beatbox, const float *samples, int frames, float powers[BEAT_BANDS])
{
    memset(powers, 0, BEAT_BANDS * sizeof *powers);
    for (int i = 0; i < frames; i++) {
        float bands[BEAT_BANDS] = {samples[i], filter_step(&beatbox->bright, samples[i]).high,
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
    if (energies[BAND_BRIGHT] < DULL_SHARE * whole)
        return DRUM_KICK;
    if (energies[BAND_HISS] < HISS_SHARE * whole)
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
    if (energy <= least * least * beatbox->age) { /* a click, or a crest of the room's noise */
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
    for (int b = 0; b < BEAT_BANDS; b++) {
        float *background = &beatbox->backgrounds[b], power = beatbox->powers[b];
        *background = lerp(*background, power,
                           approach(seconds, power > *background ? BACKGROUND_RISE_SECONDS
                                                                 : BACKGROUND_FALL_SECONDS));
    }

    beat->begins = false;
    if (beatbox->stage == BEAT_BEGINNING)
        judge(beatbox, powers, seconds, least, beat);
    else if (beatbox->stage == BEAT_SOUNDING && beatbox->age >= REVIEW_SECONDS)
        review(beatbox, beat);
    beat->sounding = beat->begins || (beat->sounding && beatbox->age < GAP_SECONDS);
}
