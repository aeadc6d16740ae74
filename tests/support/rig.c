#include "support/rig.h"

#include <complex.h>

#include "base/memory.h"
#include "engine/voice.h"
#include "midi/parser.h"

/* Its latents are its knobs. */
static Model *empty_model(void)
{
    Model *model = NEW(Model, 1);
    model->latents = KNOBS;
    for (int i = 0; i < KNOBS; i++)
        for (int point = 0; point < KNOB_CURVE_POINTS; point++)
            model->curves[i][point] = (float)point / (KNOB_CURVE_POINTS - 1);
    return model;
}

/* Makes an output `fall` times 100 (0.5 - latent2) more than its bias. */
static void fall_with_latent2(Layer *layer, const float *output, float fall)
{
    int index = (int)(output - layer->bias);
    layer_set_weight(layer, 1, index, -100 * fall);
    layer->bias[index] += 50 * fall;
}

static Model *notes_model(void)
{
    enum { VELOCITY_INPUT = KNOBS + 1, OCTAVE = NOTE_MODES + 1 };
    Model *model = empty_model();
    Layer *layer = mlp_add_layer(&model->decoder, KNOBS + MODEL_NOTE_INPUTS, NOTE_FRAME_VALUES,
                                 ACTIVATION_LINEAR, false);
    for (int i = 0; i < NOTE_LEVELS; i++)
        layer->bias[i] = i == NOTE_MODES ? 0 : -200;
    layer->bias[OCTAVE] = RIG_OCTAVE_DB - RIG_OCTAVE_RANGE_DB / 2;
    layer_set_weight(layer, VELOCITY_INPUT, OCTAVE, RIG_OCTAVE_RANGE_DB / 2);

    layer = mlp_add_layer(&model->traits, KNOBS + NOTE_TRAIT_INPUTS, NOTE_TRAIT_VALUES,
                          ACTIVATION_LINEAR, false);
    NoteTraits *traits = (NoteTraits *)layer->bias;
    *traits = (NoteTraits){.stiffness = -30, .dynamics = 1, .release = log2f(0.02f)};
    for (int knot = 0; knot < NOTE_KNOTS; knot++) {
        float time = note_knot_time((float)knot);
        traits->level[knot] = -60 * fmaxf(1 - time / RIG_ATTACK_SECONDS, 0);
        fall_with_latent2(layer, &traits->level[knot], time);
    }
    fall_with_latent2(layer, &traits->fade, -1);
    return model;
}

int rig_set_up(void **state)
{
    Rig *rig = *state = NEW(Rig, 1);
    Model *model = rig->model = empty_model();
    rig->notes = notes_model();
    Layer *layer = mlp_add_layer(&model->decoder, KNOBS, MODEL_HARMONICS + MODEL_NOISE_BANDS,
                                 ACTIVATION_RELU, false);
    layer->bias[0] = 1;
    layer->bias[2] = -0.5f;
    layer_set_weight(layer, 0, 2, 1);
    rig->engine = engine_new(RIG_RATE, model, 1);
    return 0;
}

int rig_tear_down(void **state)
{
    Rig *rig = *state;
    engine_free(rig->engine);
    model_free(rig->model);
    model_free(rig->notes);
    free(rig);
    return 0;
}

void rig_send(Rig *rig, int status, int data1, int data2)
{
    engine_midi(rig->engine, 0, (MidiMessage){(uint8_t)status, (uint8_t)data1, (uint8_t)data2});
}

void rig_sysex(Rig *rig, const uint8_t *bytes, size_t size)
{
    MidiParser parser = {0};
    MidiMessage piece;
    for (size_t i = 0; i < size + 2; i++)
        if (midi_parse(&parser,
                       i == 0     ? MIDI_SYSEX
                       : i > size ? MIDI_SYSEX_END
                                  : bytes[i - 1],
                       &piece))
            engine_midi(rig->engine, 0, piece);
}

void rig_rpn(Rig *rig, int channel, int number, int coarse, int fine)
{
    rig_send(rig, MIDI_CONTROL | channel, CC_RPN, 0);
    rig_send(rig, MIDI_CONTROL | channel, CC_RPN_FINE, number);
    rig_send(rig, MIDI_CONTROL | channel, CC_DATA, coarse);
    rig_send(rig, MIDI_CONTROL | channel, CC_DATA + CC_FINE, fine);
}

void rig_wait(Rig *rig, double seconds)
{
    for (long left = lrint(seconds * RIG_RATE); left > 0; left -= RIG_HEARD)
        engine_process(rig->engine, NULL, rig->sides[0], rig->sides[1],
                       (size_t)MIN(left, RIG_HEARD));
}

void rig_listen(Rig *rig)
{
    rig_wait(rig, 0.05);
    rig_wait(rig, (double)RIG_HEARD / RIG_RATE);
}

static double hann(int i)
{
    return 0.5 - 0.5 * cos(TAU * i / RIG_HEARD);
}

double rig_amplitude(const Rig *rig, int side, double note)
{
    double complex sum = 0;
    for (int i = 0; i < RIG_HEARD; i++)
        sum += hann(i) * rig->sides[side][i] * cexp(I * (TAU * i * note_to_hz(note) / RIG_RATE));
    return cabs(sum) * 4 / RIG_HEARD / (M_SQRT2 * VOICE_RMS);
}

/* The named notes must hold all of the power, which they do only if they are in tune. */
bool rig_hears(Rig *rig, const double *notes)
{
    rig_listen(rig);
    double power = 0, named = 0;
    for (int i = 0; i < RIG_HEARD; i++)
        power += pow(hann(i) * rig->sides[0][i] / VOICE_RMS, 2) / (0.375 * RIG_HEARD);
    for (; *notes; notes++) {
        double amplitude = rig_amplitude(rig, 0, *notes);
        if (amplitude < 0.01)
            return false;
        named += amplitude * amplitude;
    }
    return fabs(power - named) <= 0.01 * power;
}

double rig_least_level(Rig *rig, double seconds)
{
    enum { WINDOW = RIG_RATE / 100 };
    rig_wait(rig, seconds);
    const float *x = rig->sides[0];
    double energy = 0, least = INFINITY;
    for (int i = 0; i < (int)(seconds * RIG_RATE); i++) {
        energy += pow(x[i], 2) - (i < WINDOW ? 0 : pow(x[i - WINDOW], 2));
        least = i < WINDOW ? least : fmin(least, energy);
    }
    return sqrt(fmax(least, 0) / WINDOW) / VOICE_RMS;
}

double rig_pitch(Rig *rig, double seconds)
{
    rig_wait(rig, seconds);
    /* A sine obeys x[i - 1] + x[i + 1] = 2 cos(w) x[i]. */
    const float *x = rig->sides[0];
    double product = 0, power = 0;
    for (int i = 1; i + 1 < (int)(seconds * RIG_RATE); i++) {
        product += x[i] * ((double)x[i - 1] + x[i + 1]);
        power += 2.0 * x[i] * x[i];
    }
    return hz_to_note(acos(product / power) * RIG_RATE / TAU);
}
