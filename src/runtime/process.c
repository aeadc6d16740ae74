/* The performer's life, and its way through a block. */
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "runtime/process_internal.h"

#define METER_FALL 20.0f /* dB a second */

enum {
    LONGEST_RUN = 256, /* frames, which is too few for the engine's notices to overflow */
    LEAST_BUDGET = 64, /* for orders; each frame of the block adds one */
    MIDI_OUT_SIZE = 1024,
};

Performer *performer_new(Orders *orders)
{
    Performer *performer = NEW(Performer, 1);
    performer->orders = orders;
    performer->midi_out = ring_new(MIDI_OUT_SIZE, sizeof(MidiMessage));
    performer->map_edition = 1; /* no report has the map yet */
    latest_reset(&performer->latest);
    return performer;
}

void performer_free(Performer *performer)
{
    if (!performer)
        return;
    engine_free(performer->engine);
    ring_free(performer->midi_out);
    free(performer);
}

/* The engine's meters cover the time since it was last asked; these serve any number of readers. */
static void read_meters(Performer *performer, float seconds)
{
    EngineStatus *status = &performer->status, last = *status;
    engine_status(performer->engine, status);
    float fall = db_to_gain(-METER_FALL * seconds);
    for (int side = 0; side < 2; side++)
        if (last.peak[side] > 1e-6f)
            status->peak[side] = fmaxf(status->peak[side], last.peak[side] * fall);
    status->limiting = fmaxf(status->limiting, last.limiting - METER_FALL * seconds);
    status->dropped += last.dropped;
    status->gesture.input.clipped |= performer->played < performer->clipped_until;
}

static void publish(Performer *performer)
{
    Report *report = &performer->reports[performer->latest.writing];
    const Controls *controls = engine_controls(performer->engine);
    report->obeyed = performer->obeyed;
    memcpy(report->values, engine_values(performer->engine), sizeof report->values);
    report->engine = performer->status;
    report->learning = controls_learning(controls);
    if (report->map_edition != performer->map_edition)
        report->map = *controls_map(controls);
    report->map_edition = performer->map_edition;
    report->program_edition = performer->program_edition;
    report->program = performer->program;
    report->played = performer->played;
    report->finished = performer->played >= performer->last_frame;
    report->demo = performer->demo.song != NULL;
    report->block = performer->block.frames;
    report->voice_limit = performer->governor.limit;
    report->load = performer->governor.load;
    report->xruns = performer->xruns;
    latest_publish(&performer->latest);
}

static void end_followed_note(Performer *performer)
{
    MidiMessage *held = &performer->status.gesture.midi_held;
    if (held->status)
        performer_send_midi(performer,
                            (MidiMessage){MIDI_NOTE_OFF | midi_channel(*held), held->data1, 0});
    held->status = 0;
}

void performer_idle(Performer *performer)
{
    performer->block = (Block){0};
    do {
        performer->strikes = 0;
        performer_obey(performer, INT_MAX);
    } while (performer->strikes);
    demo_stop(&performer->demo, performer->engine);
    end_followed_note(performer);
    publish(performer);
}

void performer_restart(Performer *performer, Engine *engine, int rate)
{
    engine_free(performer->engine);
    performer->engine = engine;
    performer->rate = rate;
    performer->played = performer->clipped_until = 0;
    performer->last_frame = INT64_MAX;
    performer->status = (EngineStatus){0};
    read_meters(performer, 0);
    governor_reset(&performer->governor);
    for (int i = 0; i < SCOPE_SIZE; i++)
        atomic_store_explicit(&performer->scope[i], 0, memory_order_relaxed);
    performer_idle(performer);
}

void performer_set_length(Performer *performer, double seconds)
{
    if (isfinite(seconds))
        performer->last_frame = MAX(llround(seconds * performer->rate), 1);
}

void performer_begin(Performer *performer, const Block *block)
{
    performer->began = clock_now();
    performer->block = *block;
    performer->at = performer->strikes = 0;
    if (block->input_clipped)
        performer->clipped_until = performer->played + performer->rate;
    performer_obey(performer, LEAST_BUDGET + block->frames);
}

/* The frames of this block that come before the end. */
static int frames_to_play(const Performer *performer)
{
    return (int)MIN(performer->block.frames, performer->last_frame - performer->played);
}

static void run_until(Performer *performer, int frame)
{
    const Block *block = &performer->block;
    frame = MIN(frame, frames_to_play(performer));
    while (performer->at < frame) {
        int at = performer->at;
        int count = demo_advance(&performer->demo, performer->engine, performer->rate,
                                 MIN(frame - at, LONGEST_RUN));
        engine_process(performer->engine, block->input ? block->input + at : NULL, block->left + at,
                       block->right + at, (size_t)count);
        performer->at += count;
        performer_take_notices(performer);
    }
}

void performer_midi(Performer *performer, int frame, int source, MidiMessage message)
{
    run_until(performer, frame);
    performer_play(performer, source, message);
}

void performer_release(Performer *performer, int source)
{
    engine_release_source(performer->engine, source);
}

static void fade_out(Performer *performer, int frames)
{
    const Block *block = &performer->block;
    int64_t left = performer->last_frame - performer->played;
    int length = (int)(FADE_OUT_SECONDS * performer->rate);
    for (int i = (int)MIN(MAX(left - length, 0), block->frames); i < block->frames; i++) {
        float x = (float)(left - i) / (float)length, gain = x * x * (3 - 2 * x);
        block->left[i] = i < frames ? block->left[i] * gain : 0;
        block->right[i] = i < frames ? block->right[i] * gain : 0;
    }
}

static void feed_scope(Performer *performer)
{
    const Block *block = &performer->block;
    unsigned end = performer->scope_end;
    for (int i = 0; i < block->frames; i++)
        atomic_store_explicit(&performer->scope[end++ % SCOPE_SIZE],
                              0.5f * (block->left[i] + block->right[i]), memory_order_relaxed);
    performer->scope_end = end;
}

static void govern(Performer *performer, float period)
{
    Governor *governor = &performer->governor;
    int before = governor->limit;
    governor_step(governor, (float)(clock_now() - performer->began) / period, period,
                  performer->status.voices);
    if (governor->limit != before)
        engine_limit_voices(performer->engine, governor->limit);
}

bool performer_end(Performer *performer)
{
    const Block *block = &performer->block;
    int frames = frames_to_play(performer);
    run_until(performer, frames);
    fade_out(performer, frames);
    feed_scope(performer);
    performer->played += frames;
    bool goes_on = performer->played < performer->last_frame;
    if (frames > 0) {
        float period = (float)block->frames / (float)performer->rate;
        if (performer->recorder)
            recorder_push(performer->recorder, performer->rate, block->left, block->right, frames);
        read_meters(performer, period);
        govern(performer, period);
    }
    if (!goes_on)
        end_followed_note(performer);
    publish(performer);
    return goes_on;
}

void performer_count_xrun(Performer *performer)
{
    performer->xruns++;
}

void performer_scope(Performer *performer, float *samples, int frames)
{
    unsigned at = performer->scope_end - (unsigned)frames;
    for (int i = 0; i < frames; i++)
        samples[i] =
            atomic_load_explicit(&performer->scope[at++ % SCOPE_SIZE], memory_order_relaxed);
}

const Report *performer_report(Performer *performer)
{
    return &performer->reports[latest_take(&performer->latest)];
}

bool performer_take_midi(Performer *performer, MidiMessage *message)
{
    return ring_read(performer->midi_out, message, 1) == 1;
}
