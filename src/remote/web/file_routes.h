/* The routes that move a file, or steer the job that one starts. docs/create.md lists them. The
 * functions that return an int give what the libwebsockets callback should return. */
#pragma once

#include "remote/web/helper.h"
#include "remote/web/http.h"
#include "remote/web/job.h"

/* One connection's part in that. It starts zeroed. */
typedef struct {
    enum { TRANSFER_NONE, TRANSFER_JOB, TRANSFER_SONG, TRANSFER_EXPORT, TRANSFER_REFUSED } kind;
    struct lws *connection;
    Response *response;
    int file; /* that takes the body or the export */
    int64_t size, received;
    int job_number;
    double refused_at;
    char name[256];
} Transfer;

/* What all connections share. Set the first two, and zero the rest. */
typedef struct {
    Runtime *runtime;
    Job *job;
    Transfer *song, *export; /* under way, or NULL */
    Helper *exporter;
} FileRoutes;

bool file_routes_have(const char *route);

int file_routes_answer(FileRoutes *routes, Transfer *transfer, struct lws *connection,
                       Response *response, const Access *access, const char *route);
int file_routes_take_body(FileRoutes *routes, Transfer *transfer, const void *bytes, size_t size);
/* The connection has closed. An upload that is not whole is dropped, and its job with it. */
void file_routes_close(FileRoutes *routes, Transfer *transfer);

/* Call the second several times a second while the first is true. It is as job_tick. */
bool file_routes_are_busy(const FileRoutes *routes);
json_t *file_routes_tick(FileRoutes *routes);
