#include "train/train.h"

#include "base/log.h"
#include "train/frame_run.h"
#include "train/notes/note_run.h"

static bool list_files(TrainJob *job, const Loop *loop, Error *error)
{
    for (int i = 0; i < job->source.count; i++)
        if (!file_list_add(&job->sounds, job->source.paths[i], error))
            return false;
    file_list_remove(&job->sounds, loop->demo);
    return !job->validation_name || file_list_add(&job->validation, job->validation_name, error);
}

static bool train_on(Source *source, TrainJob *job, Loop *loop, Error *error)
{
    if (job->is_orchestra || (source && source_has_notes(source))) {
        log_set_heading("Learning whole notes: a pitched model");
        return train_notes(loop, source, error);
    }
    if (job->recipe.kind == MODEL_SPECTRAL)
        log_set_heading("Learning spectra: a spectral model");
    else if (source)
        log_set_heading("Learning timbre only: a static pitched model, as the sound does not "
                        "divide into notes");
    else
        log_set_heading("Learning timbre only: a static pitched model");
    return list_files(job, loop, error) && train_frames(loop, error);
}

static bool train_on_drums(const TrainJob *job, Loop *loop, Error *error)
{
    log_set_heading("Learning whole notes: a drum kit");
    DrumPack *pack = drum_pack_read(&job->source, error);
    bool done = pack && train_kit(loop, pack, error);
    drum_pack_free(pack);
    return done;
}

bool train_run(TrainJob *job, Error *error)
{
    Loop loop;
    Source *source = NULL;
    if (!loop_start(&loop, job, error))
        return false;
    job->source.ignored = loop.demo;
    bool may_have_notes =
        job->recipe.kind == MODEL_PITCHED && !job->is_static && !job->is_orchestra;
    bool done = job->is_kit ? train_on_drums(job, &loop, error)
                            : (!may_have_notes || (source = source_open(&job->source, error))) &&
                                  train_on(source, job, &loop, error);
    log_set_heading(NULL);
    source_free(source);
    return done;
}
