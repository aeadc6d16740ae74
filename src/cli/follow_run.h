/* Plays a recording into an engine's input, as a microphone would. */
#pragma once

#include "cli/follow_logs.h"
#include "engine/engine.h"
#include "follow/follower.h"
#include "midi/song.h"

/* All borrowed. The engine has its follower. */
typedef struct {
    Engine *engine;
    const Sound *input; /* mono, at the engine's rate */
    Song *keys;         /* or NULL */
    SoundWriter *writer;
    FollowLogs *logs;
} FollowRun;

typedef struct {
    size_t frames;
    double open_seconds, voiced_seconds;
    float loudest; /* the input's RMS */
    bool clipped;
    float peak, limiting; /* of the output, as in EngineStatus */
} FollowReport;

/* The output is as long as the input, and then as long as any effect's tail. */
bool follow_run(const FollowRun *run, FollowReport *report, Error *error);

/* Listens to a recording with follow_calibrate on. False if too little of it passes the gate. */
bool follow_calibrate(const FollowerSetup *setup, const Sound *range, Calibration *calibration);
