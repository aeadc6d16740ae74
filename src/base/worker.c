#include "base/worker.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/memory.h"

struct Worker {
    pthread_t thread;
    int alarm, pause_ms;
    atomic_bool stopping;
    void (*step)(void *context);
    void *context;
};

static void *work(void *argument)
{
    Worker *worker = argument;
    while (!worker->stopping) {
        worker->step(worker->context);
        if (worker->pause_ms)
            poll(&(struct pollfd){worker->alarm, POLLIN, 0}, 1, worker->pause_ms);
    }
    worker->step(worker->context);
    return NULL;
}

Worker *worker_start(const char *name, double pause, void (*step)(void *context), void *context,
                     Error *error)
{
    Worker *worker = TRY_NEW(Worker, 1);
    if (!worker) {
        error_set_memory(error, name);
        return NULL;
    }
    worker->alarm = eventfd(0, EFD_CLOEXEC);
    worker->pause_ms = (int)(1000 * pause);
    worker->step = step;
    worker->context = context;
    if (worker->alarm < 0 || pthread_create(&worker->thread, NULL, work, worker) != 0) {
        if (worker->alarm >= 0)
            close(worker->alarm);
        free(worker);
        error_set(error, false,
                  "%s: cannot start its thread; close some programs, or raise ulimit -u and -n",
                  name);
        return NULL;
    }
    pthread_setname_np(worker->thread, name);
    return worker;
}

void worker_stop(Worker *worker)
{
    if (!worker)
        return;
    worker->stopping = true;
    eventfd_write(worker->alarm, 1);
    pthread_join(worker->thread, NULL);
    close(worker->alarm);
    free(worker);
}
