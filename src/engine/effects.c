#include "engine/effects.h"

#include <string.h>

#include "base/numbers.h"
#include "engine/note_value.h"

/* A locked delay ignores a change of tempo under this share, which is a clock's jitter. */
#define TEMPO_SLACK 0.002f

_Static_assert((int)MAX_QUANTUM <= (int)CHORUS_MAX_BLOCK, "the chorus takes a quantum at a time");

void effects_new(Effects *effects, int rate, int quantum)
{
    *effects = (Effects){
        .quantum = quantum,
        .reverb = reverb_new(rate),
        .chorus = chorus_new(rate),
        .delay = delay_new(rate),
    };
}

void effects_free(Effects *effects)
{
    reverb_free(effects->reverb);
    chorus_free(effects->chorus);
    delay_free(effects->delay);
}

void effects_reset(Effects *effects)
{
    reverb_reset(effects->reverb);
    chorus_reset(effects->chorus);
    delay_reset(effects->delay);
    effects->echo.seconds = 0;
}

/* The chorus has no tail to speak of. */
void effects_hush(Effects *effects)
{
    reverb_hush(effects->reverb);
    delay_hush(effects->delay);
}

void effects_scale(Effects *effects, float gain)
{
    reverb_scale(effects->reverb, gain);
    chorus_scale(effects->chorus, gain);
    delay_scale(effects->delay, gain);
}

bool effects_are_silent(const Effects *effects)
{
    return reverb_is_silent(effects->reverb) && chorus_is_silent(effects->chorus) &&
           delay_is_silent(effects->delay);
}

static void approach(float *setting, float goal, float pull)
{
    *setting = pull == 1 ? goal : lerp(*setting, goal, pull);
}

/* A note length that is too long for the delay is halved, so that it stays on the beat. */
static float echo_seconds(const float *values, double bpm, float last)
{
    if (values[PARAM_DELAY_SYNC] == 0)
        return values[PARAM_DELAY_TIME];
    float seconds = (float)(note_value_beats(values[PARAM_DELAY_SYNC]) * 60 / bpm);
    while (seconds > DELAY_MOST_SECONDS)
        seconds /= 2;
    return fabsf(seconds - last) < TEMPO_SLACK * seconds ? last : seconds;
}

void effects_adjust(Effects *effects, Effect effect, const float *values, double bpm, float pull)
{
    if (effect == EFFECT_REVERB) {
        approach(&effects->room.seconds, values[PARAM_REVERB_TIME], pull);
        approach(&effects->room.damping, values[PARAM_REVERB_DAMPING], pull);
    } else if (effect == EFFECT_CHORUS) {
        approach(&effects->swing.rate, values[PARAM_CHORUS_RATE], pull);
        approach(&effects->swing.depth, values[PARAM_CHORUS_DEPTH] / 1000, pull);
    } else {
        effects->echo.seconds = echo_seconds(values, bpm, effects->echo.seconds);
        approach(&effects->echo.feedback, values[PARAM_DELAY_FEEDBACK], pull);
        approach(&effects->echo.damping, values[PARAM_DELAY_DAMPING], pull);
        approach(&effects->echo.bounce, values[PARAM_DELAY_BOUNCE], pull);
    }
}

static bool any_sound(const float *const sides[2], int count)
{
    for (int i = 0; i < count; i++)
        if (sides[0][i] != 0 || sides[1][i] != 0)
            return true;
    return false;
}

void effects_process(Effects *effects, float *const output[2])
{
    int quantum = effects->quantum;
    for (Effect effect = 0; effect < EFFECTS; effect++) {
        const float *sides[] = {effects->sent[effect][0], effects->sent[effect][1]};
        const float *const *input =
            effects->is_fed[effect] && any_sound(sides, quantum) ? sides : NULL;
        if (effect == EFFECT_REVERB)
            reverb_process(effects->reverb, effects->room, input, output, quantum);
        else if (effect == EFFECT_CHORUS)
            chorus_process(effects->chorus, effects->swing, input, output, quantum);
        else
            delay_process(effects->delay, effects->echo, input, output, quantum);
        for (int side = 0; input && side < 2; side++)
            memset(effects->sent[effect][side], 0, (size_t)quantum * sizeof(float));
        effects->is_fed[effect] = false;
    }
}
