#include "studio/montage.h"

#include <stdint.h>

#include "studio/arithmetic.h"

/* Unrelated sounds keep their level under this gain and its mirror image. */
static float fade_in(int at, int fade)
{
    return at < fade ? sinf((float)M_PI_2 * ((float)at + 0.5f) / (float)fade) : 1;
}

Montage montage_plan(size_t length, bool loop, int shortest, int longest, int margin, int fade)
{
    Montage montage = {length, loop, (int)((length - 1) / longest + 1), 0, margin, 0};
    int span = (int)((length - 1) / montage.count + 1);
    bool periodic_itself = margin == 0 && span >= shortest && fast_size(span) == span;
    if (montage.count > 1 || (loop && !periodic_itself))
        montage.fade = MIN(fade, span / 2);
    montage.size = fast_size(MAX(span + montage.fade + 2 * margin, shortest));
    return montage;
}

ptrdiff_t montage_start(const Montage *montage, int index)
{
    return (ptrdiff_t)((uint64_t)montage->length * index / montage->count) - montage->margin;
}

void montage_add(const Montage *montage, int index, const float *piece, float *whole)
{
    size_t start = (size_t)(montage_start(montage, index) + montage->margin);
    int span = (int)(montage_start(montage, index + 1) - montage_start(montage, index));
    int rise = index > 0 || montage->loop ? montage->fade : 0;
    int fall = index + 1 < montage->count || montage->loop ? montage->fade : 0;
    for (int i = 0; i < span + fall; i++)
        whole[(start + i) % montage->length] +=
            piece[montage->margin + i] * fade_in(i, rise) * fade_in(span + fall - 1 - i, fall);
}

void montage_close_loop(float *signal, size_t length, int fade)
{
    for (int i = 0; i < fade; i++)
        signal[i] =
            signal[i] * fade_in(i, fade) + signal[length - fade + i] * fade_in(fade - 1 - i, fade);
}
