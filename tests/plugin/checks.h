/* What the plug-ins' tests share. Each test of both formats gets its Format as cmocka's state. */
#pragma once

#include "support/check.h"

#include "plugin/host.h"

enum { RATE = 16000, FRAMES = 4000 };

#define USERS_MODEL "tests/fixtures/model-v1.safetensors"

#define MIDI(host, time, ...)                                        \
    (host)->format->midi(host, time, (const uint8_t[]){__VA_ARGS__}, \
                         sizeof((uint8_t[]){__VA_ARGS__}))

#define BOTH(test) cmocka_unit_test_prestate(test, (void *)format)

typedef struct {
    float left[FRAMES], right[FRAMES];
} Take;

PluginHost *open_at(const Format *format, double rate);
/* One block, and then whatever the plug-in has asked for. */
Take run_block(PluginHost *host);
/* Reactivates it, and plays the A at 440 Hz. */
Take play_note(PluginHost *host);
/* The same from the library, which is the reference. It frees the instance. */
Take play_note_alone(Octone *octone);
Octone *library_with(const char *preset, int rate);

double rms(const float samples[FRAMES]);
/* Of the second half. */
double amplitude_at(const float samples[FRAMES], double hz, double rate);
/* They are not silent, and the same to the last bit. */
void assert_same(Take a, Take b);

int check_playing(const Format *format);
int check_state(const Format *format);
int check_lv2(void);
int check_clap(void);
