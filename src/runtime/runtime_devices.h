/* Where controllers and the program that owns a runtime meet over devices. Only the owner's thread
 * can open one, so a controller leaves its wish here, and the owner answers with a report. */
#pragma once

#include "runtime/choices.h"
#include "runtime/runtime.h"

enum { MAX_OFFERS = 96 };

/* A device that could be chosen. */
typedef struct {
    Choice choice;
    char name[DEVICE_NAME_SIZE];
    bool is_controller; /* a MIDI input that plays when none is named */
} Offer;

typedef struct {
    char values[CHOICE_COUNT][CHOICE_SIZE]; /* in force */
    char system[32];                        /* such as "JACK"; "" while nothing plays */
    bool is_trying;                         /* a choice has yet to prove itself */
    unsigned failures;                      /* so far */
    char trouble[sizeof((Error *)0)->text]; /* why the last choice does not stand, or "" */
    int offer_count;
    Offer offers[MAX_OFFERS];
} DeviceReport;

/* ---- For controllers. These are quick. ---- */

/* A later wish for the same choice replaces one that still waits. */
bool runtime_choose(Runtime *runtime, Choice choice, const char *value, Error *error);
/* Asks for a report of the devices that are there now. */
void runtime_look_for_devices(Runtime *runtime);
/* Copies the report if its revision, which starts at 0, is another than this, and updates that. */
bool runtime_device_report(Runtime *runtime, unsigned *revision, DeviceReport *report);

/* ---- For the owner. ---- */

bool runtime_take_wish(Runtime *runtime, Choice *choice, char value[CHOICE_SIZE]);
bool runtime_take_wish_to_look(Runtime *runtime);
void runtime_report_devices(Runtime *runtime, const DeviceReport *report);

/* Starts or stops following the input. A follower begins with the next runtime_attach. */
bool runtime_set_input(Runtime *runtime, bool wanted, Error *error);
/* Scala scales and keyboard maps, each a path or NULL. A failure leaves the tuning as it was. */
bool runtime_load_tuning(Runtime *runtime, const char *scl, const char *kbm, Error *error);
