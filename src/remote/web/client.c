#include "remote/web/client.h"

#include "base/memory.h"
#include "remote/web/messages.h"

Client *client_new(struct lws *connection, Remote remote)
{
    Client *client = TRY_NEW(Client, 1);
    if (!client)
        return NULL;
    client->connection = connection;
    client->remote = remote;
    lws_callback_on_writable(connection);
    return client;
}

void client_free(Client *client)
{
    if (!client)
        return;
    runtime_release(client->remote.runtime, client->remote.source);
    free(client->remark);
    free(client);
}

void client_tell(Client *client, char *remark)
{
    free(client->remark);
    client->remark = remark;
    lws_callback_on_writable(client->connection);
}

static void run_message(Client *client)
{
    const char *news = client->remote.news;
    Error error;
    bool done = request_run(&client->remote, client->message, client->received, &error);
    client->received = 0;
    if (!done || *news)
        client_tell(client, message_finish(
                                message_remark(done ? "done" : "error", done ? news : error.text)));
}

int client_receive(Client *client, const char *bytes, size_t size)
{
    struct lws *connection = client->connection;
    size_t room = sizeof client->message - client->received;
    if (size > room || lws_remaining_packet_payload(connection) > room - size) {
        unsigned char reason[] = "a message may have 16384 bytes at most";
        lws_close_reason(connection, LWS_CLOSE_STATUS_MESSAGE_TOO_LARGE, reason, sizeof reason - 1);
        return -1;
    }
    if (size)
        memcpy(client->message + client->received, bytes, size);
    client->received += size;
    if (!lws_is_final_fragment(connection))
        return 0;
    run_message(client);
    lws_validity_confirmed(connection);
    /* Not reading makes TCP hold the sender back, so no note-off or last value is lost. */
    if (remote_must_wait(&client->remote)) {
        client->paused = true;
        lws_rx_flow_control(connection, 0);
    }
    return 0;
}

int client_send(Client *client, const Feed *feed)
{
    char *text =
        client->remark ? client->remark : feed_next(feed, &client->reader, client->remote.part);
    client->remark = NULL;
    if (!text)
        return 0;
    size_t size = strlen(text);
    unsigned char *frame = TRY_NEW(unsigned char, LWS_PRE + size + 1);
    if (!frame) { /* the page connects again by itself, and is then told everything */
        free(text);
        return -1;
    }
    memcpy(frame + LWS_PRE, text, size + 1);
    int written = lws_write(client->connection, frame + LWS_PRE, size, LWS_WRITE_TEXT);
    free(frame);
    free(text);
    lws_callback_on_writable(client->connection);
    return written < 0 ? -1 : 0;
}

void client_tick(Client *client)
{
    if (client->paused && !remote_must_wait(&client->remote)) {
        client->paused = false;
        lws_rx_flow_control(client->connection, 1);
    }
    lws_callback_on_writable(client->connection);
}
