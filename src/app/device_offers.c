#include "app/device_offers.h"

#include "app/device_list.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/utf8.h"
#include "drivers/audio/alsa_cards.h"

enum { ALSA_CARDS = 32 }; /* the most that it numbers */

/* How names begin that would only confuse: Octone's own ports, a sound server's twins of ALSA's
 * controllers, and the stock devices through which ALSA reaches the same cards again. */
static const char *const own_and_twins[] = {"octone", "Midi-Bridge:", "a2j:", NULL};
static const char *const stock_devices[] = {
    "sysdefault", "front", "rear",   "center_lfe", "side",      "surround", "iec958",     "spdif",
    "hdmi",       "dmix",  "dsnoop", "modem",      "phoneline", "lavrate",  "samplerate", "speex",
    "upmix",      "a52",   "jack",   "vdownmix",   "usbstream", "oss",      NULL};

static bool begins_with_any(const char *name, const char *const *starts)
{
    while (*starts && strncmp(name, *starts, strlen(*starts)) != 0)
        starts++;
    return *starts != NULL;
}

const Offer *device_offers_find(const DeviceReport *report, Choice choice, const char *name)
{
    for (const Offer *offer = report->offers; offer < report->offers + report->offer_count; offer++)
        if (offer->choice == choice &&
            (name_matches(offer->name, name) || name_matches(name, offer->name)))
            return offer;
    return NULL;
}

static void offer(DeviceReport *report, Choice choice, const char *name, bool is_controller)
{
    Offer added = {choice, .is_controller = is_controller};
    text_copy_printable(added.name, sizeof added.name, name);
    for (int i = 0; i < report->offer_count; i++)
        if (report->offers[i].choice == choice && strcmp(report->offers[i].name, added.name) == 0)
            return;
    if (report->offer_count < MAX_OFFERS)
        report->offers[report->offer_count++] = added;
}

static void offer_entry(DeviceReport *report, const AudioBackend *backend, AudioEntry *entry)
{
    if (begins_with_any(entry->name, backend == &audio_portaudio ? stock_devices : own_and_twins))
        return;
    char *colon = strchr(entry->name, ':');
    if (backend == &audio_jack && !entry->is_midi && colon)
        colon[1] = 0; /* all of that client's ports */
    if (entry->inputs)
        offer(report, entry->is_midi ? CHOICE_MIDI : CHOICE_INPUT, entry->name, false);
    if (entry->outputs && !entry->is_midi)
        offer(report, CHOICE_OUTPUT, entry->name, false);
}

/* While PortAudio plays, it lists the cards that there were when it started. */
static void offer_later_cards(DeviceReport *report)
{
    for (int number = 0; number < ALSA_CARDS; number++) {
        for (int captures = 0; captures < 2; captures++) {
            Card card;
            Choice choice = captures ? CHOICE_INPUT : CHOICE_OUTPUT;
            if ((captures ? alsa_card_describe_input : alsa_card_describe)(number, 0, &card) &&
                !device_offers_find(report, choice, card.name))
                offer(report, choice, card.name, false);
        }
    }
}

static void offer_controllers(DeviceReport *report)
{
    MidiPort *ports = TRY_NEW(MidiPort, MIDI_MAX_PORTS);
    Sequencer *sequencer = ports ? sequencer_new(false) : NULL;
    int count = sequencer ? sequencer_list(sequencer, ports) : 0;
    for (int i = 0; i < count; i++)
        if (ports[i].sends && !ports[i].is_private)
            offer(report, CHOICE_MIDI, ports[i].full_name, true);
    sequencer_free(sequencer);
    free(ports);
}

void device_offers_list(const AudioBackend *backend, DeviceReport *report)
{
    static const AudioBackend *const systems[] = {&audio_jack, &audio_pipewire, &audio_portaudio};
    AudioEntry *entries = TRY_NEW(AudioEntry, DEVICE_LIST_MAX_AUDIO);
    report->offer_count = 0;
    offer_controllers(report);
    for (int i = 0, count = 0; entries && count <= 0 && i < COUNT(systems); i++) {
        if (backend && backend != systems[i])
            continue;
        count = systems[i]->list(entries, DEVICE_LIST_MAX_AUDIO);
        for (int entry = 0; entry < count; entry++)
            offer_entry(report, systems[i], &entries[entry]);
        if (systems[i] == &audio_portaudio)
            offer_later_cards(report);
    }
    free(entries);
}
