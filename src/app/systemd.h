/* Tells systemd how Octone is doing, by the datagrams of sd_notify(3). Without it, does nothing. */
#pragma once

#include <stdbool.h>

bool systemd_is_managed(void);
/* Such as "READY=1". Never waits. */
void systemd_notify(const char *state);
/* Seconds between two "WATCHDOG=1"; infinite if none are wanted. */
double systemd_watchdog_pause(void);
