/* Tells systemd how Octone is doing, by the datagrams of sd_notify(3). Without it, does nothing. */
#pragma once

#include <stdbool.h>

bool service_is_managed(void);
/* Such as "READY=1". Never waits. */
void service_notify(const char *state);
/* Seconds between two "WATCHDOG=1"; infinite if none are wanted. */
double service_watchdog_pause(void);
