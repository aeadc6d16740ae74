/* The checks of `octone doctor` on the machine itself. */
#pragma once

#include "app/device_list.h"

typedef struct {
    const char *name;
    char finding[256];
    const char *remedy; /* NULL if all is well */
} Check;

Check check_sound(const DeviceList *device_list);
Check check_midi(const DeviceList *device_list);
Check check_priority(const DeviceList *device_list);
Check check_memory_lock(void);
/* `cpus` is the kernel's folder of them, /sys/devices/system/cpu. */
Check check_governor(const char *cpus);
