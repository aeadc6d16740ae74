/* Plain HTTP: the page's files, the last recording, and refusals. One request a connection. */
#pragma once

#include <libwebsockets.h>

#include "remote/web/access.h"

/* The body that is being sent. It starts zeroed. */
typedef struct {
    const unsigned char *bytes;
    FILE *file; /* in place of `bytes` */
    long long remaining;
} Response;

/* Each returns what the libwebsockets callback should. */

/* Starts to answer a request. `take` is the path of the last recording, or "". */
int http_answer(struct lws *connection, Response *response, const Access *access, const char *route,
                const char *take);
int http_continue(struct lws *connection, Response *response);
/* Lets a request to change protocol through, or refuses it. */
int http_check_upgrade(struct lws *connection, const Access *access, const char *protocol,
                       bool full);

void http_finish(Response *response);
