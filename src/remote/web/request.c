#include "remote/web/request.h"

#include <jansson.h>
#include <string.h>

static Argument to_argument(const json_t *value)
{
    if (json_is_number(value))
        return (Argument){ARGUMENT_NUMBER, .number = json_number_value(value)};
    if (json_is_boolean(value))
        return (Argument){ARGUMENT_NUMBER, .number = json_is_true(value)};
    if (json_is_string(value))
        return (Argument){ARGUMENT_TEXT, .text = json_string_value(value)};
    return (Argument){.kind = !value || json_is_null(value) ? ARGUMENT_NONE : ARGUMENT_OTHER};
}

/* Sets all of them or none. */
static bool set_values(Remote *remote, json_t *object, Error *error)
{
    if (!json_is_object(object) || json_object_size(object) > PARAM_COUNT)
        return fail(error, "set needs \"values\": an object of parameter names and values");
    ParamId ids[PARAM_COUNT];
    float values[PARAM_COUNT];
    int count = 0;
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at), count++) {
        Argument argument = to_argument(json_object_iter_value(at));
        if (!param_find(json_object_iter_key(at), &ids[count], error) ||
            !remote_value(ids[count], argument, &values[count], error))
            return false;
    }
    for (int i = 0; i < count; i++)
        runtime_set_in_part(remote->runtime, remote->part, ids[i], values[i]);
    return true;
}

static bool run(Remote *remote, json_t *message, Error *error)
{
    const char *type = json_string_value(json_object_get(message, "type"));
    if (!type)
        return fail(error, "a message has no type; send an object such as {\"type\": \"panic\"}");
    if (strcmp(type, "set") == 0)
        return set_values(remote, json_object_get(message, "values"), error);
    const RemoteCommand *command = remote_find(type);
    if (!command)
        return fail(error, "no message has the type '%.64s'; docs/panel.md lists them", type);
    Argument arguments[REMOTE_MAX_ARGUMENTS] = {0};
    for (int i = 0; i < REMOTE_MAX_ARGUMENTS && command->arguments[i].name; i++)
        arguments[i] = to_argument(json_object_get(message, command->arguments[i].name));
    return remote_run(remote, command, arguments, error);
}

bool request_run(Remote *remote, const char *bytes, size_t size, Error *error)
{
    *remote->news = 0;
    remote_charge(remote, REMOTE_MESSAGES_A_SECOND);
    json_error_t fault;
    json_t *message = json_loadb(bytes, size, JSON_DECODE_INT_AS_REAL, &fault);
    bool done = message ? run(remote, message, error)
                        : fail(error, "a message is not JSON: %s; send one object", fault.text);
    json_decref(message);
    return done;
}
