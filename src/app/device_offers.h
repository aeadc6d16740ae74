/* The devices that the panel offers: those of the sound system that plays, and MIDI inputs. Unlike
 * device_list.h it opens no card, so it may be used while playing. */
#pragma once

#include "drivers/audio/audio.h"
#include "runtime/runtime_devices.h"

/* Fills in the report's offers. With no back end, it asks the first sound system that is there. */
void device_offers_list(const AudioBackend *backend, DeviceReport *report);

/* The offer that a name would choose, or NULL. */
const Offer *device_offers_find(const DeviceReport *report, Choice choice, const char *name);
