#include "remote/web/feed.h"

#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "remote/web/catalogue.h"
#include "remote/web/messages.h"

static const double heartbeat_seconds =
    1;                                   /* the longest silence, so a page can tell that we live */
static const double library_seconds = 3; /* between listings, since users add files by hand */
static const double shape_seconds = 0.002; /* the most drawing in a tick, so that no key waits */

/* The newest message of a topic. No two ever share a revision, and 0 is for none. */
typedef struct {
    char *text;
    unsigned revision;
} Bulletin;

/* What differs from part to part. The first's also holds the topics that all panels share. */
typedef struct {
    bool is_current; /* it was looked at in the last tick */
    RuntimeStatus status;
    Bulletin bulletins[TOPIC_COUNT];
    FaderPicture faders[KNOBS];
    int stale_shapes, next_shape;
} PartView;

struct Feed {
    Runtime *runtime;
    const Undo *undo;
    Pictures *pictures;
    PartView views[MAX_PARTS];
    unsigned revision; /* the last that was given out */
    double beaten_at, listed_at;
    uint64_t listed_stamp;
    DeviceReport devices;
    unsigned devices_revision;
};

static bool differs_by_part(Topic topic)
{
    return topic == TOPIC_VALUES || topic == TOPIC_MODEL || topic == TOPIC_METERS ||
           topic == TOPIC_SHAPES;
}

static void publish(Feed *feed, Bulletin *bulletin, json_t *message)
{
    char *text = message_finish(message);
    if (!text || (bulletin->text && strcmp(text, bulletin->text) == 0)) {
        free(text);
        return;
    }
    free(bulletin->text);
    *bulletin = (Bulletin){text, ++feed->revision};
}

void feed_publish(Feed *feed, Topic topic, json_t *message)
{
    publish(feed, &feed->views[0].bulletins[topic], message);
}

static bool has_published(const Feed *feed, Topic topic)
{
    return feed->views[0].bulletins[topic].text != NULL;
}

Feed *feed_new(Runtime *runtime, const Undo *undo)
{
    Feed *feed = NEW(Feed, 1);
    feed->runtime = runtime;
    feed->undo = undo;
    return feed;
}

void feed_free(Feed *feed)
{
    if (!feed)
        return;
    for (int part = 0; part < MAX_PARTS; part++)
        for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
            free(feed->views[part].bulletins[topic].text);
    pictures_free(feed->pictures);
    free(feed);
}

static void update_spectrum(Feed *feed, const RuntimeStatus *status)
{
    float samples[SPECTRUM_FRAME] = {0};
    int levels[SPECTRUM_BANDS];
    bool playing = *status->device;
    if (playing)
        runtime_scope(feed->runtime, samples, SPECTRUM_FRAME);
    pictures_spectrum(feed->pictures, samples, playing ? status->rate : 48000, levels);
    feed_publish(feed, TOPIC_SPECTRUM, message_spectrum(levels));
}

/* Draws one knob's shape at least, and more while there is time. */
static void update_shapes(Feed *feed, PartView *view, const Model *model)
{
    const float *values = view->status.values;
    double deadline = clock_thread() + shape_seconds;
    do {
        pictures_fader(feed->pictures, model, &values[PARAM_LATENT1], view->next_shape,
                       values[PARAM_DRUMS] != 0, &view->faders[view->next_shape]);
        view->next_shape = (view->next_shape + 1) % KNOBS;
    } while (--view->stale_shapes && clock_thread() < deadline);
    publish(feed, &view->bulletins[TOPIC_SHAPES], message_shapes(view->faders));
}

static void update_model(Feed *feed, PartView *view, const RuntimeStatus *old)
{
    const RuntimeStatus *status = &view->status;
    bool replaced = !view->is_current || old->model_revision != status->model_revision ||
                    old->part != status->part || old->general_midi != status->general_midi;
    for (ParamId id = PARAM_LATENT1; id <= PARAM_LATENT8; id++)
        if (replaced || old->values[id] != status->values[id])
            view->stale_shapes = KNOBS;
    if (old->values[PARAM_DRUMS] != status->values[PARAM_DRUMS])
        view->stale_shapes = KNOBS;
    if (!view->stale_shapes)
        return;
    const Model *model = runtime_borrow_model(feed->runtime, status->part);
    if (replaced)
        publish(feed, &view->bulletins[TOPIC_MODEL], message_model(model));
    update_shapes(feed, view, model);
    runtime_return_model(feed->runtime);
}

/* With `beats`, the meters are sent even if they have not changed. */
static void update_view(Feed *feed, int part, bool beats)
{
    PartView *view = &feed->views[part];
    Bulletin *meters = &view->bulletins[TOPIC_METERS];
    RuntimeStatus old = view->status;
    runtime_part_status(feed->runtime, part, &view->status);
    view->bulletins[TOPIC_VALUES].revision = ++feed->revision;
    publish(feed, meters, message_meters(&view->status));
    if (beats && meters->text)
        meters->revision = ++feed->revision;
    update_model(feed, view, &old);
}

static bool make_pictures(void *feed, Error *error)
{
    (void)error;
    ((Feed *)feed)->pictures = pictures_new();
    return true;
}

static bool list_library(void *context, Error *error)
{
    (void)error;
    Feed *feed = context;
    uint64_t stamp = catalogue_stamp();
    if (stamp != feed->listed_stamp || !has_published(feed, TOPIC_LIBRARY))
        feed_publish(feed, TOPIC_LIBRARY, catalogue_message());
    feed->listed_stamp = stamp;
    return true;
}

/* What finds no memory is left out, and tried again at a later tick. */
void feed_tick(Feed *feed, double now, unsigned edited_parts)
{
    /* Nothing is built until a panel opens, to keep it out of the time to the first sound. */
    bool first = !feed->pictures;
    if (!has_published(feed, TOPIC_HELLO))
        feed_publish(feed, TOPIC_HELLO, message_hello());
    if (first && !memory_guard(make_pictures, feed, "the panel", NULL))
        return;
    const RuntimeStatus *status = &feed->views[0].status;
    unsigned library_revision = status->library_revision;
    bool beats = now - feed->beaten_at > heartbeat_seconds;
    if (beats)
        feed->beaten_at = now;
    for (int part = 0; part < MAX_PARTS; part++) {
        bool is_wanted = !part || edited_parts >> part & 1;
        if (is_wanted)
            update_view(feed, part, beats);
        feed->views[part].is_current = is_wanted;
    }
    bool devices_changed =
        runtime_device_report(feed->runtime, &feed->devices_revision, &feed->devices);
    if (devices_changed)
        feed_publish(feed, TOPIC_DEVICES, message_devices(&feed->devices));
    if (first || devices_changed || library_revision != status->library_revision ||
        now - feed->listed_at > library_seconds) {
        feed->listed_at = now;
        memory_guard(list_library, feed, "the panel", NULL);
    }
    feed_publish(feed, TOPIC_STATE, message_state(feed->runtime, status, feed->undo));
    feed_publish(feed, TOPIC_PARTS, message_parts(feed->runtime, status));
    update_spectrum(feed, status);
}

static char *read_topic(const Feed *feed, Reader *reader, Topic topic, int part)
{
    const PartView *view = &feed->views[differs_by_part(topic) ? part : 0];
    const Bulletin *bulletin = &view->bulletins[topic];
    unsigned known = reader->revisions[topic];
    if (!bulletin->revision || known == bulletin->revision || (part && !view->is_current))
        return NULL;
    reader->revisions[topic] = bulletin->revision;
    if (topic != TOPIC_VALUES)
        return strdup(bulletin->text);
    json_t *message = message_values(view->status.values, known ? reader->values : NULL);
    memcpy(reader->values, view->status.values, sizeof reader->values);
    return message_finish(message);
}

char *feed_next(const Feed *feed, Reader *reader, int part)
{
    char *text = NULL;
    for (int tried = 0; tried < TOPIC_COUNT && !text; tried++) {
        text = read_topic(feed, reader, reader->turn, part);
        reader->turn = (reader->turn + 1) % TOPIC_COUNT;
    }
    return text;
}
