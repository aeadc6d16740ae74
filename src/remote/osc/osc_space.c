#include "remote/osc/osc_space.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "remote/osc/osc_schedule.h"

enum { QUERIES_A_SECOND = 10, UPDATES_A_SECOND = 30, MAX_WARNINGS = 10 };

#define ROOT "/octone/"

struct OscSpace {
    Remote *remote;
    OscSender *send;
    void *context;
    Address from; /* of the message in hand */
    double now;
    Schedule schedule;
    Address subscribers[OSC_MAX_SUBSCRIBERS]; /* the oldest first */
    int subscriber_count, warnings;
    RuntimeStatus told;
    double told_at;
};

OscSpace *osc_space_new(Remote *remote, OscSender *send, void *context)
{
    OscSpace *space = TRY_NEW(OscSpace, 1);
    if (!space)
        return NULL;
    space->remote = remote;
    space->send = send;
    space->context = context;
    return space;
}

void osc_space_free(OscSpace *space)
{
    if (space)
        schedule_clear(&space->schedule);
    free(space);
}

static void tell(const OscSpace *space, const Address *to, const OscMessage *message)
{
    char bytes[OSC_MAX_REPLY];
    size_t size = osc_message_write(message, bytes);
    if (size)
        space->send(space->context, to, bytes, size);
}

static void tell_text(const OscSpace *space, const Address *to, const char *address,
                      const char *text)
{
    tell(space, to, &(OscMessage){address, 1, {{ARGUMENT_TEXT, .text = text}}});
}

static void tell_param(const OscSpace *space, const Address *to, ParamId id, float value,
                       bool travel)
{
    char address[128];
    snprintf(address, sizeof address, ROOT "%s/%s", travel ? "knob" : "param", params[id].name);
    double number = travel ? param_to_travel(id, value) : value;
    tell(space, to, &(OscMessage){address, 1, {{ARGUMENT_NUMBER, .number = number}}});
}

/* Tells what differs from `old`, or everything if that is NULL. */
static void tell_changes(const OscSpace *space, const Address *to, const RuntimeStatus *status,
                         const RuntimeStatus *old)
{
    if (!old || strcmp(old->preset, status->preset) != 0)
        tell_text(space, to, ROOT "preset", status->preset);
    if (!old || strcmp(old->model, status->model) != 0)
        tell_text(space, to, ROOT "model", status->model);
    for (int position = 0; position < PARAM_COUNT; position++) {
        ParamId id = param_listed(position);
        if (!old || old->values[id] != status->values[id])
            tell_param(space, to, id, status->values[id], false);
    }
}

static void update_subscribers(OscSpace *space)
{
    RuntimeStatus status;
    runtime_status(space->remote->runtime, &status);
    for (int i = 0; i < space->subscriber_count; i++)
        tell_changes(space, &space->subscribers[i], &status, &space->told);
    space->told = status;
    space->told_at = space->now;
}

static void remove_subscriber(OscSpace *space, int index)
{
    size_t after = (size_t)(--space->subscriber_count - index);
    memmove(&space->subscribers[index], &space->subscribers[index + 1], after * sizeof(Address));
}

/* Query, subscribe and unsubscribe. Answers never go to another machine than the sender's. */
static bool attend(OscSpace *space, const char *verb, Argument port, Error *error)
{
    Address to = space->from;
    if (port.kind == ARGUMENT_NUMBER && port.number >= 1 && port.number <= UINT16_MAX)
        *address_port(&to) = htons((uint16_t)port.number);
    else if (port.kind != ARGUMENT_NONE)
        return fail(error, "that is no port; send a number from 1 to 65535, or nothing");

    for (int i = space->subscriber_count - 1; i >= 0 && strcmp(verb, "query") != 0; i--)
        if (address_same(&space->subscribers[i], &to))
            remove_subscriber(space, i);
    if (strcmp(verb, "unsubscribe") == 0)
        return true;
    remote_charge(space->remote, QUERIES_A_SECOND);
    update_subscribers(space);
    tell_changes(space, &to, &space->told, NULL);
    if (strcmp(verb, "subscribe") == 0) {
        if (space->subscriber_count == OSC_MAX_SUBSCRIBERS)
            remove_subscriber(space, 0);
        space->subscribers[space->subscriber_count++] = to;
    }
    return true;
}

/* Sets a parameter, or answers with it if there is no argument. */
static bool touch_param(OscSpace *space, ParamId id, Argument argument, bool travel, Error *error)
{
    float value;
    if (argument.kind == ARGUMENT_NONE) {
        RuntimeStatus status;
        runtime_status(space->remote->runtime, &status);
        tell_param(space, &space->from, id, status.values[id], travel);
        return true;
    }
    if (travel && argument.kind == ARGUMENT_NUMBER && isfinite(argument.number))
        argument.number = param_from_travel(id, (float)fmax(0, fmin(argument.number, 1)));
    if (!remote_value(id, argument, &value, error))
        return false;
    runtime_set(space->remote->runtime, id, value);
    return true;
}

static bool touch_params(OscSpace *space, const char *name, Argument argument, bool travel,
                         Error *error)
{
    ParamId id;
    if (!strpbrk(name, "*?["))
        return param_find(name, &id, error) && touch_param(space, id, argument, travel, error);
    bool matched = false;
    for (int position = 0; position < PARAM_COUNT; position++) {
        id = param_listed(position);
        if (fnmatch(name, params[id].name, 0) != 0)
            continue;
        matched = true;
        remote_charge(space->remote, REMOTE_MESSAGES_A_SECOND);
        if (!touch_param(space, id, argument, travel, error))
            return false;
    }
    return matched || fail(error, "no parameter matches; `octone params` lists them");
}

static bool set_latents(OscSpace *space, const OscMessage *message, Error *error)
{
    float values[KNOBS];
    for (int i = 0; i < message->count; i++)
        if (!remote_value(PARAM_LATENT1 + i, message->arguments[i], &values[i], error))
            return false;
    for (int i = 0; i < message->count; i++)
        runtime_set(space->remote->runtime, PARAM_LATENT1 + i, values[i]);
    return true;
}

/* Answers the addresses that ask a question when they have no argument. */
static bool answer(OscSpace *space, const char *verb, const char *address)
{
    RuntimeStatus status;
    runtime_status(space->remote->runtime, &status);
    OscMessage reply = {address, 1, {{.kind = ARGUMENT_TEXT}}};
    if (strcmp(verb, "preset") == 0) {
        reply.arguments[0].text = status.preset;
    } else if (strcmp(verb, "model") == 0) {
        reply.arguments[0].text = status.model;
    } else if (strcmp(verb, "latent") == 0) {
        reply.count = KNOBS;
        for (int i = 0; i < KNOBS; i++)
            reply.arguments[i] =
                (Argument){ARGUMENT_NUMBER, .number = status.values[PARAM_LATENT1 + i]};
    } else {
        return false;
    }
    tell(space, &space->from, &reply);
    return true;
}

static bool run_command(OscSpace *space, const char *verb, const Argument *arguments, Error *error)
{
    const RemoteCommand *command = remote_find(verb);
    if (!command || command->panel_only)
        return fail(error, "there is no such address; docs/osc.md lists them");
    bool let_go = arguments[0].kind == ARGUMENT_NUMBER && arguments[0].number == 0;
    if (strcmp(verb, "panic") == 0)
        schedule_clear(&space->schedule);
    else if (let_go && !command->arguments[0].name)
        return true;
    return remote_run(space->remote, command, arguments, error);
}

static bool dispatch(OscSpace *space, const char *verb, const OscMessage *message, Error *error)
{
    Argument first = message->arguments[0];
    if (strncmp(verb, "param/", 6) == 0 || strncmp(verb, "knob/", 5) == 0)
        return touch_params(space, strchr(verb, '/') + 1, first, *verb == 'k', error);
    if (!strcmp(verb, "query") || !strcmp(verb, "subscribe") || !strcmp(verb, "unsubscribe"))
        return attend(space, verb, first, error);
    if (!message->count && answer(space, verb, message->address))
        return true;
    if (strcmp(verb, "latent") == 0)
        return set_latents(space, message, error);
    /* An incoming error is not answered, or two instruments would trade errors for ever. */
    return strcmp(verb, "error") == 0 || run_command(space, verb, message->arguments, error);
}

static bool handle(void *context, const OscMessage *message, Error *error)
{
    return strncmp(message->address, ROOT, strlen(ROOT)) != 0 ||
           dispatch(context, message->address + strlen(ROOT), message, error) ||
           fail(error, "%s: %s", message->address, error->text);
}

static void refuse(OscSpace *space, const Error *error)
{
    tell_text(space, &space->from, ROOT "error", error->text);
    if (space->warnings < MAX_WARNINGS) {
        space->warnings++;
        log_warning("OSC: %s", error->text);
    }
}

static void visit(void *context, const void *bytes, size_t size, double time)
{
    OscSpace *space = context;
    Error error;
    remote_charge(space->remote, REMOTE_MESSAGES_A_SECOND);
    if (time <= space->now || time > space->now + SCHEDULE_MAX_SECONDS) {
        if (!osc_message_read(bytes, size, handle, space, &error))
            refuse(space, &error);
    } else if (!schedule_add(&space->schedule, time, &space->from, bytes, size)) {
        /* The lost message may have been a note-off, so end every note that OSC holds or has
         * waiting. */
        schedule_clear(&space->schedule);
        runtime_release(space->remote->runtime, space->remote->source);
        error_set(&error, false,
                  "over %d messages, or one over %d bytes, wait for their time; "
                  "send them later",
                  SCHEDULE_MAX_MESSAGES, SCHEDULE_MAX_BYTES);
        refuse(space, &error);
    }
}

static void run_due_messages(OscSpace *space, double now)
{
    space->now = now;
    for (TimedMessage *due; (due = schedule_take(&space->schedule, now)); free(due)) {
        space->from = due->from;
        visit(space, due->bytes, due->size, 0);
    }
}

void osc_space_receive(OscSpace *space, const void *bytes, size_t size, const Address *from,
                       double now)
{
    run_due_messages(space, now);
    space->from = *from;
    Error error;
    if (!osc_packet_walk(bytes, size, visit, space, &error)) {
        remote_charge(space->remote, REMOTE_MESSAGES_A_SECOND);
        refuse(space, &error);
    }
}

double osc_space_advance(OscSpace *space, double now)
{
    run_due_messages(space, now);
    double next = schedule_soonest(&space->schedule), period = 1.0 / UPDATES_A_SECOND;
    if (space->subscriber_count) {
        if (fabs(now - space->told_at) >= period)
            update_subscribers(space);
        next = MIN(next, space->told_at + period);
    }
    return MAX(next - now, 0);
}
