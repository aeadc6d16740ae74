#include "remote/osc/osc_packet.h"

#include <arpa/inet.h>
#include <lo/lo.h>
#include <string.h>

#include "base/numbers.h"

enum { BUNDLE_HEAD = 16, MAX_ADDRESS = 127, SPARE_BYTES = 16 };

static const double seconds_from_1900_to_1970 = 2208988800.0;

static uint32_t word_at(const char *bytes)
{
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return ntohl(word);
}

static double bundle_time(const char *bundle)
{
    uint32_t seconds = word_at(bundle + 8), fraction = word_at(bundle + 12);
    if (!seconds)
        return 0;
    double era = seconds >> 31 ? 0 : 0x1p32; /* the count starts again in 2036 */
    return era + seconds + 0x1p-32 * fraction - seconds_from_1900_to_1970;
}

static bool walk(const char *bytes, size_t size, double time, int depth, OscVisitor *visit,
                 void *context)
{
    if (size < 8 || memcmp(bytes, "#bundle", 8) != 0) {
        if (visit)
            visit(context, bytes, size, time);
        return true;
    }
    if (size < BUNDLE_HEAD || depth == OSC_MAX_DEPTH)
        return false;
    time = MAX(time, bundle_time(bytes));
    for (size_t at = BUNDLE_HEAD; at < size;) {
        size_t length = size - at < 4 ? 0 : word_at(bytes + at);
        if (!length || length > size - at - 4 ||
            !walk(bytes + at + 4, length, time, depth + 1, visit, context))
            return false;
        at += 4 + length;
    }
    return true;
}

bool osc_packet_walk(const void *bytes, size_t size, OscVisitor *visit, void *context, Error *error)
{
    if (!walk(bytes, size, 0, 0, NULL, NULL))
        return fail(error, "a bundle is cut short or more than %d deep; check the sender",
                    OSC_MAX_DEPTH);
    return walk(bytes, size, 0, 0, visit, context);
}

static Argument to_argument(char type, lo_arg *value)
{
    if (type == LO_TRUE || type == LO_FALSE || type == LO_INFINITUM)
        return (Argument){ARGUMENT_NUMBER, .number = type != LO_FALSE};
    if (lo_is_numerical_type((lo_type)type))
        return (Argument){ARGUMENT_NUMBER, .number = (double)lo_hires_val((lo_type)type, value)};
    if (lo_is_string_type((lo_type)type))
        return (Argument){ARGUMENT_TEXT, .text = (const char *)value};
    return (Argument){.kind = type == LO_NIL ? ARGUMENT_NONE : ARGUMENT_OTHER};
}

static bool hand_over(const char *address, lo_message parsed, OscHandler *handle, void *context,
                      Error *error)
{
    OscMessage message = {.address = address, .count = lo_message_get_argc(parsed)};
    if (message.count > OSC_MAX_ARGUMENTS)
        return fail(error, "%s: %d arguments are too many; send at most %d", address, message.count,
                    OSC_MAX_ARGUMENTS);
    for (int i = 0; i < message.count; i++)
        message.arguments[i] =
            to_argument(lo_message_get_types(parsed)[i], lo_message_get_argv(parsed)[i]);
    return handle(context, &message, error);
}

bool osc_message_read(const void *bytes, size_t size, OscHandler *handle, void *context,
                      Error *error)
{
    if (size > OSC_MAX_PACKET)
        return fail(error, "a packet is over %d bytes; check the sender", OSC_MAX_PACKET);
    size_t length = strnlen(bytes, size);
    if (length == size || length > MAX_ADDRESS || *(const char *)bytes != '/')
        return fail(error, "a packet has no OSC address of up to %d characters; check the sender",
                    MAX_ADDRESS);
    /* liblo wants aligned, writable bytes, and may look a word past a message that is cut short.
     * The spare room also takes the empty list of types that the oldest senders leave out. */
    _Alignas(8) char copy[OSC_MAX_PACKET + SPARE_BYTES];
    memset(copy + size, 0, SPARE_BYTES);
    memcpy(copy, bytes, size);
    if (size == (size_t)round_up((int)length + 1, 4)) {
        copy[size] = ',';
        size += 4;
    }
    lo_message parsed = lo_message_deserialise(copy, size, NULL);
    bool done = parsed ? hand_over(copy, parsed, handle, context, error)
                       : fail(error, "%s: the arguments are malformed; check the sender", copy);
    if (parsed)
        lo_message_free(parsed);
    return done;
}

size_t osc_message_write(const OscMessage *message, char bytes[OSC_MAX_REPLY])
{
    lo_message built = lo_message_new();
    if (!built)
        return 0;
    for (int i = 0; i < message->count; i++) {
        if (message->arguments[i].kind == ARGUMENT_TEXT)
            lo_message_add_string(built, message->arguments[i].text);
        else
            lo_message_add_float(built, (float)message->arguments[i].number);
    }
    size_t size = 0;
    if (lo_message_length(built, message->address) <= OSC_MAX_REPLY)
        lo_message_serialise(built, message->address, bytes, &size);
    lo_message_free(built);
    return size;
}
