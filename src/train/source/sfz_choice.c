#include "train/source/sfz_choice.h"

#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "train/source/file_names.h"
#include "train/source/velocities.h"

enum { LINEAR_CURVE = 0, SQUARED_CURVE = 4 }; /* the built-in curves that start at 0 */

#define SILENT_GAIN 1e-5f
#define HEARD_FADE 0.25f /* a layer that is faded further down than this is not the one heard */

/* In order of preference, when several regions play one sample. */
typedef enum { ROLE_NOTE, ROLE_ARTICULATION, ROLE_NOISE, ROLE_NONE } Role;

/* What the player has set. */
typedef struct {
    float controllers[SFZ_CONTROLLERS];
    double key_switch, channel;
} Setting;

typedef struct {
    const SfzRegion *region;
    Role role;
} Entry;

static float gain_of(const SfzRegion *region)
{
    double decibels =
        region->volume + region->group_volume + region->master_volume + region->global_volume;
    return db_to_gain((float)fmin(decibels, 48)) * (float)region->amplitude / 100;
}

static bool control_lets_play(const SfzControl *control, float value)
{
    bool mutes =
        !isnan(control->amplitude) && value == 0 &&
        (control->amplitude_curve == LINEAR_CURVE || control->amplitude_curve == SQUARED_CURVE);
    return !mutes && value >= control->low && floorf(value) <= control->high &&
           value >= lerp(control->fade_in_low, control->fade_in_high, HEARD_FADE) &&
           value <= lerp(control->fade_out_high, control->fade_out_low, HEARD_FADE);
}

static double first_switch(const SfzRegion *region)
{
    return isnan(region->sw_last) ? region->sw_lolast : region->sw_last;
}

static bool is_selected(const SfzRegion *region, const Setting *setting)
{
    for (int i = 0; i < region->control_count; i++)
        if (!control_lets_play(&region->controls[i],
                               setting->controllers[region->controls[i].number]))
            return false;
    double lowest = first_switch(region), highest = fmax(lowest, region->sw_hilast);
    return (isnan(lowest) || (setting->key_switch >= lowest && setting->key_switch <= highest)) &&
           region->lochan <= setting->channel;
}

/* Its role if the controllers and key switches select it. */
static Role role_of(const SfzRegion *region, bool trust_names)
{
    if (!region->sample || *region->sample == '*' || region->end <= region->offset ||
        region->hivel < region->lovel || gain_of(region) < SILENT_GAIN)
        return ROLE_NONE;
    bool unpitched = region->pitch_keytrack == 0 && region->hikey - region->lokey > 1;
    if (region->trigger == TRIGGER_RELEASE || region->hikey < MAX(region->lokey, 0) ||
        (trust_names && (unpitched || words_name_a_noise(region->sample))))
        return ROLE_NOISE;
    bool special = region->trigger == TRIGGER_OTHER || !isnan(region->sw_down) ||
                   !isnan(region->sw_previous) || region->lobend > 0 || region->hibend < 0 ||
                   region->lochanaft > 0;
    return special ? ROLE_ARTICULATION : ROLE_NOTE;
}

/* Without an sw_default, the lowest key switch is the usual articulation. */
static Setting default_setting(const Sfz *sfz, const Entry *entries)
{
    Setting setting = {.key_switch = NAN, .channel = 1};
    memcpy(setting.controllers, sfz->controllers, sizeof setting.controllers);
    for (int i = 0; i < sfz->count && isnan(setting.key_switch); i++)
        setting.key_switch = sfz->regions[i].sw_default;
    if (isnan(setting.key_switch))
        for (int i = 0; i < sfz->count; i++)
            if (entries[i].role == ROLE_NOTE)
                setting.key_switch = fmin(setting.key_switch, first_switch(&sfz->regions[i]));
    return setting;
}

static void select_region(const SfzRegion *region, Setting *setting)
{
    for (const SfzControl *c = region->controls; c < region->controls + region->control_count; c++)
        for (int value = 127; value >= 0 && !control_lets_play(c, setting->controllers[c->number]);
             value--)
            setting->controllers[c->number] = (float)value;
    setting->key_switch = first_switch(region);
    setting->channel = region->lochan;
}

/* Gives each region its role. If nothing plays by default, the first note is made to. */
static Setting assign_roles(const Sfz *sfz, Entry *entries)
{
    const SfzRegion *first = NULL;
    for (int trust_names = 1; trust_names >= 0 && !first; trust_names--) {
        for (int i = sfz->count - 1; i >= 0; i--) {
            entries[i] = (Entry){&sfz->regions[i], role_of(&sfz->regions[i], trust_names)};
            first = entries[i].role == ROLE_NOTE ? entries[i].region : first;
        }
    }
    Setting setting = default_setting(sfz, entries);
    bool plays = false;
    for (int i = 0; i < sfz->count; i++)
        plays |= entries[i].role == ROLE_NOTE && is_selected(entries[i].region, &setting);
    if (first && !plays)
        select_region(first, &setting);
    for (int i = 0; i < sfz->count; i++)
        if (entries[i].role == ROLE_NOTE && !is_selected(entries[i].region, &setting))
            entries[i].role = ROLE_ARTICULATION;
    return setting;
}

/* The fractional key that the sample must sound for the region to play in tune. */
static double sample_pitch(const SfzRegion *region)
{
    double centre = region->pitch_keytrack == 0 ? region->lokey : region->pitch_keycenter;
    return centre - region->transpose - region->tune / 100;
}

/* By how many semitones the region shifts its sample at the least. */
static double stretch(const SfzRegion *region)
{
    double pitch = sample_pitch(region);
    return isnan(pitch) ? 0 : fmax(fmax(region->lokey - pitch, pitch - region->hikey), 0);
}

static int order(double a, double b)
{
    return (a > b) - (a < b);
}

/* Brings a sample's regions together, led by the one that plays it most nearly as recorded. */
static int compare_entries(const void *first, const void *second)
{
    const Entry *a = first, *b = second;
    const int orders[] = {strcasecmp(a->region->sample, b->region->sample),
                          order(a->role, b->role),
                          order(floor(stretch(a->region)), floor(stretch(b->region))),
                          order(b->region->cutoff, a->region->cutoff),
                          order(a->region->offset, b->region->offset),
                          (a->region > b->region) - (a->region < b->region)};
    for (int i = 0; i < COUNT(orders); i++)
        if (orders[i])
            return orders[i];
    return 0;
}

/* One long file may hold many notes, each a region with its own offset and end. */
static bool is_another_slice(const SfzRegion *region, const SfzRegion *before)
{
    return region->offset > before->offset &&
           (region->offset >= before->end ||
            (fabs(sample_pitch(region) - sample_pitch(before)) >= 1 && stretch(region) < 1));
}

typedef struct {
    double low, high;
} Range;

/* A crossfade's middle serves as the edge of its layer. */
static Range velocity_range(const SfzRegion *region)
{
    return (Range){fmax(region->lovel, (region->xfin_lovel + region->xfin_hivel) / 2),
                   fmin(region->hivel, (region->xfout_lovel + region->xfout_hivel) / 2)};
}

static SfzNote make_note(const SfzRegion *region, const Setting *setting)
{
    double pitch = sample_pitch(region), key = round(pitch), release = region->ampeg_release;
    for (int i = 0; i < region->control_count; i++)
        release +=
            region->controls[i].release * setting->controllers[region->controls[i].number] / 127;
    bool known = key >= 0 && key <= 127;
    return (SfzNote){region, known ? (int)key : NO_KEY, known ? (float)(100 * (key - pitch)) : 0,
                     .gain = gain_of(region), .release = (float)fmax(release, 0)};
}

/* A layer stands for its middle, unless the sample's name gives the very velocity within it that
 * was recorded. */
static void set_velocities(SfzChoice *choice, const Range *ranges)
{
    const char **names = NEW(const char *, choice->count);
    NamedNote *named = NEW(NamedNote, choice->count);
    for (int i = 0; i < choice->count; i++)
        names[i] = choice->notes[i].region->sample;
    bool exact = file_names_read(names, choice->count, named).midi_velocities;
    for (int i = 0; i < choice->count; i++)
        exact &= named[i].velocity >= ranges[i].low && named[i].velocity <= ranges[i].high;
    for (int i = 0; i < choice->count; i++) {
        bool whole = ranges[i].low <= 1 && ranges[i].high >= 127;
        int middle = (int)lround(fmax((ranges[i].low + ranges[i].high) / 2, 1));
        choice->notes[i].velocity = exact ? named[i].velocity : whole ? USUAL_VELOCITY : middle;
    }
    free(names);
    free(named);
}

SfzChoice sfz_choose(const Sfz *sfz)
{
    Entry *entries = NEW(Entry, sfz->count);
    Setting setting = assign_roles(sfz, entries);
    int count = 0;
    for (int i = 0; i < sfz->count; i++)
        if (entries[i].role != ROLE_NONE)
            entries[count++] = entries[i];
    qsort(entries, (size_t)count, sizeof *entries, compare_entries);

    SfzChoice choice = {.notes = NEW(SfzNote, count)};
    Range *ranges = NEW(Range, count);
    for (int i = 0; i < count; i++) {
        const SfzRegion *region = entries[i].region;
        bool first = !i || strcasecmp(region->sample, entries[i - 1].region->sample) != 0;
        choice.noises += first && entries[i].role == ROLE_NOISE;
        choice.articulations += first && entries[i].role == ROLE_ARTICULATION;
        if (entries[i].role != ROLE_NOTE)
            continue;
        Range range = velocity_range(region);
        if (first || is_another_slice(region, choice.notes[choice.count - 1].region)) {
            ranges[choice.count] = range;
            choice.notes[choice.count++] = make_note(region, &setting);
            continue;
        }
        const SfzRegion *chosen = choice.notes[choice.count - 1].region;
        Range *joint = &ranges[choice.count - 1];
        if (region->cutoff == chosen->cutoff && stretch(region) < stretch(chosen) + 1)
            *joint = (Range){fmin(joint->low, range.low), fmax(joint->high, range.high)};
    }
    set_velocities(&choice, ranges);
    free(ranges);
    free(entries);
    return choice;
}
