#include "train/source/general_midi.h"

#include "base/numbers.h"

// clang-format off
static const char *const program_names[GENERAL_PROGRAMS] = {
    "Acoustic Grand Piano", "Bright Acoustic Piano", "Electric Grand Piano", "Honky-tonk Piano",
    "Electric Piano 1", "Electric Piano 2", "Harpsichord", "Clavinet", "Celesta",
    "Glockenspiel", "Music Box", "Vibraphone", "Marimba", "Xylophone", "Tubular Bells",
    "Dulcimer", "Drawbar Organ", "Percussive Organ", "Rock Organ", "Church Organ", "Reed Organ",
    "Accordion", "Harmonica", "Tango Accordion", "Nylon Guitar", "Steel Guitar", "Jazz Guitar",
    "Clean Guitar", "Muted Guitar", "Overdriven Guitar", "Distortion Guitar",
    "Guitar Harmonics", "Acoustic Bass", "Fingered Bass", "Picked Bass", "Fretless Bass",
    "Slap Bass 1", "Slap Bass 2", "Synth Bass 1", "Synth Bass 2", "Violin", "Viola", "Cello",
    "Contrabass", "Tremolo Strings", "Pizzicato Strings", "Orchestral Harp", "Timpani",
    "String Ensemble 1", "String Ensemble 2", "Synth Strings 1", "Synth Strings 2",
    "Choir Aahs", "Voice Oohs", "Synth Voice", "Orchestra Hit", "Trumpet", "Trombone", "Tuba",
    "Muted Trumpet", "French Horn", "Brass Section", "Synth Brass 1", "Synth Brass 2",
    "Soprano Sax", "Alto Sax", "Tenor Sax", "Baritone Sax", "Oboe", "English Horn", "Bassoon",
    "Clarinet", "Piccolo", "Flute", "Recorder", "Pan Flute", "Blown Bottle", "Shakuhachi",
    "Whistle", "Ocarina", "Square Lead", "Sawtooth Lead", "Calliope Lead", "Chiff Lead",
    "Charang Lead", "Voice Lead", "Fifths Lead", "Bass and Lead", "New Age Pad", "Warm Pad",
    "Polysynth Pad", "Choir Pad", "Bowed Pad", "Metallic Pad", "Halo Pad", "Sweep Pad", "Rain",
    "Soundtrack", "Crystal", "Atmosphere", "Brightness", "Goblins", "Echoes", "Sci-fi", "Sitar",
    "Banjo", "Shamisen", "Koto", "Kalimba", "Bagpipe", "Fiddle", "Shanai", "Tinkle Bell",
    "Agogo", "Steel Drums", "Woodblock", "Taiko Drum", "Melodic Tom", "Synth Drum",
    "Reverse Cymbal", "Guitar Fret Noise", "Breath Noise", "Seashore", "Bird Tweet",
    "Telephone Ring", "Helicopter", "Applause", "Gunshot",
};
static const char *const drum_names[HIGHEST_DRUM - LOWEST_DRUM + 1] = {
    "Acoustic Bass Drum", "Bass Drum", "Side Stick", "Acoustic Snare", "Hand Clap",
    "Electric Snare", "Low Floor Tom", "Closed Hi-hat", "High Floor Tom", "Pedal Hi-hat",
    "Low Tom", "Open Hi-hat", "Low-mid Tom", "High-mid Tom", "Crash Cymbal 1", "High Tom",
    "Ride Cymbal 1", "Chinese Cymbal", "Ride Bell", "Tambourine", "Splash Cymbal", "Cowbell",
    "Crash Cymbal 2", "Vibraslap", "Ride Cymbal 2", "High Bongo", "Low Bongo",
    "Mute High Conga", "Open High Conga", "Low Conga", "High Timbale", "Low Timbale",
    "High Agogo", "Low Agogo", "Cabasa", "Maracas", "Short Whistle", "Long Whistle",
    "Short Guiro", "Long Guiro", "Claves", "High Woodblock", "Low Woodblock", "Mute Cuica",
    "Open Cuica", "Mute Triangle", "Open Triangle",
};
// clang-format on

const char *general_midi_name(int program)
{
    return program_names[program];
}

const char *general_midi_drum(int key)
{
    return drum_names[key - LOWEST_DRUM];
}

int general_midi_choke(int key)
{
    /* Hi-hats, whistles, guiros, cuicas and triangles. */
    static const int groups[][3] = {{42, 44, 46}, {71, 72}, {73, 74}, {78, 79}, {80, 81}};
    for (int i = 0; i < COUNT(groups); i++)
        if (key == groups[i][0] || key == groups[i][1] || key == groups[i][2])
            return i + 1;
    return 0;
}

const char *general_midi_family(int program)
{
    static const char *const families[] = {"piano",         "chromatic percussion",
                                           "organ",         "guitar",
                                           "bass",          "strings",
                                           "ensemble",      "brass",
                                           "reed",          "pipe",
                                           "synth lead",    "synth pad",
                                           "synth effects", "ethnic",
                                           "percussive",    "sound effects"};
    return program >= 0 && program < 8 * COUNT(families) ? families[program / 8] : "";
}

KeyRange general_midi_range(int program)
{
    /* Each row holds up to its program. */
    static const struct {
        int last;
        KeyRange range;
    } ranges[] = {
        {3, {21, 105}},  /* pianos */
        {7, {29, 96}},   /* electric pianos, harpsichord, clavinet */
        {10, {60, 105}}, /* celesta, glockenspiel, music box */
        {12, {45, 93}},  /* vibraphone, marimba */
        {13, {60, 105}}, /* xylophone */
        {14, {53, 84}},  /* tubular bells */
        {23, {36, 96}},  /* dulcimer, organs */
        {31, {40, 88}},  /* guitars */
        {39, {26, 67}},  /* basses */
        {40, {55, 100}}, /* violin */
        {41, {48, 88}},  /* viola */
        {42, {36, 81}},  /* cello */
        {43, {28, 64}},  /* contrabass */
        {46, {28, 100}}, /* tremolo, pizzicato, harp */
        {47, {36, 63}},  /* timpani */
        {51, {28, 96}},  /* string ensembles */
        {55, {43, 84}},  /* voices */
        {56, {52, 88}},  /* trumpet */
        {57, {34, 75}},  /* trombone */
        {58, {26, 62}},  /* tuba */
        {59, {52, 86}},  /* muted trumpet */
        {60, {36, 77}},  /* French horn */
        {63, {36, 91}},  /* brass sections */
        {64, {54, 89}},  /* soprano saxophone */
        {65, {49, 84}},  /* alto */
        {66, {42, 78}},  /* tenor */
        {67, {36, 72}},  /* baritone */
        {68, {58, 93}},  /* oboe */
        {69, {52, 84}},  /* English horn */
        {70, {34, 74}},  /* bassoon */
        {71, {50, 91}},  /* clarinet */
        {72, {72, 106}}, /* piccolo */
        {79, {57, 96}},  /* other pipes */
        {103, {30, 96}}, /* synthesizers */
        {127, {45, 90}},
    };
    int row = 0;
    while (row < COUNT(ranges) - 1 && program > ranges[row].last)
        row++;
    return ranges[row].range;
}
