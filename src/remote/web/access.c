#include "remote/web/access.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "base/numbers.h"
#include "base/paths.h"
#include "base/text.h"
#include "remote/listener.h"

static const char digits[] = "0123456789abcdef";

static bool read_token(const char *path, char *token)
{
    Error ignored;
    char *text = text_read(path, 256, &ignored);
    const char *word = text ? text_trim(text) : "";
    bool sound = strlen(word) == TOKEN_LENGTH && strspn(word, digits) == TOKEN_LENGTH;
    if (sound)
        memcpy(token, word, TOKEN_LENGTH);
    free(text);
    return sound;
}

static void make_token(char *token)
{
    unsigned char bytes[TOKEN_LENGTH];
    /* This few bytes always come whole, once the kernel has gathered enough at boot. */
    while (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        sleep(1);
    for (int i = 0; i < TOKEN_LENGTH; i++)
        token[i] = digits[bytes[i] % 16];
}

static bool write_token(const char *path, const char *token, Error *error)
{
    Draft draft;
    if (!file_make_parents(path, error))
        return false;
    if (draft_open(&draft, path, error)) {
        fchmod(draft.descriptor, S_IRUSR | S_IWUSR);
        if (draft_write(&draft, token, TOKEN_LENGTH, error))
            return draft_commit(&draft, error);
    }
    draft_discard(&draft);
    return false;
}

void access_setup(Access *access, bool loopback)
{
    *access = (Access){0};
    gethostname(access->machine, sizeof access->machine - 1);
    if (loopback)
        return;
    char path[PATH_MAX];
    Error error;
    bool placed = paths_user(USER_STATE, "panel-token", path, &error);
    if (placed && read_token(path, access->token))
        return;
    make_token(access->token);
    if (!placed || !write_token(path, access->token, &error))
        log_warning("the panel's address will change at the next start: %s", error.text);
}

static bool is_own_name(const Access *access, const char *name)
{
    static const char *const domains[] = {"", ".local", ".lan", ".home.arpa"};
    size_t length = strlen(access->machine);
    if (!length || strncasecmp(name, access->machine, length) != 0)
        return false;
    for (int i = 0; i < COUNT(domains); i++)
        if (strcasecmp(name + length, domains[i]) == 0)
            return true;
    return false;
}

/* Any port will do, since a tunnel changes it. */
static bool allows_host(const Access *access, const char *host)
{
    char name[sizeof access->machine];
    if (snprintf(name, sizeof name, "%s", host) >= (int)sizeof name)
        return false;
    char *colon = strrchr(name, ':');
    if (colon && !colon[1 + strspn(colon + 1, "0123456789")])
        *colon = 0;
    Address address;
    bool networked = *access->token;
    if (address_parse(name, &address))
        return networked || address_is_loopback(&address);
    return networked && is_own_name(access, name);
}

bool access_allows_site(const Access *access, const char *host, const char *origin)
{
    static const char scheme[] = "http://";
    return allows_host(access, host) &&
           (!origin || (strncmp(origin, scheme, strlen(scheme)) == 0 &&
                        strcasecmp(origin + strlen(scheme), host) == 0));
}

bool access_allows_token(const Access *access, const char *token)
{
    if (!*access->token)
        return true;
    if (strlen(token) != TOKEN_LENGTH)
        return false;
    /* No early exit, so that the time taken tells nothing. */
    volatile int difference = 0;
    for (int i = 0; i < TOKEN_LENGTH; i++)
        difference |= token[i] ^ access->token[i];
    return difference == 0;
}
