#include "follow/notes.h"

#include "base/numbers.h"
#include "engine/params.h"

enum { SEND_OFF, SEND_NOTES, SEND_BEND };
enum { BEND_CENTRE = 8192, BEND_PER_SEMITONE = 4096 };

/* How much nearer another note must be to take over, so that vibrato does not trill. */
#define HYSTERESIS_SEMITONES 0.4f
/* A MIDI note cannot be taken back, so a pitch must hold this long before it is sent. */
#define SETTLING_SECONDS 0.02f
#define BEND_INTERVAL_SECONDS 0.005f /* which leaves room on a MIDI cable */
#define FULL_VELOCITY_RMS 0.355f     /* -9 dBFS */

/* In the order of follow_scale's choices; a mark for each semitone above the first note. */
static const char *const scales[] = {
    NULL,           "xxxxxxxxxxxx", "x.x.xx.x.x.x", "x.xx.x.xx.x.", "x.xx.x.xx..x",
    "x.xx.x.x.xx.", "x.x.xx.x.xx.", "x.x.x..x.x..", "x..x.x.x..x.", "x..x.xxx..x.",
};

float notes_shape(Notes *notes, float note, const float *values, const Tuning *tuning)
{
    note += values[PARAM_FOLLOW_TRANSPOSE];
    const char *scale = scales[(int)values[PARAM_FOLLOW_SCALE]];
    if (!scale)
        return note;
    int root = (int)values[PARAM_FOLLOW_KEY], last = notes->snapped;
    float concert = 12 * log2f(values[PARAM_REFERENCE] / 440), least = INFINITY, snapped = note;
    for (int key = 0; key < MIDI_KEYS; key++) {
        float pitch = tuning->notes[key] + concert;
        float distance = fabsf(pitch - note) - (key == last ? HYSTERESIS_SEMITONES : 0);
        if (distance < least && scale[(key + 12 - root) % 12] == 'x') {
            least = distance;
            snapped = pitch;
            notes->snapped = key;
        }
    }
    return snapped;
}

static void send(Gesture *gesture, int status, int data1, int data2)
{
    gesture->midi[gesture->midi_count++] = (MidiMessage){status, data1, data2};
}

static void send_bend(Notes *notes, Gesture *gesture, int channel, float semitones)
{
    int bend = (int)lrintf(clamp(semitones * BEND_PER_SEMITONE, -BEND_CENTRE, BEND_CENTRE - 1));
    if (bend == notes->bend)
        return;
    send(gesture, MIDI_BEND | channel, (bend + BEND_CENTRE) & 127, (bend + BEND_CENTRE) >> 7);
    notes->bend = bend;
    notes->since_bend = 0;
}

void notes_send(Notes *notes, Gesture *gesture, bool onset, const float *values, float seconds)
{
    int mode = (int)values[PARAM_FOLLOW_MIDI], channel = (int)values[PARAM_FOLLOW_MIDI_CHANNEL] - 1;
    bool sounding = mode != SEND_OFF && values[PARAM_FOLLOW] != FOLLOW_OFF && gesture->input.hz > 0;
    float note = clamp(gesture->note, 0, MIDI_KEYS - 1);
    notes->key_seconds += seconds;
    notes->since_bend += seconds;
    if (!sounding || onset ||
        fabsf(note - (float)notes->key) > 0.5f + 0.5f * HYSTERESIS_SEMITONES) {
        notes->key = (int)lrintf(note);
        notes->key_seconds = 0;
    }
    bool settled = notes->key_seconds >= SETTLING_SECONDS;

    MidiMessage *held = &gesture->midi_held;
    gesture->midi_count = 0;
    if (held->status && (!sounding || onset || midi_channel(*held) != channel ||
                         (settled && held->data1 != notes->key))) {
        send(gesture, MIDI_NOTE_OFF | midi_channel(*held), held->data1, 0);
        *held = (MidiMessage){0};
    }
    if (!held->status && settled) {
        /* The inverse of General MIDI's curve, 40 log10(velocity / 127). */
        int velocity = (int)clamp(127 * sqrtf(gesture->input.level / FULL_VELOCITY_RMS), 1, 127);
        send_bend(notes, gesture, channel, mode == SEND_BEND ? note - (float)notes->key : 0);
        send(gesture, MIDI_NOTE_ON | channel, notes->key, velocity);
        *held = gesture->midi[gesture->midi_count - 1];
    } else if (held->status && mode == SEND_BEND && notes->since_bend >= BEND_INTERVAL_SECONDS) {
        send_bend(notes, gesture, channel, note - (float)held->data1);
    }
}
