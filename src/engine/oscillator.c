#include "engine/oscillator.h"

#include <string.h>

#include "base/memory.h"
#include "dsp/fft.h"
#include "kernel/kernels.h"

/* A frame is this many standard deviations of its Gaussian long. That cuts a lobe of LOBE_BINS
 * off at -90 dB, and keeps the window's wrap-around as low in the half of the frame that is used.
 */
#define DEVIATIONS 5.5
#define LOBE_VARIANCE (DEVIATIONS * DEVIATIONS / (TAU * TAU)) /* in bins squared */
#define UNWINDOW_SCALE (0.5 * 2.5066282746 / DEVIATIONS)      /* half the window's mean */
#define LOWEST_HZ 27.0 /* partials closer than this have overlapping lobes */
/* In seconds: */
#define SHORTEST_FRAME 0.016
#define LONGEST_QUANTUM 0.00073
#define BRISK_HOP 0.006
#define LONGEST_HOP 0.024

#define PHASE_SCATTER 0.2f /* turns either way */
#define TOLERANCE 1e-12f

enum { MAX_BINS = 6144, SIZES = 17, NOISE_FLOATS = 32768 };

struct Frames {
    int rate, quantum;
    int least_size, most_size, brisk_hop, longest_hop;
    int starts; /* notes so far, to stagger their frames */
    const Kernels *kernels;
    LayerContext *layers;
    Random random, first_random;
    Inverter *inverters[SIZES]; /* by log2 of the size */
    float *spectrum, *time, *magnitudes;
    float band_hz[MODEL_NOISE_BANDS];
    float carried[MAX_PARTIALS];
    _Alignas(64) float logs[MAX_BINS + 2 * KERNEL_STEP];
    _Alignas(64) float work[2][MAX_BINS];
    float noise[NOISE_FLOATS]; /* complex, with a mean power of 1 */
};

static int hop_of(const Frames *frames, double seconds, int size)
{
    int hop = MIN((int)(seconds * frames->rate), size / 4);
    return MAX(hop - hop % frames->quantum, frames->quantum);
}

int frames_quantum(int rate)
{
    return MAX(power_of_two_above(LONGEST_QUANTUM * rate) / 2, KERNEL_STEP);
}

Frames *frames_new(int rate, uint64_t seed)
{
    Frames *frames = NEW(Frames, 1);
    frames->rate = rate;
    frames->quantum = frames_quantum(rate);
    frames->kernels = kernels();
    frames->random.state = seed;
    frames->least_size = power_of_two_above(fmax(SHORTEST_FRAME * rate, 256));
    frames->most_size = power_of_two_above(LOBE_BINS * rate / LOWEST_HZ);
    frames->brisk_hop = hop_of(frames, BRISK_HOP, frames->least_size);
    frames->longest_hop = hop_of(frames, LONGEST_HOP, frames->most_size);
    frames->spectrum = NEW(float, (size_t)frames->most_size + 2);
    frames->time = NEW(float, frames->most_size);
    frames->magnitudes = NEW(float, MAX_BINS);
    for (int size = frames->least_size; size <= frames->most_size; size *= 2)
        frames->inverters[__builtin_ctz(size)] = inverter_new(size, frames->spectrum, frames->time);
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        frames->band_hz[band] = model_noise_hz(band);
    for (int i = 0; i < NOISE_FLOATS; i++)
        frames->noise[i] = random_signed(&frames->random) * sqrtf(1.5f);
    frames->layers = layer_context_new(rate, frames->quantum, frames_top_hz(rate), ~seed);
    frames->first_random = frames->random;
    return frames;
}

void frames_reset(Frames *frames)
{
    frames->random = frames->first_random;
    frames->starts = 0;
    layer_context_reset(frames->layers);
}

void frames_free(Frames *frames)
{
    if (!frames)
        return;
    for (int i = 0; i < SIZES; i++)
        inverter_free(frames->inverters[i]);
    layer_context_free(frames->layers);
    free(frames->spectrum);
    free(frames->time);
    free(frames->magnitudes);
    free(frames);
}

float frames_top_hz(int rate)
{
    return fminf(20000, 0.48f * (float)rate);
}

void oscillator_new(Oscillator *oscillator, const Frames *frames)
{
    *oscillator = (Oscillator){
        .magnitudes = NEW(float, MAX_BINS),
        .ahead = NEW(float, MAX_BINS),
        .samples = NEW(float, 2 * (size_t)frames->longest_hop),
    };
    layers_new(&oscillator->layers, frames->layers);
}

void oscillator_free(Oscillator *oscillator)
{
    free(oscillator->magnitudes);
    free(oscillator->ahead);
    free(oscillator->samples);
    layers_free(&oscillator->layers);
}

void oscillator_reset(Oscillator *oscillator)
{
    oscillator->size = oscillator->bins = 0;
    oscillator->rise = oscillator->fall = oscillator->position = 0;
    layers_reset(&oscillator->layers);
}

void oscillator_erase(Oscillator *oscillator)
{
    oscillator_reset(oscillator);
    memset(oscillator->ahead, 0, MAX_BINS * sizeof(float));
}

bool oscillator_is_slow(const Oscillator *oscillator, const Frames *frames)
{
    return oscillator->rise - oscillator->position > frames->brisk_hop;
}

/* Draws the partials into the shared magnitudes and returns how many bins they reach. From here
 * on, partials->hz is in bins. */
static int draw(Frames *frames, Partials *partials, int size)
{
    float per_hz = (float)size / (float)frames->rate, *positions = partials->hz;
    float least = 0.5f * LOBE_BINS, most = (float)MIN(size / 2, MAX_BINS) - least - 1,
          highest = least;
    for (int i = 0; i < partials->count; i++) {
        float position = partials->hz[i] * per_hz;
        if (!(position > least + 1 && position < most)) {
            partials->amplitudes[i] *= position < most ? clamp(position - least, 0, 1) : 0;
            position = clamp(position, least, most);
        }
        positions[i] = position;
        if (position > highest && partials->amplitudes[i] > 0)
            highest = position;
    }
    for (int i = 0; i < partials->count; i++)
        positions[i] = MIN(positions[i], highest);

    int bins = round_up((int)highest + LOBE_BINS / 2 + 1, KERNEL_STEP);
    memset(frames->magnitudes, 0, (size_t)bins * sizeof(float));
    frames->kernels->draw_lobes(frames->magnitudes, positions, partials->amplitudes,
                                partials->count, (float)(M_LOG2E / (2 * LOBE_VARIANCE)));
    return bins;
}

/* Where a partial now at `position` of a frame of `size` was in the oscillator's last frame,
 * as slope * position + intercept, in cycles a sample. */
typedef struct {
    float slope, intercept;
} Origin;

static Origin origin_of(const Oscillator *oscillator, const Partials *partials, int size, int rate)
{
    float ratio = oscillator->pitch / partials->pitch;
    return (Origin){ratio / (float)size,
                    (oscillator->offset - ratio * partials->offset) / (float)rate};
}

/* Quadratic in the partial's number, so that the partials do not add up to a pulse. */
static float spread_phase(int partial)
{
    float turns = 0.309017f * (float)(partial * partial);
    return turns - (float)(int)turns - 0.25f;
}

/* A struck or plucked partial sets out from rest, upwards or downwards, so it does not click. */
static float struck_phase(Random *random)
{
    return (random_bits(random) & 1 ? 0.25f : -0.25f) + PHASE_SCATTER * random_signed(random);
}

/* The flood starts at a lobe's top, which is one of these two bins. */
static void seed_lobes(Oscillator *oscillator, const Frames *frames, const Partials *partials)
{
    for (int i = 0; i < partials->count; i++) {
        int bin = (int)partials->hz[i];
        if (partials->amplitudes[i] > 0)
            oscillator->ahead[bin] = oscillator->ahead[bin + 1] = frames->carried[i];
    }
}

/* Heap integration follows a lobe that stays within reach of its old bins. When lobes jump or the
 * frame changes, each takes its old phase along, wound on by `skew` samples. */
static void carry_phases(const Oscillator *oscillator, Frames *frames, const Partials *partials,
                         Origin origin, int skew)
{
    for (int i = 0; i < partials->count; i++) {
        float frequency = partials->last_hz ? partials->last_hz[i] / (float)frames->rate
                                            : origin.slope * partials->hz[i] + origin.intercept;
        float bin = frequency * (float)oscillator->size + 0.5f;
        frames->carried[i] = bin > (partials->last_hz ? 1 : 0) && bin < (float)oscillator->bins
                                 ? oscillator->ahead[(int)bin] + frequency * (float)skew
                                 : spread_phase(i);
    }
}

/* Lobes that take over from a whole frame go on from its phases, so that the cross-fade between
 * the two cancels no partial. */
static void carry_frame_phases(const Oscillator *oscillator, Frames *frames,
                               const Partials *partials, Origin origin, int size, int rise)
{
    for (int i = 0; i < partials->count; i++) {
        float hz = (origin.slope * partials->hz[i] + origin.intercept) * (float)frames->rate;
        frames->carried[i] = layers_frame_phase(&oscillator->layers, hz) +
                             partials->hz[i] * (float)rise / (float)(2 * size);
    }
}

/* And so does a whole frame that takes over from lobes, which are at its pitch by then. */
static void start_whole_frame(Oscillator *oscillator, Frames *frames, const Partials *partials)
{
    int since_ahead = oscillator->position - oscillator->rise - oscillator->fall / 2;
    for (int i = 0; i < partials->count; i++) {
        float frequency = partials->hz[i] / (float)frames->rate;
        int bin = (int)(frequency * (float)oscillator->size + 0.5f);
        frames->carried[i] = bin < oscillator->bins
                                 ? oscillator->ahead[bin] + frequency * (float)since_ahead
                                 : spread_phase(i);
    }
    layers_start_frame(&oscillator->layers, partials->hz, frames->carried, partials->count);
}

/* The shape of the frame being made. */
typedef struct {
    int size, bins, rise;
    const float *previous;
    bool moving;
} Plan;

static Plan plan_first_frame(Oscillator *oscillator, Frames *frames, Partials *partials, int size)
{
    /* Notes that start together make their later frames at different times. */
    int quanta = frames->brisk_hop / frames->quantum;
    frames->starts = (frames->starts + 1) % quanta;
    int rise = (partials->last_hz ? 1 : frames->starts + 1) * frames->quantum;
    int bins = draw(frames, partials, size);
    memset(oscillator->ahead, 0, (size_t)bins * sizeof(float));
    for (int i = 0; i < partials->count; i++)
        frames->carried[i] = (partials->last_hz ? struck_phase(&frames->random) : spread_phase(i)) +
                             partials->hz[i] * (float)rise / (float)(2 * size);
    seed_lobes(oscillator, frames, partials);
    return (Plan){size, bins, rise, frames->magnitudes, false};
}

/* The most bins by which a lobe has moved since the last frame. */
static float longest_jump(const Frames *frames, const Partials *partials, Origin origin,
                          const Plan *plan)
{
    float size = (float)plan->size, jump = 0;
    if (!partials->last_hz)
        return fabsf(origin.slope * size - 1) * (float)plan->bins + fabsf(origin.intercept) * size;
    for (int i = 0; i < partials->count; i++) {
        float last = partials->last_hz[i] * (size / (float)frames->rate);
        float distance = last > 0 ? fabsf(last - partials->hz[i]) : 0;
        jump = MAX(distance, jump);
    }
    return jump;
}

static Plan plan_next_frame(Oscillator *oscillator, Frames *frames, Partials *partials, int size,
                            bool after_whole_frame)
{
    Origin origin = origin_of(oscillator, partials, size, frames->rate);
    Plan plan = {size, draw(frames, partials, size), oscillator->fall, oscillator->magnitudes,
                 partials->pitch != oscillator->pitch || partials->offset != oscillator->offset};
    if (plan.moving || plan.rise > size / 4 || !oscillator_is_due(oscillator))
        plan.rise = MIN(frames->brisk_hop, oscillator->rise - oscillator->position + plan.rise);

    int skew = oscillator->position - oscillator->rise + (plan.rise - oscillator->fall) / 2;
    float jump = longest_jump(frames, partials, origin, &plan);
    if (after_whole_frame || skew || size != oscillator->size || jump > 0.5f) {
        if (after_whole_frame)
            carry_frame_phases(oscillator, frames, partials, origin, size, plan.rise);
        else
            carry_phases(oscillator, frames, partials, origin, skew);
        seed_lobes(oscillator, frames, partials);
        plan.previous = frames->magnitudes;
    } else if (plan.bins > oscillator->bins) {
        memset(oscillator->magnitudes + oscillator->bins, 0,
               (size_t)(plan.bins - oscillator->bins) * sizeof(float));
    }
    return plan;
}

/* Gives the layers their part of the frame, and leaves in `partials` what the lobes must play. */
static void aim_layers(Oscillator *oscillator, Frames *frames, Partials *partials)
{
    if (layers_aim(&oscillator->layers, partials->layers))
        start_whole_frame(oscillator, frames, partials);
    if (!oscillator->size)
        layers_jump(&oscillator->layers);
    if (layers_play_frame(&oscillator->layers))
        partials->count = 0;
}

/* Draws the partials and makes them the oscillator's own. */
static Plan take_partials(Oscillator *oscillator, Frames *frames, Partials *partials)
{
    bool after_whole_frame = layers_play_frame(&oscillator->layers);
    if (partials->layers || oscillator->layers.active)
        aim_layers(oscillator, frames, partials);
    float wanted = LOBE_BINS * (float)frames->rate / partials->spacing;
    int size =
        power_of_two_above(clamp(wanted, (float)frames->least_size, (float)frames->most_size));
    Plan plan = oscillator->size
                    ? plan_next_frame(oscillator, frames, partials, size, after_whole_frame)
                    : plan_first_frame(oscillator, frames, partials, size);
    float *spare = oscillator->magnitudes;
    oscillator->magnitudes = frames->magnitudes;
    frames->magnitudes = spare;
    oscillator->pitch = partials->pitch;
    oscillator->offset = partials->offset;
    oscillator->hop = fminf(partials->hop, LONGEST_HOP);
    oscillator->noisy = partials->noisy;
    if (partials->noisy)
        memcpy(oscillator->noise, partials->noise, sizeof oscillator->noise);
    return plan;
}

/* The lobes are those of steady sines, so phase has no slope across them. */
static void give_phase(Oscillator *oscillator, Frames *frames, const Plan *plan, int fall)
{
    float *logs = frames->logs + KERNEL_STEP;
    frames->kernels->logarithm(logs, oscillator->magnitudes, plan->bins, TOLERANCE);
    logs[plan->bins] = logs[plan->bins - 1];
    frames->kernels->integrate(&(PhaseFrame){
        .bins = plan->bins,
        .previous = plan->previous,
        .current = oscillator->magnitudes,
        .tolerance = TOLERANCE,
        .logs = logs,
        .lobe_width = (float)(LOBE_VARIANCE * M_LN2 / 2),
        .before = (float)plan->rise / (float)(2 * plan->size),
        .after = (float)fall / (float)(2 * plan->size),
        .ahead = oscillator->ahead,
        .work = {frames->work[0], frames->work[1]},
        .spectrum = frames->spectrum,
    });
}

/* Noise has no phase to follow, so it joins the spectrum after the integration. Returns the bins
 * now in use. */
static int add_noise(const Oscillator *oscillator, Frames *frames, const Plan *plan)
{
    float per_hz = (float)plan->size / (float)frames->rate;
    /* The mean power of two independent frames under the cross-fade and the Gaussian. */
    float reach = 4 * (float)plan->rise / (float)plan->size, power = 0.743f + 0.24f * reach * reach;
    float scale = 1 / ((float)UNWINDOW_SCALE * sqrtf(4 * power * per_hz));
    int top =
        (int)(fminf(frames_top_hz(frames->rate), frames->band_hz[MODEL_NOISE_BANDS - 1]) * per_hz);
    const float *noise =
        frames->noise + random_below(&frames->random, (uint32_t)(NOISE_FLOATS - 2 * top));
    int used = MAX(top, plan->bins);
    memset(frames->spectrum + 2 * plan->bins, 0, 2 * (size_t)(used - plan->bins) * sizeof(float));
    for (int band = 0; band + 1 < MODEL_NOISE_BANDS; band++) {
        float low = frames->band_hz[band] * per_hz, high = frames->band_hz[band + 1] * per_hz;
        int from = (int)ceilf(low), to = MIN((int)ceilf(high), top);
        /* A bin is two floats, so the ramp passes its value between them. */
        float slope =
            scale * (oscillator->noise[band + 1] - oscillator->noise[band]) / (high - low);
        Ramp ramp = {scale * oscillator->noise[band] + slope * ((float)from - low - 0.75f),
                     slope / 2};
        if (to > from)
            frames->kernels->add_ramped(frames->spectrum + 2 * from, noise + 2 * from,
                                        2 * (to - from), ramp);
    }
    return used;
}

void oscillator_add_frame(Oscillator *oscillator, Frames *frames, Partials *partials, bool brisk)
{
    Plan plan = {oscillator->size, oscillator->bins, oscillator->fall, oscillator->magnitudes,
                 false};
    if (oscillator->layers.active)
        layers_hold(&oscillator->layers, (float)oscillator->position / (float)oscillator->rise);
    if (partials)
        plan = take_partials(oscillator, frames, partials);
    int fall = hop_of(frames, oscillator->hop, plan.size);
    if (brisk || plan.moving)
        fall = MIN(fall, frames->brisk_hop);

    give_phase(oscillator, frames, &plan, fall);
    int used = oscillator->noisy ? add_noise(oscillator, frames, &plan) : plan.bins;
    inverter_run(frames->inverters[__builtin_ctz(plan.size)], used);
    float deviation = (float)plan.size / (float)DEVIATIONS;
    frames->kernels->overlap(&(Overlap){
        .time = frames->time,
        .size = plan.size,
        .scale = (float)UNWINDOW_SCALE,
        .curve = (float)M_LOG2E / (2 * deviation * deviation),
        .rise = plan.rise,
        .fall = fall,
        .old = oscillator->size ? oscillator->samples + oscillator->position : NULL,
        .output = oscillator->samples,
    });
    oscillator->size = plan.size;
    oscillator->bins = plan.bins;
    oscillator->rise = plan.rise;
    oscillator->fall = fall;
    oscillator->position = 0;
}
