#include "remote/web/http.h"

#include <ctype.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/numbers.h"

enum { CHUNK = 16384, STALL_SECONDS = 30, HANG_UP = -1 };

static const struct {
    const char *route;
    const unsigned char *bytes;
    size_t size;
} assets[] = {
#define ASSET(route, ...) \
    {route, (const unsigned char[]){__VA_ARGS__}, sizeof((const unsigned char[]){__VA_ARGS__})},
#include "page.def"
#undef ASSET
};

static const char *media_type(const char *route)
{
    static const char *const types[][2] = {
        {"html", "text/html; charset=utf-8"},
        {"css", "text/css; charset=utf-8"},
        {"js", "text/javascript; charset=utf-8"},
        {"svg", "image/svg+xml"},
        {"wav", "audio/wav"},
    };
    for (int i = 0; i < COUNT(types); i++)
        if (strcmp(file_extension(route), types[i][0]) == 0)
            return types[i][1];
    return "application/octet-stream";
}

/* `rest` is further header lines, the empty line, and perhaps a short body. */
static bool send_head(struct lws *connection, const char *status, const char *type, long long size,
                      const char *rest)
{
    char buffer[LWS_PRE + 1536], *head = buffer + LWS_PRE;
    int length = lws_snprintf(head, sizeof buffer - LWS_PRE,
                              "HTTP/1.1 %s\r\n"
                              "Content-Type: %s\r\n"
                              "Content-Length: %lld\r\n"
                              "Connection: close\r\n"
                              "Cache-Control: no-store\r\n"
                              "Content-Security-Policy: default-src 'self'; base-uri 'none'; "
                              "frame-ancestors 'none'\r\n"
                              "Cross-Origin-Resource-Policy: same-origin\r\n"
                              "Referrer-Policy: same-origin\r\n"
                              "X-Content-Type-Options: nosniff\r\n%s",
                              status, type, size, rest);
    return lws_write(connection, (unsigned char *)head, (size_t)length, LWS_WRITE_HTTP_HEADERS) >=
           0;
}

static int refuse(struct lws *connection, const char *status, const char *reason)
{
    char rest[256];
    int size = snprintf(rest, sizeof rest, "\r\n%s\n", reason) - 2;
    send_head(connection, status, "text/plain; charset=utf-8", size, rest);
    return HANG_UP;
}

/* Why a request may not pass, or NULL. */
static const char *objection(struct lws *connection, const Access *access, bool needs_token)
{
    char host[300] = "", origin[320] = "", argument[256];
    bool has_origin = lws_hdr_total_length(connection, WSI_TOKEN_ORIGIN) > 0;
    if (lws_hdr_copy(connection, host, sizeof host, WSI_TOKEN_HOST) < 0 ||
        lws_hdr_copy(connection, origin, sizeof origin, WSI_TOKEN_ORIGIN) < 0 ||
        !access_allows_site(access, host, has_origin ? origin : NULL))
        return "This request comes by way of another site; open the address that Octone printed.";
    const char *token = lws_get_urlarg_by_name(connection, "token=", argument, sizeof argument);
    if (needs_token && !access_allows_token(access, token ? token : ""))
        return "The token is missing or wrong; open the whole address that Octone printed.";
    return NULL;
}

static int begin(struct lws *connection, Response *response, const char *name, const char *rest)
{
    if (!send_head(connection, "200 OK", media_type(name), response->remaining, rest) ||
        !lws_hdr_total_length(connection, WSI_TOKEN_GET_URI))
        return HANG_UP;
    lws_callback_on_writable(connection);
    return 0;
}

static int send_take(struct lws *connection, Response *response, const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
        response->file = fopen(path, "rbe");
    if (!response->file)
        return refuse(connection, "404 Not Found", "There is no finished recording; make one.");
    response->remaining = status.st_size;

    char name[128], rest[256];
    snprintf(name, sizeof name, "%s", basename(path));
    for (char *letter = name; *letter; letter++)
        if (!isalnum((unsigned char)*letter) && !strchr(".- ", *letter))
            *letter = '_';
    snprintf(rest, sizeof rest, "Content-Disposition: attachment; filename=\"%s\"\r\n\r\n", name);
    return begin(connection, response, name, rest);
}

int http_answer(struct lws *connection, Response *response, const Access *access, const char *route,
                const char *take)
{
    route = strcmp(route, "/") == 0 ? "/index.html" : route;
    int asset = COUNT(assets) - 1;
    while (asset >= 0 && strcmp(route, assets[asset].route) != 0)
        asset--;
    /* Scripts and styles are the same in every copy of Octone, so they need no token. */
    bool public = asset >= 0 && strcmp(route, "/index.html") != 0;
    const char *reason = objection(connection, access, !public);
    if (reason)
        return refuse(connection, "403 Forbidden", reason);
    if (!lws_hdr_total_length(connection, WSI_TOKEN_GET_URI) &&
        !lws_hdr_total_length(connection, WSI_TOKEN_HEAD_URI))
        return refuse(connection, "501 Not Implemented", "Use GET, or the WebSocket at /socket.");
    if (strcmp(route, "/recording") == 0)
        return send_take(connection, response, take);
    if (asset < 0)
        return refuse(connection, "404 Not Found", "There is no such page; the panel is at /.");
    response->bytes = assets[asset].bytes;
    response->remaining = (long long)assets[asset].size;
    return begin(connection, response, route, "\r\n");
}

int http_continue(struct lws *connection, Response *response)
{
    unsigned char buffer[LWS_PRE + CHUNK], *chunk = buffer + LWS_PRE;
    size_t size = (size_t)MIN(response->remaining, CHUNK);
    if (!size)
        return HANG_UP;
    if (response->file) {
        size = fread(chunk, 1, size, response->file);
    } else {
        memcpy(chunk, response->bytes, size);
        response->bytes += size;
    }
    if (!size || lws_write(connection, chunk, size, LWS_WRITE_HTTP) < 0)
        return HANG_UP;
    response->remaining -= (long long)size;
    lws_set_timeout(connection, PENDING_TIMEOUT_HTTP_CONTENT, STALL_SECONDS);
    lws_callback_on_writable(connection);
    return 0;
}

int http_check_upgrade(struct lws *connection, const Access *access, const char *protocol,
                       bool full)
{
    char route[16] = "";
    const char *reason = objection(connection, access, true);
    if (reason)
        return refuse(connection, "403 Forbidden", reason);
    lws_hdr_copy(connection, route, sizeof route, WSI_TOKEN_GET_URI);
    if (strcasecmp(protocol, "websocket") != 0 || strcmp(route, "/socket") != 0)
        return refuse(connection, "404 Not Found", "The WebSocket is at /socket.");
    if (full)
        return refuse(connection, "503 Service Unavailable",
                      "Too many panels are open; close one.");
    return 0;
}

void http_finish(Response *response)
{
    if (response->file)
        fclose(response->file);
    *response = (Response){0};
}
