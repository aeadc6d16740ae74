/* What the panels are told. It keeps only the newest message of each topic, so a slow panel skips
 * what it had no time for, and nothing queues up behind it. One thread uses a Feed. */
#pragma once

#include <jansson.h>

#include "runtime/undo.h"

enum { FEED_TICKS_A_SECOND = 30 };

/* In the order in which a new panel gets them. */
typedef enum {
    TOPIC_HELLO,
    TOPIC_VALUES,
    TOPIC_LIBRARY,
    TOPIC_STATE,
    TOPIC_MODEL,
    TOPIC_METERS,
    TOPIC_SPECTRUM,
    TOPIC_SHAPES,
    TOPIC_PARTS,
    TOPIC_DEVICES,
    TOPIC_JOB,
    TOPIC_COUNT
} Topic;

/* What one panel has been told. It starts zeroed. */
typedef struct {
    unsigned revisions[TOPIC_COUNT];
    float values[PARAM_COUNT];
    Topic turn; /* so that a busy topic cannot starve the others */
} Reader;

typedef struct Feed Feed;

Feed *feed_new(Runtime *runtime, const Undo *undo);
void feed_free(Feed *feed);

/* Takes over the message. Panels are sent it only if it differs from the last on its topic. */
void feed_publish(Feed *feed, Topic topic, json_t *message);

/* Looks at the instrument again. `edited_parts` has a bit for each part that a panel edits. */
void feed_tick(Feed *feed, double now, unsigned edited_parts);

/* The next message for a panel, or NULL if it knows everything. The values, model, meters and
 * shapes are those of the part that it edits. The caller frees it. */
char *feed_next(const Feed *feed, Reader *reader, int part);
