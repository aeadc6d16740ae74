#include "plugin/host.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

const char *host_folder;

static void (*guard)(void (*work)(void));
static void (*guarded_process)(void *context);
static void *guarded_context;

__attribute__((constructor)) static void find_guard(void)
{
    *(void **)&guard = dlsym(RTLD_DEFAULT, "callback_guard_run");
}

static void run_guarded(void)
{
    guarded_process(guarded_context);
}

void host_call_guarded(void (*process)(void *context), void *context)
{
    if (!guard) {
        process(context);
        return;
    }
    guarded_process = process;
    guarded_context = context;
    guard(run_guarded);
}

PluginHost *host_open(const Format *format, double rate)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", host_folder, format->file);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library) {
        fprintf(stderr, "%s\n", dlerror());
        abort();
    }
    PluginHost *host = format->open(library, path, rate);
    if (host) {
        host->format = format;
        controls_describe(host->controls);
    }
    return host;
}

void host_keep_message(PluginHost *host, const char *line)
{
    host->messages++;
    snprintf(host->message, sizeof host->message, "%s", line);
}
