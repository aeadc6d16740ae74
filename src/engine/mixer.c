#include "engine/mixer.h"

#include "base/numbers.h"

#define POWER_SMOOTHING 0.05 /* seconds: about as long as a sound masks what follows it */
#define FADER_FLOOR 1e-5f
#define GAIN_SMOOTHING 0.003 /* seconds: quick to the hand, but slow enough not to click */

void bus_set_sends(Bus *bus, const float *values)
{
    for (Effect effect = 0; effect < EFFECTS; effect++)
        bus->sends[effect] = values ? values[effect_send(effect)] : 0;
}

void mixer_new(Mixer *mixer, int rate, int quantum)
{
    *mixer = (Mixer){
        .rate = rate,
        .quantum = quantum,
        .gain_pull = (float)-expm1(-quantum / (GAIN_SMOOTHING * rate)),
        .power_pull = (float)-expm1(-quantum / (POWER_SMOOTHING * rate)),
        .kernels = kernels(),
    };
    effects_new(&mixer->effects, rate, quantum);
    mixer_reset(mixer);
}

void mixer_free(Mixer *mixer)
{
    effects_free(&mixer->effects);
}

void mixer_reset(Mixer *mixer)
{
    effects_reset(&mixer->effects);
    mixer->power = 0;
    limiter_reset(&mixer->limiter, mixer->rate, mixer->quantum);
    mixer_clear_meters(mixer);
}

void mixer_clear_meters(Mixer *mixer)
{
    mixer->peak[0] = mixer->peak[1] = 0;
    mixer->least_gain = 1;
    mixer->dropped = 0;
}

/* Moves a fader one quantum towards its goal, and returns its way there. */
static Ramp move_fader(const Mixer *mixer, float *gain, float goal)
{
    float from = *gain;
    *gain = lerp(from, goal, mixer->gain_pull);
    return (Ramp){from, (*gain - from) / (float)mixer->quantum};
}

/* A send comes after the fader, and their product moves in a straight line. */
static void add_to_effect(Mixer *mixer, Effect effect, const Bus *bus, float from, float to)
{
    Ramp ramp = {from, (to - from) / (float)mixer->quantum};
    for (int side = 0; side < 2; side++)
        mixer->kernels->add_ramped(mixer->effects.sent[effect][side], bus->samples[side],
                                   mixer->quantum, ramp);
    mixer->effects.is_fed[effect] = true;
}

void mixer_add(Mixer *mixer, Bus *bus, float gain, const float *values)
{
    Ramp fader = move_fader(mixer, &bus->gain, gain);
    for (int side = 0; bus->is_filled && side < 2; side++)
        mixer->kernels->add_ramped(mixer->dry[side], bus->samples[side], mixer->quantum, fader);
    for (Effect effect = 0; effect < EFFECTS; effect++) {
        float send = values[effect_send(effect)];
        float from = fader.from * bus->sends[effect], to = bus->gain * send;
        if (bus->is_filled && (from > 0 || to > 0))
            add_to_effect(mixer, effect, bus, from, to);
        bus->sends[effect] = send;
    }
    bus->is_filled = false;
}

void mixer_finish(Mixer *mixer, float gain, float *const output[2])
{
    int quantum = mixer->quantum;
    size_t bytes = (size_t)quantum * sizeof(float);
    effects_process(&mixer->effects, (float *[]){mixer->dry[0], mixer->dry[1]});
    Ramp fader = move_fader(mixer, &mixer->gain, gain);
    for (int side = 0; side < 2; side++) {
        memset(output[side], 0, bytes);
        mixer->kernels->add_ramped(output[side], mixer->dry[side], quantum, fader);
        memset(mixer->dry[side], 0, bytes);
    }
    mixer->dropped += !limiter_process(&mixer->limiter, output[0], output[1]);

    mixer->least_gain = MIN(mixer->least_gain, mixer->limiter.gain);
    float energy = 0;
    for (int side = 0; side < 2; side++) {
        Extent extent = mixer->kernels->extent(output[side], quantum);
        mixer->peak[side] = MAX(mixer->peak[side], extent.largest);
        energy += extent.energy;
    }
    /* From the output, which is always finite. The limiter, or a fader under its floor, can only
     * make that too low. */
    float loudest = MAX(MAX(fader.from, mixer->gain), FADER_FLOOR);
    float power = energy / ((float)(2 * quantum) * loudest * loudest);
    mixer->power = lerp(mixer->power, power, mixer->power_pull);
}

void mixer_move_gain_to_bus(Mixer *mixer, Bus *bus, float master_gain)
{
    if (master_gain == 0)
        return;
    float step = mixer->gain / master_gain;
    mixer->gain = master_gain;
    bus->gain *= step;
    effects_scale(&mixer->effects, step);
}
