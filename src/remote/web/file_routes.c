#include "remote/web/file_routes.h"

#include <fcntl.h>
#include <sys/mman.h>

#include "base/child.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/scratch.h"
#include "midi/song.h"
#include "preset/ini_file.h"
#include "remote/web/messages.h"

enum {
    /* A sender that is cut off in mid-body never reads why, so a refused one may finish. */
    REFUSED_BODY_SECONDS = 3,
    EXPORT_SECONDS = 120,
    MOST_EPOCHS = 10000,
};

#define BAD_REQUEST "400 Bad Request"
#define CONFLICT "409 Conflict"
#define SERVER_ERROR "500 Internal Server Error"

/* -1 if it is not stated, as for a body in chunks. */
static int64_t body_size(struct lws *connection)
{
    char text[32], *end;
    if (lws_hdr_total_length(connection, WSI_TOKEN_HTTP_TRANSFER_ENCODING) > 0 ||
        lws_hdr_copy(connection, text, sizeof text, WSI_TOKEN_HTTP_CONTENT_LENGTH) <= 0)
        return -1;
    long long size = strtoll(text, &end, 10);
    return *end ? -1 : size;
}

/* For a transfer that holds nothing. */
static int refuse(Transfer *transfer, const char *status, const char *reason)
{
    http_refuse(transfer->connection, status, reason);
    transfer->kind = TRANSFER_REFUSED;
    transfer->refused_at = clock_now();
    return transfer->received < transfer->size ? 0 : HTTP_HANG_UP;
}

static int tell_job(const FileRoutes *routes, Transfer *transfer, const char *status)
{
    char *text = message_finish(job_message(routes->job));
    if (text)
        http_reply(transfer->connection, status, "application/json", text);
    free(text);
    return HTTP_HANG_UP;
}

/* Returns the status of a refusal, or NULL once the file is open. */
static const char *admit_body(Transfer *transfer, int64_t limit, Error *error)
{
    if (transfer->size <= 0) {
        error_set(error, false, "%s",
                  transfer->size ? "The request has no Content-Length; send the file whole."
                                 : "The file is empty; choose another.");
        return transfer->size ? "411 Length Required" : BAD_REQUEST;
    }
    if (transfer->size > limit) {
        error_set(error, false, "The file is larger than the limit of %d MiB; send a smaller one.",
                  (int)(limit >> 20));
        return "413 Content Too Large";
    }
    if (!scratch_has_room(transfer->size, "the upload", error) ||
        (transfer->file = scratch_file(error)) < 0)
        return "507 Insufficient Storage";
    http_invite_body(transfer->connection);
    return NULL;
}

/* An import is named after its file unless it has a name. Returns as admit_body does. */
static const char *read_request(struct lws *connection, JobRequest *request, Error *error)
{
    char name[2 * NAME_SIZE], replace[8], part[16];
    http_argument(connection, "file", request->file, sizeof request->file);
    http_argument(connection, "epochs", request->epochs, sizeof request->epochs);
    http_argument(connection, "replace", replace, sizeof replace);
    http_argument(connection, "part", part, sizeof part);
    request->replaces = strcmp(replace, "1") == 0;
    if (!http_argument(connection, "name", name, sizeof name) && request->imports)
        file_stem(request->file, name, NAME_SIZE);
    if (!paths_check_name(RESOURCE_PRESET, name, error) ||
        (*part && !ini_integer("part", part, 1, MAX_PARTS, &request->part, error)) ||
        (*request->epochs &&
         !ini_integer("epochs", request->epochs, 1, MOST_EPOCHS, &(int){0}, error)))
        return BAD_REQUEST;
    snprintf(request->name, sizeof request->name, "%s", name);
    return NULL;
}

static bool check_name_is_free(void *name, Error *error)
{
    return !paths_is_users(RESOURCE_PRESET, name) ||
           fail(error, "You have a preset named %s; choose another name, or add replace=1.",
                (const char *)name);
}

static int start_job(FileRoutes *routes, Transfer *transfer, bool imports)
{
    JobRequest request = {.imports = imports};
    Error error;
    char source[16];
    const char *refusal = read_request(transfer->connection, &request, &error);
    if (refusal)
        return refuse(transfer, refusal, error.text);
    if (job_is_busy(routes->job))
        return refuse(transfer, "429 Too Many Requests",
                      "The limit is one job at a time; wait for the other, or cancel it.");
    /* An import may be a model, so its name gains a number if it turns out to be taken. */
    if (!imports && !request.replaces &&
        !memory_guard(check_name_is_free, request.name, request.name, &error))
        return refuse(transfer, CONFLICT, error.text);
    http_argument(transfer->connection, "source", source, sizeof source);
    if (!imports && strcmp(source, "input") == 0)
        return job_record(routes->job, &request, &error)
                   ? tell_job(routes, transfer, "202 Accepted")
                   : refuse(transfer, CONFLICT, error.text);
    refusal = admit_body(transfer, imports ? JOB_MAX_IMPORT_BYTES : JOB_MAX_TRAIN_BYTES, &error);
    if (refusal)
        return refuse(transfer, refusal, error.text);
    transfer->kind = TRANSFER_JOB;
    transfer->job_number = job_expect_upload(routes->job, &request);
    return 0;
}

static int start_training(FileRoutes *routes, Transfer *transfer)
{
    return start_job(routes, transfer, false);
}

static int start_import(FileRoutes *routes, Transfer *transfer)
{
    return start_job(routes, transfer, true);
}

static int show_job(FileRoutes *routes, Transfer *transfer)
{
    return tell_job(routes, transfer, "200 OK");
}

static int cancel_job(FileRoutes *routes, Transfer *transfer)
{
    job_cancel(routes->job);
    return show_job(routes, transfer);
}

static int finish_recording(FileRoutes *routes, Transfer *transfer)
{
    Error error;
    return job_finish_recording(routes->job, &error) ? tell_job(routes, transfer, "202 Accepted")
                                                     : refuse(transfer, CONFLICT, error.text);
}

static int start_song(FileRoutes *routes, Transfer *transfer)
{
    Error error;
    if (routes->song)
        return refuse(transfer, "429 Too Many Requests",
                      "The limit is one song at a time; try again in a moment.");
    const char *refusal = admit_body(transfer, SONG_MAX_SIZE, &error);
    if (refusal)
        return refuse(transfer, refusal, error.text);
    if (!http_argument(transfer->connection, "file", transfer->name, sizeof transfer->name))
        snprintf(transfer->name, sizeof transfer->name, "the song");
    transfer->kind = TRANSFER_SONG;
    routes->song = transfer;
    return 0;
}

static int play_song(FileRoutes *routes, Transfer *transfer)
{
    Error error;
    size_t size = (size_t)transfer->size;
    void *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, transfer->file, 0);
    if (bytes == MAP_FAILED) {
        error_set_memory(&error, transfer->name);
        return http_refuse(transfer->connection, SERVER_ERROR, error.text);
    }
    bool plays = runtime_play_song(routes->runtime, bytes, size, transfer->name, &error);
    munmap(bytes, size);
    file_routes_close(routes, transfer);
    http_reply(transfer->connection, plays ? "200 OK" : BAD_REQUEST, HTTP_TEXT,
               plays ? "Playing." : error.text);
    return HTTP_HANG_UP;
}

static int stop_song(FileRoutes *routes, Transfer *transfer)
{
    runtime_stop_song(routes->runtime);
    http_reply(transfer->connection, "200 OK", HTTP_TEXT, "Stopped.");
    return HTTP_HANG_UP;
}

typedef struct {
    char name[2 * NAME_SIZE], path[PATH_MAX];
} Wanted;

static bool find_wanted(void *context, Error *error)
{
    Wanted *model = context;
    return paths_find_name(RESOURCE_MODEL, model->name, model->path, error);
}

static int start_export(FileRoutes *routes, Transfer *transfer)
{
    Wanted model;
    Error error;
    if (http_argument(transfer->connection, "model", model.name, sizeof model.name))
        return memory_guard(find_wanted, &model, model.name, &error)
                   ? http_send_file(transfer->connection, transfer->response,
                                    open(model.path, O_RDONLY | O_CLOEXEC | O_NONBLOCK),
                                    basename(model.path))
                   : refuse(transfer, "404 Not Found", error.text);
    if (!http_argument(transfer->connection, "preset", transfer->name, NAME_SIZE))
        return refuse(transfer, BAD_REQUEST, "Name what to export, as preset=NAME or model=NAME.");
    if (routes->export)
        return refuse(transfer, "429 Too Many Requests",
                      "The limit is one export at a time; try again in a moment.");
    if ((transfer->file = scratch_file(&error)) < 0)
        return refuse(transfer, SERVER_ERROR, error.text);
    routes->exporter = helper_start((const char *[]){"export", transfer->name, NULL},
                                    CHILD_NO_STREAM, transfer->file, &error);
    if (!routes->exporter) {
        close(transfer->file);
        return refuse(transfer, SERVER_ERROR, error.text);
    }
    transfer->kind = TRANSFER_EXPORT;
    routes->export = transfer;
    lws_set_timeout(transfer->connection, PENDING_TIMEOUT_USER_OK, EXPORT_SECONDS);
    return 0;
}

static void finish_export(FileRoutes *routes)
{
    Transfer *transfer = routes->export;
    Error error;
    const json_t *result = helper_result(routes->exporter, &error);
    const char *extension = json_string_value(json_object_get(result, "extension"));
    char name[sizeof transfer->name + 8];
    snprintf(name, sizeof name, "%s.%s", transfer->name, extension ? extension : "");
    if ((result ? http_send_file(transfer->connection, transfer->response,
                                 fcntl(transfer->file, F_DUPFD_CLOEXEC, 0), name)
                : http_refuse(transfer->connection, "404 Not Found", error.text)) == HTTP_HANG_UP)
        lws_callback_on_writable(transfer->connection); /* which finds no more to send */
    file_routes_close(routes, transfer);
}

static const struct {
    const char *route;
    enum lws_token_indexes method;
    int (*answer)(FileRoutes *routes, Transfer *transfer);
} table[] = {
    {"/train", WSI_TOKEN_POST_URI, start_training},
    {"/import", WSI_TOKEN_POST_URI, start_import},
    {"/job", WSI_TOKEN_GET_URI, show_job},
    {"/job/cancel", WSI_TOKEN_POST_URI, cancel_job},
    {"/job/finish", WSI_TOKEN_POST_URI, finish_recording},
    {"/song", WSI_TOKEN_POST_URI, start_song},
    {"/song/stop", WSI_TOKEN_POST_URI, stop_song},
    {"/export", WSI_TOKEN_GET_URI, start_export},
};

static int find_route(const char *route)
{
    int i = COUNT(table) - 1;
    while (i >= 0 && strcmp(route, table[i].route) != 0)
        i--;
    return i;
}

bool file_routes_have(const char *route)
{
    return find_route(route) >= 0;
}

int file_routes_answer(FileRoutes *routes, Transfer *transfer, struct lws *connection,
                       Response *response, const Access *access, const char *route)
{
    int i = find_route(route);
    *transfer =
        (Transfer){.connection = connection, .response = response, .size = body_size(connection)};
    const char *reason = http_objection(connection, access, true);
    if (reason)
        return refuse(transfer, "403 Forbidden", reason);
    if (i < 0 || !lws_hdr_total_length(connection, table[i].method))
        return refuse(transfer, "405 Method Not Allowed",
                      i >= 0 && table[i].method == WSI_TOKEN_GET_URI ? "Use GET." : "Use POST.");
    return table[i].answer(routes, transfer);
}

static int give_up(FileRoutes *routes, Transfer *transfer, const char *status, const char *reason)
{
    file_routes_close(routes, transfer);
    return refuse(transfer, status, reason);
}

int file_routes_take_body(FileRoutes *routes, Transfer *transfer, const void *bytes, size_t size)
{
    transfer->received += (int64_t)size;
    bool is_whole = transfer->received >= transfer->size;
    if (transfer->kind == TRANSFER_REFUSED)
        return is_whole || clock_now() > transfer->refused_at + REFUSED_BODY_SECONDS ? HTTP_HANG_UP
                                                                                     : 0;
    bool is_song = transfer->kind == TRANSFER_SONG;
    if (!is_song && transfer->kind != TRANSFER_JOB)
        return HTTP_HANG_UP;
    if (!is_song && !job_expects(routes->job, transfer->job_number))
        return give_up(routes, transfer, CONFLICT, "The job was cancelled.");
    Error error;
    if (!draft_write(&(Draft){transfer->file, .path = "the upload"}, bytes, size, &error))
        return give_up(routes, transfer, "507 Insufficient Storage", error.text);
    if (is_song)
        return is_whole ? play_song(routes, transfer) : 0;
    job_show_upload(routes->job, (double)transfer->received / (double)transfer->size);
    if (!is_whole)
        return 0;
    return job_take_upload(routes->job, transfer->file, &error)
               ? tell_job(routes, transfer, "202 Accepted")
               : give_up(routes, transfer, SERVER_ERROR, error.text);
}

void file_routes_close(FileRoutes *routes, Transfer *transfer)
{
    if (transfer->kind == TRANSFER_JOB && job_expects(routes->job, transfer->job_number))
        job_cancel(routes->job);
    if (transfer->kind == TRANSFER_SONG)
        routes->song = NULL;
    if (transfer->kind == TRANSFER_EXPORT) {
        helper_free(routes->exporter);
        routes->exporter = NULL;
        routes->export = NULL;
    }
    if (transfer->kind != TRANSFER_NONE && transfer->kind != TRANSFER_REFUSED)
        close(transfer->file);
    transfer->kind = TRANSFER_NONE;
}

bool file_routes_are_busy(const FileRoutes *routes)
{
    return job_is_busy(routes->job) || routes->export;
}

json_t *file_routes_tick(FileRoutes *routes)
{
    if (routes->export) {
        for (json_t *event; (event = helper_next_event(routes->exporter));)
            json_decref(event);
        if (helper_has_ended(routes->exporter))
            finish_export(routes);
    }
    return job_tick(routes->job);
}
