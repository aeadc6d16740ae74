#include "app/systemd.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/text.h"

bool systemd_is_managed(void)
{
    return getenv("NOTIFY_SOCKET") != NULL;
}

void systemd_notify(const char *state)
{
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!path || (*path != '/' && *path != '@') || strlen(path) >= sizeof address.sun_path)
        return;
    memcpy(address.sun_path, path, strlen(path) + 1);
    if (*path == '@') /* the abstract namespace */
        address.sun_path[0] = 0;
    int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return;
    sendto(descriptor, state, strlen(state), MSG_DONTWAIT | MSG_NOSIGNAL,
           (struct sockaddr *)&address,
           (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path)));
    close(descriptor);
}

double systemd_watchdog_pause(void)
{
    const char *timeout = getenv("WATCHDOG_USEC"), *owner = getenv("WATCHDOG_PID");
    double microseconds, process;
    bool ours = !owner || (text_to_number(owner, &process) && process == getpid());
    return ours && timeout && text_to_number(timeout, &microseconds) ? 1e-6 * microseconds / 4
                                                                     : INFINITY;
}
