#include "remote/web/web.h"

#include <netinet/tcp.h>
#include <pthread.h>
#include <stdatomic.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/scratch.h"
#include "remote/listener.h"
#include "remote/web/client.h"
#include "remote/web/file_routes.h"
#include "remote/web/messages.h"

enum { MAX_PANELS = 16, MAX_CONNECTIONS = 128, REQUEST_SECONDS = 10, SEND_BUFFER = 65536 };

struct Web {
    Runtime *runtime;
    Access access;
    char address[128];
    Undo *undo;
    Feed *feed;
    FileRoutes files;
    unsigned job_revision; /* that the feed has */
    bool is_ticking;
    Client *clients[MAX_PANELS];
    struct lws_context *context;
    struct lws_vhost *vhost;
    lws_sorted_usec_list_t timer;
    pthread_t thread;
    atomic_bool stopping;
};

/* What libwebsockets keeps for us with each connection. */
typedef struct {
    Response response;
    Transfer transfer;
    Client **place; /* in Web.clients, once it is a panel */
} Session;

static int free_place(const Web *web)
{
    for (int i = 0; i < MAX_PANELS; i++)
        if (!web->clients[i])
            return i;
    return -1;
}

static bool has_panels(const Web *web)
{
    for (int i = 0; i < MAX_PANELS; i++)
        if (web->clients[i])
            return true;
    return false;
}

static void update_panels(Web *web, const char *remark)
{
    undo_watch(web->undo, clock_now());
    if (web->job_revision != job_revision(web->files.job))
        feed_publish(web->feed, TOPIC_JOB, job_message(web->files.job));
    web->job_revision = job_revision(web->files.job);
    unsigned edited_parts = 0;
    for (int i = 0; i < MAX_PANELS; i++)
        edited_parts |= web->clients[i] ? 1u << web->clients[i]->remote.part : 0;
    feed_tick(web->feed, clock_now(), edited_parts);
    for (int i = 0; i < MAX_PANELS; i++) {
        if (web->clients[i] && remark)
            client_tell(web->clients[i], strdup(remark));
        if (web->clients[i])
            client_tick(web->clients[i]);
    }
}

/* Runs only while a panel is open, or a job or an export is under way. */
static void tick(lws_sorted_usec_list_t *timer)
{
    Web *web = lws_container_of(timer, Web, timer);
    char *remark = message_finish(file_routes_tick(&web->files));
    if (has_panels(web))
        update_panels(web, remark);
    free(remark);
    web->is_ticking = has_panels(web) || file_routes_are_busy(&web->files);
    if (web->is_ticking)
        lws_sul_schedule(web->context, 0, timer, tick, LWS_US_PER_SEC / FEED_TICKS_A_SECOND);
}

static void accept_connection(Web *web, int listener)
{
    int descriptor = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC), on = 1;
    if (descriptor < 0)
        return;
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    lws_adopt_socket_vhost(web->vhost, descriptor); /* which closes it if there are too many */
}

static int open_panel(Web *web, struct lws *connection, Session *session)
{
    int place = free_place(web), size = SEND_BUFFER;
    if (place < 0)
        return -1;
    /* Keep the send buffer small, or a slow panel would be shown old states from it. */
    setsockopt(lws_get_socket_fd(connection), SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
    web->clients[place] =
        client_new(connection, (Remote){web->runtime, web->undo, .source = SOURCE_WEB + place});
    if (!web->clients[place])
        return -1;
    session->place = &web->clients[place];
    tick(&web->timer);
    return 0;
}

static void close_session(Web *web, Session *session)
{
    if (!session)
        return;
    file_routes_close(&web->files, &session->transfer);
    http_finish(&session->response);
    if (session->place) {
        client_free(*session->place);
        *session->place = NULL;
        session->place = NULL;
    }
}

static int answer(Web *web, struct lws *connection, Session *session, const char *route)
{
    if (file_routes_have(route)) {
        if (!web->is_ticking)
            lws_sul_schedule(web->context, 0, &web->timer, tick, 1);
        return file_routes_answer(&web->files, &session->transfer, connection, &session->response,
                                  &web->access, route);
    }
    char take[PATH_MAX];
    runtime_last_take(web->runtime, take);
    return http_answer(connection, &session->response, &web->access, route, take);
}

static int handle(struct lws *connection, enum lws_callback_reasons reason, void *user, void *in,
                  size_t size)
{
    Web *web = lws_context_user(lws_get_context(connection));
    Session *session = user;
    switch (reason) {
    case LWS_CALLBACK_RAW_RX_FILE:
        accept_connection(web, lws_get_socket_fd(connection));
        return 0;
    case LWS_CALLBACK_HTTP:
        return answer(web, connection, session, in);
    case LWS_CALLBACK_HTTP_BODY:
        return session ? file_routes_take_body(&web->files, &session->transfer, in, size) : -1;
    case LWS_CALLBACK_HTTP_WRITEABLE:
        return session ? http_continue(connection, &session->response) : -1;
    case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE:
        return http_check_upgrade(connection, &web->access, in, free_place(web) < 0);
    case LWS_CALLBACK_ESTABLISHED:
        return open_panel(web, connection, session);
    case LWS_CALLBACK_RECEIVE:
        return session->place ? client_receive(*session->place, in, size) : -1;
    case LWS_CALLBACK_SERVER_WRITEABLE:
        return session->place ? client_send(*session->place, web->feed) : -1;
    case LWS_CALLBACK_HTTP_DROP_PROTOCOL:
    case LWS_CALLBACK_WS_SERVER_DROP_PROTOCOL:
    case LWS_CALLBACK_CLOSED_HTTP:
    case LWS_CALLBACK_CLOSED:
        close_session(web, session);
        return 0;
    default:
        return 0;
    }
}

static const struct lws_protocols protocols[] = {
    {.name = "octone", .callback = handle, .per_session_data_size = sizeof(Session)},
    {0},
};

/* A phone that leaves the network does not close its connection. Pings find that out, so that its
 * notes can end. */
static const lws_retry_bo_t timeout = {.secs_since_valid_ping = 2, .secs_since_valid_hangup = 10};

/* Takes over the listening socket, even if it fails. */
static bool create_server(Web *web, int listener)
{
    struct lws_context_creation_info info = {
        .options = LWS_SERVER_OPTION_EXPLICIT_VHOSTS,
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .protocols = protocols,
        .user = web,
        .gid = -1,
        .uid = -1,
        .fd_limit_per_thread = MAX_CONNECTIONS,
        .timeout_secs = REQUEST_SECONDS,
        .timeout_secs_ah_idle = REQUEST_SECONDS,
        .retry_and_idle_policy = &timeout,
    };
    lws_set_log_level(0, NULL);
    web->context = lws_create_context(&info);
    web->vhost = web->context ? lws_create_vhost(web->context, &info) : NULL;
    if (!web->vhost) {
        close(listener);
        return false;
    }
    return lws_adopt_descriptor_vhost(web->vhost, LWS_ADOPT_RAW_FILE_DESC,
                                      (lws_sock_file_fd_type){.filefd = listener},
                                      protocols[0].name, NULL);
}

static void *serve(void *argument)
{
    Web *web = argument;
    scratch_sweep();
    while (!atomic_load(&web->stopping) && lws_service(web->context, 0) >= 0)
        continue;
    return NULL;
}

static void destroy(Web *web)
{
    if (web->context)
        lws_context_destroy(web->context);
    job_free(web->files.job);
    feed_free(web->feed);
    undo_free(web->undo);
    free(web);
}

typedef struct {
    Runtime *runtime;
    bool loopback;
    Web *web;
} Building;

static bool build(void *context, Error *error)
{
    (void)error;
    Building *building = context;
    Web *web = building->web = NEW(Web, 1);
    web->runtime = building->runtime;
    web->undo = undo_new(web->runtime);
    web->feed = feed_new(web->runtime, web->undo);
    web->files = (FileRoutes){web->runtime, .job = job_new(web->runtime, web->undo)};
    access_setup(&web->access, building->loopback);
    return true;
}

Web *web_start(Runtime *runtime, const char *listen, int port, Error *error)
{
    Listener listener;
    if (!listener_open(&listener, SOCK_STREAM, listen, port, "--web", error))
        return NULL;
    Building building = {.runtime = runtime, .loopback = listener.loopback};
    if (!memory_guard(build, &building, "the panel", error)) {
        close(listener.socket);
        return NULL;
    }
    Web *web = building.web;
    snprintf(web->address, sizeof web->address, "http://%s:%d/%s%s", listener.host, listener.port,
             listener.loopback ? "" : "?token=", web->access.token);
    if (create_server(web, listener.socket) && pthread_create(&web->thread, NULL, serve, web) == 0)
        return web;
    destroy(web);
    error_set(error, false, "the panel cannot start; raise the limits on open files and threads");
    return NULL;
}

const char *web_address(const Web *web)
{
    return web->address;
}

void web_stop(Web *web)
{
    if (!web)
        return;
    atomic_store(&web->stopping, true);
    lws_cancel_service(web->context);
    pthread_join(web->thread, NULL);
    destroy(web);
}
