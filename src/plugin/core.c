#include "plugin/core.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/triple_buffer.h"
#include "plugin/folders.h"
#include "plugin/rate_bridge.h"
#include "plugin/spare_model.h"

#define FIRST_PRESET "orchestra-acoustic-grand-piano"

typedef struct {
    OctoneSnapshot *snapshot;
    Shown shown;
    unsigned serial; /* of the last offer that has been played */
} Report;

typedef struct Offer {
    struct Offer *next; /* the older one, in whichever list it is */
    OctoneSound *sound;
    Report foreseen;
    bool is_state;
    char file[PATH_MAX];
} Offer;

struct Core {
    /* These never change. */
    CoreSetup setup;
    Folders folders;
    Octone *octone;
    OctoneParam controls[CONTROL_COUNT];
    Shown first_shown;
    int latency;

    /* Between the threads. */
    _Atomic(Offer *) offered, spent;
    _Atomic(OctoneFollower *) offered_follower, spent_follower;
    atomic_bool has_asked; /* for chores that have not begun */
    TripleBuffer exchange;
    Report reports[TRIPLE_BUFFER_COPIES];

    /* The other threads', under the lock. Nothing is spent until something newer plays, so these
     * pointers stay good. */
    pthread_mutex_t lock;
    const Offer *newest;
    const OctoneFollower *newest_follower;

    /* The audio thread's. */
    Offer *playing; /* and after it, those whose notes still ring */
    OctoneFollower *follower;
    Shown shown;
    unsigned reported_edits;
    bool must_report, lacks_follower;
    RateBridge bridge;
};

static bool fail_for_memory(const CoreSetup *setup)
{
    setup->log(setup->log_context, OCTONE_ERROR,
               "out of memory; close other programs and try again");
    return false;
}

static void offers_free(Offer *offer)
{
    for (Offer *next; offer; offer = next) {
        next = offer->next;
        octone_sound_free(offer->sound);
        octone_snapshot_free(offer->foreseen.snapshot);
        free(offer);
    }
}

static void publish(Core *core)
{
    Report *report = &core->reports[core->exchange.writing];
    octone_snapshot_take(core->octone, report->snapshot);
    report->shown = core->shown;
    report->serial = core->playing ? core->playing->foreseen.serial : 0;
    core->lacks_follower = !octone_follower_fits(core->follower, report->snapshot);
    triple_buffer_publish(&core->exchange);
    core->reported_edits = octone_edits(core->octone);
    core->must_report = false;
}

/* ---- Life ---- */

static void set_by_name(Octone *octone, const char *name, float value)
{
    OctoneParam param;
    for (int index = 0; octone_param(index, &param); index++)
        if (strcmp(param.name, name) == 0)
            octone_set(octone, param.id, value);
}

static bool start(Core *core)
{
    const Folders *folders = &core->folders;
    core->octone = octone_new(&(OctoneSettings){
        .rate = rate_bridge_init(&core->bridge, core->setup.rate),
        .data_folder = folders->data,
        .user_folder = folders->user_config,
        .user_data_folder = folders->user_data,
        .preset = FIRST_PRESET,
        .program_changes = true,
        .log = core->setup.log,
        .log_context = core->setup.log_context,
        .spare_model = spare_model,
        .spare_model_size = spare_model_size,
    });
    if (!core->octone)
        return false;
    for (int i = 0; i < TRIPLE_BUFFER_COPIES; i++)
        if (!(core->reports[i].snapshot = octone_snapshot_new(core->octone)))
            return false;
    /* Nobody has chosen the piano, and few tracks have a singer on the input. */
    set_by_name(core->octone, "gm_reset", 1);
    set_by_name(core->octone, "follow", 0);
    for (int i = 0; i < CONTROL_COUNT; i++)
        core->shown.ports[i] =
            port_of_value(&core->controls[i], octone_get(core->octone, core->controls[i].id));
    core->first_shown = core->shown;
    core->latency = rate_bridge_latency(&core->bridge, octone_latency(core->octone));
    publish(core);
    return true;
}

Core *core_new(const CoreSetup *setup)
{
    Core *core = calloc(1, sizeof *core);
    if (!core) {
        fail_for_memory(setup);
        return NULL;
    }
    core->setup = *setup;
    folders_find(setup->plugin, &core->folders);
    controls_describe(core->controls);
    triple_buffer_reset(&core->exchange);
    pthread_mutex_init(&core->lock, NULL);
    if (start(core))
        return core;
    core_free(core);
    return NULL;
}

void core_free(Core *core)
{
    if (!core)
        return;
    octone_free(core->octone);
    offers_free(core->offered);
    offers_free(core->playing);
    offers_free(core->spent);
    octone_follower_free(core->offered_follower);
    octone_follower_free(core->follower);
    octone_follower_free(core->spent_follower);
    for (int i = 0; i < TRIPLE_BUFFER_COPIES; i++)
        octone_snapshot_free(core->reports[i].snapshot);
    pthread_mutex_destroy(&core->lock);
    free(core);
}

Octone *core_octone(const Core *core)
{
    return core->octone;
}

const OctoneParam *core_controls(const Core *core)
{
    return core->controls;
}

int core_latency(const Core *core)
{
    return core->latency;
}

/* ---- The other threads. The static functions need the lock. ---- */

static const Report *view(Core *core)
{
    const Report *report = &core->reports[triple_buffer_take(&core->exchange)];
    return core->newest && core->newest->foreseen.serial != report->serial ? &core->newest->foreseen
                                                                           : report;
}

static void provide_follower(Core *core, const OctoneSnapshot *snapshot)
{
    if (octone_snapshot_get(snapshot, core->controls[CONTROL_follow].id) == 0 ||
        octone_follower_fits(core->newest_follower, snapshot))
        return;
    OctoneFollower *follower = octone_follower_new(core->octone, snapshot);
    if (!follower)
        return;
    core->newest_follower = follower;
    octone_follower_free(atomic_exchange(&core->offered_follower, follower));
}

static void free_spent(Core *core)
{
    offers_free(atomic_exchange(&core->spent, NULL));
    octone_follower_free(atomic_exchange(&core->spent_follower, NULL));
}

/* Takes a sound, or NULL. */
static Offer *offer_new(Core *core, OctoneSound *sound)
{
    if (!sound)
        return NULL;
    Offer *offer = calloc(1, sizeof *offer);
    OctoneSnapshot *snapshot = offer ? octone_snapshot_new(core->octone) : NULL;
    if (!snapshot) {
        if (!offer)
            fail_for_memory(&core->setup);
        octone_sound_free(sound);
        free(offer);
        return NULL;
    }
    const Report *before = view(core);
    octone_snapshot_foresee(before->snapshot, sound, snapshot);
    offer->sound = sound;
    offer->foreseen =
        (Report){snapshot, before->shown, core->newest ? core->newest->foreseen.serial + 1 : 1};
    return offer;
}

/* Offers that still wait give way, but for a state under a preset, whose setup that leaves. */
static void make_offer(Core *core, Offer *offer)
{
    provide_follower(core, offer->foreseen.snapshot);
    Offer *waiting = atomic_exchange(&core->offered, NULL), **link = &waiting;
    while (*link && (offer->is_state || !(*link)->is_state))
        link = &(*link)->next;
    offer->next = *link;
    *link = NULL;
    core->newest = offer;
    core->offered = offer;
    offers_free(waiting);
    free_spent(core);
}

static bool is_preset_file(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ".ini") == 0;
}

static OctoneSound *load_sound(Core *core, LoadKind kind, const char *source)
{
    if (kind == LOAD_MODEL || (kind == LOAD_FILE && !is_preset_file(source)))
        return octone_sound_load_model(core->octone, source, view(core)->snapshot);
    /* By its file, so that a user's preset of the same name does not hide it. */
    char shipped[2 * PATH_MAX];
    snprintf(shipped, sizeof shipped, "%s/config/presets/%s.ini", core->folders.data, source);
    return octone_sound_load(core->octone,
                             kind == LOAD_FACTORY && access(shipped, R_OK) == 0 ? shipped : source);
}

bool core_load(Core *core, LoadKind kind, const char *source)
{
    pthread_mutex_lock(&core->lock);
    Offer *offer = offer_new(core, load_sound(core, kind, source));
    for (int i = 0; offer && kind == LOAD_FACTORY && i < CONTROL_COUNT; i++) {
        const OctoneParam *control = &core->controls[i];
        if (!control->setup || i == CONTROL_gm)
            offer->foreseen.shown.ports[i] =
                port_of_value(control, octone_snapshot_get(offer->foreseen.snapshot, control->id));
    }
    if (offer && kind == LOAD_FILE)
        snprintf(offer->file, sizeof offer->file, "%s", source);
    if (offer)
        make_offer(core, offer);
    pthread_mutex_unlock(&core->lock);
    return offer != NULL;
}

void *core_save(Core *core, float menu, size_t *size)
{
    pthread_mutex_lock(&core->lock);
    const Report *report = view(core);
    Shown shown = report->shown;
    shown.menu = menu;
    void *state = octone_state_save(core->octone, report->snapshot, &shown, sizeof shown, size);
    pthread_mutex_unlock(&core->lock);
    return state;
}

bool core_restore(Core *core, const void *state, size_t size, float *menu)
{
    pthread_mutex_lock(&core->lock);
    Offer *offer = offer_new(core, octone_state_load(core->octone, state, size));
    if (offer) {
        /* Another release may have had fewer controls, or more. */
        size_t saved;
        const void *extra = octone_state_extra(offer->sound, &saved);
        Shown *shown = &offer->foreseen.shown;
        *shown = core->first_shown;
        if (extra)
            memcpy(shown, extra, saved < sizeof *shown ? saved : sizeof *shown);
        *menu = shown->menu;
        offer->is_state = true;
        make_offer(core, offer);
    }
    pthread_mutex_unlock(&core->lock);
    return offer != NULL;
}

void core_do_chores(Core *core)
{
    pthread_mutex_lock(&core->lock);
    core->has_asked = false;
    free_spent(core);
    provide_follower(core, view(core)->snapshot);
    pthread_mutex_unlock(&core->lock);
}

float core_value(Core *core, int control)
{
    pthread_mutex_lock(&core->lock);
    float value = octone_snapshot_get(view(core)->snapshot, core->controls[control].id);
    pthread_mutex_unlock(&core->lock);
    return value;
}

void core_name(Core *core, char name[TITLE_SIZE])
{
    pthread_mutex_lock(&core->lock);
    snprintf(name, TITLE_SIZE, "%s", octone_snapshot_name(view(core)->snapshot));
    pthread_mutex_unlock(&core->lock);
}

/* ---- The audio thread ---- */

static bool follows(const Core *core)
{
    return octone_get(core->octone, core->controls[CONTROL_follow].id) != 0;
}

/* A follower that is off still listens, which costs time, so it is taken away. */
static void connect_follower(Core *core)
{
    octone_follow(core->octone, follows(core) ? core->follower : NULL);
}

static void take_follower(Core *core)
{
    OctoneFollower *follower = core->offered_follower && !core->spent_follower
                                   ? atomic_exchange(&core->offered_follower, NULL)
                                   : NULL;
    if (!follower)
        return;
    OctoneFollower *old = core->follower;
    core->follower = follower;
    connect_follower(core);
    core->spent_follower = old;
    core->must_report = true;
}

static void play(Core *core, Offer *offer)
{
    octone_sound_play(core->octone, offer->sound);
    offer->next = core->playing;
    core->playing = offer;
}

const Shown *core_begin(Core *core)
{
    take_follower(core);
    Offer *offer = core->offered ? atomic_exchange(&core->offered, NULL) : NULL;
    if (!offer)
        return NULL;
    if (offer->next)
        play(core, offer->next);
    play(core, offer);
    connect_follower(core);
    core->shown = offer->foreseen.shown;
    core->must_report = true;
    return &offer->foreseen.shown;
}

const char *core_file(const Core *core)
{
    return core->playing ? core->playing->file : "";
}

void core_set(Core *core, int control, float value)
{
    octone_set(core->octone, core->controls[control].id, value);
    if (control == CONTROL_follow)
        connect_follower(core);
}

void core_show(Core *core, int control, float port)
{
    core->must_report |= core->shown.ports[control] != port;
    core->shown.ports[control] = port;
}

void core_render(Core *core, const float *input, float *left, float *right, size_t from, size_t to)
{
    if (to > from)
        rate_bridge_process(&core->bridge, core->octone, input ? input + from : NULL, left + from,
                            right + from, to - from);
}

void core_reset(Core *core)
{
    octone_reset(core->octone);
    rate_bridge_reset(&core->bridge);
}

static void retire_offers(Core *core)
{
    for (Offer **link = &core->playing; *link;) {
        Offer *offer = *link;
        if (octone_sound_is_used(core->octone, offer->sound)) {
            link = &offer->next;
            continue;
        }
        *link = offer->next;
        offer->next = core->spent;
        while (!atomic_compare_exchange_weak(&core->spent, &offer->next, offer))
            continue;
    }
}

bool core_end(Core *core)
{
    bool has_changed = core->must_report || core->reported_edits != octone_edits(core->octone);
    if (has_changed)
        publish(core); /* first, so that no report that can be read has a spent sound's models */
    if (core->playing && core->playing->next)
        retire_offers(core);
    bool has_chores = core->spent || core->spent_follower ||
                      (has_changed && core->lacks_follower && follows(core));
    return has_chores && !atomic_exchange(&core->has_asked, true);
}

void core_ask_again(Core *core)
{
    core->has_asked = false;
    core->must_report = true;
}
