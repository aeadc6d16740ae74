/* Modulation routes. A route moves one target of a note, such as its pitch, by an amount times one
 * source, such as an LFO. A sound holds a list of the routes that it uses. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* X(ID, name, number). The numbers here and below make up the routes' ids, so they never change. */
#define MOD_SOURCE_LIST(X)     \
    X(LFO1, "lfo1", 1)         \
    X(LFO2, "lfo2", 2)         \
    X(ENV, "env", 3)           \
    X(VELOCITY, "velocity", 4) \
    X(KEY, "key", 5)           \
    X(PRESSURE, "pressure", 6) \
    X(WHEEL, "wheel", 7)       \
    X(SLIDE, "slide", 8)       \
    X(BREATH_CONTROL, "breath", 9)

/* X(ID, name, number, the largest amount, its unit, ...) */
#define MOD_TARGET_LIST(X, ...)                         \
    X(LATENT1, "latent1", 1, 1, NULL, __VA_ARGS__)      \
    X(LATENT2, "latent2", 2, 1, NULL, __VA_ARGS__)      \
    X(LATENT3, "latent3", 3, 1, NULL, __VA_ARGS__)      \
    X(LATENT4, "latent4", 4, 1, NULL, __VA_ARGS__)      \
    X(LATENT5, "latent5", 5, 1, NULL, __VA_ARGS__)      \
    X(LATENT6, "latent6", 6, 1, NULL, __VA_ARGS__)      \
    X(LATENT7, "latent7", 7, 1, NULL, __VA_ARGS__)      \
    X(LATENT8, "latent8", 8, 1, NULL, __VA_ARGS__)      \
    X(TILT, "tilt", 9, 4, NULL, __VA_ARGS__)            \
    X(BREATH, "breath", 10, 1, NULL, __VA_ARGS__)       \
    X(GAIN, "gain", 11, 24, "dB", __VA_ARGS__)          \
    X(PITCH, "pitch", 12, 24, "semitones", __VA_ARGS__) \
    X(CUTOFF, "cutoff", 13, 10, "octaves", __VA_ARGS__) \
    X(RESONANCE, "resonance", 14, 1, NULL, __VA_ARGS__)

#define MOD_ENUMERATOR(ID, ...) MOD_##ID,
typedef enum { MOD_SOURCE_LIST(MOD_ENUMERATOR) MOD_SOURCES } ModSource;
typedef enum { MOD_TARGET_LIST(MOD_ENUMERATOR, ) MOD_TARGETS } ModTarget;
#undef MOD_ENUMERATOR

typedef struct {
    uint8_t source, target; /* a ModSource and a ModTarget */
    float amount;           /* in the target's unit, for a source at 1 */
} Route;

/* Plain data; zeroed, it is empty. It is sorted by source and then target, and holds no amount of
 * zero, so two lists that sound the same are the same. */
typedef struct {
    int count;
    Route items[MOD_SOURCES * MOD_TARGETS];
} Routes;

/* 0 if the list has no such route. */
float routes_amount(const Routes *routes, ModSource source, ModTarget target);
/* Adds or changes a route, or removes it if its amount is 0. */
void routes_set(Routes *routes, Route route);
bool routes_equal(const Routes *a, const Routes *b);
/* Writes how far the routes together move each target. */
void routes_apply(const Routes *routes, const float sources[MOD_SOURCES],
                  float offsets[MOD_TARGETS]);
