#include "train/source/soundfont.h"

#include <errno.h>
#include <fcntl.h>
#include <fluidsynth.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_file.h"
#include "base/text.h"
#include "base/words.h"
#include "model/program_names.h"
#include "train/source/general_midi.h"

enum {
    BLOCK = 64, /* FluidSynth starts and stops notes on multiples of this */
    GM2_DRUM_BANK = 120,
    FEW_PRESETS = 16, /* a smaller font may number its presets in no General MIDI order */
    CLOSEST_KEYS = 3, /* semitones */
    PROBE_VELOCITY = 80,
};

#define MASTER_GAIN 1.0
#define TAIL_DB 80.0f /* under the peak, where the recording ends */
#define TAIL_SECONDS 1.5f
/* A release is measured on a note this short, until it has fallen so far or for so long. */
#define EARLY_SECONDS 0.08f
#define RELEASE_FALL_DB 25.0
#define PROBE_SECONDS 0.5f

struct SoundFont {
    fluid_settings_t *settings;
    fluid_synth_t *synth;
    int id, count, drum_kits;
    FontPreset *presets;
};

bool soundfont_is_named(const char *path)
{
    return strcasecmp(file_extension(path), "sf2") == 0 ||
           strcasecmp(file_extension(path), "sf3") == 0;
}

/* Names the commonest faults more exactly than FluidSynth's failure can. */
static bool check_header(const char *path, Error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return fail(error, "%s: not an ordinary file; give an SF2 or SF3 file", path);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail_system(error, path, "open", errno);
    unsigned char header[12];
    bool known = fread(header, sizeof header, 1, file) == 1 && fstat(fileno(file), &status) == 0 &&
                 memcmp(header, "RIFF", 4) == 0 && memcmp(header + 8, "sfbk", 4) == 0;
    fclose(file);
    if (!known)
        return fail(error, "%s: not a SoundFont; give an SF2 or SF3 file, unpacked", path);
    int64_t size = 8 + (header[4] | header[5] << 8 | header[6] << 16 | (int64_t)header[7] << 24);
    if (size > status.st_size)
        return fail(
            error,
            "%s: only %lld of the SoundFont's %lld bytes are there; copy or download it again",
            path, (long long)status.st_size, (long long)size);
    return true;
}

static void start_synth(SoundFont *font)
{
    for (int level = FLUID_PANIC; level < LAST_LOG_LEVEL; level++)
        fluid_set_log_function(level, NULL, NULL);
    fluid_audio_driver_register((const char *[]){NULL}); /* so that no sound server is contacted */
    fluid_settings_t *settings = font->settings = new_fluid_settings();
    fluid_settings_setnum(settings, "synth.sample-rate", NOTE_RATE);
    fluid_settings_setnum(settings, "synth.gain", MASTER_GAIN);
    fluid_settings_setint(settings, "synth.reverb.active", 0);
    fluid_settings_setint(settings, "synth.chorus.active", 0);
    fluid_settings_setint(settings, "synth.dynamic-sample-loading", 1);
    fluid_settings_setint(settings, "synth.lock-memory", 0);
    fluid_settings_setint(settings, "synth.threadsafe-api", 0);
    font->synth = new_fluid_synth(settings);
    fluid_synth_set_interp_method(font->synth, -1, FLUID_INTERP_HIGHEST);
}

static int compare_presets(const void *first, const void *second)
{
    const FontPreset *a = first, *b = second;
    return a->bank != b->bank ? a->bank - b->bank : a->number - b->number;
}

static void name_preset(FontPreset *preset, const char *stored)
{
    Error ignored;
    char *name = text_decode(stored, strlen(stored), "", &ignored);
    text_copy_printable(preset->name, sizeof preset->name, name ? text_trim(name) : "");
    free(name);
    if (!*preset->name)
        snprintf(preset->name, sizeof preset->name, "Preset %d", preset->number);
}

static void list_presets(SoundFont *font)
{
    fluid_sfont_t *loaded = fluid_synth_get_sfont_by_id(font->synth, font->id);
    fluid_sfont_iteration_start(loaded);
    font->presets = NEW(FontPreset, 1);
    for (fluid_preset_t *found; (found = fluid_sfont_iteration_next(loaded));) {
        FontPreset preset = {.bank = fluid_preset_get_banknum(found),
                             .number = fluid_preset_get_num(found)};
        if (preset.bank == FONT_DRUM_BANK || preset.bank == GM2_DRUM_BANK) {
            font->drum_kits++;
        } else if (preset.number >= 0 && preset.number < 128) {
            name_preset(&preset, fluid_preset_get_name(found));
            font->presets = memory_resize(font->presets, (size_t)font->count + 1, sizeof preset);
            font->presets[font->count++] = preset;
        }
    }
    qsort(font->presets, (size_t)font->count, sizeof *font->presets, compare_presets);
    /* A violin that is preset 0 of a small font is no piano. */
    for (FontPreset *preset = font->presets; preset < font->presets + font->count; preset++) {
        int guess = general_midi_guess(preset->name);
        bool counted = font->count < FEW_PRESETS && preset->number <= font->count;
        preset->program =
            counted && guess >= 0 && guess / 8 != preset->number / 8 ? guess : preset->number;
    }
}

/* FluidSynth passes a file that it cannot read on to libinstpatch, whose failed assertions go
 * straight to standard error. */
static int load_quietly(fluid_synth_t *synth, const char *path)
{
    int saved = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0),
        sink = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (saved >= 0 && sink >= 0)
        dup2(sink, STDERR_FILENO);
    int id = fluid_synth_sfload(synth, path, 0);
    if (saved >= 0) {
        dup2(saved, STDERR_FILENO);
        close(saved);
    }
    if (sink >= 0)
        close(sink);
    return id;
}

SoundFont *soundfont_open(const char *path, Error *error)
{
    if (!check_header(path, error))
        return NULL;
    SoundFont *font = NEW(SoundFont, 1);
    start_synth(font);
    font->id = load_quietly(font->synth, path);
    if (font->id == FLUID_FAILED) {
        soundfont_free(font);
        error_set(error, false, "%s: the SoundFont is damaged; copy or download it again", path);
        return NULL;
    }
    list_presets(font);
    return font;
}

void soundfont_free(SoundFont *font)
{
    if (!font)
        return;
    delete_fluid_synth(font->synth);
    delete_fluid_settings(font->settings);
    free(font->presets);
    free(font);
}

const FontPreset *soundfont_presets(const SoundFont *font, int *count)
{
    *count = font->count;
    return font->presets;
}

int soundfont_drum_kits(const SoundFont *font)
{
    return font->drum_kits;
}

static void render(SoundFont *font, float *stereo, int frames)
{
    fluid_synth_write_float(font->synth, frames, stereo, 0, 2, stereo, 1, 2);
}

static void silence(SoundFont *font)
{
    float discarded[2 * 2 * BLOCK];
    fluid_synth_all_sounds_off(font->synth, 0);
    render(font, discarded, 2 * BLOCK);
}

static int list_sounding_keys(SoundFont *font, KeyRange range, int *keys)
{
    int count = 0;
    for (int key = range.lowest; key <= range.highest; key++) {
        fluid_synth_noteon(font->synth, 0, key, PROBE_VELOCITY);
        if (fluid_synth_get_active_voice_count(font->synth) > 0)
            keys[count++] = key;
        silence(font);
    }
    return count;
}

bool soundfont_select(SoundFont *font, int bank, int number)
{
    return fluid_synth_program_select(font->synth, 0, font->id, bank, number) == FLUID_OK;
}

int soundfont_choose_keys(SoundFont *font, const FontPreset *preset, int most, int *keys)
{
    if (!soundfont_select(font, preset->bank, preset->number))
        return 0;
    int sounding[128],
        count = list_sounding_keys(font, general_midi_range(preset->program), sounding);
    if (!count)
        count = list_sounding_keys(font, (KeyRange){0, 127}, sounding);
    int chosen = MIN(most, (count + CLOSEST_KEYS - 1) / CLOSEST_KEYS);
    for (int i = 0; i < chosen; i++)
        keys[i] =
            sounding[chosen == 1 ? count / 2 : (i * (count - 1) + chosen / 2 - 1) / (chosen - 1)];
    return chosen;
}

float soundfont_key_follow(SoundFont *font, int key)
{
    fluid_voice_t *voices[2] = {NULL, NULL};
    fluid_synth_noteon(font->synth, 0, key, PROBE_VELOCITY);
    fluid_synth_get_voicelist(font->synth, voices, 1, -1);
    float cents = voices[0] ? fluid_voice_gen_get(voices[0], GEN_SCALETUNE) : 100;
    silence(font);
    return clamp(cents / 100, 0, 1);
}

static int whole_blocks(float seconds)
{
    return (int)(seconds * NOTE_RATE) / BLOCK * BLOCK;
}

static Sound record(SoundFont *font, int key, int velocity, int held, int tail)
{
    Sound sound = {NOTE_RATE, 2, (size_t)(held + tail), NEW(float, 2 * (size_t)(held + tail))};
    fluid_synth_noteon(font->synth, 0, key, velocity);
    render(font, sound.samples, held);
    fluid_synth_noteoff(font->synth, 0, key);
    render(font, sound.samples + 2 * (size_t)held, tail);
    silence(font);
    for (size_t i = 0; i < 2 * sound.frames; i++)
        sound.samples[i] = isfinite(sound.samples[i]) ? sound.samples[i] : 0;
    return sound;
}

static double energy_of(const float *samples, size_t count, size_t step)
{
    double energy = 1e-20;
    for (size_t i = 0; i < count; i++)
        energy += (double)samples[i * step] * samples[i * step];
    return energy;
}

/* A font plays a key alike each time, so a short note over a long one is the release alone. */
float soundfont_release(SoundFont *font, int key)
{
    int early = whole_blocks(EARLY_SECONDS), tail = whole_blocks(PROBE_SECONDS), step = 4 * BLOCK;
    Sound brief = record(font, key, PROBE_VELOCITY, early, tail);
    Sound held = record(font, key, PROBE_VELOCITY, early + tail, 0);
    double least = energy_of(held.samples, 2 * (size_t)step, 1) * 1e-7, fall = 0;
    float seconds = 0;
    for (int at = early; at + step <= early + tail && fall < RELEASE_FALL_DB; at += step) {
        double whole = energy_of(held.samples + 2 * at, 2 * (size_t)step, 1);
        if (whole < fmax(least, 1e-14))
            break;
        fall = 10 * log10(whole / energy_of(brief.samples + 2 * at, 2 * (size_t)step, 1));
        seconds =
            (float)((at + step / 2.0 - early) / NOTE_RATE * 60 / clamp((float)fall, 0.1f, 60));
    }
    free(brief.samples);
    free(held.samples);
    return seconds;
}

RecordedNote soundfont_play(SoundFont *font, int key, int velocity, float held_seconds)
{
    int held = whole_blocks(held_seconds);
    Sound sound = record(font, key, velocity, held, whole_blocks(TAIL_SECONDS));
    double left = energy_of(sound.samples, sound.frames, 2);
    double right = energy_of(sound.samples + 1, sound.frames, 2);
    sound_mix_to_mono(&sound);
    float peak = 0;
    float gain =
        (float)fmin(sqrt((left + right) / 2 / energy_of(sound.samples, sound.frames, 1)), 2);
    for (size_t i = 0; i < sound.frames; i++) {
        sound.samples[i] *= gain;
        peak = MAX(fabsf(sound.samples[i]), peak);
    }
    float least = peak * db_to_gain(-TAIL_DB);
    while (sound.frames > 1 && fabsf(sound.samples[sound.frames - 1]) <= least)
        sound.frames--;
    RecordedNote note = {.samples = sound.samples,
                         .length = sound.frames,
                         .key = key,
                         .velocity = velocity,
                         .held = (size_t)held,
                         .pan = (float)((right - left) / (right + left))};
    snprintf(note.name, sizeof note.name, "%s at velocity %d", key_name(key).text, velocity);
    return note;
}
