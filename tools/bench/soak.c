/* Plays at random for many hours, through every preset, and checks the output and the memory.
 * Usage: soak HOURS. */
#include <stdio.h>
#include <sys/resource.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "preset/setup.h"

enum {
    RATE = 22050,
    BLOCK = 225,
    VOICES = 8,
    BLOCKS_PER_HOUR = 3600 * RATE / BLOCK,
    MAX_PRESETS = 64
};

typedef struct {
    int count;
    Preset presets[MAX_PRESETS];
    Model *models[MAX_PRESETS];
} Sounds;

static bool load_sounds(Sounds *sounds, Error *error)
{
    ResourceEntry *entries = paths_list(RESOURCE_PRESET, &sounds->count);
    SoundSetup *setup = NEW(SoundSetup, 1);
    sounds->count = MIN(sounds->count, MAX_PRESETS);
    bool loaded = sounds->count > 0 || fail(error, "no presets");
    for (int i = 0; loaded && i < sounds->count; i++) {
        char path[PATH_MAX];
        setup_reset(setup);
        loaded = paths_find_name(RESOURCE_PRESET, entries[i].name, path, error) &&
                 preset_load(path, &sounds->presets[i], error) &&
                 setup_choose_preset(setup, &sounds->presets[i], error) &&
                 (sounds->models[i] = model_load(setup->model_path, false, error));
    }
    free(setup);
    free(entries);
    return loaded;
}

static void play_block(Engine *engine, const Sounds *sounds, Random *random)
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
        engine_set_model(engine, sounds->models[which]);
        engine_set_patch(engine, &sounds->presets[which].patch);
    }
}

/* Prints an hour's figures, and returns whether it was sound. */
static bool play_hour(Engine *engine, const Sounds *sounds, Random *random, int hour)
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
    static Sounds sounds;
    Error error = {"usage: soak HOURS", true};
    double hours;
    if (argc != 2 || !text_to_number(argv[1], &hours) || !load_sounds(&sounds, &error)) {
        fprintf(stderr, "%s\n", error.text);
        return 1;
    }
    Engine *engine = engine_new(RATE, sounds.models[0], 1);
    engine_set(engine, PARAM_VOICES, VOICES);
    Random random = {1};
    bool sound = true;
    for (int hour = 1; hour <= hours; hour++)
        sound &= play_hour(engine, &sounds, &random, hour);
    engine_free(engine);
    return !sound;
}
