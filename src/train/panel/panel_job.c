#include "train/panel/panel_job.h"

#include <cblas.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/scratch.h"
#include "base/text.h"
#include "train/fit.h"
#include "train/panel/export.h"
#include "train/panel/import.h"
#include "train/panel/install.h"
#include "train/panel/learn.h"
#include "train/source/soundfont.h"

typedef struct {
    char name[NAME_SIZE];
    char upload[PATH_MAX];
    bool replaces;
} Job;

/* If the live program has gone already, nobody reads the messages. */
static void end_with_parent(void)
{
    prctl(PR_SET_PDEATHSIG, SIGUSR1);
    struct pollfd messages = {.fd = STDERR_FILENO};
    if (poll(&messages, 1, 0) > 0)
        raise(SIGUSR1);
}

/* The upload has no name on the disk, but a name such as "C4.wav" tells its key, and messages need
 * one. So it gets a link, whose name is the sender's with anything of a path taken out. */
static bool name_upload(const char *sent, char path[PATH_MAX], Error *error)
{
    char folder[PATH_MAX], name[2 * NAME_SIZE], head[12] = "";
    if (!scratch_folder(folder, error))
        return false;
    for (const char *slash; (slash = strpbrk(sent, "/\\"));)
        sent = slash + 1;
    sent += strspn(sent, ".");
    text_copy_printable(name, sizeof name, *sent ? sent : "upload");
    bool is_font =
        pread(STDIN_FILENO, head, sizeof head, 0) > 0 && memcmp(head + 8, "sfbk", 4) == 0;
    snprintf(path, PATH_MAX, "%s/%s%s", folder, name,
             is_font && !soundfont_is_named(name) ? ".sf2" : "");
    return symlink("/proc/self/fd/0", path) == 0 || fail_system(error, path, "open", errno);
}

/* `remark` is for the player, and may be empty. */
static void tell_result(const char *preset, const char *model, const char *remark)
{
    log_event(json_pack("{ss so so ss}", "event", "result", "preset", log_json_text(preset),
                        "model", log_json_text(model), "remark", remark));
}

static bool run_training(Job *job, const char *epochs, Error *error)
{
    char folder[PATH_MAX], model[PATH_MAX + 32];
    Learning learning = {job->upload, job->name, .model = model};
    if ((*epochs && !ini_integer("epochs", epochs, 1, FIT_MAX_EPOCHS, &learning.epochs, error)) ||
        !scratch_folder(folder, error))
        return false;
    snprintf(model, sizeof model, "%s/model.safetensors", folder);
    openblas_set_num_threads(1);
    Preset *preset = NEW(Preset, 1);
    bool done = learn_upload(&learning, preset, error);
    if (done) {
        snprintf(preset->category, sizeof preset->category, "Trained");
        memcpy(preset->model, job->name, NAME_SIZE);
        /* The user may have saved a preset of this name meanwhile. One of Octone's is hidden. */
        bool replaces = job->replaces || !paths_is_users(RESOURCE_PRESET, job->name);
        Installation *installation = installation_new();
        done = installation_end(
            installation, install_file(installation, RESOURCE_MODEL, model, preset->model, error) &&
                              install_preset(preset, job->name, replaces, error));
    }
    if (done)
        tell_result(job->name, preset->model, preset->description);
    free(preset);
    return done;
}

static bool run_import(Job *job, Error *error)
{
    char model[NAME_SIZE];
    if (!import_file(job->upload, job->name, job->replaces, model, error))
        return false;
    tell_result(job->name, model, "");
    return true;
}

static bool run_export(const char *name, Error *error)
{
    const char *extension;
    if (!export_preset(name, STDOUT_FILENO, &extension, error))
        return false;
    log_event(json_pack("{ss ss}", "event", "result", "extension", extension));
    return true;
}

bool panel_job_run(int argc, char **argv, Error *error)
{
    bool trains = argc == 5 && strcmp(argv[0], "train") == 0;
    bool imports = argc == 4 && strcmp(argv[0], "import") == 0;
    if (!trains && !imports && !(argc == 2 && strcmp(argv[0], "export") == 0))
        return fail_usage(error, "octone-train job is part of the panel; see octone train --help");
    end_with_parent();
    log_set_json(true);
    if (!trains && !imports)
        return run_export(argv[1], error);
    Job job = {.replaces = strcmp(argv[3], "replace") == 0};
    text_copy_printable(job.name, sizeof job.name, argv[1]);
    return name_upload(argv[2], job.upload, error) &&
           (trains ? run_training(&job, argv[4], error) : run_import(&job, error));
}
