#include "cli/follow_run.h"

#include "base/log.h"
#include "base/numbers.h"

enum {
    ROWS_PER_SECOND = 200, /* of the trace */
    MOST_FRAMES = ENGINE_MAX_RATE / ROWS_PER_SECOND + 1,
    LONGEST_TAIL_SECONDS = 60,
};

typedef struct {
    const FollowRun *run;
    FollowReport *report;
    EngineStatus status;
    SongEvent event;
    bool has_event;
} Walk;

static double seconds_done(const Walk *walk)
{
    return (double)walk->report->frames / walk->run->input->rate;
}

/* Plays the keys that are due, and returns the frame of the next. */
static size_t play_keys(Walk *walk)
{
    for (; walk->has_event; walk->has_event = song_next(walk->run->keys, &walk->event)) {
        double frame = round(walk->event.time * walk->run->input->rate);
        if (frame > (double)walk->report->frames)
            return (size_t)fmin(frame, 2e9);
        engine_play_event(walk->run->engine, 0, &walk->event);
    }
    return SIZE_MAX;
}

static bool play_until(Walk *walk, size_t end, Error *error)
{
    const FollowRun *run = walk->run;
    size_t *now = &walk->report->frames;
    while (*now < end) {
        size_t next = play_keys(walk), count = MIN(end, next) - *now;
        float left[MOST_FRAMES], right[MOST_FRAMES], both[2 * MOST_FRAMES];
        engine_process(run->engine, *now < run->input->frames ? run->input->samples + *now : NULL,
                       left, right, count);
        for (size_t i = 0; i < count; i++) {
            both[2 * i] = left[i];
            both[2 * i + 1] = right[i];
        }
        *now += count;
        if (!sound_writer_write(run->writer, both, count, error))
            return false;
    }
    engine_status(run->engine, &walk->status);
    walk->report->peak =
        fmaxf(walk->report->peak, fmaxf(walk->status.peak[0], walk->status.peak[1]));
    walk->report->limiting = fmaxf(walk->report->limiting, walk->status.limiting);
    return true;
}

static void take_notes(Walk *walk, double seconds)
{
    const FollowRun *run = walk->run;
    const InputStatus *input = &walk->status.gesture.input;
    FollowReport *report = walk->report;
    report->open_seconds += input->open ? seconds : 0;
    report->voiced_seconds += input->hz > 0 ? seconds : 0;
    report->loudest = fmaxf(report->loudest, input->level);
    report->clipped |= input->clipped;
    follow_logs_trace(run->logs, seconds_done(walk), &walk->status.gesture,
                      engine_values(run->engine));
    for (Notice notice; engine_poll(run->engine, &notice);)
        if (notice.kind == NOTICE_MIDI)
            follow_logs_midi(run->logs, seconds_done(walk), notice.message);
}

static bool play_tail(Walk *walk, Error *error)
{
    const FollowRun *run = walk->run;
    MidiMessage held = walk->status.gesture.midi_held;
    if (held.status)
        follow_logs_midi(run->logs, seconds_done(walk),
                         (MidiMessage){MIDI_NOTE_OFF | midi_channel(held), held.data1, 0});
    const float *values = engine_values(run->engine);
    if (values[PARAM_REVERB] == 0 && values[PARAM_DELAY] == 0 && values[PARAM_CHORUS] == 0)
        return true;
    walk->has_event = false;
    engine_release_source(run->engine, 0);
    engine_set(run->engine, PARAM_LATCH, 0);
    engine_set(run->engine, PARAM_DRONE, 0);
    for (int row = 0; !walk->status.silent && row < LONGEST_TAIL_SECONDS * ROWS_PER_SECOND; row++)
        if (!play_until(walk, walk->report->frames + run->input->rate / ROWS_PER_SECOND, error))
            return false;
    return true;
}

bool follow_run(const FollowRun *run, FollowReport *report, Error *error)
{
    *report = (FollowReport){0};
    Walk walk = {run, .report = report};
    walk.has_event = run->keys && song_next(run->keys, &walk.event);
    Progress progress = progress_start("Following");
    uint64_t length = run->input->frames;
    for (uint64_t row = 1; report->frames < length; row++) {
        double start = seconds_done(&walk);
        if (!play_until(&walk, MIN(row * run->input->rate / ROWS_PER_SECOND, length), error))
            return false;
        take_notes(&walk, seconds_done(&walk) - start);
        progress_update(&progress, (double)report->frames / (double)length, NULL);
    }
    return play_tail(&walk, error);
}

bool follow_calibrate(const FollowerSetup *setup, const Sound *range, Calibration *calibration)
{
    Follower *follower = follower_new(setup);
    Engine *engine = engine_new(setup->rate, setup->model, setup->seed);
    engine_set_gesture_source(engine, follower_source(follower));
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        engine_set(engine, id, setup->values[id]);
    engine_set(engine, PARAM_FOLLOW, FOLLOW_CHORD); /* with no key held, so that nothing plays */
    engine_set(engine, PARAM_FOLLOW_FREEZE, 0);
    engine_set(engine, PARAM_FOLLOW_CALIBRATE, 1);
    float left[MOST_FRAMES], right[MOST_FRAMES];
    for (size_t at = 0; at < range->frames; at += MOST_FRAMES)
        engine_process(engine, range->samples + at, left, right,
                       MIN(range->frames - at, MOST_FRAMES));
    engine_set(engine, PARAM_FOLLOW_CALIBRATE, 0);
    engine_process(engine, NULL, left, right, MOST_FRAMES);
    EngineStatus status;
    engine_status(engine, &status);
    engine_free(engine);
    follower_free(follower);
    *calibration = status.gesture.calibration;
    return calibration->high[0] > 0;
}
