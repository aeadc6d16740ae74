#include "follow/notes.h"

#include "base/numbers.h"
#include "engine/params.h"

enum { SEND_OFF, SEND_NOTES, SEND_BEND };
enum { SCALE_OFF, SCALE_CHROMATIC };
enum { BEND_CENTRE = 8192, BEND_PER_SEMITONE = 4096 };

/* How much nearer another note must be to take over, so that vibrato does not trill. */
#define HYSTERESIS_SEMITONES 0.4f
#define BEND_INTERVAL_SECONDS 0.005f /* which leaves room on a MIDI cable */
#define FULL_VELOCITY_RMS 0.355f     /* -9 dBFS */

/* In the order of follow_scale's choices; a mark for each semitone above the first note. */
static const char *const scales[] = {
    NULL,           "xxxxxxxxxxxx", "x.x.xx.x.x.x", "x.xx.x.xx.x.", "x.xx.x.xx..x",
    "x.xx.x.x.xx.", "x.x.xx.x.xx.", "x.x.x..x.x..", "x..x.x.x..x.", "x..x.xxx..x.",
};

/* The pitch of the scale's nearest key. `last` is favoured if it is a key, and gets the new one. */
static float snap(float note, int scale, const float *values, const Tuning *tuning, int *last)
{
    if (scale == SCALE_OFF)
        return note;
    int root = (int)values[PARAM_FOLLOW_KEY], favourite = *last;
    float concert = 12 * log2f(values[PARAM_REFERENCE] / 440), least = INFINITY, snapped = note;
    for (int key = 0; key < MIDI_KEYS; key++) {
        float pitch = tuning->notes[key] + concert;
        float distance = fabsf(pitch - note) - (key == favourite ? HYSTERESIS_SEMITONES : 0);
        if (distance < least && scales[scale][(key + 12 - root) % 12] == 'x') {
            least = distance;
            snapped = pitch;
            *last = key;
        }
    }
    return snapped;
}

float notes_shape(Notes *notes, float note, const float *values, const Tuning *tuning)
{
    return snap(note + values[PARAM_FOLLOW_TRANSPOSE], (int)values[PARAM_FOLLOW_SCALE], values,
                tuning, &notes->snapped);
}

float notes_velocity(float level)
{
    /* The inverse of General MIDI's curve, 40 log10(velocity / 127). */
    return clamp(sqrtf(level / FULL_VELOCITY_RMS), 1.f / 127, 1);
}

void notes_find(Notes *notes, Gesture *gesture, const float *values, const Tuning *tuning,
                float seconds)
{
    const InputStatus *input = &gesture->input;
    NoteFinder *finder = &notes->finder;
    GestureNote *latest = &gesture->latest;
    note_finder_process(finder, input->hz > 0, input->hz > 0 ? (float)hz_to_note(input->hz) : 0,
                        input->level, seconds);
    latest->begins = false;
    latest->sounding = finder->sounding;
    latest->damped = !input->open;
    if (!finder->sounding)
        return;
    int scale = (int)values[PARAM_FOLLOW_SCALE];
    float sung = finder->note + values[PARAM_FOLLOW_TRANSPOSE];
    int key = (int)lrintf(clamp(snap(sung, scale, values, tuning, &(int){-1}), 0, MIDI_KEYS - 1));
    if (key == latest->key && !(finder->began && finder->struck))
        return;
    latest->begins = true;
    latest->key = key;
    latest->note = snap(sung, MAX(scale, SCALE_CHROMATIC), values, tuning, &(int){-1});
    latest->velocity = notes_velocity(finder->level);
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

void notes_send(Notes *notes, Gesture *gesture, const float *values, float seconds)
{
    const GestureNote *latest = &gesture->latest;
    int mode = (int)values[PARAM_FOLLOW_MIDI], channel = (int)values[PARAM_FOLLOW_MIDI_CHANNEL] - 1;
    bool sounding = mode != SEND_OFF && values[PARAM_FOLLOW] != FOLLOW_OFF && latest->sounding;
    bool bends = mode == SEND_BEND && gesture->style != STYLE_DRUMS;
    float bend = bends ? clamp(gesture->note, 0, MIDI_KEYS - 1) - (float)latest->key : 0;
    notes->since_bend += seconds;

    MidiMessage *held = &gesture->midi_held;
    gesture->midi_count = 0;
    if (held->status && (!sounding || latest->begins || midi_channel(*held) != channel)) {
        send(gesture, MIDI_NOTE_OFF | midi_channel(*held), held->data1, 0);
        *held = (MidiMessage){0};
    }
    if (!held->status && sounding) {
        send_bend(notes, gesture, channel, bend);
        send(gesture, MIDI_NOTE_ON | channel, latest->key, (int)lrintf(127 * latest->velocity));
        *held = gesture->midi[gesture->midi_count - 1];
    } else if (held->status && bends && notes->since_bend >= BEND_INTERVAL_SECONDS) {
        send_bend(notes, gesture, channel, bend);
    }
}
