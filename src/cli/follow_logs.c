#include "cli/follow_logs.h"

#include <stdio.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"

enum { TRACE, MIDI, LOGS };
enum { TICKS_PER_SECOND = 1000, HEADER_SIZE = 22 };

/* A file gathered in memory. */
typedef struct {
    bool drafted;
    Draft draft;
    FILE *stream;
    char *bytes;
    size_t size;
} Log;

struct FollowLogs {
    Log files[LOGS];
    long tick;
};

/* One track, at 500 ticks to a beat of the default half second; its length is filled in last. */
static const uint8_t midi_header[HEADER_SIZE] = {
    'M', 'T', 'h', 'd', 0, 0, 0, 6, 0, 0, 0, 1, 500 >> 8, 500 & 255, 'M', 'T', 'r', 'k',
};

static bool open_log(Log *log, const char *path, Error *error)
{
    if (!path)
        return true;
    if (!(log->drafted = draft_open(&log->draft, path, error)))
        return false;
    log->stream = open_memstream(&log->bytes, &log->size);
    return log->stream || fail(error, "%s: out of memory; close other programs", path);
}

FollowLogs *follow_logs_new(const char *trace_path, const char *midi_path, Error *error)
{
    FollowLogs *logs = NEW(FollowLogs, 1);
    if (!open_log(&logs->files[TRACE], trace_path, error) ||
        !open_log(&logs->files[MIDI], midi_path, error)) {
        follow_logs_free(logs);
        return NULL;
    }
    if (trace_path)
        fputs("time,level,pitch,confidence,latent1,latent2,latent3,latent4,latent5,latent6,"
              "latent7,latent8,gate,noise\n",
              logs->files[TRACE].stream);
    if (midi_path)
        fwrite(midi_header, 1, sizeof midi_header, logs->files[MIDI].stream);
    return logs;
}

void follow_logs_free(FollowLogs *logs)
{
    for (int i = 0; logs && i < LOGS; i++) {
        Log *log = &logs->files[i];
        if (log->drafted)
            draft_discard(&log->draft);
        if (log->stream)
            fclose(log->stream);
        free(log->bytes);
    }
    free(logs);
}

void follow_logs_trace(FollowLogs *logs, double time, const Gesture *gesture, const float *values)
{
    FILE *stream = logs->files[TRACE].stream;
    if (!stream)
        return;
    const InputStatus *input = &gesture->input;
    fprintf(stream, "%.4f,%.2f,%.2f,%.3f", time, gain_to_db(input->level), input->hz,
            input->confidence);
    for (int k = 0; k < KNOBS; k++)
        fprintf(stream, ",%.4f", gesture_latent(gesture, values, k));
    fprintf(stream, ",%d,%.4f\n", input->open, input->open ? gesture->noise : 0);
}

void follow_logs_midi(FollowLogs *logs, double time, MidiMessage message)
{
    FILE *stream = logs->files[MIDI].stream;
    if (!stream)
        return;
    long wait = lround(time * TICKS_PER_SECOND) - logs->tick;
    logs->tick += wait;
    for (int shift = 21; shift > 0; shift -= 7)
        if (wait >> shift)
            fputc((int)(0x80 | (wait >> shift & 127)), stream);
    fwrite((uint8_t[]){wait & 127, message.status, message.data1, message.data2}, 1, 4, stream);
}

bool follow_logs_write(FollowLogs *logs, Error *error)
{
    for (int i = 0; i < LOGS; i++) {
        Log *log = &logs->files[i];
        if (!log->stream)
            continue;
        if (i == MIDI)
            fwrite("\0\xff\x2f\0", 1, 4, log->stream); /* the end of the track */
        if (fflush(log->stream) != 0 || ferror(log->stream))
            return fail(error, "%s: out of memory; follow a shorter file", log->draft.path);
        for (int byte = 0; i == MIDI && byte < 4; byte++)
            log->bytes[HEADER_SIZE - 1 - byte] = (char)((log->size - HEADER_SIZE) >> 8 * byte);
        if (!draft_write(&log->draft, log->bytes, log->size, error))
            return false;
    }
    return true;
}

bool follow_logs_commit(FollowLogs *logs, Error *error)
{
    for (int i = 0; i < LOGS; i++) {
        Log *log = &logs->files[i];
        bool drafted = log->drafted;
        log->drafted = false;
        if (drafted && !draft_commit(&log->draft, error))
            return false;
    }
    return true;
}
