#include "train/source/onsets.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/stft.h"
#include "train/source/recorded.h"

/* Times are in frames of 10 ms. */
enum {
    FRAME = 2048,
    HOP = NOTE_RATE / 100,
    BANDS = 160,     /* single bins at first, and then 2.4% wide */
    EDGE = 3,        /* a frame this far from an event does not see it */
    PERSISTENCE = 7, /* a new partial lasts this long, and a click does not */
    MEMORY = 30,     /* it must exceed what this much time held, which covers a tremolo */
    SHORTEST_NOTE = 15,
    SHORTEST_GAP = 5,     /* 100 ms of silence leaves this many frames untouched */
    SHORTEST_SILENCE = 9, /* that parts two soft attacks on one key */
    SWELL = 100,          /* the time that a slow attack may take */
    SETTLING = 20,        /* after which the old partials are gone if the note was slurred */
};

#define BAND_WIDTH 0.024f
#define SILENT_DB (-120.0f)
#define NOTE_RANGE_DB 70.0f /* a tail further under its peak is cut off */
#define NEAR_FLOOR_DB 4.0f
#define OVER_FLOOR_DB 12.0f   /* a note rises at least this far out of the noise */
#define GAP_DEPTH_DB 28.0f    /* a dip this deep is a gap even if it is not silent */
#define JUMP_DB 4.0f          /* of the whole sound, for an attack */
#define NEW_PARTIAL_DB 10.0f  /* of one band */
#define FAINTEST_NEW_DB 30.0f /* new partials under the sound that rings on */
#define DECAYED_DB 2.0f       /* under its peak, for a note to be ringing and not held */
#define PLUCK_DECAY_DB 1.5f   /* by which a struck note falls in its first 300 ms, at least */
#define RINGING_SHARE 0.3f    /* of the old power that stays, if the old notes ring on */
#define REPLACING_SHARE 0.3f  /* of the power that is new, if the new note takes over */
#define STEP_DB 20.0f         /* of a rise, whose steepness tells an attack from a swell */
#define SAME_SOUND 0.8f       /* the correlation of two spectra of one note */
#define FAINT_SHARE 0.1f /* of the power, under which new partials might be the old note's own */
#define STEADY_DB 1.0f   /* levels this close count as equal */
#define RESTRIKE_DB 6.0f /* the step up when a ringing key is struck again */
#define TONGUED_DB 12.0f /* the dip between two notes that are played apart */

typedef struct {
    int count;
    float (*bands)[BANDS]; /* powers */
    float *levels;         /* dB */
    float floor;           /* dB */
} Spectrogram;

/* What changes around one frame. */
typedef struct {
    float jump;      /* dB by which the level rises over all that came shortly before */
    float new_share; /* of the power after it, in bands that were not sounding */
    float after[BANDS];
    bool is_new[BANDS];
} Change;

static float decibels(float power)
{
    return fmaxf(10 * log10f(power + 1e-30f), SILENT_DB);
}

static float level_at(const Spectrogram *sound, int frame)
{
    return sound->levels[MAX(MIN(frame, sound->count - 1), 0)];
}

static float loudest(const Spectrogram *sound, int from, int to)
{
    float level = SILENT_DB;
    for (int i = from; i <= to; i++)
        level = fmaxf(level, level_at(sound, i));
    return level;
}

static float quietest(const Spectrogram *sound, int from, int to)
{
    float level = INFINITY;
    for (int i = from; i <= to; i++)
        level = fminf(level, level_at(sound, i));
    return level;
}

static Spectrogram analyse(const float *samples, size_t length)
{
    int count = (int)(length / HOP) + 1;
    Spectrogram sound = {count, memory_new((size_t)count, sizeof *sound.bands), NEW(float, count),
                         INFINITY};
    Stft *stft = stft_new(FRAME);
    for (int i = 0; i < count; i++) {
        const float complex *bins = stft_analyse(stft, samples, length, (ptrdiff_t)i * HOP);
        float sum = 0;
        for (int band = 0, bin = 2; band < BANDS; band++) {
            int end = MIN(bin + 1 + (int)(BAND_WIDTH * (float)bin), stft->bins);
            for (; bin < end; bin++)
                sound.bands[i][band] +=
                    crealf(bins[bin]) * crealf(bins[bin]) + cimagf(bins[bin]) * cimagf(bins[bin]);
            sound.bands[i][band] *= 16.0f / 3 / FRAME / FRAME;
            sum += sound.bands[i][band];
        }
        sound.levels[i] = decibels(sum);
    }
    stft_free(stft);
    for (int i = 0; i < MAX(count - SHORTEST_NOTE, 1); i++)
        sound.floor = fminf(sound.floor, loudest(&sound, i, i + SHORTEST_NOTE));
    return sound;
}

/* Writes each band's highest power over these frames to held[band + 1]. */
static void hold_peaks(const Spectrogram *sound, int from, int to, float held[BANDS + 2])
{
    for (int i = MAX(from, 0); i <= to; i++)
        for (int band = 0; band < BANDS; band++)
            held[band + 1] = MAX(held[band + 1], sound->bands[i][band]);
}

/* A band is compared with its neighbours' past as well, so that a vibrato is not new. */
static bool is_new(const float held[BANDS + 2], int band, float power)
{
    float past = MAX(held[band + 1], MAX(held[band], held[band + 2]));
    return power > db_to_gain(2 * NEW_PARTIAL_DB) * past;
}
static Change change_at(const Spectrogram *sound, int frame)
{
    Change change;
    float before[BANDS + 2] = {0}, whole = 1e-30f, fresh = 0;
    hold_peaks(sound, frame - EDGE - MEMORY, frame - EDGE, before);
    for (int band = 0; band < BANDS; band++)
        change.after[band] = INFINITY;
    for (int i = frame + EDGE; i < frame + EDGE + PERSISTENCE; i++)
        for (int band = 0; band < BANDS; band++)
            change.after[band] = MIN(change.after[band], sound->bands[i][band]);
    for (int band = 0; band < BANDS; band++) {
        change.is_new[band] = is_new(before, band, change.after[band]);
        whole += change.after[band];
        fresh += change.is_new[band] ? change.after[band] : 0;
    }
    change.new_share = fresh / whole;
    change.jump = quietest(sound, frame + EDGE, frame + EDGE + PERSISTENCE - 1) -
                  loudest(sound, frame - EDGE - MEMORY, frame - EDGE);
    return change;
}

static float new_power(const Spectrogram *sound, const Change *change, int frame)
{
    float sum = 0;
    for (int band = 0; band < BANDS; band++)
        if (change->is_new[band] || change->new_share == 0)
            sum += sound->bands[MIN(frame, sound->count - 1)][band];
    return sum;
}

/* The frame at which what is new has a tenth of its power, which is just before it begins. */
static int locate(const Spectrogram *sound, const Change *change, int frame)
{
    float old = new_power(sound, change, frame - EDGE), top = 0;
    for (int i = frame; i < frame + EDGE + PERSISTENCE; i++)
        top = fmaxf(top, new_power(sound, change, i));
    int at = frame - EDGE;
    while (at < frame + EDGE && new_power(sound, change, at) - old < 0.1f * (top - old))
        at++;
    return at;
}

/* The share of the power before a frame that is still there once the next note has settled. */
static float share_ringing_on(const Spectrogram *sound, int frame)
{
    const float *before = sound->bands[MAX(frame - 2 * EDGE, 0)];
    const float *after = sound->bands[MIN(frame + SETTLING, sound->count - 1)];
    float whole = 1e-30f, kept = 0;
    for (int band = 0; band < BANDS; band++) {
        whole += before[band];
        kept += fminf(before[band], after[band]);
    }
    return kept / whole;
}

/* The note that is sounding while the frames are walked. */
typedef struct {
    int start;
    float peak, valley; /* dB; the valley is the quietest gap since the peak */
    int swelling;       /* the frame until which it is only coming back from a trough */
    bool struck;        /* it was at its loudest at once */
} Current;

static bool is_struck(const Spectrogram *sound, int frame)
{
    return loudest(sound, frame, frame + 2 * EDGE) >=
           loudest(sound, frame, frame + MEMORY) - STEADY_DB;
}

/* Whether a frame sounds much that the second before `gap` did not. */
static bool has_new_partials(const Spectrogram *sound, int gap, int frame)
{
    float before[BANDS + 2] = {0}, whole = 0, fresh = 0;
    hold_peaks(sound, gap - SWELL, gap, before);
    for (int band = 0; band < BANDS; band++) {
        whole += sound->bands[frame][band];
        fresh += is_new(before, band, sound->bands[frame][band]) ? sound->bands[frame][band] : 0;
    }
    return fresh > REPLACING_SHARE * whole;
}

/* Whether the dip before the rise from `start` to `top` is only the trough of a tremolo or of
 * beating: the same partials swell back gradually, and either there was no flat stretch of silence,
 * or they stay far under the peak of a note that was struck. */
static bool is_trough(const Spectrogram *sound, const Current *note, int start, int top)
{
    int rising = 0, flat = 0;
    for (int i = start; i < top && sound->levels[i] < sound->levels[top] - DECAYED_DB; i++)
        rising += sound->levels[i] > sound->levels[top] - STEP_DB;
    float bottom = quietest(sound, start - MEMORY, start);
    for (int i = MAX(start - MEMORY, note->start); i <= start; i++)
        flat += sound->levels[i] < bottom + 2 * NEAR_FLOOR_DB;
    bool tail = note->struck && loudest(sound, start, start + SWELL) < note->peak - OVER_FLOOR_DB;
    bool gapless = rising >= EDGE && flat < SHORTEST_SILENCE;
    return (gapless || (tail && rising > 2 * EDGE && flat < MEMORY)) &&
           !has_new_partials(sound, start, top);
}

/* Whether the sound at `start` is what sounds at `frame`, only softer, and swells gradually. */
static bool is_crescendo(const Spectrogram *sound, int start, int frame)
{
    const float *soft = sound->bands[MAX(start - EDGE, 0)], *loud = sound->bands[frame];
    float product = 0, soft_power = 0, loud_power = 0;
    for (int band = 0; band < BANDS; band++) {
        product += sqrtf(soft[band]) * sqrtf(loud[band]);
        soft_power += soft[band];
        loud_power += loud[band];
    }
    return level_at(sound, start + 2 * EDGE) < level_at(sound, start) + OVER_FLOOR_DB &&
           product > SAME_SOUND * sqrtf(soft_power) * sqrtf(loud_power);
}

/* Looks for a note that rises out of a gap, however slowly. Returns its frame or -1. */
static int find_rise(const Spectrogram *sound, Current *note, int frame)
{
    if (sound->levels[frame] < note->valley + OVER_FLOOR_DB)
        return -1;
    float top = loudest(sound, frame, frame + SWELL);
    bool deep = fminf(top, note->peak) >= note->valley + GAP_DEPTH_DB;
    if (!deep && note->valley >= sound->floor + NEAR_FLOOR_DB)
        return -1;
    int start = frame;
    while (start > note->start && sound->levels[start] > note->valley + NEAR_FLOOR_DB)
        start--;
    int crest = frame;
    while (crest + 1 < sound->count &&
           loudest(sound, crest + 1, crest + EDGE) > sound->levels[crest])
        crest++;
    bool follows_note =
        note->peak >= note->valley + OVER_FLOOR_DB && start > note->start + SHORTEST_GAP;
    bool goes_on = (follows_note && is_trough(sound, note, start, crest)) ||
                   (top < note->valley + GAP_DEPTH_DB && is_crescendo(sound, start, crest));
    if (!goes_on)
        return start;
    note->valley = INFINITY;
    note->swelling = crest;
    return -1;
}

/* Whether many bands leap up together, as they do at a hammer's or pick's blow. */
static bool has_blow(const Spectrogram *sound, int frame)
{
    float before[BANDS + 2] = {0};
    int leaps = 0;
    hold_peaks(sound, frame - 3 * EDGE, frame - EDGE, before);
    for (int band = 0; band < BANDS; band++)
        leaps += sound->bands[MIN(frame + 1, sound->count - 1)][band] >
                 db_to_gain(2 * RESTRIKE_DB) * before[band + 1];
    return leaps > BANDS / 4;
}

/* Whether a note that is dying away is struck again: a step up that is too steep for a beat. */
static bool is_restruck(const Spectrogram *sound, const Current *note, int frame)
{
    float before = loudest(sound, frame - SHORTEST_NOTE, frame - 2),
          after = level_at(sound, frame + 2);
    return note->struck && before < note->peak - DECAYED_DB && after > before + RESTRIKE_DB &&
           quietest(sound, frame + 2, frame + PERSISTENCE) > before + JUMP_DB &&
           loudest(sound, frame, frame + SETTLING) < after + STEADY_DB && has_blow(sound, frame);
}

/* Whether the level dips between two notes for longer than a change of fingering takes. */
static bool is_tongued(const Spectrogram *sound, const Current *note, int frame)
{
    float dip = INFINITY;
    for (int i = frame - SHORTEST_NOTE; i < frame; i++)
        dip = fminf(dip, loudest(sound, i, i + SHORTEST_GAP));
    return dip < fminf(note->peak, loudest(sound, frame, frame + SETTLING)) - TONGUED_DB;
}

/* Whether faint new partials are a note, and not a whim of the one that sounds: there is a blow,
 * or they appear in a sound that was dying away and goes on doing so. */
static bool is_faint_note(const Spectrogram *sound, const Change *change, int frame)
{
    float before = level_at(sound, frame - 3 * EDGE);
    bool dying = before < loudest(sound, frame - 2 * MEMORY, frame - MEMORY) - STEADY_DB &&
                 level_at(sound, frame + MEMORY) < before;
    return has_blow(sound, frame) || (dying && decibels(change->new_share) >= -FAINTEST_NEW_DB);
}

/* Returns whether a change at this frame begins a note, and how. */
static bool judge_change(const Spectrogram *sound, const Current *note, const Change *change,
                         int at, NoteEntry *entry)
{
    float early =
        fmaxf(new_power(sound, change, at + EDGE), new_power(sound, change, at + 2 * EDGE));
    bool sudden = early > new_power(sound, change, at + SETTLING) / 2;
    bool plucked = early > new_power(sound, change, at + MEMORY) * db_to_gain(2 * PLUCK_DECAY_DB);
    bool decayed = note->struck && level_at(sound, at - 3 * EDGE) < note->peak - DECAYED_DB;
    bool rings_on = share_ringing_on(sound, at) > RINGING_SHARE;
    if (sudden && decayed && (plucked || rings_on) &&
        (change->new_share > FAINT_SHARE || is_faint_note(sound, change, at)))
        return true;
    if (change->new_share <= REPLACING_SHARE)
        return false;
    if (is_tongued(sound, note, at) || (sudden && change->jump >= 2 * JUMP_DB) ||
        (plucked && note->struck && rings_on))
        return true;
    *entry = ENTRY_SLURRED;
    return !rings_on;
}

/* Looks for a note that begins while another sounds. Returns its frame or -1. */
static int find_attack(const Spectrogram *sound, const Current *note, int frame, NoteEntry *entry)
{
    *entry = ENTRY_RINGING;
    Change change = change_at(sound, frame);
    if (change.jump < JUMP_DB && decibels(change.new_share) < -FAINTEST_NEW_DB)
        return is_restruck(sound, note, frame) ? frame - 1 : -1;
    /* The change is first seen early, when the new note has hardly entered the frames after it. */
    for (int i = 0; i < EDGE && frame + EDGE + PERSISTENCE < sound->count; i++) {
        Change next = change_at(sound, frame + 1);
        if (next.new_share < change.new_share && next.jump < change.jump)
            break;
        change = next;
        frame++;
    }
    int at = locate(sound, &change, frame);
    return judge_change(sound, note, &change, at, entry) ? at : -1;
}

/* A short, faint sound that runs straight into a note is its breath or bow noise. */
static bool is_prelude(const Spectrogram *sound, int start, int next)
{
    float peak = loudest(sound, start, next - EDGE);
    return next - start < SWELL / 2 && peak < loudest(sound, next, next + SWELL) - OVER_FLOOR_DB &&
           level_at(sound, next - EDGE) > peak - DECAYED_DB && peak > sound->floor + NEAR_FLOOR_DB;
}

static void end_segment(const Spectrogram *sound, Segment *segment, size_t end)
{
    int first = (int)(segment->start / HOP), last = MAX((int)(end / HOP) - EDGE, first);
    float peak = loudest(sound, first, last);
    segment->background = peak < sound->floor + OVER_FLOOR_DB &&
                          loudest(sound, 0, sound->count - 1) > peak + OVER_FLOOR_DB;
    float least = peak - NOTE_RANGE_DB;
    if (peak > sound->floor + OVER_FLOOR_DB)
        least = fmaxf(least, sound->floor + NEAR_FLOOR_DB / 2);
    int tail = last;
    while (tail > first && level_at(sound, tail) < least)
        tail--;
    segment->end = tail == last ? end : MIN((size_t)(tail + 1) * HOP, end);
}

Segment *onsets_divide(const float *samples, size_t length, int *count)
{
    Spectrogram sound = analyse(samples, length);
    Segment *segments = NEW(Segment, (size_t)sound.count / SHORTEST_NOTE + 2);
    Current note = {0, SILENT_DB, INFINITY, .struck = is_struck(&sound, 0)};
    *count = 1;
    for (int frame = 0; frame + EDGE + PERSISTENCE < sound.count; frame++) {
        if (frame >= note.swelling + SHORTEST_GAP)
            note.valley = fminf(note.valley, loudest(&sound, frame - SHORTEST_GAP, frame));
        NoteEntry entry = ENTRY_CLEAR;
        int start = find_rise(&sound, &note, frame);
        bool in_gap = level_at(&sound, frame - EDGE) < sound.floor + NEAR_FLOOR_DB &&
                      loudest(&sound, frame, frame + SWELL) >= sound.floor + OVER_FLOOR_DB;
        if (start < 0 && !in_gap && frame >= MAX(note.start + SHORTEST_NOTE, note.swelling))
            start = find_attack(&sound, &note, frame, &entry);
        if (start < 0) {
            note.peak = fmaxf(note.peak, sound.levels[frame]);
            continue;
        }
        if (start >= note.start + SHORTEST_NOTE && !is_prelude(&sound, note.start, start))
            segments[(*count)++] = (Segment){(size_t)(start - 1) * HOP, .entry = entry};
        frame = MAX(frame, start);
        note =
            (Current){start, sound.levels[frame], INFINITY, .struck = is_struck(&sound, start + 1)};
        frame += SHORTEST_GAP;
    }
    for (int i = 0; i < *count; i++)
        end_segment(&sound, &segments[i], i + 1 < *count ? segments[i + 1].start : length);
    free(sound.bands);
    free(sound.levels);
    return segments;
}
