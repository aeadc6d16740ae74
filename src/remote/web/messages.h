/* The messages that panels receive, each as a new JSON object. docs/panel.md describes them. */
#pragma once

#include <jansson.h>

#include "remote/web/pictures.h"
#include "runtime/runtime_devices.h"
#include "runtime/undo.h"

json_t *message_hello(void);
json_t *message_state(Runtime *runtime, const RuntimeStatus *status, const Undo *undo);
json_t *message_model(const Model *model);
json_t *message_meters(const RuntimeStatus *status);
json_t *message_spectrum(const int levels[SPECTRUM_BANDS]);
json_t *message_shapes(const FaderPicture faders[KNOBS]);
json_t *message_parts(Runtime *runtime, const RuntimeStatus *status);
json_t *message_devices(const DeviceReport *report);
/* Those that differ from `old`; NULL if none does. */
json_t *message_values(const float *values, const float *old);
/* One line for the player. */
json_t *message_remark(const char *type, const char *line);

/* A JSON string. Names come from files, so they need not be UTF-8, which JSON must be. */
json_t *message_text(const char *raw);

/* Releases a message, which may be NULL, and gives its text. The caller frees that. */
char *message_finish(json_t *message);
