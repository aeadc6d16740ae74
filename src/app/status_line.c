#include "app/status_line.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "app/systemd.h"
#include "base/clock.h"
#include "base/log.h"
#include "base/numbers.h"
#include "preset/map_file.h"
#include "runtime/compare.h"

#define REFRESH_SECONDS 0.1
#define LONG_SILENCE_SECONDS 3.0f       /* of the input, before a warning */
#define OVERLOAD_REMINDER_SECONDS 600.0 /* between warnings of overload */

enum { METER_CELLS = 10, METER_CELL_DB = 6 };

__attribute__((format(printf, 2, 3))) static void add(char line[STATUS_LINE_SIZE],
                                                      const char *format, ...)
{
    size_t used = strlen(line);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + used, STATUS_LINE_SIZE - used, format, arguments);
    va_end(arguments);
}

static void add_meter(char line[STATUS_LINE_SIZE], const InputStatus *input)
{
    add(line, "  in [");
    for (int cell = METER_CELLS; cell > 0; cell--)
        add(line, "%c", gain_to_db(input->peak) > (float)(-cell * METER_CELL_DB) ? '#' : '-');
    add(line, "]%s%s", input->clipped ? " CLIP" : "", input->too_quiet ? " QUIET" : "");
    if (input_is_feeding_back(input))
        add(line, " FEEDBACK -%.0f dB", input->feedback);
    if (input->hz > 0)
        add(line, " %.0f Hz", input->hz);
}

static void add_control(char line[STATUS_LINE_SIZE], const RuntimeStatus *status)
{
    MidiMessage message = status->engine.last_control;
    int id = status->engine.last_param;
    if (status->learning >= 0)
        add(line, "  move a knob for %s", params[status->learning].name);
    else if (id >= 0)
        add(line, "  %s %.3g", params[id].name, status->values[id]);
    else if (message.status)
        add(line, "  cc %d %d", message.data1, message.data2);
}

void status_line_format(const RuntimeStatus *status, char line[STATUS_LINE_SIZE])
{
    *line = 0;
    if (!*status->device) {
        add(line, "waiting for the sound device");
        return;
    }
    add(line, "voices %2d  load %2.0f%%  xruns %u", status->engine.voices, 100 * status->load,
        status->xruns);
    int recorded = (int)status->recorded_seconds;
    if (status->recording)
        add(line, "  REC %d:%02d", recorded / 60, recorded % 60);
    if (status->input)
        add_meter(line, &status->engine.gesture.input);
    add_control(line, status);
    add(line, "  [%s]", status->demo ? "demo" : status->preset);
}

static void remark_on_bindings(const MidiMap *before, const MidiMap *after)
{
    for (int i = 0; i < after->count; i++) {
        bool known = false;
        for (int k = 0; k < before->count; k++)
            known |= same_binding(&after->bindings[i], &before->bindings[k]);
        if (known)
            continue;
        char text[BINDING_TEXT_SIZE];
        binding_format(&after->bindings[i], text);
        log_note("Learned %s = %s", params[after->bindings[i].param].name, text);
    }
}

static void remark_on_learning(StatusLine *status_line, Runtime *runtime,
                               const RuntimeStatus *status)
{
    if (status_line->started && status->map_revision == status_line->last.map_revision)
        return;
    MidiMap map;
    runtime_map(runtime, &map);
    if (status_line->started && (status_line->last.learning >= 0 || status->learning >= 0))
        remark_on_bindings(&status_line->map, &map);
    status_line->map = map;
}

/* Each remedy is given once; the status line goes on showing the trouble. */
static void remark_on_input(StatusLine *status_line, const InputStatus *input)
{
    const struct {
        bool is_so;
        const char *text;
    } troubles[] = {
        {input->silent_seconds > LONG_SILENCE_SECONDS,
         "the input is silent; check its cable, gain and mute switch, and input_channel"},
        {input->too_quiet, "the input is too quiet; come closer, raise input_gain or lower gate"},
        {input->clipped, "the input clips; turn it down at the interface, or lower input_gain"},
        {input_is_feeding_back(input),
         "the microphone hears the loudspeaker, so the followed sound is turned down against "
         "feedback; move them apart, or wear headphones"},
    };
    for (int i = 0; i < COUNT(troubles); i++) {
        if (troubles[i].is_so && !(status_line->said_of_input >> i & 1))
            log_warning("%s", troubles[i].text);
        status_line->said_of_input |= (unsigned)troubles[i].is_so << i;
    }
}

static void remark_on_trouble(StatusLine *status_line, const RuntimeStatus *status, double now)
{
    if (status->input)
        remark_on_input(status_line, &status->engine.gesture.input);
    if (status->voice_limit < status_line->last.voice_limit && now >= status_line->quiet_until) {
        log_warning("overloaded, so playing only the %d loudest voices for now; octone doctor "
                    "recommends settings",
                    status->voice_limit);
        status_line->quiet_until = now + OVERLOAD_REMINDER_SECONDS;
    }
    if (status->engine.dropped && !status_line->said_dropped) {
        log_warning("model %s made numbers that are not sound, which were silenced; choose another",
                    status->model);
        status_line->said_dropped = true;
    }
}

static void remark_on_general_midi(const StatusLine *status_line, const RuntimeStatus *status)
{
    const RuntimeStatus *last = &status_line->last;
    if (status->general_midi == last->general_midi || status->demo || last->demo)
        return;
    if (status->general_midi)
        log_note("General MIDI is on: an instrument on each channel, and drums on channel 10. "
                 "Choosing a preset ends it, and --no-gm keeps it off");
    else
        log_note("General MIDI is off; playing %s", status->preset);
}

static void tell_service(const RuntimeStatus *status)
{
    char line[STATUS_LINE_SIZE] = "STATUS=";
    if (*status->device)
        add(line, "Playing on %s at %d Hz", status->device, status->rate);
    else
        add(line, "Waiting for the sound device");
    systemd_notify(line);
}

void status_line_update(StatusLine *status_line, Runtime *runtime)
{
    RuntimeStatus status;
    runtime_status(runtime, &status);
    double now = clock_now();
    remark_on_learning(status_line, runtime, &status);
    remark_on_trouble(status_line, &status, now);
    remark_on_general_midi(status_line, &status);
    if (!status_line->started || strcmp(status.device, status_line->last.device) != 0)
        tell_service(&status);
    if (now - status_line->shown_at >= REFRESH_SECONDS) {
        char line[STATUS_LINE_SIZE];
        status_line_format(&status, line);
        log_status("%s", line);
        status_line->shown_at = now;
    }
    status_line->last = status;
    status_line->started = true;
}
