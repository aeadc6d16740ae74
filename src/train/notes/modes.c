/* The partials that are no harmonics: all of a bell's, and a few of a marimba's or an organ's. */
#include "train/notes/study.h"

#include <string.h>

#include "base/memory.h"
#include "train/order.h"

#define MODAL_SHARE 0.72f /* an instrument with less of its peaks on a series has modes alone */
#define TUNING_CENTS 60.0f
/* A mode's ratio may differ by this many semitones between notes, and more with their distance. */
#define SAME_MODE 0.35f
#define SAME_MODE_PER_KEY 0.07f
#define WEAKEST_MODE_DB (-60.0f)
/* Beside a series, a mode must be strong, clear of the harmonics, and in most notes. */
#define WEAKEST_STRAY_DB (-45.0f)
#define WEAKEST_SUSTAINED_DB (-30.0f) /* beside a bowed or blown tone, a weaker one is hum */
#define CLEAR_OF_SERIES 0.25f
#define LEAST_PRESENCE 0.6f

enum { MOST_CHAINS = 256 };

/* One mode through all the notes. */
typedef struct {
    float strength, mean; /* its mean is in semitones above the key */
    int present;
    const Peak *peaks[INSTRUMENT_MAX_NOTES];
} Chain;

static float semitones_of(const Study *study, const Peak *peak)
{
    return 12 * log2f(peak->hz / study->hz);
}

/* A bell is tuned by its strongest partial at a whole number of octaves from its name. */
static void drop_series(Study *study)
{
    float key_hz = (float)note_to_hz(study->pitch);
    study->is_modal = true;
    study->hz = key_hz;
    study->stiffness = 0;
    memset(study->partial_hz, 0, sizeof study->partial_hz);
    for (int i = study->peak_count - 1; i >= 0; i--) {
        float octaves = log2f(study->peaks[i].hz / key_hz), off = octaves - roundf(octaves);
        if (octaves > -0.5f && octaves < 2.5f && 1200 * fabsf(off) < TUNING_CENTS)
            study->hz = key_hz * exp2f(off);
    }
    study->spacing = study->hz;
}

static bool is_clear(const Study *study, float hz, float gap, int first, int end)
{
    for (int p = first; p < end; p++)
        if (study->partial_hz[p] > 0 && fabsf(study->partial_hz[p] - hz) < gap * study->spacing)
            return false;
    return true;
}

/* Leaves the peaks that could be modes. */
static void keep_strays(Study *study)
{
    float weakest = study->is_modal ? WEAKEST_MODE_DB
                    : study->decays ? WEAKEST_STRAY_DB
                                    : WEAKEST_SUSTAINED_DB;
    int kept = 0;
    for (int i = 0; i < study->peak_count; i++) {
        const Peak *peak = &study->peaks[i];
        if (peak->level > weakest &&
            is_clear(study, peak->hz, CLEAR_OF_SERIES, NOTE_MODES, NOTE_PARTIALS))
            study->peaks[kept++] = *peak;
    }
    study->peak_count = kept;
}

typedef bool Taken[INSTRUMENT_MAX_NOTES][MAX_STRAYS];

/* Follows a peak from its note towards one end of the keyboard. */
static void extend(Chain *chain, const Study *studies, int count, Taken taken, int from, int way)
{
    for (int n = from + way, last = from; n >= 0 && n < count; n += way) {
        const Peak *known = chain->peaks[last];
        float keys = (float)abs(studies[n].recorded->key - studies[last].recorded->key);
        float reach = SAME_MODE + SAME_MODE_PER_KEY * fminf(keys, 12), best = -INFINITY;
        for (int i = 0; i < studies[n].peak_count; i++) {
            const Peak *peak = &studies[n].peaks[i];
            float distance =
                fabsf(semitones_of(&studies[n], peak) - semitones_of(&studies[last], known)) /
                reach;
            float score = peak->level - 10 * distance;
            if (!taken[n][i] && distance < 1 && score > best) {
                best = score;
                chain->peaks[n] = peak;
            }
        }
        last = chain->peaks[n] ? n : last;
    }
}

static void start_chain(Chain *chain, const Study *studies, int count, Taken taken, int n, int i)
{
    chain->peaks[n] = &studies[n].peaks[i];
    extend(chain, studies, count, taken, n, -1);
    extend(chain, studies, count, taken, n, 1);
    for (n = 0; n < count; n++) {
        if (!chain->peaks[n])
            continue;
        taken[n][chain->peaks[n] - studies[n].peaks] = true;
        chain->strength += chain->peaks[n]->level - WEAKEST_MODE_DB;
        chain->mean +=
            (semitones_of(&studies[n], chain->peaks[n]) - chain->mean) / (float)++chain->present;
    }
}

/* Starts a chain from the strongest peak that is in none, until all are. */
static int find_chains(const Study *studies, int count, Chain *chains)
{
    bool(*taken)[MAX_STRAYS] = memory_new(1, sizeof(Taken));
    int found = 0;
    for (; found < MOST_CHAINS; found++) {
        int note = -1, index = 0;
        for (int n = 0; n < count; n++)
            for (int i = 0; i < studies[n].peak_count; i++)
                if (!taken[n][i] &&
                    (note < 0 || studies[n].peaks[i].level > studies[note].peaks[index].level)) {
                    note = n;
                    index = i;
                }
        if (note < 0)
            break;
        start_chain(&chains[found], studies, count, taken, note, index);
    }
    free(taken);
    return found;
}

static int strongest_first(const void *a, const void *b)
{
    float difference = ((const Chain *)b)->strength - ((const Chain *)a)->strength;
    return (difference > 0) - (difference < 0);
}

static int lowest_first(const void *a, const void *b)
{
    float difference = ((const Chain *)a)->mean - ((const Chain *)b)->mean;
    return (difference > 0) - (difference < 0);
}

/* A note in which the mode was not found takes the ratio of the nearest one in which it was. */
static void place_mode(const Chain *chain, int mode, Study *studies, NoteLesson *notes, int count)
{
    for (int n = 0; n < count; n++) {
        int near = n;
        for (int step = 1; !chain->peaks[near]; step++)
            near = n - step >= 0 && chain->peaks[n - step] ? n - step : MIN(n + step, count - 1);
        notes[n].traits.modes[mode] = semitones_of(&studies[near], chain->peaks[near]);
        studies[n].partial_hz[mode] = near == n ? chain->peaks[n]->hz : 0;
    }
}

/* Listens for the modes that were not found as well, unless another partial is there. */
static void fill_missing(Study *study, const NoteTraits *traits, int modes)
{
    for (int mode = 0; mode < modes; mode++) {
        float hz = study->hz * exp2f(traits->modes[mode] / 12);
        if (!study->partial_hz[mode] && hz < NOTE_TOP_HZ &&
            is_clear(study, hz, CLEAR_OF_SERIES, 0, NOTE_PARTIALS))
            study->partial_hz[mode] = hz;
    }
}

int study_modes(Study *studies, NoteLesson *notes, int count)
{
    float shares[INSTRUMENT_MAX_NOTES];
    for (int n = 0; n < count; n++)
        shares[n] = studies[n].harmonic_share;
    bool is_modal = quantile(shares, count, 0.5f) < MODAL_SHARE;
    for (int n = 0; n < count; n++) {
        if (is_modal && !studies[n].is_unpitched)
            drop_series(&studies[n]);
        keep_strays(&studies[n]);
    }
    Chain *chains = NEW(Chain, MOST_CHAINS);
    int found = find_chains(studies, count, chains), modes = 0;
    qsort(chains, (size_t)found, sizeof *chains, strongest_first);
    for (int i = 0; i < found && modes < NOTE_MODES; i++)
        if (is_modal || (float)chains[i].present >= LEAST_PRESENCE * (float)count)
            chains[modes++] = chains[i];
    qsort(chains, (size_t)modes, sizeof *chains, lowest_first);
    for (int mode = 0; mode < modes; mode++)
        place_mode(&chains[mode], mode, studies, notes, count);
    for (int n = 0; n < count; n++)
        fill_missing(&studies[n], &notes[n].traits, modes);
    free(chains);
    return modes;
}
