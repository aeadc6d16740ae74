#include "app/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

enum { STOP_TIMEOUT_SECONDS = 15 };

static atomic_bool stop, hang_up;
static bool had_terminal;

static void on_signal(int number)
{
    if (number == SIGHUP)
        hang_up = true;
    else if (!atomic_exchange(&stop, true))
        alarm(STOP_TIMEOUT_SECONDS);
}

void signals_catch(void)
{
    had_terminal = isatty(STDERR_FILENO);
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

bool signals_want_stop(void)
{
    return stop || (had_terminal && !isatty(STDERR_FILENO));
}

bool signals_want_reload(void)
{
    return atomic_exchange(&hang_up, false);
}
