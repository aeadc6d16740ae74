/* One open panel: a WebSocket. The functions that return an int give what the libwebsockets
 * callback should return. */
#pragma once

#include <libwebsockets.h>

#include "remote/web/feed.h"
#include "remote/web/request.h"

typedef struct {
    struct lws *connection;
    Remote remote;
    Reader reader;
    char *remark; /* the answer to its latest message that had one, until it is sent */
    bool paused;  /* for sending too fast */
    size_t received;
    char message[REQUEST_MAX_BYTES];
} Client;

/* NULL for lack of memory. */
Client *client_new(struct lws *connection, Remote remote);
/* Releases its notes. */
void client_free(Client *client);

/* Takes a piece of a message. */
int client_receive(Client *client, const char *bytes, size_t size);
/* Sends one message, now that the socket has room. */
int client_send(Client *client, const Feed *feed);
/* Takes over a message for this panel, which replaces any that has not been sent. */
void client_tell(Client *client, char *remark);
/* After each feed_tick. */
void client_tick(Client *client);
