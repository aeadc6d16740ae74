#include "train/source/keys.h"

#include "base/numbers.h"

enum { WIDEST_SHIFT = 48 };

#define SURE_CLARITY 0.7f /* for a harmonic note to testify against what is stated */
#define MAJORITY 0.7f     /* of those notes, for the whole set to be moved */
#define POOR_FIT 0.6f     /* of the best fit, under which a stated key is wrong */
#define TUNING_PULL 0.1f  /* semitones by which the set's own tuning may sway a rounding */
#define NOISE_TONALITY 0.1f

static bool is_sure(const Hearing *hearing)
{
    return hearing_is_note(hearing) && hearing->key.harmonic &&
           hearing->key.clarity >= SURE_CLARITY;
}

static bool sounds_at(const Hearing *hearing, int key)
{
    return hearing->key.clarity > 0 && fabsf(hearing->key.pitch - (float)key) <= KEY_REACH;
}

static bool is_key(int key)
{
    return key >= 0 && key < MIDI_KEYS;
}

/* Whether the sound rules this key out. A harmonic note does so by fitting it badly. Any other
 * must have no partial there or at its octaves, because a bell's key is not its lowest partial. */
static bool contradicts(const Hearing *hearing, int key)
{
    if (!hearing_is_note(hearing) || sounds_at(hearing, key))
        return false;
    return !is_key(key) || !hearing_allows_key(hearing, key) ||
           (is_sure(hearing) && hearing->key.fits[key] < POOR_FIT * hearing->key.clarity);
}

typedef struct {
    int stated, clear; /* the notes with a stated key, and those of them that are clear */
    int heard_at;      /* the clear notes that sound at their stated key plus a shift */
    int in_class;      /* the same in any octave */
    int sure_at, contradicting, allowing;
} Tally;

static Tally tally(const NoteSet *set, int shift)
{
    Tally sum = {0};
    for (int i = 0; i < set->count; i++) {
        const HeardNote *note = &set->notes[i];
        if (note->recording.key == NO_KEY)
            continue;
        int key = note->recording.key + shift;
        bool clear = hearing_is_note(&note->hearing), sure = is_sure(&note->hearing);
        sum.stated++;
        sum.clear += clear;

        sum.heard_at += clear && sounds_at(&note->hearing, key);
        sum.in_class +=
            clear && fabsf(remainderf(note->hearing.key.pitch - (float)key, 12)) <= KEY_REACH;
        sum.sure_at += sure && sounds_at(&note->hearing, key);
        sum.contradicting += contradicts(&note->hearing, key);
        sum.allowing += is_key(key) && hearing_allows_key(&note->hearing, key);
    }
    return sum;
}

/* A set is moved when most of it is heard the same way off, and either is harmonic or has nothing
 * at the stated keys. */
static int find_shift(const NoteSet *set)
{
    Tally unmoved = tally(set, 0), best = unmoved;
    int shift = 0;
    for (int tried = -WIDEST_SHIFT; tried <= WIDEST_SHIFT; tried++) {
        Tally moved = tally(set, tried);
        shift = moved.heard_at > best.heard_at ? tried : shift;
        best = moved.heard_at > best.heard_at ? moved : best;
    }
    bool agreed = (float)best.in_class >= MAJORITY * (float)best.clear &&
                  2 * best.heard_at > best.clear && 2 * unmoved.heard_at < best.heard_at;
    bool evident = 2 * best.sure_at > best.stated || 2 * unmoved.contradicting > best.stated;
    return agreed && evident ? shift : 0;
}

static bool is_believable(const NoteSet *set, int shift)
{
    Tally sum = tally(set, shift);
    if (set->keys == STATED_BY_NUMBER && 2 * sum.allowing < sum.stated)
        return false;
    return 2 * sum.contradicting <= sum.stated;
}

/* How far the instrument is tuned from equal temperament at 440 Hz: a circular mean. */
static float find_tuning(const NoteSet *set)
{
    double across = 0, along = 0;
    for (int i = 0; i < set->count; i++) {
        if (hearing_is_note(&set->notes[i].hearing)) {
            across += sin(TAU * set->notes[i].hearing.key.pitch);
            along += cos(TAU * set->notes[i].hearing.key.pitch);
        }
    }
    return (float)(atan2(across, along) / TAU);
}

KeyReport keys_settle(NoteSet *set)
{
    KeyReport report = {.shift = find_shift(set)};
    report.disbelieved = !is_believable(set, report.shift);
    Tally sum = tally(set, report.shift);
    report.follow = (float)sum.allowing >= MAJORITY * (float)sum.stated;
    float pull = clamp(find_tuning(set), -TUNING_PULL, TUNING_PULL);
    for (int i = 0; i < set->count; i++) {
        RecordedNote *note = &set->notes[i].recording;
        const Hearing *hearing = &set->notes[i].hearing;
        bool stated =
            note->key != NO_KEY && !report.disbelieved && is_key(note->key + report.shift);
        int heard = (int)lroundf(hearing->key.pitch - pull), key = note->key + report.shift;
        bool noise = stated
                         ? hearing->tonality < NOISE_TONALITY && !hearing_allows_key(hearing, key)
                         : !hearing_is_note(hearing);
        if (noise) {
            remarks_add(&set->left_out, "Left out %s: not a single note with a clear pitch",
                        note->name);
            note_set_remove(set, i--);
            continue;
        }
        if (stated && contradicts(hearing, key)) {
            remarks_add(&set->left_out, "Took %s as %s, which it sounds, and not as %s", note->name,
                        key_name(heard).text, key_name(key).text);
            key = heard;
        }
        note->key = stated ? key : heard;
        report.by_ear += !stated;
    }
    report.shift = report.disbelieved ? 0 : report.shift;
    return report;
}
