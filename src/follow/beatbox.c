#include "follow/beatbox.h"

#include <string.h>

#include "follow/notes.h"

#define THUMP_HZ 100.0
#define BRIGHT_HZ 900.0
#define MIDDLE_HZ 1500.0 /* up to the hiss */
#define HISS_HZ 4000.0
#define HIGHEST_HISS 0.35 /* of the rate, if that is lower */

/* A beat begins when the power in any band leaps over its recent average. */
#define POWER_SECONDS 0.001f
#define LEAP_RATIO 5.0f    /* 7 dB */
#define LEAST_SHARE 0.1f   /* of the power before it, which a leap in one band must reach */
#define LASTING_RATIO 2.0f /* to that average, of the power that it goes on adding */
#define GAP_SECONDS 0.07f  /* between beats, so that a consonant's parts are one beat */
/* The time constants of those averages. A low band's must span its cycles. */
static const float background_seconds[BEAT_BANDS] = {0.01f, 0.012f, 0.007f, 0.007f, 0.007f};
/* A beat's tail flutters. So the next must have this share of its power in some band, and less as
 * time passes. Band by band, a soft hi-hat can still follow a loud kick. */
#define SHADOW_SHARE 0.2f
#define SHADOW_SECONDS 0.08f

#define JUDGING_SECONDS 0.018f
#define ATTACK_SECONDS 0.004f  /* a click that sounds alike in every beat */
#define LEAST_BODY_SHARE 0.04f /* of a beat's energy, that comes after that */
/* A kick has this many times more thump than brightness. Or it has under these shares of brightness
 * and hiss, as a spoken "b" has, or any kick in a microphone with little bass. */
#define THUMP_RATIO 4.0f
#define DULL_BRIGHT_SHARE 0.15f
#define DULL_HISS_SHARE 0.01f
/* A hi-hat has this many times more hiss than middle. The bass has little say, since it depends on
 * how near the mouth is. It is open if its late hiss is this near to its early. */
#define HISS_RATIO 1.6f
#define LEAST_HISS_SHARE 0.15f
#define OPEN_RATIO 0.8f

/* A hi-hat is heard again at this age. One that was taken for open is damped if its hiss has gone,
 * and one that was taken for closed is opened if it has not. */
#define REVIEW_SECONDS 0.065f
#define GONE_SHARE 0.16f   /* -8 dB */
#define LASTING_SHARE 0.3f /* -5 dB */

Beatbox beatbox_make(int rate)
{
    Filter hiss = filter_make(fmin(HISS_HZ / rate, HIGHEST_HISS));
    return (Beatbox){.rate = rate,
                     .thump = filter_make(THUMP_HZ / rate),
                     .bright = filter_make(BRIGHT_HZ / rate),
                     .middle = filter_make(MIDDLE_HZ / rate),
                     .hiss = hiss,
                     .under_hiss = hiss,
                     .age = GAP_SECONDS};
}

static void measure(Beatbox *beatbox, const float *samples, int frames, float powers[BEAT_BANDS])
{
    memset(powers, 0, BEAT_BANDS * sizeof *powers);
    for (int i = 0; i < frames; i++) {
        float upper = filter_step(&beatbox->middle, samples[i]).high;
        float bands[BEAT_BANDS] = {samples[i], filter_step(&beatbox->thump, samples[i]).low,
                                   filter_step(&beatbox->bright, samples[i]).high,
                                   filter_step(&beatbox->under_hiss, upper).low,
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

static int drum_of(const Beat *beat)
{
    const float *body = beat->body;
    float whole = MAX(body[BAND_WHOLE], body[BAND_BRIGHT]);
    if (body[BAND_THUMP] > THUMP_RATIO * body[BAND_BRIGHT] ||
        (body[BAND_BRIGHT] < DULL_BRIGHT_SHARE * whole &&
         body[BAND_HISS] < DULL_HISS_SHARE * whole))
        return DRUM_KICK;
    if (body[BAND_HISS] < MAX(HISS_RATIO * body[BAND_MIDDLE], LEAST_HISS_SHARE * whole))
        return DRUM_SNARE;
    return beat->late_hiss > OPEN_RATIO * beat->early_hiss ? DRUM_OPEN_HAT : DRUM_CLOSED_HAT;
}

/* The seconds of the last block that lie between two ages. */
static float time_within(const Beatbox *beatbox, float seconds, float from, float to)
{
    return MAX(MIN(beatbox->age, to) - MAX(beatbox->age - seconds, from), 0);
}

static void gather(Beatbox *beatbox, const float powers[BEAT_BANDS], float seconds)
{
    Beat *beat = &beatbox->beat;
    float halfway = (ATTACK_SECONDS + JUDGING_SECONDS) / 2;
    float early = time_within(beatbox, seconds, ATTACK_SECONDS, halfway);
    float late = time_within(beatbox, seconds, halfway, JUDGING_SECONDS);
    for (int b = 0; b < BEAT_BANDS; b++) {
        beat->energies[b] += (powers[b] - beat->before[b]) * seconds;
        beat->body[b] += (powers[b] - beat->before[b]) * (early + late);
    }
    beat->early_hiss += powers[BAND_HISS] * early;
    beat->late_hiss += powers[BAND_HISS] * late;
}

static void judge(Beatbox *beatbox, float least, GestureNote *note)
{
    const Beat *beat = &beatbox->beat;
    float power = MAX(beat->energies[BAND_WHOLE], beat->energies[BAND_BRIGHT]) / beatbox->age;
    bool lasted = false;
    for (int b = 0; b < BEAT_BANDS; b++)
        lasted |=
            beat->energies[b] / beatbox->age >
            fmaxf(fmaxf(LASTING_RATIO * beat->before[b], beatbox->shadows[b]), LEAST_SHARE * power);
    bool is_click = MAX(beat->body[BAND_WHOLE], beat->body[BAND_BRIGHT]) <
                    LEAST_BODY_SHARE * power * beatbox->age;
    if (is_click || !lasted || power <= least * least) { /* or a crest of a longer sound */
        beatbox->stage = BEAT_OVER;
        beatbox->age = GAP_SECONDS;
        return;
    }
    for (int b = 0; b < BEAT_BANDS; b++)
        beatbox->shadows[b] =
            fmaxf(beatbox->shadows[b], SHADOW_SHARE * beat->energies[b] / beatbox->age);
    beatbox->stage = BEAT_SOUNDING;
    *note = (GestureNote){
        .begins = true, .key = drum_of(beat), .velocity = notes_velocity(sqrtf(power))};
}

static void review(Beatbox *beatbox, GestureNote *note)
{
    float share = beatbox->powers[BAND_HISS] * JUDGING_SECONDS / beatbox->beat.energies[BAND_HISS];
    beatbox->stage = BEAT_OVER;
    note->damped = note->key == DRUM_OPEN_HAT && share < GONE_SHARE;
    if (note->key == DRUM_CLOSED_HAT && share > LASTING_SHARE) {
        note->key = DRUM_OPEN_HAT;
        note->begins = true;
    }
}

void beatbox_process(Beatbox *beatbox, const float *samples, int frames, float least,
                     GestureNote *note)
{
    float seconds = (float)frames / (float)beatbox->rate, powers[BEAT_BANDS];
    measure(beatbox, samples, frames, powers);
    for (int b = 0; b < BEAT_BANDS; b++)
        beatbox->powers[b] = lerp(beatbox->powers[b], powers[b], approach(seconds, POWER_SECONDS));
    if (beatbox->age >= GAP_SECONDS && leaps(beatbox, least)) {
        beatbox->stage = BEAT_BEGINNING;
        beatbox->age = 0;
        beatbox->beat = (Beat){0};
        memcpy(beatbox->beat.before, beatbox->backgrounds, sizeof beatbox->backgrounds);
    }
    beatbox->age = MIN(beatbox->age + seconds, GAP_SECONDS);
    for (int b = 0; b < BEAT_BANDS; b++) {
        beatbox->backgrounds[b] = lerp(beatbox->backgrounds[b], beatbox->powers[b],
                                       approach(seconds, background_seconds[b]));
        beatbox->shadows[b] *= 1 - approach(seconds, SHADOW_SECONDS);
    }

    note->begins = false;
    if (beatbox->stage == BEAT_BEGINNING) {
        gather(beatbox, powers, seconds);
        if (beatbox->age >= JUDGING_SECONDS)
            judge(beatbox, least, note);
    } else if (beatbox->stage == BEAT_SOUNDING && beatbox->age >= REVIEW_SECONDS) {
        review(beatbox, note);
    }
    note->sounding = note->begins || (note->sounding && beatbox->age < GAP_SECONDS);
}
