#include "remote/web/http.h"

#include <ctype.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"

enum { CHUNK = 16384, STALL_SECONDS = 30, LONGEST_ARGUMENT = 4096 };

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
        {"zip", "application/zip"},
    };
    for (int i = 0; i < COUNT(types); i++)
        if (strcmp(file_extension(route), types[i][0]) == 0)
            return types[i][1];
    return "application/octet-stream";
}

/* `rest` is further header lines, and the empty line. */
static bool send_head(struct lws *connection, const char *status, const char *type, long long size,
                      const char *rest)
{
    char buffer[LWS_PRE + 2048], *head = buffer + LWS_PRE;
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

void http_reply(struct lws *connection, const char *status, const char *type, const char *line)
{
    size_t size = strlen(line) + 1;
    char *buffer = TRY_NEW(char, LWS_PRE + size + 1);
    if (buffer && send_head(connection, status, type, (long long)size, "\r\n")) {
        snprintf(buffer + LWS_PRE, size + 1, "%s\n", line);
        lws_write(connection, (unsigned char *)buffer + LWS_PRE, size, LWS_WRITE_HTTP);
    }
    free(buffer);
}

int http_refuse(struct lws *connection, const char *status, const char *reason)
{
    http_reply(connection, status, HTTP_TEXT, reason);
    return HTTP_HANG_UP;
}

void http_invite_body(struct lws *connection)
{
    static const char line[] = "HTTP/1.1 100 Continue\r\n\r\n";
    unsigned char buffer[LWS_PRE + sizeof line];
    memcpy(buffer + LWS_PRE, line, sizeof line);
    if (lws_hdr_total_length(connection, WSI_TOKEN_HTTP_EXPECT) > 0)
        lws_write(connection, buffer + LWS_PRE, strlen(line), LWS_WRITE_HTTP_HEADERS);
}

bool http_argument(struct lws *connection, const char *key, char *value, size_t size)
{
    char pair[LONGEST_ARGUMENT], prefix[32];
    snprintf(prefix, sizeof prefix, "%s=", key);
    const char *found = lws_get_urlarg_by_name(connection, prefix, pair, sizeof pair);
    snprintf(value, size, "%s", found ? found : "");
    return found != NULL;
}

const char *http_objection(struct lws *connection, const Access *access, bool needs_token)
{
    char host[300] = "", origin[320] = "", token[2 * TOKEN_LENGTH];
    bool has_origin = lws_hdr_total_length(connection, WSI_TOKEN_ORIGIN) > 0;
    if (lws_hdr_copy(connection, host, sizeof host, WSI_TOKEN_HOST) < 0 ||
        lws_hdr_copy(connection, origin, sizeof origin, WSI_TOKEN_ORIGIN) < 0 ||
        !access_allows_site(access, host, has_origin ? origin : NULL))
        return "This request comes by way of another site; open the address that Octone printed.";
    http_argument(connection, "token", token, sizeof token);
    if (needs_token && !access_allows_token(access, token))
        return "The token is missing or wrong; open the whole address that Octone printed.";
    return NULL;
}

static int begin(struct lws *connection, Response *response, const char *name, const char *rest)
{
    if (!send_head(connection, "200 OK", media_type(name), response->remaining, rest) ||
        response->is_head)
        return HTTP_HANG_UP;
    lws_callback_on_writable(connection);
    return 0;
}

/* Old browsers take the first, plain spelling, and the others the second (RFC 6266). */
static void write_disposition(const char *name, char *text, size_t size)
{
    char plain[NAME_MAX + 1] = "", escaped[3 * NAME_MAX + 1] = "";
    for (size_t i = 0, used = 0; name[i] && i < NAME_MAX; i++) {
        unsigned char letter = (unsigned char)name[i];
        bool is_safe = letter < 0x80 && (isalnum(letter) || strchr(".-", letter));
        plain[i] = (char)(is_safe || letter == ' ' ? letter : '_');
        used += (size_t)(is_safe ? snprintf(escaped + used, 2, "%c", letter)
                                 : snprintf(escaped + used, 4, "%%%02X", letter));
    }
    bool differs = strcmp(plain, name) != 0;
    snprintf(text, size, "Content-Disposition: attachment; filename=\"%s\"%s%s\r\n\r\n", plain,
             differs ? "; filename*=UTF-8''" : "", differs ? escaped : "");
}

int http_send_file(struct lws *connection, Response *response, int file, const char *name)
{
    struct stat status = {0};
    if (file >= 0 && fstat(file, &status) == 0 && S_ISREG(status.st_mode) &&
        lseek(file, 0, SEEK_SET) == 0)
        response->file = fdopen(file, "rb");
    if (!response->file) {
        if (file >= 0)
            close(file);
        return http_refuse(connection, "404 Not Found", "The file is gone; make it again.");
    }
    response->remaining = status.st_size;
    char rest[4 * NAME_MAX + 128];
    write_disposition(name, rest, sizeof rest);
    return begin(connection, response, name, rest);
}

static int send_take(struct lws *connection, Response *response, const char *path)
{
    if (!*path)
        return http_refuse(connection, "404 Not Found",
                           "There is no finished recording; make one.");
    return http_send_file(connection, response, open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK),
                          basename(path));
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
    const char *reason = http_objection(connection, access, !public);
    if (reason)
        return http_refuse(connection, "403 Forbidden", reason);
    response->is_head = lws_hdr_total_length(connection, WSI_TOKEN_HEAD_URI) > 0;
    if (!lws_hdr_total_length(connection, WSI_TOKEN_GET_URI) && !response->is_head)
        return http_refuse(connection, "501 Not Implemented",
                           "Use GET, or the WebSocket at /socket.");
    if (strcmp(route, "/recording") == 0)
        return send_take(connection, response, take);
    if (asset < 0)
        return http_refuse(connection, "404 Not Found",
                           "There is no such page; the panel is at /.");
    response->bytes = assets[asset].bytes;
    response->remaining = (long long)assets[asset].size;
    return begin(connection, response, route, "\r\n");
}

int http_continue(struct lws *connection, Response *response)
{
    unsigned char buffer[LWS_PRE + CHUNK], *chunk = buffer + LWS_PRE;
    size_t size = (size_t)MIN(response->remaining, CHUNK);
    if (!size)
        return HTTP_HANG_UP;
    if (response->file) {
        size = fread(chunk, 1, size, response->file);
    } else {
        memcpy(chunk, response->bytes, size);
        response->bytes += size;
    }
    if (!size || lws_write(connection, chunk, size, LWS_WRITE_HTTP) < 0)
        return HTTP_HANG_UP;
    response->remaining -= (long long)size;
    lws_set_timeout(connection, PENDING_TIMEOUT_HTTP_CONTENT, STALL_SECONDS);
    lws_callback_on_writable(connection);
    return 0;
}

int http_check_upgrade(struct lws *connection, const Access *access, const char *protocol,
                       bool full)
{
    char route[16] = "";
    const char *reason = http_objection(connection, access, true);
    if (reason)
        return http_refuse(connection, "403 Forbidden", reason);
    lws_hdr_copy(connection, route, sizeof route, WSI_TOKEN_GET_URI);
    if (strcasecmp(protocol, "websocket") != 0 || strcmp(route, "/socket") != 0)
        return http_refuse(connection, "404 Not Found", "The WebSocket is at /socket.");
    if (full)
        return http_refuse(connection, "503 Service Unavailable",
                           "Too many panels are open; close one.");
    return 0;
}

void http_finish(Response *response)
{
    if (response->file)
        fclose(response->file);
    *response = (Response){0};
}
