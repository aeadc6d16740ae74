/* The system exclusive messages of General MIDI and its dialects, other than those about tuning.
 * Safe in the audio callback. */
#pragma once

#include "midi/sysex.h"

/* General MIDI 1 and 2, Roland's GS and Yamaha's XG. They differ in how they ask for drums. */
typedef enum { DIALECT_GM, DIALECT_GS, DIALECT_XG } GmDialect;

typedef struct {
    enum {
        GM_NOTHING,
        GM_RESET,         /* to `dialect` */
        GM_OFF,           /* General MIDI System Off */
        GM_MASTER_VOLUME, /* `value` from 0 to 1, on the curve of CC 7 */
        GM_DRUM_PART,     /* `channel` plays drums if `value` is 1, and instruments if it is 0 */
        GM_REVERB_TIME,   /* `value` seconds */
    } kind;
    GmDialect dialect;
    int channel; /* from 0 */
    float value;
} GmMessage;

GmMessage gm_message_read(const Sysex *sysex);
