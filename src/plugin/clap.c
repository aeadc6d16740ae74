/* The CLAP plug-in's life, ports and state. */
#include "plugin/clap_internal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define USUAL_RATE 48000.0 /* Hz, until the host activates it */

static const char *features[] = {CLAP_PLUGIN_FEATURE_INSTRUMENT, CLAP_PLUGIN_FEATURE_SYNTHESIZER,
                                 CLAP_PLUGIN_FEATURE_STEREO, NULL};

static const clap_plugin_descriptor_t descriptor = {
    .clap_version = CLAP_VERSION_INIT,
    .id = PLUGIN_CLAP_ID,
    .name = "Octone",
    .vendor = PLUGIN_VENDOR,
    .url = "",
    .manual_url = "",
    .support_url = "",
    .version = OCTONE_VERSION,
    .description = PLUGIN_DESCRIPTION,
    .features = features,
};

static void log_line(void *context, OctoneLogLevel level, const char *line)
{
    Plugin *plugin = context;
    if (level == OCTONE_ERROR)
        snprintf(plugin->error, sizeof plugin->error, "%s", line);
    if (plugin->is_quiet && level != OCTONE_ERROR)
        return;
    if (plugin->host_log)
        plugin->host_log->log(plugin->host,
                              level == OCTONE_ERROR     ? HOST_LOG_ERROR
                              : level == OCTONE_WARNING ? HOST_LOG_WARNING
                                                        : HOST_LOG_INFO,
                              line);
    else
        fprintf(stderr, "Octone: %s\n", line);
}

/* ---- Loading ---- */

static void announce_sound(Plugin *plugin)
{
    if (plugin->host_params)
        plugin->host_params->rescan(plugin->host,
                                    CLAP_PARAM_RESCAN_VALUES | CLAP_PARAM_RESCAN_TEXT);
}

/* If it fails, the menu goes back to what plays. */
static bool load_sound(Plugin *plugin, LoadKind kind, const char *source)
{
    char name[TITLE_SIZE];
    bool loaded = core_load(plugin->core, kind, source);
    core_name(plugin->core, name);
    if (plugin->chosen == NO_CHOICE)
        plugin->menu = params_find_sound(plugin, name, plugin->menu);
    announce_sound(plugin);
    return loaded;
}

static void on_main_thread(const clap_plugin_t *clap)
{
    Plugin *plugin = plugin_of(clap);
    int chosen = atomic_exchange(&plugin->chosen, NO_CHOICE);
    if (chosen != NO_CHOICE) {
        const OctonePreset *sound = &plugin->sounds[chosen];
        bool loaded = load_sound(
            plugin, sound->kind == OCTONE_USER_MODEL ? LOAD_MODEL : LOAD_PRESET, sound->name);
        if (loaded && sound->kind <= OCTONE_FACTORY_PRESET && plugin->host_presets)
            plugin->host_presets->loaded(plugin->host, LOCATION_PLUGIN, NULL, sound->name);
    }
    core_do_chores(plugin->core);
}

static bool load_preset(const clap_plugin_t *clap, uint32_t kind, const char *location,
                        const char *key)
{
    Plugin *plugin = plugin_of(clap);
    const char *source = kind == LOCATION_FILE ? location : key;
    if (!source)
        return false;
    plugin->chosen = NO_CHOICE; /* an earlier choice from the menu must not come after this one */
    bool loaded = load_sound(plugin, kind == LOCATION_FILE ? LOAD_FILE : LOAD_FACTORY, source);
    if (plugin->host_presets && loaded)
        plugin->host_presets->loaded(plugin->host, kind, location, key);
    else if (plugin->host_presets)
        plugin->host_presets->on_error(plugin->host, kind, location, key, 0, plugin->error);
    return loaded;
}

/* A stream may take or give fewer bytes than it is asked to. */
static bool save_state(const clap_plugin_t *clap, const clap_ostream_t *stream)
{
    Plugin *plugin = plugin_of(clap);
    if (plugin->chosen != NO_CHOICE)
        on_main_thread(clap);
    size_t size, done = 0;
    char *state = core_save(plugin->core, (float)plugin->menu, &size);
    if (!state)
        return false;
    for (int64_t count;
         done < size && (count = stream->write(stream, state + done, size - done)) > 0;)
        done += (size_t)count;
    free(state);
    return done == size;
}

/* Stops once it has more than any state could be. NULL if it fails. */
static char *read_stream(const clap_istream_t *stream, size_t *size)
{
    char *bytes = NULL;
    int64_t count = 1;
    *size = 0;
    for (size_t room = 0; count > 0 && *size <= OCTONE_MAX_STATE_SIZE; *size += (size_t)count) {
        char *more = *size < room ? bytes : realloc(bytes, room += room / 2 + (1 << 16));
        bytes = more ? more : bytes;
        count = more ? stream->read(stream, bytes + *size, room - *size) : -1;
    }
    if (count >= 0)
        return bytes;
    free(bytes);
    return NULL;
}

static bool load_state(const clap_plugin_t *clap, const clap_istream_t *stream)
{
    Plugin *plugin = plugin_of(clap);
    size_t size;
    float menu;
    char *state = read_stream(stream, &size);
    if (!state)
        log_line(plugin, OCTONE_ERROR, "the saved state cannot be read; open the project again");
    bool restored = state && core_restore(plugin->core, state, size, &menu);
    free(state);
    if (!restored)
        return false;
    /* As it was saved, even if another sound has that place here: see params_take. */
    plugin->chosen = NO_CHOICE;
    plugin->menu = menu >= (float)plugin->sound_count ? plugin->sound_count - !!plugin->sound_count
                   : menu > 0                         ? (int)menu
                                                      : 0;
    announce_sound(plugin);
    return true;
}

/* ---- Ports ---- */

static uint32_t count_audio_ports(const clap_plugin_t *clap, bool is_input)
{
    (void)clap, (void)is_input;
    return 1;
}

/* The input is not the main one, so that hosts take it for a side chain. */
static bool get_audio_port(const clap_plugin_t *clap, uint32_t index, bool is_input,
                           clap_audio_port_info_t *info)
{
    (void)clap;
    static const clap_audio_port_info_t input = {1, "Microphone",   0,
                                                 1, CLAP_PORT_MONO, CLAP_INVALID_ID},
                                        output = {0, "Output",         CLAP_AUDIO_PORT_IS_MAIN,
                                                  2, CLAP_PORT_STEREO, CLAP_INVALID_ID};
    *info = is_input ? input : output;
    return index == 0;
}

static uint32_t count_note_ports(const clap_plugin_t *clap, bool is_input)
{
    (void)clap;
    return is_input;
}

static bool get_note_port(const clap_plugin_t *clap, uint32_t index, bool is_input,
                          clap_note_port_info_t *info)
{
    (void)clap;
    *info = (clap_note_port_info_t){
        0, CLAP_NOTE_DIALECT_CLAP | CLAP_NOTE_DIALECT_MIDI | CLAP_NOTE_DIALECT_MIDI_MPE,
        CLAP_NOTE_DIALECT_CLAP, "Notes"};
    return is_input && index == 0;
}

static uint32_t get_latency(const clap_plugin_t *clap)
{
    return (uint32_t)core_latency(plugin_of(clap)->core);
}

static const void *get_extension(const clap_plugin_t *clap, const char *id)
{
    (void)clap;
    static const clap_plugin_audio_ports_t audio_ports = {count_audio_ports, get_audio_port};
    static const clap_plugin_note_ports_t note_ports = {count_note_ports, get_note_port};
    static const clap_plugin_latency_t latency = {get_latency};
    static const clap_plugin_state_t state = {save_state, load_state};
    static const PresetLoad preset_load = {load_preset};
    static const struct {
        const char *id;
        const void *extension;
    } extensions[] = {
        {CLAP_EXT_AUDIO_PORTS, &audio_ports}, {CLAP_EXT_NOTE_PORTS, &note_ports},
        {CLAP_EXT_LATENCY, &latency},         {CLAP_EXT_STATE, &state},
        {CLAP_EXT_PARAMS, &clap_params},      {PRESET_LOAD_ID, &preset_load},
        {PRESET_LOAD_DRAFT_ID, &preset_load},
    };
    for (size_t i = 0; i < sizeof extensions / sizeof *extensions; i++)
        if (strcmp(id, extensions[i].id) == 0)
            return extensions[i].extension;
    return NULL;
}

/* ---- Life ---- */

static Core *make_core(Plugin *plugin, double rate)
{
    return core_new(&(CoreSetup){rate, clap_own_path(), log_line, plugin});
}

static bool init(const clap_plugin_t *clap)
{
    Plugin *plugin = plugin_of(clap);
    plugin->host_log = plugin->host->get_extension(plugin->host, HOST_LOG_ID);
    plugin->host_params = plugin->host->get_extension(plugin->host, CLAP_EXT_PARAMS);
    plugin->host_presets = plugin->host->get_extension(plugin->host, PRESET_LOAD_ID);
    if (!plugin->host_presets)
        plugin->host_presets = plugin->host->get_extension(plugin->host, PRESET_LOAD_DRAFT_ID);
    plugin->core = make_core(plugin, plugin->rate = USUAL_RATE);
    if (!plugin->core)
        return false;
    plugin->is_quiet = true;
    plugin->sounds = octone_list_presets(core_octone(plugin->core), &plugin->sound_count);
    plugin->is_quiet = false;
    for (int i = 0; i < CONTROL_COUNT; i++)
        plugin->defaults[i] = core_value(plugin->core, i);
    params_tell(plugin, NULL, 0);
    return true;
}

static void destroy(const clap_plugin_t *clap)
{
    Plugin *plugin = plugin_of(clap);
    core_free(plugin->core);
    free(plugin->sounds);
    free(plugin);
}

/* An engine has one rate, so the sound moves to another by way of its state. */
static bool change_rate(Plugin *plugin, double rate)
{
    size_t size;
    plugin->is_quiet = true;
    Core *core = make_core(plugin, rate);
    plugin->is_quiet = false;
    void *state = core ? core_save(plugin->core, 0, &size) : NULL;
    bool moved = state && core_restore(core, state, size, &(float){0});
    free(state);
    core_free(moved ? plugin->core : core);
    if (!moved)
        return false;
    plugin->core = core;
    plugin->rate = rate;
    return true;
}

/* Whatever is waiting is loaded now, so that an export starts with it. */
static bool activate(const clap_plugin_t *clap, double rate, uint32_t least, uint32_t most)
{
    (void)least, (void)most;
    Plugin *plugin = plugin_of(clap);
    uint32_t latency = get_latency(clap);
    on_main_thread(clap);
    if (rate != plugin->rate && !change_rate(plugin, rate))
        return false;
    core_reset(plugin->core);
    const clap_host_latency_t *host = plugin->host->get_extension(plugin->host, CLAP_EXT_LATENCY);
    if (host && latency != get_latency(clap))
        host->changed(plugin->host);
    return true;
}

static void reset(const clap_plugin_t *clap)
{
    core_reset(plugin_of(clap)->core);
}

static bool start_processing(const clap_plugin_t *clap)
{
    (void)clap;
    return true;
}

static void do_nothing(const clap_plugin_t *clap)
{
    (void)clap;
}

/* ---- The entry ---- */

static uint32_t count_plugins(const clap_plugin_factory_t *factory)
{
    (void)factory;
    return 1;
}

static const clap_plugin_descriptor_t *describe(const clap_plugin_factory_t *factory,
                                                uint32_t index)
{
    (void)factory;
    return index == 0 ? &descriptor : NULL;
}

static const clap_plugin_t *create(const clap_plugin_factory_t *factory, const clap_host_t *host,
                                   const char *id)
{
    (void)factory;
    bool is_ours = clap_version_is_compatible(host->clap_version) && strcmp(id, descriptor.id) == 0;
    Plugin *plugin = is_ours ? calloc(1, sizeof *plugin) : NULL;
    if (!plugin)
        return NULL;
    plugin->clap = (clap_plugin_t){
        .desc = &descriptor,
        .plugin_data = plugin,
        .init = init,
        .destroy = destroy,
        .activate = activate,
        .deactivate = do_nothing,
        .start_processing = start_processing,
        .stop_processing = do_nothing,
        .reset = reset,
        .process = clap_process_block,
        .get_extension = get_extension,
        .on_main_thread = on_main_thread,
    };
    plugin->host = host;
    plugin->chosen = NO_CHOICE;
    return &plugin->clap;
}

static bool enter(const char *path)
{
    (void)path;
    return true;
}

static void leave(void)
{
}

static const void *get_factory(const char *id)
{
    static const clap_plugin_factory_t factory = {count_plugins, describe, create};
    if (strcmp(id, PRESET_FACTORY_ID) == 0 || strcmp(id, PRESET_FACTORY_DRAFT_ID) == 0)
        return &clap_preset_factory;
    return strcmp(id, CLAP_PLUGIN_FACTORY_ID) == 0 ? &factory : NULL;
}

CLAP_EXPORT const clap_plugin_entry_t clap_entry = {CLAP_VERSION_INIT, enter, leave, get_factory};
