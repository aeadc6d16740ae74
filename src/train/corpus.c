#include "train/corpus.h"

#include <string.h>

#include "base/memory.h"
#include "train/order.h"

enum { GROWTH = 1024, HELD_ONE_IN = 10 };

Corpus corpus_start(const Model *model, int limit, uint64_t seed)
{
    return (Corpus){.width = model_frame_values(model), .limit = limit, .random = {seed}};
}

void corpus_clear(Corpus *corpus)
{
    free(corpus->values);
    free(corpus->notes);
    free(corpus->clips);
    free(corpus->noise);
    *corpus = (Corpus){0};
}

static void put(Corpus *corpus, int index, const Frame *frame)
{
    size_t width = (size_t)corpus->width;
    memmove(corpus->values + (size_t)index * width, frame->values, width * sizeof(float));
    corpus->notes[index] = frame->note;
    corpus->clips[index] = frame->clip;
    if (frame->noise)
        corpus->noise[index] = *frame->noise;
}

void corpus_take(void *context, const Frame *frame)
{
    Corpus *corpus = context;
    corpus->offered++;
    if (corpus->count == corpus->limit) {
        uint64_t place = random_bits(&corpus->random) % (uint64_t)corpus->offered;
        if (place < (uint64_t)corpus->limit)
            put(corpus, (int)place, frame);
        return;
    }
    if (corpus->count % GROWTH == 0) {
        size_t room = (size_t)corpus->count + GROWTH;
        corpus->values = memory_resize(corpus->values, room * (size_t)corpus->width, sizeof(float));
        corpus->notes = memory_resize(corpus->notes, room, sizeof(float));
        corpus->clips = memory_resize(corpus->clips, room, sizeof(int));
        if (frame->noise)
            corpus->noise = memory_resize(corpus->noise, room, sizeof(NoiseMeasure));
    }
    put(corpus, corpus->count++, frame);
}

Frame corpus_frame(const Corpus *corpus, int index)
{
    return (Frame){corpus->values + (size_t)index * (size_t)corpus->width, corpus->notes[index],
                   corpus->clips[index], corpus->noise ? &corpus->noise[index] : NULL};
}

/* Marks clips at random until they make a tenth of the frames, passing over any that would take
 * that past a third. Returns whether it marked one. */
static bool choose_clips(Corpus *corpus, int clips, bool *chosen)
{
    int *sizes = NEW(int, clips), *order = NEW(int, clips), total = 0;
    for (int i = 0; i < corpus->count; i++)
        sizes[corpus->clips[i]]++;
    shuffle_indices(order, clips, &corpus->random);
    for (int i = 0; i < clips && total < corpus->count / HELD_ONE_IN; i++) {
        chosen[order[i]] = total + sizes[order[i]] <= (corpus->count + 2) / 3;
        total += chosen[order[i]] ? sizes[order[i]] : 0;
    }
    free(sizes);
    free(order);
    return total > 0;
}

bool corpus_hold_out(Corpus *corpus, int clips, Corpus *held)
{
    bool *chosen = NEW(bool, clips), whole = choose_clips(corpus, clips, chosen);
    int kept = 0, tail = corpus->count - MAX(corpus->count / HELD_ONE_IN, 1);
    for (int i = 0; i < corpus->count; i++) {
        Frame frame = corpus_frame(corpus, i);
        if (whole ? chosen[frame.clip] : i >= tail)
            corpus_take(held, &frame);
        else
            put(corpus, kept++, &frame);
    }
    corpus->count = kept;
    free(chosen);
    return whole;
}
