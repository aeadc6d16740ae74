#include "drivers/audio/pipewire_graph.h"

#include <jansson.h>
#include <pipewire/extensions/metadata.h>
#include <pipewire/impl-module.h>
#include <pipewire/pipewire.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/utf8.h"

enum {
    MOST_OBJECTS = 1024,
    ANSWER_TIMEOUT_SECONDS = 2, /* after which a server counts as hung */
};

typedef struct {
    struct pw_proxy *proxy;
    uint32_t id;
    struct spa_hook listener;
} Metadata;

struct Graph {
    struct pw_thread_loop *loop;
    struct pw_context *context;
    struct pw_core *core;
    struct pw_registry *registry;
    struct spa_hook core_listener, registry_listener;
    Metadata defaults, settings;
    int answered; /* the number of the last question that the server has answered */
    atomic_bool lost;

    char default_sink[DEVICE_NAME_SIZE], default_source[DEVICE_NAME_SIZE];
    int rate, forced_rate, least_quantum, forced_quantum; /* 0 if not set */
    GraphObject objects[MOST_OBJECTS];
};

/* ---- Looking things up ---- */

GraphObject *graph_next(Graph *graph, ObjectKind kind, GraphObject *after)
{
    GraphObject *end = graph->objects + MOST_OBJECTS;
    for (GraphObject *object = after ? after + 1 : graph->objects; object < end; object++)
        if (object->kind == kind)
            return object;
    return NULL;
}

GraphObject *graph_find(Graph *graph, uint32_t id)
{
    for (GraphObject *object = graph->objects; object < graph->objects + MOST_OBJECTS; object++)
        if (object->kind != OBJECT_NONE && object->id == id)
            return object;
    return NULL;
}

bool graph_is_default(const Graph *graph, const GraphObject *device)
{
    return spa_streq(device->name,
                     device->kind == OBJECT_SINK ? graph->default_sink : graph->default_source);
}

/* 0 if it will not do. An exact name is best, and then the default device. */
static int fitness(const Graph *graph, const GraphObject *device, const char *wish)
{
    if (wish && !name_matches(device->label, wish) && !name_matches(device->name, wish))
        return 0;
    if (wish && (strcasecmp(device->label, wish) == 0 || strcasecmp(device->name, wish) == 0))
        return 3;
    return 1 + graph_is_default(graph, device);
}

GraphObject *graph_find_device(Graph *graph, const char *wish, bool sink)
{
    GraphObject *best = NULL, *device = NULL;
    for (int most = 0; (device = graph_next(graph, sink ? OBJECT_SINK : OBJECT_SOURCE, device));) {
        int score = fitness(graph, device, wish);
        if (score > most)
            best = device, most = score;
    }
    return best;
}

int graph_rate(const Graph *graph)
{
    int rate = graph->forced_rate > 0 ? graph->forced_rate : graph->rate;
    return rate > 0 ? rate : AUDIO_USUAL_RATE;
}

int graph_least_quantum(const Graph *graph, int rate)
{
    int quantum = graph->forced_quantum > 0 ? graph->forced_quantum : graph->least_quantum;
    return (int)ceil((double)MIN(quantum, AUDIO_MAX_BLOCK) * rate / graph_rate(graph));
}

/* ---- What the server tells, on the graph's thread ---- */

static const char *text_of(const struct spa_dict *properties, const char *key)
{
    const char *text = spa_dict_lookup(properties, key);
    return text ? text : "";
}

static uint32_t id_of(const struct spa_dict *properties, const char *key)
{
    uint32_t id = SPA_ID_INVALID;
    spa_atou32(spa_dict_lookup(properties, key), &id, 10);
    return id;
}

static ObjectKind kind_of(Graph *graph, uint32_t id)
{
    const GraphObject *object = graph_find(graph, id);
    return object ? object->kind : OBJECT_NONE;
}

static void add_object(Graph *graph, const GraphObject *object)
{
    GraphObject *place = graph_next(graph, OBJECT_NONE, NULL);
    if (place)
        *place = *object;
}

static void add_node(Graph *graph, uint32_t id, const struct spa_dict *properties)
{
    const char *class = text_of(properties, PW_KEY_MEDIA_CLASS);
    const char *name = text_of(properties, PW_KEY_NODE_NAME);
    const char *label = text_of(properties, PW_KEY_NODE_DESCRIPTION);
    GraphObject node = {.id = id};
    if (spa_streq(class, "Audio/Sink") || spa_streq(class, "Audio/Duplex"))
        node.kind = OBJECT_SINK;
    else if (spa_streq(class, "Audio/Source") || spa_streq(class, "Audio/Source/Virtual"))
        node.kind = OBJECT_SOURCE;
    else if (spa_strstartswith(name, GRAPH_OWN_NAME))
        node.kind = OBJECT_OWN_NODE;
    snprintf(node.name, sizeof node.name, "%s", name);
    text_copy_printable(node.label, sizeof node.label, *label ? label : name);
    add_object(graph, &node);
}

static void add_port(Graph *graph, uint32_t id, const struct spa_dict *properties)
{
    GraphObject port = {.id = id, .node = id_of(properties, PW_KEY_NODE_ID)};
    const char *format = text_of(properties, PW_KEY_FORMAT_DSP);
    bool is_midi = strstr(format, "midi") || strstr(format, "UMP");
    bool is_output = spa_streq(text_of(properties, PW_KEY_PORT_DIRECTION), "out");
    ObjectKind owner = kind_of(graph, port.node);
    if (is_midi && is_output && owner != OBJECT_OWN_NODE)
        port.kind = OBJECT_MIDI_OUTPUT;
    else if (is_midi && !is_output && owner == OBJECT_OWN_NODE)
        port.kind = OBJECT_MIDI_INPUT;
    else if (!is_midi && owner == (is_output ? OBJECT_SOURCE : OBJECT_SINK))
        port.kind = OBJECT_AUDIO_PORT;
    port.is_physical = spa_atob(text_of(properties, PW_KEY_PORT_PHYSICAL));
    port.serial = id_of(properties, PW_KEY_OBJECT_SERIAL);
    text_copy_printable(port.label, sizeof port.label, text_of(properties, PW_KEY_PORT_ALIAS));
    add_object(graph, &port);
}

static void add_link(Graph *graph, uint32_t id, const struct spa_dict *properties)
{
    GraphObject link = {OBJECT_LINK, id, .node = id_of(properties, PW_KEY_LINK_OUTPUT_NODE),
                        .target = id_of(properties, PW_KEY_LINK_INPUT_NODE)};
    if (kind_of(graph, link.node) == OBJECT_OWN_NODE ||
        kind_of(graph, link.target) == OBJECT_OWN_NODE)
        add_object(graph, &link);
}

/* The value is such as {"name":"speakers"}, or NULL. */
static void read_default(char name[DEVICE_NAME_SIZE], const char *value)
{
    json_t *object = value ? json_loads(value, 0, NULL) : NULL;
    const char *text = json_string_value(json_object_get(object, "name"));
    snprintf(name, DEVICE_NAME_SIZE, "%s", text ? text : "");
    json_decref(object);
}

static int on_property(void *context, uint32_t subject, const char *key, const char *type,
                       const char *value)
{
    (void)type;
    Graph *graph = context;
    int32_t number = 0;
    spa_atoi32(value, &number, 10);
    if (subject != PW_ID_CORE)
        return 0;
    if (spa_streq(key, "default.audio.sink"))
        read_default(graph->default_sink, value);
    else if (spa_streq(key, "default.audio.source"))
        read_default(graph->default_source, value);
    else if (spa_streq(key, "clock.rate"))
        graph->rate = number;
    else if (spa_streq(key, "clock.force-rate"))
        graph->forced_rate = number;
    else if (spa_streq(key, "clock.min-quantum"))
        graph->least_quantum = number;
    else if (spa_streq(key, "clock.force-quantum"))
        graph->forced_quantum = number;
    return 0;
}

static void add_metadata(Graph *graph, uint32_t id, const struct spa_dict *properties)
{
    static const struct pw_metadata_events events = {PW_VERSION_METADATA_EVENTS, on_property};
    const char *name = text_of(properties, PW_KEY_METADATA_NAME);
    Metadata *metadata = spa_streq(name, "default") ? &graph->defaults : &graph->settings;
    if (metadata->proxy || !(spa_streq(name, "default") || spa_streq(name, "settings")))
        return;
    metadata->id = id;
    metadata->proxy =
        pw_registry_bind(graph->registry, id, PW_TYPE_INTERFACE_Metadata, PW_VERSION_METADATA, 0);
    if (metadata->proxy)
        pw_proxy_add_object_listener(metadata->proxy, &metadata->listener, &events, graph);
}

static void drop_metadata(Metadata *metadata)
{
    if (!metadata->proxy)
        return;
    spa_hook_remove(&metadata->listener);
    pw_proxy_destroy(metadata->proxy);
    *metadata = (Metadata){0};
}

static void on_global(void *context, uint32_t id, uint32_t permissions, const char *type,
                      uint32_t version, const struct spa_dict *properties)
{
    (void)permissions, (void)version;
    if (!properties)
        return;
    if (spa_streq(type, PW_TYPE_INTERFACE_Node))
        add_node(context, id, properties);
    else if (spa_streq(type, PW_TYPE_INTERFACE_Port))
        add_port(context, id, properties);
    else if (spa_streq(type, PW_TYPE_INTERFACE_Link))
        add_link(context, id, properties);
    else if (spa_streq(type, PW_TYPE_INTERFACE_Metadata))
        add_metadata(context, id, properties);
}

static void on_global_removed(void *context, uint32_t id)
{
    Graph *graph = context;
    if (id == graph->defaults.id) /* the session manager has ended, and may start again */
        drop_metadata(&graph->defaults);
    GraphObject *object = graph_find(graph, id);
    if (!object)
        return;
    GraphObject *target = object->kind == OBJECT_LINK ? graph_find(graph, object->target) : NULL;
    if (target)
        target->unlinks++;
    object->kind = OBJECT_NONE;
}

static void on_done(void *context, uint32_t id, int number)
{
    Graph *graph = context;
    if (id == PW_ID_CORE)
        graph->answered = number;
    pw_thread_loop_signal(graph->loop, false);
}

static void on_error(void *context, uint32_t id, int number, int result, const char *message)
{
    (void)number, (void)message;
    Graph *graph = context;
    if (id == PW_ID_CORE && (result == -EPIPE || result == -ECONNRESET))
        graph->lost = true;
    pw_thread_loop_signal(graph->loop, false);
}

/* ---- Connecting ---- */

/* Returns once the server has answered everything that it was asked before. */
static bool catch_up(Graph *graph)
{
    int question = pw_core_sync(graph->core, PW_ID_CORE, 0);
    while (!graph->lost && graph->answered != question)
        if (pw_thread_loop_timed_wait(graph->loop, ANSWER_TIMEOUT_SECONDS) != 0)
            return false;
    return !graph->lost;
}

/* Before PipeWire 1.4, only client-rt.conf loads the module that asks for real-time priority; later
 * ones take it for client.conf. The name "null" loads nothing. */
static struct pw_context *new_context(struct pw_loop *loop, GraphUse use)
{
    struct pw_properties *properties =
        use == GRAPH_PLAY
            ? pw_properties_new(PW_KEY_CONFIG_NAME, "client-rt.conf", NULL)
            : pw_properties_new(PW_KEY_CONFIG_NAME, "null", "support.dbus", "false", NULL);
    struct pw_context *context = pw_context_new(loop, properties, 0);
    if (context && use == GRAPH_WATCH) {
        pw_context_load_module(context, "libpipewire-module-protocol-native", NULL, NULL);
        pw_context_load_module(context, "libpipewire-module-metadata", NULL, NULL);
    }
    return context;
}

static bool join(Graph *graph)
{
    static const struct pw_core_events core_events = {PW_VERSION_CORE_EVENTS, .done = on_done,
                                                      .error = on_error};
    static const struct pw_registry_events registry_events = {PW_VERSION_REGISTRY_EVENTS, on_global,
                                                              on_global_removed};
    graph->core =
        pw_context_connect(graph->context, pw_properties_new(PW_KEY_APP_NAME, "Octone", NULL), 0);
    if (!graph->core)
        return false;
    pw_core_add_listener(graph->core, &graph->core_listener, &core_events, graph);
    graph->registry = pw_core_get_registry(graph->core, PW_VERSION_REGISTRY, 0);
    if (!graph->registry)
        return false;
    pw_registry_add_listener(graph->registry, &graph->registry_listener, &registry_events, graph);
    bool has_objects = catch_up(graph);
    return has_objects && catch_up(graph); /* the contents of the metadata among them */
}

static void initialise(void)
{
    pw_init(NULL, NULL);
    if (!getenv("PIPEWIRE_DEBUG"))
        pw_log_set_level(SPA_LOG_LEVEL_NONE);
}

Graph *graph_new(GraphUse use)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, initialise);
    Graph *graph = TRY_NEW(Graph, 1);
    if (!graph)
        return NULL;
    graph->answered = -1;
    graph->loop = pw_thread_loop_new("pipewire", NULL);
    graph->context = graph->loop ? new_context(pw_thread_loop_get_loop(graph->loop), use) : NULL;
    bool joined = graph->context && pw_thread_loop_start(graph->loop) == 0;
    if (joined) {
        graph_lock(graph);
        joined = join(graph);
        graph_unlock(graph);
    }
    if (joined)
        return graph;
    graph_free(graph);
    return NULL;
}

void graph_free(Graph *graph)
{
    if (!graph)
        return;
    if (graph->core) {
        graph_lock(graph);
        drop_metadata(&graph->defaults);
        drop_metadata(&graph->settings);
        if (graph->registry) {
            spa_hook_remove(&graph->registry_listener);
            pw_proxy_destroy((struct pw_proxy *)graph->registry);
        }
        spa_hook_remove(&graph->core_listener);
        pw_core_disconnect(graph->core);
        graph_unlock(graph);
    }
    if (graph->loop)
        pw_thread_loop_stop(graph->loop);
    if (graph->context)
        pw_context_destroy(graph->context);
    if (graph->loop)
        pw_thread_loop_destroy(graph->loop);
    free(graph);
}

bool graph_is_lost(const Graph *graph)
{
    return graph->lost;
}

pthread_t graph_audio_thread(Graph *graph)
{
    return (pthread_t)pw_data_loop_get_thread(pw_context_get_data_loop(graph->context));
}

void graph_lock(Graph *graph)
{
    pw_thread_loop_lock(graph->loop);
}

void graph_unlock(Graph *graph)
{
    pw_thread_loop_unlock(graph->loop);
}

struct pw_core *graph_core(Graph *graph)
{
    return graph->core;
}

/* A node that is always processed keeps its callbacks while the user has it unlinked. */
struct pw_properties *graph_node_properties(const char *name, const char *description)
{
    struct pw_properties *properties =
        pw_properties_new(PW_KEY_NODE_NAME, name, PW_KEY_NODE_DESCRIPTION, description,
                          PW_KEY_NODE_ALWAYS_PROCESS, "true", NULL);
    if (properties)
        pw_properties_setf(properties, PW_KEY_NODE_GROUP, GRAPH_OWN_NAME "-%d", (int)getpid());
    return properties;
}
