#include <jansson.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "cli/follow_run.h"
#include "cli/sound_options.h"
#include "midi/song_survey.h"
#include "preset/program_table.h"

enum { MAX_INPUT_SECONDS = 3 * 3600 };

#define SILENCE_DB (-90)

extern const Command command_follow;

typedef struct {
    SoundOptions options;
    const char *input_path, *output_path, *trace_path, *midi_path, *keys_path, *corpus_path;
    const char *range_path, *calibration_path;
    int rate;
    bool json;

    Sound input, corpus, range;
    ModelList models;
    ProgramTable *programs; /* or NULL without General MIDI */
    const Model *model;     /* the first part's */
    Follower *follower;
    FollowRun run;
} Job;

/* Channel 0 is the mix. */
static bool read_mono(const char *path, double max_seconds, int channel, int rate, Sound *sound,
                      Error *error)
{
    if (!path)
        return true;
    if (!sound_read(path, max_seconds, sound, error))
        return false;
    if (channel > sound->channels)
        return fail(error, "%s: has no channel %d; set input_channel from 0 to %d", path, channel,
                    sound->channels);
    for (size_t i = 0; channel && i < sound->frames; i++)
        sound->samples[i] = sound->samples[i * sound->channels + channel - 1];
    sound->channels = channel ? 1 : sound->channels;
    sound_mix_to_mono(sound);
    sound_resample(sound, rate);
    return true;
}

/* For files that do not exist yet. */
static bool same_place(const char *a, const char *b)
{
    const char *paths[] = {a, b}, *names[2];
    char folders[2][PATH_MAX];
    for (int i = 0; i < 2; i++) {
        const char *slash = strrchr(paths[i], '/');
        names[i] = slash ? slash + 1 : paths[i];
        snprintf(folders[i], PATH_MAX, "%.*s.", (int)(names[i] - paths[i]), paths[i]);
    }
    return strcmp(names[0], names[1]) == 0 && file_same(folders[0], folders[1]);
}

static bool check_paths(const Job *job, Error *error)
{
    const char *paths[] = {job->output_path, job->trace_path,       job->midi_path,
                           job->input_path,  job->keys_path,        job->corpus_path,
                           job->range_path,  job->calibration_path, job->options.setup.model_path};
    for (int out = 0; out < 3; out++)
        for (int other = out + 1; paths[out] && other < COUNT(paths); other++) {
            if (paths[other] && !command_check_output(paths[other], paths[out], error))
                return false;
            if (paths[other] && same_place(paths[other], paths[out]))
                return fail_usage(error, "%s: is named twice; give each file its own name",
                                  paths[out]);
        }
    return !(job->range_path && job->calibration_path) ||
           fail_usage(error, "--calibrate and --calibration both set the range; give one of them");
}

/* Options that would do nothing alone bring their parameter along, unless that was set. */
static void imply(Job *job, bool given, ParamId id, float value)
{
    if (given && !job->options.setup.is_set[id])
        engine_set(job->run.engine, id, value);
}

static bool open_files(Job *job, Error *error)
{
    SoundSetup *setup = &job->options.setup;
    FollowRun *run = &job->run;
    job->models.with_encoders = true;
    Program *program = program_load(&setup->preset, &job->models, error);
    if (!program)
        return false;
    job->model = program->parts[0].model;
    run->engine = setup_new_engine(setup, program, job->rate);
    free(program);
    imply(job, job->keys_path, PARAM_FOLLOW, FOLLOW_CHORD);
    imply(job, job->midi_path, PARAM_FOLLOW_MIDI, 1);
    imply(job, job->corpus_path || job->range_path || job->calibration_path,
          PARAM_FOLLOW_INSTRUMENT, 0);
    int channel = (int)engine_values(run->engine)[PARAM_INPUT_CHANNEL];
    run->input = &job->input;
    return (run->writer = sound_writer_new(job->output_path, job->rate, 2, error)) &&
           (run->logs = follow_logs_new(job->trace_path, job->midi_path, error)) &&
           (!job->keys_path || (run->keys = song_load(job->keys_path, error))) &&
           read_mono(job->input_path, MAX_INPUT_SECONDS, channel, job->rate, &job->input, error) &&
           read_mono(job->range_path, MAX_INPUT_SECONDS, channel, job->rate, &job->range, error) &&
           read_mono(job->corpus_path, FOLLOW_MAX_CORPUS_SECONDS, 0, job->rate, &job->corpus,
                     error);
}

/* The follower is built for one model, so a reset anywhere in the keys counts from the start. */
static void start_general_midi(Job *job)
{
    Engine *engine = job->run.engine;
    bool is_asked = setup_wants_gm(&job->options.setup);
    if (!is_asked &&
        !(job->run.keys && engine_obeys_gm_reset(engine) && song_survey(job->run.keys).has_reset))
        return;
    job->programs = program_table_load(&job->options.setup, &(WantedPrograms){.instruments = true},
                                       &job->models);
    engine_set_programs(engine, job->programs);
    if (engine_reset_gm(engine) && !is_asked)
        log_note("%s: played as General MIDI; --no-gm or --preset plays it all with one sound",
                 job->keys_path);
    job->model = engine_first_model(engine);
}

static bool build_follower(Job *job, Error *error)
{
    start_general_midi(job);
    FollowerSetup setup = {job->rate, job->model, engine_values(job->run.engine),
                           job->corpus_path ? &job->corpus : NULL,
                           .seed = (uint64_t)job->options.setup.seed};
    if (job->calibration_path &&
        !calibration_load(job->calibration_path, &setup.calibration, error))
        return false;
    if (job->range_path && !follow_calibrate(&setup, &job->range, &setup.calibration))
        return fail(
            error,
            "%s: under a second of it passes the gate; calibrate on a longer or louder recording",
            job->range_path);
    job->follower = follower_new(&setup);
    engine_set_gesture_source(job->run.engine, follower_source(job->follower));
    return true;
}

static void warn(const Job *job, const FollowReport *report)
{
    const float *values = engine_values(job->run.engine);
    float loudest = gain_to_db(report->loudest);
    if (report->open_seconds == 0 && loudest - values[PARAM_INPUT_GAIN] < SILENCE_DB)
        log_warning(
            "%s: the input is silent, and so is the output; check the recording and input_channel",
            job->input_path);
    else if (report->open_seconds == 0)
        log_warning(
            "%s: the output is silent, since the input's %.0f dB never opens the gate at %.0f dB; "
            "raise input_gain or lower gate",
            job->input_path, loudest, values[PARAM_GATE]);
    else if (report->peak == 0 && values[PARAM_FOLLOW] == FOLLOW_CHORD)
        log_warning("the output is silent, since follow=chord needs keys; add --keys SONG.mid");
    if (values[PARAM_FOLLOW_MAPPER] != 0 && !job->model->encoder.count)
        log_warning("%s: has no encoder, so the table stood in", job->options.setup.model_path);
}

static void print_report(const Job *job, const FollowReport *report)
{
    double seconds = (double)report->frames / job->rate;
    if (job->json)
        command_print_json(json_pack(
            "{sI si sf sf sf sf sb sf}", "frames", (json_int_t)report->frames, "rate", job->rate,
            "seconds", seconds, "open_seconds", report->open_seconds, "voiced_seconds",
            report->voiced_seconds, "input_db", gain_to_db(report->loudest), "input_clipped",
            report->clipped, "peak_db", gain_to_db(report->peak)));
    else if (report->peak > 0)
        log_note("%s: %.2f s, gate open for %.2f s, pitched for %.2f s, peak %.1f dB%s",
                 job->output_path, seconds, report->open_seconds, report->voiced_seconds,
                 gain_to_db(report->peak), report->clipped ? "; the input clips" : "");
    if (!job->json && report->limiting > 1)
        log_note("%s: limited by up to %.1f dB; --set volume=%.0f avoids that", job->output_path,
                 report->limiting,
                 engine_values(job->run.engine)[PARAM_VOLUME] - ceilf(report->limiting));
}

static bool follow(Job *job, Error *error)
{
    FollowReport report;
    if (!check_paths(job, error) || !open_files(job, error) || !build_follower(job, error) ||
        !follow_run(&job->run, &report, error) || !follow_logs_write(job->run.logs, error) ||
        !sound_writer_finish(job->run.writer, error) || !follow_logs_commit(job->run.logs, error))
        return false;
    warn(job, &report);
    print_report(job, &report);
    return true;
}

static void job_free(Job *job)
{
    follow_logs_free(job->run.logs);
    sound_writer_free(job->run.writer);
    song_free(job->run.keys);
    engine_free(job->run.engine);
    follower_free(job->follower);
    program_table_free(job->programs);
    model_list_clear(&job->models);
    free(job->input.samples);
    free(job->corpus.samples);
    free(job->range.samples);
    free(job);
}

static bool run(int argc, char **argv, Error *error)
{
    Job *job = NEW(Job, 1);
    job->rate = 48000;
    const Option own[] = {
        OPTION_OUTPUT(&job->output_path, "the sound file; its extension names the format"),
        {"--rate", "HZ", "sample rate (48000)", .integer = &job->rate, .min = ENGINE_MIN_RATE,
         .max = ENGINE_MAX_RATE},
        {"--trace", "FILE", "write time, level, pitch, confidence and latents as CSV",
         .text = &job->trace_path},
        {"--midi-out", "FILE", "write the tracked notes as a MIDI file", .text = &job->midi_path},
        {"--keys", "FILE", "a MIDI file that holds the chords for the input to shape",
         .text = &job->keys_path},
        {"--corpus", "FILE", "adapt the table to the sounds in this recording",
         .text = &job->corpus_path},
        {"--calibrate", "FILE", "stretch this recording's range of timbre over the latents",
         .text = &job->range_path},
        {"--calibration", "FILE", "use a calibration that live play saved",
         .text = &job->calibration_path},
        OPTION_JSON(&job->json),
        {0},
    };
    Operands inputs = {.least = 1, .most = 1};
    bool done =
        sound_options_parse(&job->options, &command_follow, own, argc, argv, &inputs, error);
    if (done) {
        job->input_path = inputs.items[0];
        done = follow(job, error);
    }
    job_free(job);
    return done;
}

const Command command_follow = {
    "follow", "IN.wav -o OUT.wav",
    "Follow a recording's pitch, level and timbre, as from a microphone", run};
