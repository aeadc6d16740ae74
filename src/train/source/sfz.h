/* Parses an SFZ file into regions, each with the opcodes that it inherits from its headers. Only
 * the opcodes that bear on training are kept. */
#pragma once

#include "train/source/sfz_text.h"

enum {
    SFZ_MAX_REGIONS = 100000,
    SFZ_MAX_PATH_BYTES = 1024, /* of a sample's name with the default_path */
    SFZ_CONTROLLERS = 512,     /* those above 127 are ARIA's extensions */
    SFZ_REGION_CONTROLLERS = 8,
};

typedef enum { TRIGGER_KEY, TRIGGER_RELEASE, TRIGGER_OTHER } SfzTrigger;
typedef enum { LOOP_AS_FILE, LOOP_OFF, LOOP_ON } LoopMode;

/* How a region depends on one controller. Values run from 0 to 127. */
typedef struct {
    int number;
    float low, high;                 /* it plays within these */
    float fade_in_low, fade_in_high; /* and is silent under a fade in, or over a fade out */
    float fade_out_low, fade_out_high;
    float amplitude, amplitude_curve; /* percent at full value; NAN if it has no effect */
    float release;                    /* seconds added at full value */
} SfzControl;

/* Fields are named after their opcodes. NAN stands for one that is not given and has no default. */
typedef struct {
    char *sample; /* after the default_path, as written; NULL for none */
    SfzTrigger trigger;
    LoopMode loop_mode;
    double lokey, hikey, pitch_keycenter, pitch_keytrack, transpose, tune;
    double lovel, hivel, xfin_lovel, xfin_hivel, xfout_lovel, xfout_hivel;
    double sw_last, sw_lolast, sw_hilast, sw_default, sw_down, sw_previous;
    double lochan, lobend, hibend, lochanaft;
    double volume, group_volume, master_volume, global_volume, amplitude, cutoff;
    double offset, end, loop_start, loop_end;
    double ampeg_attack, ampeg_hold, ampeg_decay, ampeg_sustain, ampeg_release;
    int control_count;
    SfzControl controls[SFZ_REGION_CONTROLLERS];
} SfzRegion;

typedef struct {
    int count;
    SfzRegion *regions;
    float controllers[SFZ_CONTROLLERS]; /* their values before any is moved */
} Sfz;

bool sfz_is_named(const char *path);

/* `path` is for includes and messages. Fails if there is no region. */
bool sfz_parse(const char *text, const char *path, SfzIncluder *includer, Sfz *sfz,
               Remarks *remarks, Error *error);
bool sfz_read(const char *path, Sfz *sfz, Remarks *remarks, Error *error);
void sfz_clear(Sfz *sfz);
