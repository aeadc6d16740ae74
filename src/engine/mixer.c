#include "engine/mixer.h"

#include "base/numbers.h"

#define GAIN_SMOOTHING 0.003 /* seconds: quick to the hand, but slow enough not to click */

void mixer_new(Mixer *mixer, int rate, int quantum)
{
    *mixer = (Mixer){
        .rate = rate,
        .quantum = quantum,
        .gain_pull = (float)-expm1(-quantum / (GAIN_SMOOTHING * rate)),
        .kernels = kernels(),
        .reverb = reverb_new(rate),
    };
    mixer_reset(mixer);
}

void mixer_free(Mixer *mixer)
{
    reverb_free(mixer->reverb);
}

void mixer_reset(Mixer *mixer)
{
    reverb_reset(mixer->reverb);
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

/* The send comes after the fader, and moves in a straight line to its new value. */
static void add_to_reverb(Mixer *mixer, const Bus *bus, Ramp fader, float goal)
{
    float send = bus->send, step = (goal - send) / (float)mixer->quantum;
    for (int i = 0; i < mixer->quantum; i++) {
        send += step;
        fader.from += fader.step;
        for (int side = 0; side < 2; side++)
            mixer->sent[side][i] += bus->samples[side][i] * (fader.from * send);
    }
}

void mixer_add(Mixer *mixer, Bus *bus, float gain, float send)
{
    Ramp fader = move_fader(mixer, &bus->gain, gain);
    for (int side = 0; bus->is_filled && side < 2; side++)
        mixer->kernels->add_ramped(mixer->dry[side], bus->samples[side], mixer->quantum, fader);
    if (bus->is_filled && (send > 0 || bus->send > 0))
        add_to_reverb(mixer, bus, fader, send);
    bus->send = send;
    bus->is_filled = false;
}

void mixer_finish(Mixer *mixer, ReverbSettings room, float gain, float *const output[2])
{
    int quantum = mixer->quantum;
    size_t bytes = (size_t)quantum * sizeof(float);
    reverb_process(mixer->reverb, room, (const float *[]){mixer->sent[0], mixer->sent[1]},
                   (float *[]){mixer->dry[0], mixer->dry[1]}, quantum);
    Ramp fader = move_fader(mixer, &mixer->gain, gain);
    for (int side = 0; side < 2; side++) {
        memset(output[side], 0, bytes);
        mixer->kernels->add_ramped(output[side], mixer->dry[side], quantum, fader);
        memset(mixer->dry[side], 0, bytes);
        memset(mixer->sent[side], 0, bytes);
    }
    mixer->dropped += !limiter_process(&mixer->limiter, output[0], output[1]);

    mixer->least_gain = MIN(mixer->least_gain, mixer->limiter.gain);
    for (int side = 0; side < 2; side++) {
        float peak = mixer->kernels->extent(output[side], quantum).largest;
        mixer->peak[side] = MAX(mixer->peak[side], peak);
    }
}

void mixer_move_gain_to_bus(Mixer *mixer, Bus *bus, float master_gain)
{
    if (master_gain == 0)
        return;
    float step = mixer->gain / master_gain;
    mixer->gain = master_gain;
    bus->gain *= step;
    reverb_scale(mixer->reverb, step);
}
