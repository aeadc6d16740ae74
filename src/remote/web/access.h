/* Who may use the panel. Other web sites never may; other machines need the token. */
#pragma once

#include <stdbool.h>

enum { TOKEN_LENGTH = 32 };

typedef struct {
    char token[TOKEN_LENGTH + 1]; /* empty on loopback, where none is asked for */
    char machine[256];            /* this machine's name */
} Access;

/* On a network it takes the token from the user's state folder, or makes one and leaves it there,
 * so that a phone's bookmark outlives a restart. */
void access_setup(Access *access, bool loopback);

/* Whether a request's Host names this machine, which a rebound DNS name does not, and its Origin
 * is the panel itself. `origin` is NULL if there is none, as from a script. */
bool access_allows_site(const Access *access, const char *host, const char *origin);

bool access_allows_token(const Access *access, const char *token);
