#include "train/notes/knobs.h"

/* In the order in which they are handed out. */
typedef enum { BRIGHT, HOLLOW, VOWEL, NASAL, THIN, RING, PICK, AIR } Shaper;

/* One unit for each shaper, and two more for RING. */
enum { RING_LOW = KNOBS, RING_TIME, CARRIERS = 16 };
enum { LOG_TIME_INPUT = KNOBS + 2 }; /* runs from -2 to 2 */

#define CARRIER_BIAS 2.0f /* keeps a carrier above zero, where its ReLU is a straight line */
#define FORMANT_OCTAVES 2.2f
#define FORMANT_HZ 1100.0f

/* The dB that a shaper at full travel adds to a partial at this ratio to the key. */
static float partial_shape(Shaper shaper, float ratio)
{
    float octaves = clamp(log2f(ratio), 0, 4.5f), turn = (float)TAU * ratio;
    switch (shaper) {
    case BRIGHT:
        return 7 * octaves;
    case HOLLOW:
        return ratio < 1.5f ? 0 : -3 - 10 * cosf(turn / 2);
    case THIN:
        return -14 * expf(-0.7f * octaves * octaves);
    case RING:
        return 9 * octaves;
    case PICK:
        return 9 * cosf(turn / 3.4f);
    case AIR:
        return 7 * sinf(turn / 5);
    default:
        return 0;
    }
}

/* The same at a fixed frequency. */
static float body_shape(Shaper shaper, float hz)
{
    float turn = (float)TAU * log2f(hz / FORMANT_HZ) / FORMANT_OCTAVES;
    return shaper == VOWEL ? 10 * cosf(turn) : shaper == NASAL ? 10 * sinf(turn) : 0;
}

static float noise_shape(Shaper shaper, float hz)
{
    if (shaper == BRIGHT)
        return partial_shape(BRIGHT, hz / 400) / 2;
    return shaper == AIR ? 18 : body_shape(shaper, hz);
}

static float output_shape(Shaper shaper, const Syllabus *syllabus, int output)
{
    const Lesson *lesson = syllabus->lessons;
    if (output < NOTE_MODES)
        return partial_shape(shaper,
                             exp2f(lesson->notes[lesson->count / 2].traits.modes[output] / 12));
    if (output < NOTE_PARTIALS)
        return partial_shape(shaper, (float)(output - NOTE_MODES + 1));
    if (output < NOTE_LEVELS)
        return noise_shape(shaper, model_noise_hz(output - NOTE_PARTIALS));
    return body_shape(shaper, note_body_hz(output - NOTE_LEVELS));
}

/* Copies a trained network, with inputs for all the latents, `extra` more units in each hidden
 * layer, and each output times its unit. */
static void export_wider(const Network *network, const float *parameters, int axes, int extra,
                         const float *units, int unit_step, Mlp *mlp)
{
    for (int n = 0; n < network->count; n++) {
        const Dense *from = &network->layers[n];
        bool is_last = n + 1 == network->count;
        const float *weights = parameters + (from->weights - network->parameters);
        Layer *to = mlp_add_layer(mlp, from->inputs + (n ? extra : KNOBS - axes),
                                  from->outputs + (is_last ? 0 : extra), from->activation, true);
        for (int input = 0; input <= from->inputs; input++) {
            for (int output = 0; output < from->outputs; output++) {
                float weight = *weights++ * (is_last ? units[output * unit_step] : 1);
                if (input == from->inputs)
                    to->bias[output] = weight;
                else
                    layer_set_weight(to, n || input < axes ? input : input + KNOBS - axes, output,
                                     weight);
            }
        }
    }
}

/* RING grows with time: it is its latent held within t either way, where t runs from 0 to 1 with
 * the logarithm of time. That is relu(z + t) - relu(z - t) - t. */
static void carry_ring(Layer *first, int latent, int carriers)
{
    const int units[] = {RING, RING_LOW, RING_TIME};
    for (int i = 0; i < COUNT(units); i++) {
        float sign = units[i] == RING_LOW ? -1 : 1;
        layer_set_weight(first, latent, carriers + units[i], units[i] != RING_TIME);
        layer_set_weight(first, LOG_TIME_INPUT, carriers + units[i], sign / 4);
        first->bias[carriers + units[i]] = sign / 2;
    }
}

static void add_shaper(Mlp *decoder, const Syllabus *syllabus, Shaper shaper)
{
    Layer *first = &decoder->layers[0], *last = &decoder->layers[decoder->count - 1];
    int latent = syllabus->axes + (int)shaper, carriers = last->inputs - CARRIERS;
    if (shaper == RING) {
        carry_ring(first, latent, carriers);
    } else {
        layer_set_weight(first, latent, carriers + (int)shaper, 1);
        first->bias[carriers + shaper] = CARRIER_BIAS;
    }
    for (int output = 0; output < last->outputs; output++) {
        layer_set_weight(last, carriers + (int)shaper, output,
                         output_shape(shaper, syllabus, output));
        float weight = layer_weight(last, carriers + (int)shaper, output); /* as it was rounded */
        if (shaper == RING) {
            layer_set_weight(last, carriers + RING_LOW, output, -weight);
            layer_set_weight(last, carriers + RING_TIME, output, -weight);
        } else {
            last->bias[output] -= CARRIER_BIAS * weight;
        }
    }
}

void knobs_export_decoder(const Network *network, const float *parameters, const Syllabus *syllabus,
                          Model *model)
{
    Mlp *decoder = &model->decoder;
    export_wider(network, parameters, syllabus->axes, CARRIERS, &(float){FRAME_UNIT}, 0, decoder);
    for (Layer *layer = decoder->layers + 1; layer < decoder->layers + decoder->count - 1; layer++)
        for (int unit = layer->inputs - CARRIERS; unit < layer->inputs; unit++)
            layer_set_weight(layer, unit, unit, 1);
    for (int shaper = 0; shaper < KNOBS - syllabus->axes; shaper++)
        add_shaper(decoder, syllabus, (Shaper)shaper);
}

void knobs_export_traits(const Network *network, const float *parameters, const Syllabus *syllabus,
                         const NoteTraits *units, Model *model)
{
    NoteTraits scales = *units; /* a scale of 0 makes the late bend exactly 0, and not nearly so */
    for (int knot = (int)note_knot_at(BEND_SECONDS) + 1; knot < NOTE_KNOTS; knot++)
        scales.bend[knot] = 0;
    export_wider(network, parameters, syllabus->axes, 0, (const float *)&scales, 1, &model->traits);
}
