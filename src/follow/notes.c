#include "follow/notes.h"

#include "base/numbers.h"
#include "engine/params.h"

enum { SEND_OFF, SEND_NOTES, SEND_BEND };
enum { SCALE_OFF, SCALE_CHROMATIC };
enum { BEND_CENTRE = 8192, BEND_PER_SEMITONE = 4096 };

/* How much nearer another note must be to take over, so that vibrato does not trill. */
#define HYSTERESIS_SEMITONES 0.4f
#define BEND_INTERVAL_SECONDS 0.005f   /* which leaves room on a MIDI cable */
#define FULL_VELOCITY_RMS 0.355f       /* -9 dBFS */
#define MOST_CORRECTION_SEMITONES 2.5f /* a guess that is further out was a note of its own */
#define VELOCITY_PER_SECOND 8.0f       /* at which a guessed velocity goes to the true one */
/* A struck note's own echo would hold the gate open. So where there is one, the note also ends when
 * the input has fallen to this share (-14 dB) of the level that struck it. */
#define ECHO_SHARE 0.2f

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

/* The note that a sung pitch begins. */
static GestureNote note_at(float pitch, float level, const float *values, const Tuning *tuning)
{
    int scale = (int)values[PARAM_FOLLOW_SCALE];
    float sung = pitch + values[PARAM_FOLLOW_TRANSPOSE];
    return (GestureNote){
        .begins = true,
        .sounding = true,
        .key = (int)lrintf(clamp(snap(sung, scale, values, tuning, &(int){-1}), 0, MIDI_KEYS - 1)),
        .note = snap(sung, MAX(scale, SCALE_CHROMATIC), values, tuning, &(int){-1}),
        .velocity = notes_velocity(level)};
}

static void settle(Notes *notes, const float *values, const Tuning *tuning)
{
    const NoteFinder *finder = &notes->finder;
    notes->settled.begins = false;
    notes->settled.sounding = finder->sounding;
    if (!finder->sounding)
        return;
    GestureNote note = note_at(finder->note, finder->level, values, tuning);
    if (note.key != notes->settled.key || (finder->began && finder->struck))
        notes->settled = note;
}

/* Unlike a MIDI note, the engine's can be corrected after it has begun. So it is struck as soon as
 * its key seems sure, at a guessed velocity. */
static void strike(Notes *notes, GestureNote *latest, const float *values, const Tuning *tuning,
                   float seconds)
{
    const GestureNote *settled = &notes->settled;
    GestureNote before = *latest;
    Forecast forecast;
    latest->begins = false;
    if (settled->begins && notes->is_early &&
        fabsf(settled->note - latest->note) < MOST_CORRECTION_SEMITONES) {
        float sung = notes->finder.note + values[PARAM_FOLLOW_TRANSPOSE];
        if (fabsf(sung - latest->note) > fabsf(sung - settled->note) + HYSTERESIS_SEMITONES)
            latest->note = settled->note;
    } else if (settled->begins) {
        *latest = *settled;
    } else if (settled->sounding) {
        float step = VELOCITY_PER_SECOND * seconds;
        latest->velocity =
            clamp(settled->velocity, latest->velocity - step, latest->velocity + step);
    } else if (!notes->is_early && note_finder_forecast(&notes->finder, &forecast)) {
        GestureNote note = note_at(forecast.low, forecast.level, values, tuning);
        notes->is_early = note.note == note_at(forecast.high, 0, values, tuning).note;
        if (notes->is_early)
            *latest = note;
    }
    latest->corrects = latest->note != before.note || latest->velocity != before.velocity;
    notes->is_early &= !settled->sounding && notes->finder.waited > 0;
    latest->sounding = settled->sounding || notes->is_early;
}

void notes_find(Notes *notes, Gesture *gesture, const float *values, const Tuning *tuning,
                float seconds)
{
    const InputStatus *input = &gesture->input;
    note_finder_process(&notes->finder, input->hz > 0,
                        input->hz > 0 ? (float)hz_to_note(input->hz) : 0, input->level, seconds);
    settle(notes, values, tuning);
    strike(notes, &gesture->latest, values, tuning, seconds);
    bool is_echo = gesture->path.gain > 0 && !notes->is_early &&
                   input->level < ECHO_SHARE * notes->finder.level;
    gesture->latest.damped = !input->open || is_echo;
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
    const GestureNote *latest = gesture->style == STYLE_DRUMS ? &gesture->latest : &notes->settled;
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
