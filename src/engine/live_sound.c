#include "engine/live_sound.h"

/* Seconds. A spectral decoder is slow, so its knobs move in steps this long, and all of the sound's
 * voices share one run of it for each step. */
#define SPECTRAL_HOLD 0.012

void live_sound_settle(LiveSound *sound)
{
    param_smoother_settle(&sound->values);
    sound->latents_due_in = 0;
}

static void update_envelope_rates(LiveSound *sound, int rate, int quantum)
{
    const float *settings = sound->values.now + PARAM_ATTACK;
    uint32_t bits[2][COUNT(sound->envelope_settings)]; /* which compare quicker than floats */
    memcpy(bits[0], settings, sizeof bits[0]);
    memcpy(bits[1], sound->envelope_settings, sizeof bits[1]);
    if (memcmp(bits[0], bits[1], sizeof bits[0]) == 0)
        return;
    memcpy(sound->envelope_settings, settings, sizeof sound->envelope_settings);
    sound->rates = envelope_rates(settings, 1.0 / rate);
    for (int i = 0; i < quantum; i++)
        sound->sustained[i] = (float)sound->rates.sustain;
}

static void update_latents(LiveSound *sound, int rate, int quantum)
{
    sound->latents_due_in -= quantum;
    if (sound->latents_due_in > 0 && sound->loaded.model->kind == MODEL_SPECTRAL)
        return;
    memcpy(sound->latents, sound->values.now + PARAM_LATENT1, sizeof sound->latents);
    sound->latents_due_in = (int)(SPECTRAL_HOLD * rate);
}

void live_sound_step(LiveSound *sound, const MusicalTime *time, int rate, int quantum)
{
    param_smoother_step(&sound->values);
    update_envelope_rates(sound, rate, quantum);
    update_latents(sound, rate, quantum);
    lfos_advance(sound->lfos, sound->values.now, time, (double)quantum / rate);
}

float live_sound_gain(const LiveSound *sound, float more)
{
    float gain = sound->values.now[PARAM_GAIN], level = sound->placement.level;
    return MIN(MIN(gain, level), more) <= params[PARAM_GAIN].min ? 0
                                                                 : db_to_gain(gain + level + more);
}
