#include "train/source/spread.h"

#include "base/memory.h"
#include "base/numbers.h"

enum { MOST_ROUND_ROBINS = 3 };

#define VELOCITY_PER_SEMITONE 10.0f /* steps that change a sound about equally */

void spread_choose(SpreadPoint *points, int count, int most)
{
    /* The distance to the nearest kept point; where that is 0, minus the number kept there. */
    float *room = NEW(float, count);
    for (int i = 0; i < count; i++) {
        points[i].kept = false;
        room[i] = INFINITY;
    }
    for (int kept = 0; kept < most; kept++) {
        int best = -1;
        for (int i = 0; i < count; i++)
            if (!points[i].kept && (best < 0 || room[i] > room[best]))
                best = i;
        if (best < 0 || room[best] <= -MOST_ROUND_ROBINS)
            break;
        points[best].kept = true;
        for (int i = 0; i < count; i++) {
            float distance =
                hypotf(points[i].key - points[best].key,
                       (points[i].velocity - points[best].velocity) / VELOCITY_PER_SEMITONE);
            room[i] = distance > 0 ? MIN(room[i], distance) : MIN(room[i], 0) - 1;
        }
    }
    free(room);
}
