/* Hands the input from the callback to a controller that records it. */
#include "base/memory.h"
#include "base/numbers.h"
#include "runtime/process_internal.h"
#include "runtime/runtime_state.h"

enum { TAP_FRAMES = 1 << 18 }; /* five seconds at 48 kHz, which outlasts the loading of a model */

static bool make_tap(void *process, Error *error)
{
    (void)error;
    ((Process *)process)->tap = ring_new(TAP_FRAMES, sizeof(float));
    return true;
}

bool runtime_tap_start(Runtime *runtime, Error *error)
{
    Process *process = runtime->process;
    if (!process->tap && !memory_guard(make_tap, process, "the recording", error))
        return false;
    float stale[256];
    while (runtime_tap_read(runtime, stale, COUNT(stale)))
        continue;
    process->is_tapped = true;
    return true;
}

size_t runtime_tap_read(Runtime *runtime, float *samples, size_t most)
{
    return ring_read(runtime->process->tap, samples, most);
}

void runtime_tap_stop(Runtime *runtime)
{
    runtime->process->is_tapped = false;
}
