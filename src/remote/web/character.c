#include "remote/web/character.h"

#include <string.h>

#include "model/note.h"

#define STEP 0.2f           /* of a knob's travel: how far each way it is tried */
#define LEAST_STEP 0.03f    /* a knob that is nearer to its end than this has nowhere to go */
#define RING_SECONDS 1.2f   /* when a note's fall is measured */
#define DEEPEST_FALL 45.0f  /* dB; beyond it a note is simply over */
#define ATTACK_DB 3.0f      /* from its peak, at which a note has arrived */
#define LEAST_ATTACK 0.01f  /* seconds; quicker attacks sound alike */
#define FAINT 1e-4f         /* the share of a tone's power under which a trait goes unheard */
#define STRONG_HARMONICS 12 /* the lowest, whose balance tells hollow from full */
/* The cosine of the widest angle between a knob's direction and an instrument that it leads to. */
#define LEAST_AIM 0.5f

typedef enum {
    BRIGHTNESS, /* octaves, of the spectrum's centre */
    NOISE,      /* dB against the partials */
    HOLLOWNESS, /* dB of the odd harmonics from the third on, against the even ones */
    BODY,       /* dB of the fundamental against the whole tone */
    FALL,       /* dB */
    ATTACK,     /* doublings of its time */
    CLANG,      /* dB of the partials that are no harmonics, against all */
    VIBRATO,    /* cents */
    LOUDNESS,   /* dB */
    QUALITIES
} Quality;

static const struct {
    const char *less, *more;
    float notable; /* the change that is plain to hear; the largest in these units is named */
} qualities[QUALITIES] = {
    [BRIGHTNESS] = {"darker", "brighter", 0.3f}, [NOISE] = {"cleaner", "breathier", 5},
    [HOLLOWNESS] = {"fuller", "hollower", 6},    [BODY] = {"thinner", "rounder", 4},
    [FALL] = {"rings longer", "dies sooner", 5}, [ATTACK] = {"harder attack", "softer attack", 1},
    [CLANG] = {"purer", "more metallic", 7},     [VIBRATO] = {"less vibrato", "more vibrato", 6},
    [LOUDNESS] = {"quieter", "louder", 4},
};
#define LEAST_CHANGE 0.25f /* in those units, that gets a word at all */
/* A change that both directions make does not help to choose between them, so it counts less. */
#define SHARED_WEIGHT 0.15f

/* With a floor, so that what is too faint to hear cannot make a large change. */
static float share_db(float power, float total, float floor)
{
    return 10 * log10f(power / total + floor);
}

static void measure_spectrum(const Model *model, const float *frame, float note,
                             float found[QUALITIES])
{
    bool pitched = model->kind == MODEL_PITCHED;
    float spacing =
        pitched ? (float)note_to_hz(note) : (float)model->rate / (float)model->frame_size;
    float sum = 1e-20f, moment = 1e-20f, power = 1e-30f, odd = 0, even = 0, noise = 0;
    for (int i = 0; i < model_partials(model); i++) {
        float hz = spacing * (float)(i + pitched), square = frame[i] * frame[i];
        if (hz > NOTE_TOP_HZ)
            break;
        sum += frame[i];
        moment += frame[i] * hz;
        power += square;
        if (i > 0 && i < STRONG_HARMONICS)
            *(i % 2 ? &even : &odd) += square;
    }
    found[BRIGHTNESS] = log2f(moment / sum);
    if (!pitched)
        return;
    for (int band = 0; band < MODEL_NOISE_BANDS; band++) {
        float density = frame[MODEL_HARMONICS + band];
        noise += density * density * model_noise_width(band);
    }
    found[NOISE] = share_db(noise, power + noise, FAINT);
    found[HOLLOWNESS] = share_db(odd, power, 30 * FAINT) - share_db(even, power, 30 * FAINT);
    found[BODY] = share_db(frame[0] * frame[0], power, 100 * FAINT);
}

static void measure_course(const NoteTraits *traits, float found[QUALITIES])
{
    float peak = -INFINITY;
    for (int knot = 0; note_knot_time((float)knot) < RING_SECONDS; knot++)
        peak = MAX(peak, traits->level[knot]);
    int arrival = 0;
    while (traits->level[arrival] < peak - ATTACK_DB)
        arrival++;
    found[ATTACK] = log2f(note_knot_time((float)arrival) + LEAST_ATTACK);
    found[FALL] = clamp(peak - note_level(traits, RING_SECONDS), 0, DEEPEST_FALL);
    found[VIBRATO] = note_course(traits->vibrato, RING_SECONDS);
    found[LOUDNESS] = traits->loudness + peak;
}

static float measure_clang(const float levels[NOTE_LEVELS])
{
    float modes = 0, all = 1e-30f;
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float power = powf(10, levels[p] / 10);
        all += power;
        modes += p < NOTE_MODES ? power : 0;
    }
    return share_db(modes, all, 30 * FAINT);
}

static void measure(const Model *model, const float knobs[KNOBS], float note, MlpScratch *scratch,
                    float found[QUALITIES])
{
    memset(found, 0, QUALITIES * sizeof *found);
    measure_spectrum(model, model_decode(model, knobs, note, scratch), note, found);
    if (!model_has_notes(model))
        return;
    float latents[MODEL_MAX_LATENTS], ratios[NOTE_PARTIALS], levels[NOTE_LEVELS];
    NoteTraits traits;
    model_knobs_to_latents(model, knobs, latents);
    note_traits(model, latents, note, NOTE_STEADY_VELOCITY, scratch, &traits);
    note_ratios(&traits, ratios);
    note_levels(model, latents, note, NOTE_STEADY_VELOCITY, NOTE_STEADY_SECONDS, ratios, scratch,
                levels);
    measure_course(&traits, found);
    found[CLANG] = measure_clang(levels);
}

typedef struct {
    const char *word;
    float weight;
} Change;

/* `changes` are those of one direction, and `others` those of the opposite one, which has the word
 * `taken`. */
static Change name_change(const float changes[QUALITIES], const float others[QUALITIES],
                          const char *taken)
{
    Change most = {"", 0};
    for (int i = 0; i < QUALITIES; i++) {
        const char *word = changes[i] > 0 ? qualities[i].more : qualities[i].less;
        float size = fabsf(changes[i]) / qualities[i].notable;
        bool is_shared = changes[i] * others[i] > 0 && fabsf(others[i]) > fabsf(changes[i]) / 3;
        float weight = is_shared ? SHARED_WEIGHT * size : size;
        if (size > LEAST_CHANGE && weight > most.weight && strcmp(word, taken) != 0)
            most = (Change){word, weight};
    }
    return most;
}

/* The instrument that the knob can bring nearest, among those that lie well in its direction. */
static const Instrument *find_ahead(const Model *model, const float knobs[KNOBS], int knob,
                                    float direction)
{
    const Instrument *best = NULL;
    float least = INFINITY;
    for (int i = 0; i < model->instrument_count; i++) {
        float place[KNOBS], square = 0;
        model_instrument_knobs(model, &model->instruments[i], place);
        for (int k = 0; k < KNOBS; k++)
            square += (place[k] - knobs[k]) * (place[k] - knobs[k]);
        float ahead = direction * (place[knob] - knobs[knob]), aside = square - ahead * ahead;
        if (!model->instruments[i].is_kit && ahead > MAX(LEAST_STEP, LEAST_AIM * sqrtf(square)) &&
            aside < least) {
            least = aside;
            best = &model->instruments[i];
        }
    }
    return best;
}

void character_describe(const Model *model, const float knobs[KNOBS], int knob, float note,
                        MlpScratch *scratch, Effect effects[2])
{
    float here[QUALITIES], changes[2][QUALITIES] = {0}, moved[KNOBS];
    note = clamp(note, model->lowest_note, model->highest_note);
    measure(model, knobs, note, scratch, here);
    memcpy(moved, knobs, sizeof moved);
    for (int up = 0; up < 2; up++) {
        moved[knob] = clamp(knobs[knob] + (up ? STEP : -STEP), 0, 1);
        if (fabsf(moved[knob] - knobs[knob]) < LEAST_STEP)
            continue;
        measure(model, moved, note, scratch, changes[up]);
        for (int i = 0; i < QUALITIES; i++)
            changes[up][i] -= here[i];
    }
    /* The plainer change is named first, so the two ends never share a word. */
    int first = name_change(changes[1], changes[0], "").weight >
                name_change(changes[0], changes[1], "").weight;
    const char *word = "";
    for (int turn = 0; turn < 2; turn++) {
        int up = turn ? !first : first;
        word = name_change(changes[up], changes[!up], word).word;
        effects[up] = (Effect){word, find_ahead(model, knobs, knob, up ? 1 : -1)};
    }
}
