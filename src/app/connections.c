#include "app/connections.h"

#include "app/chosen_settings.h"
#include "app/device_offers.h"
#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "drivers/audio/audio_choice.h"
#include "drivers/audio/audio_link.h"
#include "drivers/midi/midi_link.h"
#include "runtime/state_file.h"

/* Seconds */
#define OUTPUT_PATIENCE 6.0 /* for a chosen device to ask for sound: some are slow to wake */
#define INPUT_PATIENCE 1.5  /* after that, for a sound server to connect the chosen input */
#define LOOKING_PAUSE 3.0   /* between looks for a remembered output that is missing */

/* A device that has opened, and must now show that it works. */
typedef struct {
    Choice choice;
    char fallback[CHOICE_SIZE];
    double deadline;
} Trial;

struct Connections {
    const LiveSettings *options;
    Runtime *runtime;
    AudioLink *audio;
    MidiLink *midi;
    ChosenSettings for_audio, for_midi; /* each link borrows its own */

    char path[PATH_MAX]; /* of the choices; "" if they may not be written */
    Choices choices;
    DeviceReport report;
    Trial trial;
    bool awaits_output, output_was_offered;
    double looked_at;
};

Connections *connections_new(const LiveSettings *options)
{
    Connections *connections = NEW(Connections, 1);
    connections->options = options;
    Error error;
    if (!paths_user(USER_STATE, CHOICES_FILE_NAME, connections->path, &error) ||
        (!choices_load(&connections->choices, connections->path, &error) &&
         !state_set_aside(connections->path, &error)))
        *connections->path = 0;
    for (Choice choice = 0; choice < CHOICE_COUNT; choice++) {
        char option[CHOICE_SIZE], *value = connections->report.values[choice];
        choice_of_options(options, choice, option);
        memcpy(value, choice_or_option(&connections->choices.items[choice], option), CHOICE_SIZE);
        if (strcmp(value, option) != 0)
            log_note("As chosen on the panel, %s is %.*s%s", choice_names[choice],
                     (int)strcspn(value, "\n"), value, *value ? "" : "the usual");
    }
    return connections;
}

void connections_free(Connections *connections)
{
    if (!connections)
        return;
    audio_link_free(connections->audio);
    midi_link_stop(connections->midi);
    free(connections);
}

bool connections_want_input(const Connections *connections)
{
    return strcmp(connections->report.values[CHOICE_INPUT], INPUT_OFF) != 0;
}

bool connections_found_controller(const Connections *connections)
{
    return midi_link_found_controller(connections->midi);
}

bool connections_have_sounded(const Connections *connections, Error *error)
{
    return audio_link_has_sounded(connections->audio, error);
}

/* ---- Putting the values into force ---- */

static bool is_option(const Connections *connections, Choice choice)
{
    char option[CHOICE_SIZE];
    choice_of_options(connections->options, choice, option);
    return strcmp(option, connections->report.values[choice]) == 0;
}

static void take_option(Connections *connections, Choice choice)
{
    choice_of_options(connections->options, choice, connections->report.values[choice]);
}

/* Only the options may name a file. `path` gets "" for none. */
static bool find_tuning(const Connections *connections, Choice choice, char path[PATH_MAX],
                        Error *error)
{
    const char *value = connections->report.values[choice];
    snprintf(path, PATH_MAX, "%s", value);
    return !*value || is_option(connections, choice) ||
           paths_find_name(choice == CHOICE_SCALE ? RESOURCE_SCALE : RESOURCE_KEY_MAP, value, path,
                           error);
}

static bool retune(void *context, Error *error)
{
    const Connections *connections = context;
    char scl[PATH_MAX], kbm[PATH_MAX];
    return find_tuning(connections, CHOICE_SCALE, scl, error) &&
           find_tuning(connections, CHOICE_KEY_MAP, kbm, error) &&
           runtime_load_tuning(connections->runtime, *scl ? scl : NULL, *kbm ? kbm : NULL, error);
}

static bool restart_midi(Connections *connections, Error *error)
{
    midi_link_stop(connections->midi);
    chosen_settings_fill(&connections->for_midi, connections->options, &connections->report);
    connections->midi = midi_link_start(connections->runtime, connections->for_midi.audio.midi,
                                        connections->options->midi_out, error);
    return connections->midi != NULL;
}

/* Closes the device. The link opens the next when it is told to, or else when it is polled. */
static bool change_audio(Connections *connections, Error *error)
{
    const AudioSettings *settings = &connections->for_audio.audio;
    chosen_settings_fill(&connections->for_audio, connections->options, &connections->report);
    audio_link_change(connections->audio, (AudioSystem)connections->options->system, settings);
    return runtime_set_input(connections->runtime, settings->input, error);
}

static bool has_name(Names names, const char *name)
{
    for (int i = 0; i < names.count; i++)
        if (strcmp(names.items[i], name) == 0)
            return true;
    return false;
}

/* Whether some name is in the first list alone that could be a sound server's port. */
static bool adds_port(const Connections *connections, Names names, Names others)
{
    for (int i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        const Offer *offer = device_offers_find(&connections->report, CHOICE_MIDI, name);
        if (!has_name(others, name) && !name_is_none(name) && !(offer && offer->is_controller))
            return true;
    }
    return false;
}

/* The sound is interrupted only for a sound server's ports, which its client connects. */
static bool change_midi(Connections *connections, Error *error)
{
    if (!restart_midi(connections, error))
        return false;
    Names before = connections->for_audio.audio.midi, after = connections->for_midi.audio.midi;
    return !(adds_port(connections, before, after) || adds_port(connections, after, before)) ||
           change_audio(connections, error);
}

static bool enforce(Connections *connections, Choice choice, Error *error)
{
    if (choice == CHOICE_SCALE || choice == CHOICE_KEY_MAP)
        return memory_guard(retune, connections, "the tuning", error);
    if (choice == CHOICE_MIDI)
        return change_midi(connections, error);
    return change_audio(connections, error) && audio_link_open(connections->audio, NULL, error);
}

/* ---- Telling the panel ---- */

static void tell(Connections *connections)
{
    const AudioDevice *device = audio_link_device(connections->audio);
    DeviceReport *report = &connections->report;
    snprintf(report->system, sizeof report->system, "%s", device ? device->backend->name : "");
    runtime_report_devices(connections->runtime, report);
}

static void look(Connections *connections)
{
    const AudioDevice *device = audio_link_device(connections->audio);
    device_offers_list(device ? device->backend
                              : audio_backend((AudioSystem)connections->options->system),
                       &connections->report);
    connections->looked_at = clock_now();
    tell(connections);
}

/* A driver's remedy, after the semicolon, is for someone at a terminal. */
static void complain(Connections *connections, Choice choice, const Error *cause,
                     const char *outcome)
{
    DeviceReport *report = &connections->report;
    const char *remedy = choice < CHOICE_MIDI ? strrchr(cause->text, ';') : NULL;
    int length = remedy ? (int)(remedy - cause->text) : (int)strlen(cause->text);
    Error trouble;
    error_set(&trouble, false, "%.*s. %s", length, cause->text, outcome);
    memcpy(report->trouble, trouble.text, sizeof trouble.text);
    report->failures++;
    log_warning("%s", report->trouble);
}

/* ---- Choices ---- */

static bool write_choices(void *context, Error *error)
{
    const Connections *connections = context;
    return choices_save(&connections->choices, connections->path, error);
}

static void remember(Connections *connections, Choice choice)
{
    MadeChoice *made = &connections->choices.items[choice];
    made->is_made = !is_option(connections, choice);
    memcpy(made->value, connections->report.values[choice], CHOICE_SIZE);
    choice_of_options(connections->options, choice, made->over);
    connections->awaits_output &= choice != CHOICE_OUTPUT;
    connections->report.is_trying = false;
    *connections->report.trouble = 0;
    Error error;
    if (*connections->path && !memory_guard(write_choices, connections, connections->path, &error))
        complain(connections, CHOICE_COUNT, &error, "The choice holds until Octone ends");
}

static void fall_back(Connections *connections, const Error *cause)
{
    const Trial *trial = &connections->trial;
    connections->report.is_trying = false;
    complain(connections, trial->choice, cause, "Going on as before");
    memcpy(connections->report.values[trial->choice], trial->fallback, CHOICE_SIZE);
    enforce(connections, trial->choice, &(Error){0}); /* the link waits if that has gone too */
}

static void try_choice(Connections *connections, Choice choice, const char *value)
{
    DeviceReport *report = &connections->report;
    Trial *trial = &connections->trial;
    trial->choice = choice;
    memcpy(trial->fallback, report->values[choice], CHOICE_SIZE);
    snprintf(report->values[choice], CHOICE_SIZE, "%s", value);
    bool changes = strcmp(value, trial->fallback) != 0 || choice >= CHOICE_SCALE;
    report->is_trying = changes && choice < CHOICE_MIDI;
    if (report->is_trying) /* any other value would read as accepted, before it is */
        tell(connections);
    Error error;
    if (changes && !enforce(connections, choice, &error))
        fall_back(connections, &error);
    else if (!report->is_trying)
        remember(connections, choice);
    trial->deadline = clock_now() + OUTPUT_PATIENCE;
    tell(connections);
}

static void judge_trial(Connections *connections)
{
    Trial *trial = &connections->trial;
    const AudioDevice *device = audio_link_device(connections->audio);
    bool plays = device && device->callbacks;
    bool needs_input = trial->choice == CHOICE_INPUT && connections_want_input(connections);
    if (plays)
        trial->deadline = MIN(trial->deadline, clock_now() + INPUT_PATIENCE);
    if (plays && (!needs_input || device->has_input)) {
        remember(connections, trial->choice);
    } else if (clock_now() >= trial->deadline) {
        Error cause;
        error_set(&cause, false, "%s",
                  plays ? "that microphone was not found, is in use, or lacks the input channel"
                        : "that device opens, but does not play");
        fall_back(connections, &cause);
    } else {
        return;
    }
    tell(connections);
}

static bool output_is_offered(Connections *connections)
{
    look(connections);
    return device_offers_find(&connections->report, CHOICE_OUTPUT,
                              connections->choices.items[CHOICE_OUTPUT].value);
}

/* It is tried once each time that it appears, since every try interrupts the sound. */
static void watch_for_output(Connections *connections)
{
    bool was_offered = connections->output_was_offered;
    connections->output_was_offered = output_is_offered(connections);
    if (connections->output_was_offered && !was_offered)
        try_choice(connections, CHOICE_OUTPUT, connections->choices.items[CHOICE_OUTPUT].value);
}

bool connections_poll(Connections *connections)
{
    if (!audio_link_poll(connections->audio))
        return false;
    Choice choice;
    char value[CHOICE_SIZE];
    if (connections->report.is_trying)
        judge_trial(connections);
    else if (runtime_take_wish(connections->runtime, &choice, value))
        try_choice(connections, choice, value);
    else if (runtime_take_wish_to_look(connections->runtime))
        look(connections);
    else if (connections->awaits_output && clock_now() - connections->looked_at > LOOKING_PAUSE)
        watch_for_output(connections);
    return true;
}

/* ---- Starting, and reloading ---- */

/* The runtime has the options' tuning. */
static void restore_tuning(Connections *connections)
{
    Error error;
    if ((is_option(connections, CHOICE_SCALE) && is_option(connections, CHOICE_KEY_MAP)) ||
        enforce(connections, CHOICE_SCALE, &error))
        return;
    complain(connections, CHOICE_SCALE, &error, "Playing without the tuning chosen on the panel");
    take_option(connections, CHOICE_SCALE);
    take_option(connections, CHOICE_KEY_MAP);
}

bool connections_start(Connections *connections, Runtime *runtime, Error *error)
{
    const LiveSettings *options = connections->options;
    connections->runtime = runtime;
    restore_tuning(connections);
    if (!restart_midi(connections, error))
        return false;
    chosen_settings_fill(&connections->for_audio, options, &connections->report);
    connections->audio = audio_link_new(runtime, (AudioSystem)options->system,
                                        &connections->for_audio.audio, options->seconds);
    return true;
}

bool connections_open(Connections *connections, Song *demo, Error *error)
{
    if (audio_link_open(connections->audio, demo, error))
        return true;
    if (is_option(connections, CHOICE_OUTPUT))
        return false;
    complain(connections, CHOICE_OUTPUT, error, "Taking the usual output until it is back");
    take_option(connections, CHOICE_OUTPUT);
    bool opened =
        change_audio(connections, error) && audio_link_open(connections->audio, demo, error);
    connections->awaits_output = *connections->choices.items[CHOICE_OUTPUT].value;
    connections->output_was_offered = output_is_offered(connections);
    return opened;
}

void connections_reload(Connections *connections, const LiveSettings *options)
{
    const LiveSettings *before = connections->options;
    connections->options = options;
    for (Choice choice = 0; choice < CHOICE_COUNT; choice++) {
        char old[CHOICE_SIZE], new[CHOICE_SIZE];
        choice_of_options(before, choice, old);
        choice_of_options(options, choice, new);
        if (strcmp(old, new) == 0)
            continue;
        memcpy(connections->report.values[choice],
               choice_or_option(&connections->choices.items[choice], new), CHOICE_SIZE);
        connections->awaits_output &= choice != CHOICE_OUTPUT;
        connections->report.is_trying &= choice != connections->trial.choice;
    }
    Error error;
    restore_tuning(connections);
    if ((!connections->midi || !live_settings_same_midi(before, options)) &&
        !restart_midi(connections, &error))
        log_warning("%s. Playing without ALSA MIDI until the next reload", error.text);
    if (!live_settings_same_audio(before, options) && !change_audio(connections, &error))
        log_warning("%s", error.text);
    tell(connections);
}
