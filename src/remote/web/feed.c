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

struct Feed {
    Runtime *runtime;
    const Undo *undo;
    Pictures *pictures;
    RuntimeStatus status;
    char *texts[TOPIC_COUNT];
    unsigned revisions[TOPIC_COUNT];
    double beaten_at, listed_at;
    uint64_t listed_stamp;
    FaderPicture faders[KNOBS];
    int stale_shapes, next_shape;
    DeviceReport devices;
    unsigned devices_revision;
};

void feed_publish(Feed *feed, Topic topic, json_t *message)
{
    char *text = message_finish(message);
    if (!text || (feed->texts[topic] && strcmp(text, feed->texts[topic]) == 0)) {
        free(text);
        return;
    }
    free(feed->texts[topic]);
    feed->texts[topic] = text;
    feed->revisions[topic]++;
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
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        free(feed->texts[topic]);
    pictures_free(feed->pictures);
    free(feed);
}

static void update_spectrum(Feed *feed)
{
    float samples[SPECTRUM_FRAME] = {0};
    int levels[SPECTRUM_BANDS];
    bool playing = *feed->status.device;
    if (playing)
        runtime_scope(feed->runtime, samples, SPECTRUM_FRAME);
    pictures_spectrum(feed->pictures, samples, playing ? feed->status.rate : 48000, levels);
    feed_publish(feed, TOPIC_SPECTRUM, message_spectrum(levels));
}

/* Draws one knob's shape at least, and more while there is time. */
static void update_shapes(Feed *feed, const Model *model)
{
    double deadline = clock_thread() + shape_seconds;
    do {
        pictures_fader(feed->pictures, model, &feed->status.values[PARAM_LATENT1], feed->next_shape,
                       feed->status.values[PARAM_DRUMS] != 0, &feed->faders[feed->next_shape]);
        feed->next_shape = (feed->next_shape + 1) % KNOBS;
    } while (--feed->stale_shapes && clock_thread() < deadline);
    feed_publish(feed, TOPIC_SHAPES, message_shapes(feed->faders));
}

static void update_model(Feed *feed, const RuntimeStatus *old, bool first)
{
    bool replaced = first || old->model_revision != feed->status.model_revision;
    for (ParamId id = PARAM_LATENT1; id <= PARAM_LATENT8; id++)
        if (replaced || old->values[id] != feed->status.values[id])
            feed->stale_shapes = KNOBS;
    if (old->values[PARAM_DRUMS] != feed->status.values[PARAM_DRUMS])
        feed->stale_shapes = KNOBS;
    if (!feed->stale_shapes)
        return;
    const Model *model = runtime_borrow_model(feed->runtime);
    if (replaced)
        feed_publish(feed, TOPIC_MODEL, message_model(model));
    update_shapes(feed, model);
    runtime_return_model(feed->runtime);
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
    if (stamp != feed->listed_stamp || !feed->texts[TOPIC_LIBRARY])
        feed_publish(feed, TOPIC_LIBRARY, catalogue_message());
    feed->listed_stamp = stamp;
    return true;
}

/* What finds no memory is left out, and tried again at a later tick. */
void feed_tick(Feed *feed, double now)
{
    /* Nothing is built until a panel opens, to keep it out of the time to the first sound. */
    bool first = !feed->pictures;
    if (!feed->texts[TOPIC_HELLO])
        feed_publish(feed, TOPIC_HELLO, message_hello());
    if (first && !memory_guard(make_pictures, feed, "the panel", NULL))
        return;
    RuntimeStatus old = feed->status;
    runtime_status(feed->runtime, &feed->status);
    feed->revisions[TOPIC_VALUES]++;
    bool devices_changed =
        runtime_device_report(feed->runtime, &feed->devices_revision, &feed->devices);
    if (devices_changed)
        feed_publish(feed, TOPIC_DEVICES, message_devices(&feed->devices));
    if (first || devices_changed || old.library_revision != feed->status.library_revision ||
        now - feed->listed_at > library_seconds) {
        feed->listed_at = now;
        memory_guard(list_library, feed, "the panel", NULL);
    }
    feed_publish(feed, TOPIC_STATE, message_state(feed->runtime, &feed->status, feed->undo));
    feed_publish(feed, TOPIC_PARTS, message_parts(feed->runtime, &feed->status));
    feed_publish(feed, TOPIC_METERS, message_meters(&feed->status));
    if (now - feed->beaten_at > heartbeat_seconds) {
        feed->beaten_at = now;
        feed->revisions[TOPIC_METERS]++;
    }
    update_spectrum(feed);
    update_model(feed, &old, first);
}

static char *read_topic(const Feed *feed, Reader *reader, Topic topic)
{
    unsigned known = reader->revisions[topic];
    if (known == feed->revisions[topic])
        return NULL;
    reader->revisions[topic] = feed->revisions[topic];
    if (topic != TOPIC_VALUES)
        return strdup(feed->texts[topic]);
    json_t *message = message_values(feed->status.values, known ? reader->values : NULL);
    memcpy(reader->values, feed->status.values, sizeof reader->values);
    return message_finish(message);
}

char *feed_next(const Feed *feed, Reader *reader)
{
    char *text = NULL;
    for (int tried = 0; tried < TOPIC_COUNT && !text; tried++) {
        text = read_topic(feed, reader, reader->turn);
        reader->turn = (reader->turn + 1) % TOPIC_COUNT;
    }
    return text;
}
