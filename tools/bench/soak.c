/* Plays at random for many hours, through every preset, and checks the output and the memory.
 * Usage: soak HOURS. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "base/random.h"
#include "base/text.h"
#include "preset/program_table.h"

enum { RATE = 22050, BLOCK = 225, VOICES = 8, BLOCKS_PER_HOUR = 3600 * RATE / BLOCK };

static void play_block(Engine *engine, const ProgramTable *sounds, Random *random)
{
    static const uint8_t controls[] = {CC_WHEEL, CC_PAN, CC_SUSTAIN, CC_SOSTENUTO, 70, 71,
                                       72,       73,     74,         75,           76, 77};
    uint8_t channel = (uint8_t)random_below(random, 2), value = (uint8_t)random_below(random, 128);
    uint32_t dice = random_below(random, 3000),
             which = random_below(random, (uint32_t)sounds->count);
    if (dice < 120) {
        engine_midi(
            engine, 0,
            (MidiMessage){MIDI_NOTE_ON | channel, (uint8_t)(21 + random_below(random, 88)), value});
    } else if (dice < 200) {
        engine_midi(engine, 0, (MidiMessage){MIDI_CONTROL | channel, CC_NOTES_OFF, 0});
    } else if (dice < 700) {
        engine_midi(engine, 0,
                    (MidiMessage){MIDI_CONTROL | channel,
                                  controls[random_below(random, COUNT(controls))], value});
    } else if (dice < 760) {
        engine_midi(
            engine, 0,
            (MidiMessage){(dice % 2 ? MIDI_BEND : MIDI_CHANNEL_PRESSURE) | channel, value, value});
    } else if (dice == 760) {
        int number = sounds->programs[which]->number % PROGRAMS_PER_BANK;
        engine_midi(engine, 0, (MidiMessage){MIDI_PROGRAM | channel, (uint8_t)number, 0});
    }
}

/* Prints an hour's figures, and returns whether it was sound. */
static bool play_hour(Engine *engine, const ProgramTable *sounds, Random *random, int hour)
{
    double energy = 0, peak = 0, voices = 0;
    int dropouts = 0;
    for (int block = 0; block < BLOCKS_PER_HOUR; block++) {
        float output[2 * BLOCK];
        play_block(engine, sounds, random);
        engine_process(engine, NULL, output, output + BLOCK, BLOCK);
        for (int i = 0; i < 2 * BLOCK; i++)
            energy += (double)output[i] * output[i];
        EngineStatus status;
        engine_status(engine, &status);
        peak = fmax(peak, fmaxf(status.peak[0], status.peak[1]));
        voices += status.voices;
        dropouts += status.dropped;
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("hour %2d: %.1f voices, RMS %.1f dB, peak %.3f, %d blocks not finite, %ld KiB resident "
           "at most\n",
           hour, voices / BLOCKS_PER_HOUR, 10 * log10(energy / (2.0 * BLOCK * BLOCKS_PER_HOUR)),
           peak, dropouts, usage.ru_maxrss);
    fflush(stdout);
    return isfinite(energy) && energy > 0 && peak <= 1 && !dropouts;
}

int main(int argc, char **argv)
{
    static SoundSetup setup;
    ModelList models = {0};
    Error error = {"usage: soak HOURS", true};
    double hours;
    setup_reset(&setup);
    Program *first = argc == 2 && text_to_number(argv[1], &hours)
                         ? program_load(&setup.preset, &models, &error)
                         : NULL;
    if (!first) {
        fprintf(stderr, "%s\n", error.text);
        return 1;
    }
    ProgramTable *sounds = program_table_load(&setup, NULL, &models);
    Engine *engine = setup_new_engine(&setup, first, RATE);
    engine_set_programs(engine, sounds);
    engine_set(engine, PARAM_VOICES, VOICES);
    Random random = {1};
    bool sound = true;
    for (int hour = 1; hour <= hours; hour++)
        sound &= play_hour(engine, sounds, &random, hour);
    engine_free(engine);
    program_table_free(sounds);
    free(first);
    model_list_clear(&models);
    return !sound;
}
