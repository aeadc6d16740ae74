#include "follow/corpus.h"

#include "follow/stream.h"
#include "follow/yin.h"

#define VOICED_CONFIDENCE 0.8f
#define QUIETEST_POWER 1e-4f /* of the loudest window: -40 dB */

int corpus_choose(const Sound *corpus, int reach, int window, Excerpt excerpts[CORPUS_EXCERPTS])
{
    size_t hop = window / 2, loud = 0, passed = 0;
    float floor = 1e-12f;
    for (size_t end = reach; end <= corpus->frames; end += hop)
        floor = fmaxf(floor, QUIETEST_POWER * mean_square(corpus->samples + end - window, window));
    for (size_t end = reach; end <= corpus->frames; end += hop)
        loud += mean_square(corpus->samples + end - window, window) > floor;

    Pitch *pitch = pitch_new(corpus->rate, FOLLOW_LOWEST_HZ, FOLLOW_HIGHEST_HZ, 3);
    int count = 0;
    for (size_t end = reach; end <= corpus->frames && count < CORPUS_EXCERPTS; end += hop) {
        if (mean_square(corpus->samples + end - window, window) <= floor ||
            passed++ * CORPUS_EXCERPTS < count * loud)
            continue;
        PitchEstimate found =
            pitch_estimate_at(pitch, corpus->samples, corpus->frames, (ptrdiff_t)(end - hop));
        excerpts[count++] =
            (Excerpt){corpus->samples + end, found.confidence > VOICED_CONFIDENCE ? found.hz : 0};
    }
    pitch_free(pitch);
    return count;
}
