/* Preloaded into octone, this runs its real audio callbacks on a thread where the kernel
 * traps every system call, and counts those, allocations and locks. The counts are printed at exit.
 * With GUARD_SELF_TEST set it commits one of each itself, to show that it would notice. */
#include <dlfcn.h>
#include <jack/jack.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pipewire/filter.h>
#include <pipewire/stream.h>
#include <portaudio.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/clock.h"

static _Thread_local bool guarded __attribute__((tls_model("initial-exec")));
static atomic_int callbacks, allocations, locks, system_calls;
static bool self_test;

/* ---- Allocation and locking ---- */

#define NEXT(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

/* dlsym may allocate, so these four go to the C library by its own names. */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void __libc_free(void *block);

#define COUNTED(counter, type, name, parameters, call) \
    type name parameters                               \
    {                                                  \
        (counter) += guarded;                          \
        return call;                                   \
    }

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,bugprone-macro-parentheses) */
COUNTED(allocations, void *, malloc, (size_t size), __libc_malloc(size))
COUNTED(allocations, void *, calloc, (size_t count, size_t size), __libc_calloc(count, size))
COUNTED(allocations, void *, realloc, (void *block, size_t size), __libc_realloc(block, size))
COUNTED(allocations, void, free, (void *block), __libc_free(block))
COUNTED(allocations, void *, aligned_alloc, (size_t step, size_t size),
        NEXT(aligned_alloc)(step, size))
COUNTED(allocations, int, posix_memalign, (void **block, size_t step, size_t size),
        NEXT(posix_memalign)(block, step, size))
void *memalign(size_t step, size_t size);
COUNTED(allocations, void *, memalign, (size_t step, size_t size), NEXT(memalign)(step, size))

#define LOCK(name, type) COUNTED(locks, int, name, (type * lock), NEXT(name)(lock))
LOCK(pthread_mutex_lock, pthread_mutex_t)
LOCK(pthread_mutex_trylock, pthread_mutex_t)
LOCK(pthread_rwlock_rdlock, pthread_rwlock_t)
LOCK(pthread_rwlock_wrlock, pthread_rwlock_t)
LOCK(pthread_spin_lock, pthread_spinlock_t)
LOCK(sem_wait, sem_t)
/* NOLINTEND(readability-inconsistent-declaration-parameter-name,bugprone-macro-parentheses) */

/* ---- The guarded thread ---- */

static int request[2], reply[2];
static void (*_Atomic job)(void);
static clockid_t its_clock;
static double longest; /* callback, in that thread's CPU time */

static void on_trap(int number)
{
    (void)number;
    system_calls++;
}

/* Allows only the relay's own two pipes, and the return from a trap. */
static void forbid_system_calls(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_rt_sigreturn, 6, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_read, 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_write, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args)),
        BPF_JUMP(BPF_JMP | BPF_JEQ, request[0], 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ, reply[1], 1, 0),
        BPF_STMT(BPF_RET, SECCOMP_RET_TRAP),
        BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {sizeof rules / sizeof *rules, rules};
    sigset_t others;
    sigfillset(&others);
    sigdelset(&others, SIGSYS);
    pthread_sigmask(SIG_SETMASK, &others, NULL);
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program))
        abort();
}

static void misbehave(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    void *volatile nothing = NULL;
    free(nothing);
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
    syscall(SYS_getpid);
}

static void *serve(void *unused)
{
    forbid_system_calls();
    for (char byte; read(request[0], &byte, 1) == 1;) {
        guarded = true;
        job();
        if (++callbacks == 1 && self_test)
            misbehave();
        guarded = false;
        if (write(reply[1], &byte, 1) != 1)
            break;
    }
    return unused;
}

static void relay(void (*work)(void))
{
    char byte = 0;
    job = work;
    double before = clock_read(its_clock);
    if (write(request[1], &byte, 1) != 1 || read(reply[0], &byte, 1) != 1)
        abort();
    double took = clock_read(its_clock) - before;
    longest = took > longest ? took : longest;
}

__attribute__((constructor)) static void begin(void)
{
    pthread_t thread;
    self_test = getenv("GUARD_SELF_TEST");
    sigaction(SIGSYS, &(struct sigaction){.sa_handler = on_trap}, NULL);
    if (pipe(request) || pipe(reply) || pthread_create(&thread, NULL, serve, NULL) ||
        pthread_getcpuclockid(thread, &its_clock))
        abort();
}

__attribute__((destructor)) static void report(void)
{
    dprintf(STDERR_FILENO, "guard: %d callbacks, %d allocations, %d locks, %d system calls\n",
            callbacks, allocations, locks, system_calls);
    dprintf(STDERR_FILENO, "longest callback: %.2f ms\n", 1e3 * longest);
}

/* For a plug-in's test host, which finds it with dlsym. */
void callback_guard_run(void (*work)(void));
void callback_guard_run(void (*work)(void))
{
    relay(work);
}

/* ---- JACK ---- */

static struct {
    JackProcessCallback callback;
    jack_nframes_t frames;
    void *context;
    int result;
} jack;

static void run_jack(void)
{
    jack.result = jack.callback(jack.frames, jack.context);
}

static int on_jack(jack_nframes_t frames, void *context)
{
    jack.frames = frames;
    jack.context = context;
    relay(run_jack);
    return jack.result;
}

int jack_set_process_callback(jack_client_t *client, JackProcessCallback process_callback,
                              void *arg)
{
    jack.callback = process_callback;
    return NEXT(jack_set_process_callback)(client, on_jack, arg);
}

/* ---- PipeWire ---- */

/* The ALSA plug-in's streams are not Octone's. */
static bool is_ours(const char *name)
{
    return name && strncmp(name, "Octone", strlen("Octone")) == 0;
}

/* A stream's own events, with the context that they were given. */
static struct PipeWireStream {
    struct pw_stream_events events;
    void (*process)(void *context);
    void *context;
} streams[2], *_Atomic running;

static void run_stream(void)
{
    running->process(running->context);
}

static void on_stream(void *context)
{
    running = &streams[context == streams[1].context];
    relay(run_stream);
}

/* The output is opened first, and the input has another context. */
void pw_stream_add_listener(struct pw_stream *stream, struct spa_hook *listener,
                            const struct pw_stream_events *events, void *data)
{
    if (is_ours(pw_stream_get_name(stream))) {
        struct PipeWireStream *own = &streams[streams[0].context && data != streams[0].context];
        *own = (struct PipeWireStream){*events, events->process, data};
        own->events.process = on_stream;
        events = &own->events;
    }
    NEXT(pw_stream_add_listener)(stream, listener, events, data);
}

static struct {
    struct pw_filter_events events;
    void (*process)(void *context, struct spa_io_position *position);
    void *context;
    struct spa_io_position *position;
} midi_node;

static void run_filter(void)
{
    midi_node.process(midi_node.context, midi_node.position);
}

static void on_filter(void *context, struct spa_io_position *position)
{
    midi_node.context = context;
    midi_node.position = position;
    relay(run_filter);
}

void pw_filter_add_listener(struct pw_filter *filter, struct spa_hook *listener,
                            const struct pw_filter_events *events, void *data)
{
    midi_node.events = *events;
    midi_node.process = events->process;
    midi_node.events.process = on_filter;
    NEXT(pw_filter_add_listener)(filter, listener, &midi_node.events, data);
}

/* ---- PortAudio ---- */

static PaStreamCallback *pa_callback;
static struct PaCall {
    const void *input;
    void *output;
    unsigned long frames;
    const PaStreamCallbackTimeInfo *time;
    PaStreamCallbackFlags flags;
    void *context;
    int result;
} pa;

static void run_pa(void)
{
    pa.result = pa_callback(pa.input, pa.output, pa.frames, pa.time, pa.flags, pa.context);
}

static int on_pa(const void *input, void *output, unsigned long frames,
                 const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *context)
{
    pa = (struct PaCall){input, output, frames, time, flags, context, 0};
    relay(run_pa);
    return pa.result;
}

PaError Pa_OpenStream(PaStream **stream, const PaStreamParameters *inputParameters,
                      const PaStreamParameters *outputParameters, double sampleRate,
                      unsigned long framesPerBuffer, PaStreamFlags streamFlags,
                      PaStreamCallback *streamCallback, void *userData)
{
    pa_callback = streamCallback;
    return NEXT(Pa_OpenStream)(stream, inputParameters, outputParameters, sampleRate,
                               framesPerBuffer, streamFlags, on_pa, userData);
}
