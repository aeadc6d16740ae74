/* Plain HTTP: the page's files, the last recording, and refusals. One request a connection. */
#pragma once

#include <libwebsockets.h>

#include "remote/web/access.h"

/* The body that is being sent. It starts zeroed. */
typedef struct {
    const unsigned char *bytes;
    FILE *file; /* in place of `bytes` */
    long long remaining;
    bool is_head; /* so the body is not sent */
} Response;

#define HTTP_TEXT "text/plain; charset=utf-8"
enum { HTTP_HANG_UP = -1 };

/* Why a request may not pass, or NULL. */
const char *http_objection(struct lws *connection, const Access *access, bool needs_token);
/* Copies a value from the query, decoded and cut to size, or "". Returns whether it is there. */
bool http_argument(struct lws *connection, const char *key, char *value, size_t size);
/* Tells a sender who waits for that, as curl does, to go on. */
void http_invite_body(struct lws *connection);
/* A whole answer of one line. `status` is as "200 OK". */
void http_reply(struct lws *connection, const char *status, const char *type, const char *line);

/* Each returns what the libwebsockets callback should. */

int http_refuse(struct lws *connection, const char *status, const char *reason);
/* Starts to send a download under this name. Takes over the descriptor, which may be -1. */
int http_send_file(struct lws *connection, Response *response, int file, const char *name);
/* Starts to answer a request. `take` is the path of the last recording, or "". */
int http_answer(struct lws *connection, Response *response, const Access *access, const char *route,
                const char *take);
int http_continue(struct lws *connection, Response *response);
/* Lets a request to change protocol through, or refuses it. */
int http_check_upgrade(struct lws *connection, const Access *access, const char *protocol,
                       bool full);

void http_finish(Response *response);
