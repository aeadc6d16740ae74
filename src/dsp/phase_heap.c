#include "dsp/phase_heap.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"

/* A bin of the previous or the current frame, packed so that one comparison puts louder bins
 * first, and lower ones first among equals. Floats that are not negative order as their bits do. */
typedef uint64_t Entry;

static Entry entry_of(float magnitude, int bin, bool past)
{
    uint32_t bits;
    memcpy(&bits, &magnitude, sizeof bits);
    return (Entry)(bits & INT32_MAX) << 32 | ~(uint32_t)bin << 1 | past;
}

static int entry_bin(Entry entry)
{
    return (int)(~(uint32_t)entry >> 1);
}

struct PhaseHeap {
    Entry *entries;
    int count;
    bool *waiting; /* bins over the tolerance that have no phase yet */
    int waiting_count;
};

PhaseHeap *phase_heap_new(int bins)
{
    PhaseHeap *heap = NEW(PhaseHeap, 1);
    heap->entries = NEW(Entry, 2 * (size_t)bins);
    heap->waiting = NEW(bool, bins);
    return heap;
}

void phase_heap_free(PhaseHeap *heap)
{
    if (!heap)
        return;
    free(heap->entries);
    free(heap->waiting);
    free(heap);
}

static void push(PhaseHeap *heap, Entry entry)
{
    int at = heap->count++;
    for (; at > 0 && entry > heap->entries[(at - 1) / 2]; at = (at - 1) / 2)
        heap->entries[at] = heap->entries[(at - 1) / 2];
    heap->entries[at] = entry;
}

static Entry pop(PhaseHeap *heap)
{
    Entry *entries = heap->entries, top = entries[0], last = entries[--heap->count];
    int at = 0;
    for (int child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += entries[child + 1] > entries[child]; /* `last` still stands behind the end */
        if (entries[child] <= last)
            break;
        entries[at] = entries[child];
    }
    entries[at] = last;
    return top;
}

static double advance(const PhaseFrame *frame, int m, double span)
{
    return span * (m + (double)frame->lobe_width * (frame->logs[m + 1] - frame->logs[m - 1]));
}

static float wrap(double turns)
{
    return (float)(turns - rint(turns));
}

/* Settles bin m's phase, and lets it spread from there. */
static void reach(PhaseHeap *heap, const PhaseFrame *frame, int m)
{
    heap->waiting[m] = false;
    heap->waiting_count--;
    push(heap, entry_of(frame->current[m], m, false));
}

void phase_heap_integrate(PhaseHeap *heap, const PhaseFrame *frame)
{
    float *phases = frame->work[0];
    heap->count = heap->waiting_count = 0;
    for (int m = 0; m < frame->bins; m++) {
        phases[m] = wrap(frame->ahead[m] + advance(frame, m, frame->before));
        heap->waiting[m] = frame->current[m] > frame->tolerance;
        if (heap->waiting[m]) {
            heap->waiting_count++;
            push(heap, entry_of(frame->previous[m], m, true));
        }
    }

    while (heap->waiting_count) {
        Entry entry = pop(heap);
        int m = entry_bin(entry);
        bool past = entry & 1;
        if (past && heap->waiting[m])
            reach(heap, frame, m);
        for (int side = -1; !past && side <= 1; side += 2) {
            int next = m + side;
            if (next < 0 || next == frame->bins || !heap->waiting[next])
                continue;
            float climb = frame->slopes ? frame->slopes[m] + frame->slopes[next] : 0;
            phases[next] = wrap(phases[m] + (float)side * climb);
            reach(heap, frame, next);
        }
    }

    for (int m = 0; m < frame->bins; m++) {
        frame->ahead[m] = wrap(phases[m] + advance(frame, m, frame->after));
        frame->spectrum[2 * m] = frame->current[m] * cosf((float)TAU * phases[m]);
        frame->spectrum[2 * m + 1] = frame->current[m] * sinf((float)TAU * phases[m]);
    }
}
