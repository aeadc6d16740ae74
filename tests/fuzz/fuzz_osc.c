#include <stdint.h>
#include <stdlib.h>

#include "remote/osc/osc_space.h"
#include "support/idle_runtime.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { NOW = 1800000000 };

static Remote remote;
static OscSpace *space;

static bool accept_any(void *context, const OscMessage *message, Error *error)
{
    (void)context, (void)message, (void)error;
    return true;
}

static void check_reply(void *context, const Address *to, const void *bytes, size_t size)
{
    (void)to;
    Error error;
    if (!osc_message_read(bytes, size, accept_any, context, &error))
        abort();
}

static void finish(void)
{
    osc_space_free(space);
    idle_runtime_free(remote.runtime);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!space) {
        remote = (Remote){.runtime = idle_runtime_new(), .source = SOURCE_OSC};
        space = osc_space_new(&remote, check_reply, NULL);
        atexit(finish);
    }
    Address sender;
    address_parse("localhost", &sender);
    osc_space_receive(space, data, size, &sender, NOW);
    osc_space_advance(space, NOW + 10);
    idle_runtime_check_ranges(remote.runtime);
    return 0;
}
