#include "train/source/take.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "train/source/onsets.h"
#include "train/source/ringing.h"

enum {
    WINDOW = 40 * NOTE_RATE, /* samples that are divided at a time */
    LONGEST_PIECE = (NOTE_MAX_SECONDS + 2) * NOTE_RATE,
    SHORTEST_PIECE = NOTE_RATE / 20,
    OVERLAP = NOTE_RATE, /* of two windows, where no note is carried from one to the next */
};

#define STRAY_DB 30.0f /* under a named file's peak: a breath, a key's click or a page turned */

typedef struct {
    const RecordedNote *stated;
    NoteSet *set;
    float *window;  /* with RINGING_CONTEXT samples before it */
    size_t length;  /* of the window */
    int64_t offset; /* of the window in the file */
    bool whole;     /* the window holds the whole file */
    int slurred;    /* notes that ran into each other */
} Cutter;

/* Leaves only the divisions that follow a silence, and marks the faint pieces as background. */
static int join_named(const Cutter *cutter, Segment *segments, int count)
{
    int kept = 1;
    for (int i = 1; i < count; i++) {
        Segment *last = &segments[kept - 1];
        if (last->background || (segments[i].entry == ENTRY_CLEAR && last->end < segments[i].start))
            segments[kept++] =
                (Segment){segments[i].start, segments[i].end, ENTRY_CLEAR, segments[i].background};
        else
            last->end = segments[i].end;
    }
    float least = sample_peak(cutter->window, cutter->length) * db_to_gain(-STRAY_DB);
    for (int i = 0; i < kept; i++)
        segments[i].background |= sample_peak(cutter->window + segments[i].start,
                                              segments[i].end - segments[i].start) < least;
    return kept;
}

static void add_piece(const Cutter *cutter, const Segment *segment, bool alone)
{
    RecordedNote note = *cutter->stated;
    note.length = MIN(segment->end - segment->start, LONGEST_PIECE);
    note.samples = NEW(float, note.length);
    if (segment->entry == ENTRY_RINGING)
        ringing_remove(cutter->window + segment->start, note.length, note.samples);
    else
        memcpy(note.samples, cutter->window + segment->start, note.length * sizeof(float));
    if (!alone) {
        char time[32];
        int room =
            NAME_SIZE - snprintf(time, sizeof time, " at %.2f s",
                                 (double)(cutter->offset + (int64_t)segment->start) / NOTE_RATE);
        text_copy_printable(note.name, (size_t)room, cutter->stated->name);
        strncat(note.name, time, NAME_SIZE - 1 - strlen(note.name));
    }
    note_set_add(cutter->set, note);
}

/* Adds the first `done` of a window's segments. */
static void add_pieces(Cutter *cutter, const Segment *segments, int count, int done)
{
    int pieces = 0;
    for (int i = 0; i < count; i++)
        pieces += !segments[i].background;
    for (int i = 0; i < done; i++) {
        const Segment *segment = &segments[i];
        size_t length = segment->end - segment->start;
        if (segment->background || (length < SHORTEST_PIECE && count > 1))
            continue;
        if (segment->entry == ENTRY_SLURRED ||
            (i + 1 < count && segment[1].entry == ENTRY_SLURRED)) {
            cutter->slurred++;
            cutter->set->seconds += (float)length / NOTE_RATE;
        } else {
            add_piece(cutter, segment, cutter->whole && pieces == 1);
        }
    }
}

static void advance(Cutter *cutter, size_t samples)
{
    cutter->length -= samples;
    cutter->offset += (int64_t)samples;
    float *context = cutter->window - RINGING_CONTEXT;
    memmove(context, context + samples, (RINGING_CONTEXT + cutter->length) * sizeof(float));
}

double take_cut(MonoStream *stream, const RecordedNote *stated, double most_seconds, NoteSet *set)
{
    float *buffer = memory_resize(NULL, RINGING_CONTEXT + WINDOW, sizeof(float));
    memset(buffer, 0, RINGING_CONTEXT * sizeof(float));
    Cutter cutter = {stated, set, .window = buffer + RINGING_CONTEXT};
    Segment carried = {0}; /* how the window's first segment began, in the window before */
    for (bool ended = false; !ended;) {
        cutter.length +=
            mono_stream_read(stream, cutter.window + cutter.length, WINDOW - cutter.length);
        cutter.whole = cutter.length < WINDOW && !cutter.offset;
        ended =
            cutter.length < WINDOW || (double)(cutter.offset + WINDOW) >= most_seconds * NOTE_RATE;
        int count;
        Segment *segments = onsets_divide(cutter.window, cutter.length, &count);
        if (stated->key != NO_KEY)
            count = join_named(&cutter, segments, count);
        segments[0].entry = carried.entry;
        segments[0].background |= carried.background;
        /* The last note is finished in the next window, unless this one holds enough of it. */
        Segment last = segments[count - 1];
        bool carry = !ended && last.start > WINDOW / 2;
        add_pieces(&cutter, segments, count, count - carry);
        free(segments);
        carried = carry ? (Segment){.entry = last.entry} : (Segment){.background = true};
        advance(&cutter, ended ? cutter.length : carry ? last.start : WINDOW - OVERLAP);
    }
    if (cutter.slurred)
        remarks_add(&set->left_out, "Left out %d note%s of %s that run into each other",
                    cutter.slurred, plural(cutter.slurred), stated->name);
    free(buffer);
    return (double)cutter.offset / NOTE_RATE;
}
