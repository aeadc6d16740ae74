/* Notes that the host names, and shapes one by one. */
#include <string.h>

#include "base/numbers.h"
#include "library/instance_internal.h"

#define MOST_VOLUME 4.0f   /* +12 dB */
#define MOST_TUNING 120.0f /* semitones */

static bool matches(const HostNote *note, OctoneNote wanted)
{
    return (wanted.id < 0 || note->host.id < 0 || wanted.id == note->host.id) &&
           (wanted.channel < 0 || wanted.channel == note->host.channel) &&
           (wanted.key < 0 || wanted.key == note->host.key) &&
           (wanted.id < 0 || note->host.id >= 0 || wanted.key >= 0);
}

static void lift(Octone *octone, HostNote *note)
{
    if (note->is_down)
        engine_midi(octone->engine, note->own.source,
                    (MidiMessage){MIDI_NOTE_OFF | note->own.channel, note->own.key, 0});
    note->is_down = false;
}

static void remove_note(Octone *octone, int index)
{
    octone->note_count--;
    memmove(octone->notes + index, octone->notes + index + 1,
            (size_t)(octone->note_count - index) * sizeof(HostNote));
}

/* The engine takes a second note-on of a key for a repeat, unless another sender plays it. So a
 * note with an id of its own becomes a sender's that no other finger on that key has. */
static int choose_source(const Octone *octone, OctoneNote note)
{
    int source = 0;
    for (int i = 0; note.id >= 0 && i < octone->note_count; i++) {
        const HostNote *other = &octone->notes[i];
        if (other->is_down && other->own.channel == note.channel && other->own.key == note.key)
            source = MAX(source, other->own.source + 1);
    }
    return source;
}

void octone_note_on(Octone *octone, OctoneNote note, float velocity)
{
    if (note.channel < 0 || note.channel >= MIDI_CHANNELS || note.key < 0 ||
        note.key >= MIDI_KEYS || isnan(velocity))
        return;
    if (octone->note_count == MAX_HOST_NOTES) {
        int oldest = 0;
        while (oldest < MAX_HOST_NOTES && octone->notes[oldest].is_down)
            oldest++;
        lift(octone, &octone->notes[oldest % MAX_HOST_NOTES]);
        remove_note(octone, oldest % MAX_HOST_NOTES);
    }
    unsigned number = octone->last_note_number = MAX(octone->last_note_number + 1, 1);
    NumberedNote own = {number, choose_source(octone, note), note.channel, note.key};
    octone->notes[octone->note_count++] =
        (HostNote){note, own, .is_down = true, .touch.number = number};
    engine_start_note(octone->engine, &own, velocity);
}

void octone_note_off(Octone *octone, OctoneNote note)
{
    for (HostNote *own = octone->notes; own < octone->notes + octone->note_count; own++)
        if (matches(own, note))
            lift(octone, own);
}

void octone_note_choke(Octone *octone, OctoneNote note)
{
    for (HostNote *own = octone->notes; own < octone->notes + octone->note_count; own++) {
        if (matches(own, note)) {
            engine_choke_note(octone->engine, &own->own);
            lift(octone, own);
        }
    }
}

static void express(Touch *touch, OctoneExpression expression, float value)
{
    float share = clamp(value, 0, 1);
    switch (expression) {
    case OCTONE_NOTE_VOLUME:
        touch->more_gain = clamp(value, 0, MOST_VOLUME) - 1;
        break;
    case OCTONE_NOTE_PAN:
        touch->pan = 2 * share - 1;
        break;
    case OCTONE_NOTE_TUNING:
        touch->pitch = clamp(value, -MOST_TUNING, MOST_TUNING);
        break;
    case OCTONE_NOTE_VIBRATO:
        touch->wheel = share;
        break;
    case OCTONE_NOTE_EXPRESSION:
        touch->less_expression = 1 - share;
        break;
    case OCTONE_NOTE_BRIGHTNESS:
        touch->slide = share - 0.5f;
        break;
    case OCTONE_NOTE_PRESSURE:
        touch->pressure = share;
        break;
    }
}

void octone_note_express(Octone *octone, OctoneNote note, OctoneExpression expression, float value)
{
    for (HostNote *own = octone->notes; own < octone->notes + octone->note_count; own++) {
        if (matches(own, note) && !isnan(value)) {
            express(&own->touch, expression, value);
            engine_touch_note(octone->engine, &own->own, own->is_down, &own->touch);
        }
    }
}

bool octone_note_ended(Octone *octone, OctoneNote *note)
{
    for (int i = 0; i < octone->note_count; i++) {
        const HostNote *own = &octone->notes[i];
        if (!own->is_down && !engine_note_sounds(octone->engine, &own->own)) {
            *note = own->host;
            remove_note(octone, i);
            return true;
        }
    }
    return false;
}
