#include "midi/song_survey.h"

#include "midi/gm_message.h"

enum { LOWEST_DRUM = 27, HIGHEST_DRUM = 87 }; /* keys, in GS's kits; General MIDI's lie within */
enum { KIT = 128 };

#define LEAST_DRUM_SHARE 0.9 /* of channel 10's notes, that must be on those keys */

typedef struct {
    int bank, rpn;
    int program, first_program; /* now, and at the first note; KIT in a bank of drums */
    int notes, drum_notes;
    bool has_changed;   /* to a program other than 0 */
    bool is_expressive; /* it bends or presses, as a finger of an MPE controller does */
} ChannelSurvey;

static void take_message(ChannelSurvey *channel, MidiMessage message, bool *has_zone)
{
    int type = midi_type(message), control = type == MIDI_CONTROL ? message.data1 : -1;
    if (type == MIDI_NOTE_ON && message.data2) {
        channel->first_program = channel->notes++ ? channel->first_program : channel->program;
        channel->drum_notes += message.data1 >= LOWEST_DRUM && message.data1 <= HIGHEST_DRUM;
    } else if (type == MIDI_PROGRAM) {
        channel->program = channel->bank == BANK_DRUMS ? KIT : message.data1;
        channel->has_changed |= message.data1 != 0;
    } else if (control == CC_BANK) {
        channel->bank = message.data2;
    } else if (control == CC_RPN_FINE) {
        channel->rpn = message.data2;
    }
    *has_zone |= control == CC_DATA && channel->rpn == RPN_MPE && message.data2;
    channel->is_expressive |= (type == MIDI_BEND && message.data2 != 64) ||
                              (type == MIDI_CHANNEL_PRESSURE && message.data1);
}

/* A file on channel 10 alone that chooses programs is taken to mean presets. */
static bool is_general_midi(const ChannelSurvey channels[MIDI_CHANNELS])
{
    const ChannelSurvey *drums = &channels[DRUM_CHANNEL], *first = NULL;
    int sounding = 0;
    for (const ChannelSurvey *channel = channels; channel < channels + MIDI_CHANNELS; channel++) {
        if (!channel->notes)
            continue;
        sounding++;
        first = first ? first : channel;
        if (channel->first_program != first->first_program)
            return true;
    }
    return drums->notes && drums->drum_notes >= LEAST_DRUM_SHARE * drums->notes &&
           !drums->is_expressive && (sounding > 1 || !drums->has_changed);
}

SongSurvey song_survey(Song *song)
{
    SongSurvey survey = {0};
    ChannelSurvey channels[MIDI_CHANNELS] = {0};
    SysexReader reader = {0};
    bool has_zone = false;
    song_rewind(song);
    for (SongEvent event; song_next(song, &event);) {
        MidiMessage message = event.message;
        const Sysex *sysex = sysex_take(&reader, 0, message);
        survey.has_reset |= sysex && gm_message_read(sysex).kind == GM_RESET;
        survey.selects_instruments |= midi_type(message) == MIDI_CONTROL &&
                                      message.data1 == CC_BANK &&
                                      (message.data2 == BANK_DRUMS || message.data2 == BANK_MELODY);
        if (!survey.has_reset)
            take_message(&channels[midi_channel(message)], message, &has_zone);
    }
    song_rewind(song);
    survey.is_general_midi = !has_zone && is_general_midi(channels);
    return survey;
}
