/* A runtime whose audio callback the test calls itself, in a home folder that holds the tiny models
 * `pitched` and `spectral`, and an `orchestra` of a piano, a violin and a kit. */
#pragma once

#include "base/clock.h"
#include "base/worker.h"
#include "runtime/runtime_owner.h"

enum { RATE = 24000, FRAMES = 64 };

#define VIOLIN_KNOB 0.75f /* its latent1 */

/* cmocka's group set-up and tear-down. */
int make_home(void **state);
int remove_home(void **state);

Runtime *new_runtime(bool input);
/* `input` may be NULL. */
void call_back(Runtime *runtime, const float *input);
/* `device` is the thread that has been calling back, or NULL. */
void end_runtime(Runtime *runtime, Worker *device);

/* Fills a RuntimeStatus named `status` until the condition holds. */
#define AWAIT(runtime, condition)                                                         \
    for (double end_ = clock_now() + 120; runtime_status(runtime, &status), !(condition); \
         clock_sleep(0.002))                                                              \
    check(clock_now() < end_, "never: %s", #condition)
