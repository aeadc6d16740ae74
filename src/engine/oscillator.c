#include "engine/oscillator.h"

#include <string.h>

#include "base/memory.h"

#define TOLERANCE 1e-12f
#define LONGEST_INTEGRATED_HOP 0.024f /* seconds */

/* A side that ends is faded out over more than one frame, in case the first is cut short. */
enum { SIDE_FRAMES = 3 };

_Static_assert(sizeof(SineMemory) <= MAX_BINS * sizeof(float), "the sines' memory is `ahead`");

void oscillator_new(Oscillator *oscillator, const Frames *frames)
{
    size_t samples = 2 * (size_t)frames->longest_hop;
    *oscillator = (Oscillator){
        .magnitudes = NEW(float, MAX_BINS),
        .ahead = NEW(float, MAX_BINS),
        .samples = NEW(float, samples),
        .side = NEW(float, samples),
    };
    oscillator->sines.memory = (SineMemory *)oscillator->ahead;
    layers_new(&oscillator->layers, frames->layers);
}

void oscillator_free(Oscillator *oscillator)
{
    free(oscillator->magnitudes);
    free(oscillator->ahead);
    free(oscillator->samples);
    free(oscillator->side);
    layers_free(&oscillator->layers);
}

void oscillator_reset(Oscillator *oscillator)
{
    oscillator->size = oscillator->bins = 0;
    oscillator->rise = oscillator->fall = oscillator->position = 0;
    oscillator->lead = oscillator->side_frames = 0;
    sines_reset(&oscillator->sines);
    layers_reset(&oscillator->layers);
}

void oscillator_erase(Oscillator *oscillator)
{
    oscillator_reset(oscillator);
    memset(oscillator->ahead, 0, MAX_BINS * sizeof(float));
}

void oscillator_prefetch(const Oscillator *oscillator)
{
    size_t sines = (size_t)oscillator->sines.listed * sizeof(float);
    prefetch(oscillator->sines.memory->hz, sines);
    prefetch(oscillator->sines.memory->phases, sines);
    prefetch(oscillator->samples + oscillator->rise, (size_t)oscillator->fall * sizeof(float));
}

bool oscillator_is_slow(const Oscillator *oscillator, const Frames *frames)
{
    return oscillator->rise - oscillator->position > frames->brisk_hop;
}

/* If a frame comes early, the last step went too far. Integrated lobes make this one shorter by as
 * much. Sines have longer hops, so they spread that over several, lest a glide seem to pause. */
int oscillator_step(const Oscillator *oscillator)
{
    int fall = oscillator->fall, left = oscillator->rise - oscillator->position;
    if (oscillator->bins)
        return MAX(fall - left, 0);
    return left ? 0 : MAX(fall - oscillator->lead, fall - fall / 4);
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
                                partials->count, LOBE_CURVE);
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
        float frequency = origin.slope * partials->hz[i] + origin.intercept;
        float bin = frequency * (float)oscillator->size + 0.5f;
        frames->carried[i] = bin > 0 && bin < (float)oscillator->bins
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

/* Notes that start together make their later frames at different times. */
static int first_rise(Frames *frames)
{
    frames->starts = (frames->starts + 1) % (frames->brisk_hop / frames->quantum);
    return (frames->starts + 1) * frames->quantum;
}

static Plan plan_first_frame(Oscillator *oscillator, Frames *frames, Partials *partials, int size)
{
    int rise = first_rise(frames);
    int bins = draw(frames, partials, size);
    memset(oscillator->ahead, 0, (size_t)bins * sizeof(float));
    for (int i = 0; i < partials->count; i++)
        frames->carried[i] = spread_phase(i) + partials->hz[i] * (float)rise / (float)(2 * size);
    seed_lobes(oscillator, frames, partials);
    return (Plan){size, bins, rise, frames->magnitudes, false};
}

/* The most bins by which a lobe has moved since the last frame. */
static float longest_jump(Origin origin, const Plan *plan)
{
    float size = (float)plan->size;
    return fabsf(origin.slope * size - 1) * (float)plan->bins + fabsf(origin.intercept) * size;
}

static bool is_moving(const Oscillator *oscillator, const Partials *partials)
{
    return partials->pitch != oscillator->pitch || partials->offset != oscillator->offset;
}

static Plan plan_next_frame(Oscillator *oscillator, Frames *frames, Partials *partials, int size,
                            bool after_whole_frame)
{
    Origin origin = origin_of(oscillator, partials, size, frames->rate);
    Plan plan = {size, draw(frames, partials, size), oscillator->fall, oscillator->magnitudes,
                 is_moving(oscillator, partials)};
    if (plan.moving || plan.rise > size / 4 || !oscillator_is_due(oscillator))
        plan.rise = MIN(frames->brisk_hop, oscillator->rise - oscillator->position + plan.rise);

    int skew = oscillator->position - oscillator->rise + (plan.rise - oscillator->fall) / 2;
    float jump = longest_jump(origin, &plan);
    if (after_whole_frame || skew || size != oscillator->size || !oscillator->bins || jump > 0.5f) {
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
    oscillator->hop = fminf(partials->hop, LONGEST_INTEGRATED_HOP);
    oscillator->noisy = partials->noisy;
    if (partials->noisy)
        memcpy(oscillator->noise, partials->noise, sizeof oscillator->noise);
    return plan;
}

/* The lobes are those of steady sines, so phase has no slope across them. */
static void give_phase(Oscillator *oscillator, Frames *frames, const Plan *plan, int fall,
                       float *spectrum)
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
        .spectrum = spectrum,
    });
}

/* Noise has no phase to follow, so the lobes join it after the integration. Returns the bins in
 * use. */
static int add_to_noise(const Oscillator *oscillator, Frames *frames, const Plan *plan,
                        const float *lobes)
{
    /* The mean power of two independent frames under the cross-fade and the Gaussian. */
    float reach = 4 * (float)plan->rise / (float)plan->size, power = 0.743f + 0.24f * reach * reach;
    int noisy = frames_write_noise(frames, oscillator->noise, plan->size, power);
    int used = MAX(noisy, plan->bins);
    memset(frames->spectrum + 2 * noisy, 0, 2 * (size_t)(used - noisy) * sizeof(float));
    frames->kernels->add_ramped(frames->spectrum, lobes, 2 * plan->bins, (Ramp){1, 0});
    return used;
}

/* These two write the frame's spectrum and the bins that it uses. */

static Span integrate_lobes(Oscillator *oscillator, Frames *frames, Partials *partials, bool brisk,
                            int *used)
{
    Plan plan = {oscillator->size, oscillator->bins, oscillator->fall, oscillator->magnitudes,
                 false};
    if (partials)
        plan = take_partials(oscillator, frames, partials);
    int fall = frames_hop(frames, oscillator->hop, plan.size / 4);
    if (brisk || plan.moving)
        fall = MIN(fall, frames->brisk_hop);

    float *lobes = oscillator->noisy ? frames->side_spectrum : frames->spectrum;
    give_phase(oscillator, frames, &plan, fall, lobes);
    *used = oscillator->noisy ? add_to_noise(oscillator, frames, &plan, lobes) : plan.bins;
    oscillator->bins = plan.bins;
    oscillator->lead = 0;
    sines_reset(&oscillator->sines);
    return (Span){plan.size, plan.rise, fall};
}

static Span add_sines(Oscillator *oscillator, Frames *frames, Partials *partials, bool brisk,
                      int *used)
{
    if (partials->layers || oscillator->layers.active)
        aim_layers(oscillator, frames, partials);
    bool is_first = !oscillator->size;
    int left = oscillator->rise - oscillator->position;
    Span span = {.fall = frames_hop(frames, partials->hop, frames->longest_hop)};
    if (brisk || (!is_first && is_moving(oscillator, partials)))
        span.fall = MIN(span.fall, frames->brisk_hop);
    /* A hop just too long for a size would double the work for nothing. */
    int shorter = sines_longest_hop(sines_size(frames, span.fall) / 2) & -frames->quantum;
    if (span.fall > sines_longest_hop(frames->least_size) && 2 * span.fall < 3 * shorter)
        span.fall = shorter;

    if (is_first) {
        span.rise = partials->is_struck ? frames->quantum : first_rise(frames);
    } else {
        span.rise = MIN(left + oscillator->fall, left ? frames->brisk_hop : span.fall);
        oscillator->lead += left + oscillator_step(oscillator) - span.rise;
    }
    span.size = sines_size(frames, MAX(span.rise, span.fall));
    *used = sines_draw(&oscillator->sines, frames, partials, span, -left);
    oscillator->pitch = partials->pitch;
    oscillator->offset = partials->offset;
    oscillator->bins = 0;
    return span;
}

static void add_side(Oscillator *oscillator, Frames *frames, Span span, int used, bool is_wide)
{
    if (!oscillator->side_frames)
        memset(oscillator->side + oscillator->position, 0, (size_t)span.rise * sizeof(float));
    oscillator->side_frames = is_wide ? SIDE_FRAMES : oscillator->side_frames - 1;
    used = is_wide ? used : 0;
    memcpy(frames->spectrum, frames->side_spectrum, 2 * (size_t)used * sizeof(float));
    frames_to_samples(frames, used, span,
                      oscillator->size ? oscillator->side + oscillator->position : NULL,
                      oscillator->side);
}

void oscillator_add_frame(Oscillator *oscillator, Frames *frames, Partials *partials, bool brisk)
{
    if (oscillator->layers.active)
        layers_hold(&oscillator->layers, (float)oscillator->position / (float)oscillator->rise);
    bool has_sines = partials && (partials->is_struck || partials->unison.extra > 0);
    bool is_wide = has_sines && sines_are_wide(partials);
    int used;
    Span span = has_sines ? add_sines(oscillator, frames, partials, brisk, &used)
                          : integrate_lobes(oscillator, frames, partials, brisk, &used);
    frames_to_samples(frames, used, span,
                      oscillator->size ? oscillator->samples + oscillator->position : NULL,
                      oscillator->samples);
    if (is_wide || oscillator->side_frames)
        add_side(oscillator, frames, span, used, is_wide);
    oscillator->size = span.size;
    oscillator->rise = span.rise;
    oscillator->fall = span.fall;
    oscillator->position = 0;
}
