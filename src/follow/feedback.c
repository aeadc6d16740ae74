#include "follow/feedback.h"

#include "follow/echo_finder.h"
#include "follow/stream.h"

/* The sound is turned down until it comes back with less than 1 / MARGIN of its power. */
#define MARGIN 3.0f
#define GAIN_SECONDS 0.015f
#define LEVEL_SECONDS 0.025f /* the time constant of the levels that are watched */
/* The dB by which a path and its resonance are forgotten for each window that the finder judges:
 * 1 and 0.25 dB for each second of playing. */
#define PATH_FORGETTING_DB 0.064f
#define RESONANCE_FORGETTING_DB 0.016f
#define FAINTEST_PATH 1e-4f
#define SILENT_POWER 1e-8f /* -80 dBFS */

/* A room returns some pitches far more strongly than the finder's average. So where the echo is
 * strong, a sound that will not die away is tested with a dip. If the input falls with it and then
 * stops falling, twice in a row, it was mostly the echo. A singer either does not fall, or is
 * ending the note. */
#define RISKY_LOOP 0.24f /* -12 dB around the loop as it is turned down, by the finder's gain */
#define PATIENCE_SECONDS 0.6f  /* for which a sound may hold or grow before it is tested */
#define DYING_RATIO 0.35f      /* -9 dB from its loudest: a sound that falls so far needs no test */
#define HOLDING_RATIO 0.85f    /* one that is tested is this near its loudest, */
#define SLOW_DB_PER_SECOND 6   /* which falls at this rate */
#define DIP 0.6f               /* -4.4 dB */
#define ANSWER_SECONDS 0.14f   /* that the room is given to answer, after the echo's delay */
#define ECHO_FALL 0.63f        /* -4 dB */
#define FURTHER_FALL 0.8f      /* -2 dB */
#define CHANGED_RATIO 1.4f     /* 3 dB: a sound that passed is tested again if it moves so far */
#define CHANGED_SEMITONES 1.5f /* or so far in pitch */

/* There, the end of a phrase would also ring round the room for seconds. So what is this far (12
 * dB) under the loudest of late is turned down a little more (3 dB). */
#define TAIL_RATIO 0.25f
#define TAIL_GAIN 0.7f
#define LOUDEST_DB_PER_SECOND 3 /* at which that loudest is forgotten */

/* From these RMS levels the limiter, or an overloaded input, hides the loop's gain. With any echo
 * to speak of that is taken for a howl, and turned down until it is under a share of them. */
#define HOWLING_OUTPUT 0.33f
#define HOWLING_INPUT 0.5f
#define CALM_SHARE 0.6f
#define HOWLING_LOOP 0.14f /* -17 dB */
#define HOWL_DB_PER_SECOND 20
/* The ratio of resonance to gain. Beyond 18 dB it is no howl, but a loud singer. */
#define MOST_HOWL_RATIO 8
#define LEAST_GAIN 0.01f

struct Feedback {
    int rate;
    EchoFinder *finder;
    float heard, played; /* powers */
    float loudest;       /* the input's level, of late */
    bool howling;
    enum { TEST_WAITING, TEST_DIPPING, TEST_RECOVERING } test;
    float seconds; /* in that stage */
    float mark;    /* the input's level as the stage began, or its loudest while waiting */
    float passed;  /* its level when it last passed the test, or 0 */
    float passed_note;
    bool is_retest;
    float gain;
};

Feedback *feedback_new(int rate)
{
    Feedback *feedback = NEW(Feedback, 1);
    feedback->rate = rate;
    feedback->finder = echo_finder_new(rate);
    return feedback;
}

void feedback_free(Feedback *feedback)
{
    if (feedback)
        echo_finder_free(feedback->finder);
    free(feedback);
}

static float loop_of(const FeedbackPath *path, float forward)
{
    return MAX(path->gain, path->resonance) * forward;
}

float feedback_gain(const FeedbackPath *path, float forward)
{
    float loop = loop_of(path, forward);
    return 1 / sqrtf(1 + MARGIN * loop * loop);
}

/* Raises the path's resonance so that the gain falls by this factor. */
static void turn_down(FeedbackPath *path, float forward, float factor)
{
    float gain = fmaxf(factor * feedback_gain(path, forward), LEAST_GAIN);
    path->resonance = sqrtf((1 / (gain * gain) - 1) / MARGIN) / forward;
}

static void take_echo(FeedbackPath *path, Echo echo)
{
    path->gain = fmaxf(echo.gain, path->gain * db_to_gain(-PATH_FORGETTING_DB));
    path->delay = echo.gain > 0 ? echo.delay : path->delay;
    path->resonance *= db_to_gain(-RESONANCE_FORGETTING_DB);
    if (loop_of(path, 1) < FAINTEST_PATH)
        *path = (FeedbackPath){0};
}

static void wait_to_test(Feedback *feedback, bool risky, float heard, float note, float seconds)
{
    feedback->mark = fmaxf(feedback->mark * db_to_gain(-SLOW_DB_PER_SECOND * seconds), heard);
    if (heard < DYING_RATIO * feedback->mark || feedback->played < SILENT_POWER) {
        feedback->mark = heard;
        feedback->seconds = feedback->passed = 0;
    }
    bool changed = heard > CHANGED_RATIO * feedback->passed ||
                   CHANGED_RATIO * heard < feedback->passed ||
                   fabsf(note - feedback->passed_note) > CHANGED_SEMITONES;
    if (risky && changed && heard > HOLDING_RATIO * feedback->mark &&
        feedback->seconds > PATIENCE_SECONDS) {
        feedback->test = TEST_DIPPING;
        feedback->passed_note = note;
        feedback->is_retest = false;
        feedback->seconds = 0;
        feedback->mark = heard;
    }
}

static void run_test(Feedback *feedback, FeedbackPath *path, float forward, float note,
                     float seconds)
{
    float heard = sqrtf(feedback->heard);
    feedback->seconds += seconds;
    if (feedback->test == TEST_WAITING) {
        wait_to_test(feedback, path->gain * forward * feedback->gain > RISKY_LOOP, heard, note,
                     seconds);
        return;
    }
    if (feedback->seconds < path->delay + ANSWER_SECONDS)
        return;
    if (feedback->test == TEST_DIPPING) {
        bool fell = heard < ECHO_FALL * feedback->mark;
        feedback->test = fell ? TEST_RECOVERING : TEST_WAITING;
        feedback->passed = fell ? 0 : feedback->mark;
    } else {
        bool failed = heard > FURTHER_FALL * feedback->mark;
        if (failed && feedback->is_retest)
            turn_down(path, forward, DIP);
        feedback->is_retest = failed && !feedback->is_retest;
        feedback->test = feedback->is_retest ? TEST_DIPPING : TEST_WAITING;
    }
    feedback->seconds = 0;
    feedback->mark = heard;
}

static void stop_howling(Feedback *feedback, FeedbackPath *path, float forward, float seconds)
{
    float overload =
        fmaxf(sqrtf(feedback->played) / HOWLING_OUTPUT, sqrtf(feedback->heard) / HOWLING_INPUT);
    feedback->howling = overload > (feedback->howling ? CALM_SHARE : 1) &&
                        loop_of(path, forward) > HOWLING_LOOP &&
                        path->resonance < MOST_HOWL_RATIO * path->gain;
    if (!feedback->howling)
        return;
    turn_down(path, forward, db_to_gain(-HOWL_DB_PER_SECOND * seconds));
    feedback->test = TEST_WAITING;
    feedback->seconds = feedback->passed = 0;
}

float feedback_process(Feedback *feedback, const float *heard, const float *played, int frames,
                       float note, float forward, FeedbackPath *path)
{
    Echo echo;
    if (echo_finder_process(feedback->finder, heard, played, frames, &echo))
        take_echo(path, echo);

    float seconds = (float)frames / (float)feedback->rate, pull = approach(seconds, LEVEL_SECONDS);
    feedback->heard = lerp(feedback->heard, mean_square(heard, frames), pull);
    feedback->played = lerp(feedback->played, mean_square(played, frames), pull);
    stop_howling(feedback, path, forward, seconds);
    if (!isnan(note))
        run_test(feedback, path, forward, note, seconds);
    else
        feedback->test = TEST_WAITING;

    float goal = feedback_gain(path, forward) * (feedback->test == TEST_DIPPING ? DIP : 1);
    float level = sqrtf(feedback->heard);
    feedback->loudest =
        fmaxf(level, feedback->loudest * db_to_gain(-LOUDEST_DB_PER_SECOND * seconds));
    if (!isnan(note) && level < TAIL_RATIO * feedback->loudest &&
        loop_of(path, forward) > RISKY_LOOP)
        goal *= TAIL_GAIN;
    feedback->gain =
        feedback->gain > 0 ? lerp(feedback->gain, goal, approach(seconds, GAIN_SECONDS)) : goal;
    return feedback->gain;
}
