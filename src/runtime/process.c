/* The audio callback's way through a block: commands, the engine, the fade, meters, the report. */
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "runtime/process_internal.h"

#define METER_FALL 20.0f /* dB a second */

enum {
    LONGEST_RUN = 256, /* frames in one engine call: too few for its notices to overflow */
    LEAST_BUDGET = 64, /* parameter changes in a callback, plus one for each frame */
    MIDI_OUT_SIZE = 1024,
};

Process *process_new(CommandQueue *queue, const RecorderBackend *recorder_backend)
{
    Process *process = NEW(Process, 1);
    process->queue = queue;
    process->recorder_backend = recorder_backend;
    process->midi_queue = command_queue_new();
    process->midi_out = ring_new(MIDI_OUT_SIZE, sizeof(MidiMessage));
    process->map_revision = 1; /* no report has the map yet */
    triple_buffer_reset(&process->report_buffer);
    return process;
}

void process_free(Process *process)
{
    if (!process)
        return;
    engine_free(process->engine);
    command_queue_free(process->midi_queue);
    ring_free(process->midi_out);
    ring_free(process->tap);
    free(process);
}

/* The engine's meters cover the time since it was last asked. These fall slowly instead, so that
 * any number of readers see a peak, however seldom they look. */
static void read_meters(Process *process, float seconds)
{
    EngineStatus *status = &process->status, last = *status;
    engine_status(process->engine, status);
    float fall = db_to_gain(-METER_FALL * seconds);
    for (int side = 0; side < 2; side++)
        if (last.peak[side] > 1e-6f)
            status->peak[side] = fmaxf(status->peak[side], last.peak[side] * fall);
    status->limiting = fmaxf(status->limiting, last.limiting - METER_FALL * seconds);
    status->dropped += last.dropped;
    status->gesture.input.clipped |= process->played < process->clipped_until;
}

static void report_parts(const Process *process, ProcessReport *report)
{
    report->part_count = engine_part_count(process->engine);
    for (int part = 0; part < report->part_count; part++) {
        const Patch *patch = engine_patch(process->engine, part);
        memcpy(report->parts[part].values, patch->values, sizeof patch->values);
        report->parts[part].routes = patch->routes;
    }
    report->first_model = engine_first_model(process->engine);
    report->is_aside = engine_is_aside(process->engine);
    report->is_gm = engine_is_gm(process->engine);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        report->gm_programs[channel] = (uint8_t)engine_gm_program(process->engine, channel);
    report->choices = process->choices;
    report->model_count = engine_models(process->engine, report->models);
}

static void publish(Process *process)
{
    ProcessReport *report = &process->reports[process->report_buffer.writing];
    const MidiMapper *controls = engine_midi_mapper(process->engine);
    report->applied = process->applied;
    report_parts(process, report);
    report->engine = process->status;
    report->learning = midi_mapper_learning(controls);
    if (report->map_revision != process->map_revision)
        report->map = *midi_mapper_map(controls);
    report->map_revision = process->map_revision;
    report->played = process->played;
    report->finished = process->played >= process->last_frame;
    report->demo = process->demo.song && process->demo.kind == SONG_DEMO;
    report->song = process->demo.song && !report->demo;
    report->block = process->block.frames;
    report->voice_limit = process->budget.limit;
    report->load = process->budget.load;
    report->xruns = process->xruns;
    triple_buffer_publish(&process->report_buffer);
}

static void end_followed_note(Process *process)
{
    MidiMessage *held = &process->status.gesture.midi_held;
    if (held->status)
        process_send_midi(process,
                          (MidiMessage){MIDI_NOTE_OFF | midi_channel(*held), held->data1, 0});
    held->status = 0;
}

bool process_idle(Process *process)
{
    process->block = (Block){0};
    bool any = false;
    do {
        process->strikes = 0;
        any |= process_apply_commands(process, INT_MAX);
    } while (process->strikes);
    demo_stop(&process->demo, process->engine);
    end_followed_note(process);
    publish(process);
    return any;
}

void process_stop(Process *process)
{
    process->played = process->clipped_until = 0;
    process->last_frame = INT64_MAX;
    process->status = (EngineStatus){.silent = true, .last_param = -1};
    voice_budget_reset(&process->budget);
    for (int i = 0; i < SCOPE_SIZE; i++)
        atomic_store_explicit(&process->scope[i], 0, memory_order_relaxed);
    process->block = (Block){0};
    publish(process);
}

void process_restart(Process *process, Engine *engine, int rate)
{
    engine_free(process->engine);
    process->engine = engine;
    process->rate = rate;
    process_stop(process);
}

void process_set_length(Process *process, double seconds)
{
    if (isfinite(seconds))
        process->last_frame = MAX(llround(seconds * process->rate), 1);
}

void process_begin(Process *process, const Block *block)
{
    process->began = clock_now();
    process->block = *block;
    process->at = process->strikes = 0;
    if (block->input_clipped)
        process->clipped_until = process->played + process->rate;
    if (!process->demo.song)
        engine_set_time(process->engine, block->time);
    process_apply_commands(process, LEAST_BUDGET + block->frames);
}

/* The frames of this block that come before the end. */
static int frames_to_play(const Process *process)
{
    return (int)MIN(process->block.frames, process->last_frame - process->played);
}

static void run_until(Process *process, int frame)
{
    const Block *block = &process->block;
    frame = MIN(frame, frames_to_play(process));
    while (process->at < frame) {
        int at = process->at;
        int count = demo_advance(&process->demo, process->engine, process->rate,
                                 MIN(frame - at, LONGEST_RUN));
        engine_process(process->engine, block->input ? block->input + at : NULL, block->left + at,
                       block->right + at, (size_t)count);
        process->at += count;
        process_take_notices(process);
    }
}

void process_midi(Process *process, int frame, int source, MidiMessage message)
{
    run_until(process, frame);
    process_play(process, source, message);
}

void process_release(Process *process, int source)
{
    engine_release_source(process->engine, source);
}

static void fade_out(Process *process, int frames)
{
    const Block *block = &process->block;
    int64_t left = process->last_frame - process->played;
    int length = (int)(FADE_OUT_SECONDS * process->rate);
    for (int i = (int)MIN(MAX(left - length, 0), block->frames); i < block->frames; i++) {
        float x = (float)(left - i) / (float)length, gain = x * x * (3 - 2 * x);
        block->left[i] = i < frames ? block->left[i] * gain : 0;
        block->right[i] = i < frames ? block->right[i] * gain : 0;
    }
}

static void feed_scope(Process *process)
{
    const Block *block = &process->block;
    unsigned end = process->scope_end;
    for (int i = 0; i < block->frames; i++)
        atomic_store_explicit(&process->scope[end++ % SCOPE_SIZE],
                              0.5f * (block->left[i] + block->right[i]), memory_order_relaxed);
    process->scope_end = end;
}

static void govern(Process *process, float period)
{
    VoiceBudget *budget = &process->budget;
    int before = budget->limit;
    voice_budget_step(budget, (float)(clock_now() - process->began) / period, period,
                      process->status.voices);
    if (budget->limit != before)
        engine_limit_voices(process->engine, budget->limit);
}

bool process_end(Process *process)
{
    const Block *block = &process->block;
    int frames = frames_to_play(process);
    run_until(process, frames);
    fade_out(process, frames);
    feed_scope(process);
    process->played += frames;
    bool goes_on = process->played < process->last_frame;
    if (frames > 0) {
        float period = (float)block->frames / (float)process->rate;
        if (process->recorder)
            process->recorder_backend->push(process->recorder, process->rate, block->left,
                                            block->right, frames);
        if (block->input && process->is_tapped)
            (void)!ring_write(process->tap, block->input, (size_t)frames);
        read_meters(process, period);
        govern(process, period);
    }
    if (!goes_on)
        end_followed_note(process);
    publish(process);
    return goes_on;
}

void process_count_xrun(Process *process)
{
    process->xruns++;
}

void process_scope(Process *process, float *samples, int frames)
{
    unsigned at = process->scope_end - (unsigned)frames;
    for (int i = 0; i < frames; i++)
        samples[i] = atomic_load_explicit(&process->scope[at++ % SCOPE_SIZE], memory_order_relaxed);
}

CommandQueue *process_midi_queue(Process *process)
{
    return process->midi_queue;
}

const ProcessReport *process_report(Process *process)
{
    return &process->reports[triple_buffer_take(&process->report_buffer)];
}

bool process_take_midi(Process *process, MidiMessage *message)
{
    return ring_read(process->midi_out, message, 1) == 1;
}
