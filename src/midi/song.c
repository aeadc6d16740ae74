#include "midi/song.h"

#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "midi/parser.h"

enum { CHUNK_HEADER = 8, HEADER_FIELDS = 6, RIFF_HEADER = 12 }; /* sizes in bytes */
enum { SEQUENTIAL = 2 }; /* the type of file whose tracks play one after another */
enum { TIME_CODE = 0xf1, SONG_SELECT = 0xf3 };
enum { META = 0xff, META_END = 0x2f, META_TEMPO = 0x51 };
enum { DEFAULT_TEMPO = 500000 }; /* microseconds a beat: 120 beats a minute */
enum { DROP_FRAME = 29 };        /* the SMPTE rate that stands for 29.97 frames a second */

typedef struct {
    const uint8_t *start, *at, *end;
    uint64_t tick;  /* of the event at `at` */
    uint8_t status; /* the running one; files in use rely on it outlasting sysex and meta events */
} Track;

struct Song {
    uint8_t *bytes;
    int type, division, track_count;
    Track *tracks;
    double length, first_note;

    /* A heap of the tracks that are playing, by their next tick and then their order. */
    Track **queue;
    int queued, started;
    uint64_t tempo_tick;                   /* of the last change of tempo */
    double tempo_time, tick_seconds, time; /* seconds: of that change, a tick, the last event */
    double bpm, tempo_beats;               /* since that change, and the beats before it */
    bool has_tempo, tempo_is_new;          /* the file has given one; it is yet to be told */
    const uint8_t *sysex, *sysex_end;      /* the bytes of an event that are yet to be told */
    MidiParser parser;                     /* of those; a message may go on in later events */
    const Track *damaged;
};

static uint32_t big_endian(const uint8_t *bytes, int count)
{
    uint32_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

/* A variable-length quantity, of at most four bytes. */
static bool read_quantity(Track *track, uint32_t *value)
{
    *value = 0;
    for (int i = 0; i < 4 && track->at < track->end; i++) {
        *value = *value << 7 | (*track->at & 127);
        if (*track->at++ < 128)
            return true;
    }
    return false;
}

static bool skip(Track *track, uint32_t count)
{
    if (count > (size_t)(track->end - track->at))
        return false;
    track->at += count;
    return true;
}

static bool is_smpte(const Song *song)
{
    return song->division & 0x8000;
}

static void set_tempo(Song *song, uint64_t tick, uint32_t microseconds)
{
    song->tempo_tick = tick;
    song->tempo_beats += (song->time - song->tempo_time) * song->bpm / 60;
    song->tempo_time = song->time;
    song->bpm = 60e6 / MAX(microseconds, 1);
    song->tempo_is_new = song->has_tempo;
    if (is_smpte(song)) {
        int frames = 256 - (song->division >> 8);
        song->tick_seconds =
            (frames == DROP_FRAME ? 1.001 / 30 : 1.0 / frames) / (song->division & 255);
    } else {
        song->tick_seconds = 1e-6 * microseconds / song->division;
    }
}

static bool read_meta(Song *song, Track *track)
{
    const uint8_t *kind = track->at;
    uint32_t length;
    if (!skip(track, 1) || !read_quantity(track, &length) || !skip(track, length))
        return false;
    if (*kind == META_TEMPO && length >= 3) {
        song->has_tempo = true;
        set_tempo(song, track->tick, big_endian(track->at - length, 3));
    }
    if (*kind == META_END)
        track->at = track->end;
    return true;
}

/* An event that starts with MIDI_SYSEX_END goes on with the last one's message. */
static bool read_sysex(Song *song, Track *track, uint8_t status, MidiMessage *message)
{
    uint32_t length;
    if (!read_quantity(track, &length) || !skip(track, length))
        return false;
    song->sysex = track->at - length;
    song->sysex_end = track->at;
    if (status == MIDI_SYSEX)
        midi_parse(&song->parser, status, message);
    return true;
}

/* Leaves `message` alone unless the event is a channel message or starts system exclusive. */
static bool read_event(Song *song, Track *track, MidiMessage *message)
{
    if (track->at == track->end)
        return false;
    uint8_t status = *track->at >= MIDI_NOTE_OFF ? *track->at++ : track->status;
    uint32_t length;
    if (status == META)
        return read_meta(song, track);
    if (status == MIDI_SYSEX || status == MIDI_SYSEX_END)
        return read_sysex(song, track, status, message);
    if (status > MIDI_SYSTEM) /* not allowed in a file, but some recorders leave them in */
        return skip(
            track, status == MIDI_SONG_POSITION ? 2 : status == TIME_CODE || status == SONG_SELECT);

    const uint8_t *data = track->at;
    length = (uint32_t)midi_data_length(status);
    if (!status || !skip(track, length))
        return false;
    track->status = status;
    *message = (MidiMessage){status, MIN(data[0], 127), length == 2 ? MIN(data[1], 127) : 0};
    return true;
}

static bool comes_before(const Track *a, const Track *b)
{
    return a->tick < b->tick || (a->tick == b->tick && a < b);
}

/* Moves a track down the heap to where its next event belongs. */
static void sink(Song *song, int place)
{
    Track **queue = song->queue, *track = queue[place];
    for (int child; (child = 2 * place + 1) < song->queued; place = child) {
        child += child + 1 < song->queued && comes_before(queue[child + 1], queue[child]);
        if (!comes_before(queue[child], track))
            break;
        queue[place] = queue[child];
    }
    queue[place] = track;
}

/* Reads the time of a track's next event. Returns false if it has none. */
static bool read_delta(Song *song, Track *track)
{
    uint32_t delta;
    if (track->at == track->end)
        return false;
    if (!read_quantity(track, &delta))
        song->damaged = track;
    track->tick += delta;
    return true;
}

/* Starts all the tracks, or the next one of a type 2 file. */
static void start_tracks(Song *song)
{
    int end = song->type == SEQUENTIAL ? song->started + 1 : song->track_count;
    for (; song->started < end; song->started++) {
        Track *track = &song->tracks[song->started];
        *track = (Track){track->start, track->start, .end = track->end};
        if (read_delta(song, track))
            song->queue[song->queued++] = track;
    }
    for (int place = song->queued / 2 - 1; place >= 0; place--)
        sink(song, place);
    set_tempo(song, 0, DEFAULT_TEMPO);
}

static bool next_piece(Song *song, MidiMessage *piece)
{
    while (song->sysex != song->sysex_end)
        if (midi_parse(&song->parser, *song->sysex++, piece) && midi_is_sysex(piece->status))
            return true;
    *piece = (MidiMessage){0};
    return false;
}

bool song_next(Song *song, SongEvent *event)
{
    MidiMessage message = {0};
    while (!message.status && !song->tempo_is_new && !next_piece(song, &message)) {
        if (!song->queued && song->started < song->track_count) {
            start_tracks(song);
            continue;
        }
        if (!song->queued || song->damaged)
            return false;
        Track *track = song->queue[0];
        song->time =
            song->tempo_time + (double)(track->tick - song->tempo_tick) * song->tick_seconds;
        if (!read_event(song, track, &message))
            song->damaged = track;
        else if (!read_delta(song, track))
            song->queue[0] = song->queue[--song->queued];
        sink(song, 0);
    }
    *event = song->tempo_is_new
                 ? (SongEvent){song->time, .bpm = song->bpm, .beats = song->tempo_beats}
                 : (SongEvent){song->time, .message = message};
    song->tempo_is_new = false;
    return true;
}

void song_rewind(Song *song)
{
    song->queued = song->started = 0;
    song->time = song->tempo_time = song->tempo_beats = 0;
    song->has_tempo = song->tempo_is_new = false;
    song->sysex = song->sysex_end;
    song->parser = (MidiParser){0};
}

/* Where the MIDI data starts in a RIFF (.rmi) file; 0 in any other. */
static size_t skip_riff(const uint8_t *bytes, size_t size)
{
    if (size < RIFF_HEADER || memcmp(bytes, "RIFF", 4) != 0 || memcmp(bytes + 8, "RMID", 4) != 0)
        return 0;
    const uint8_t *header = memmem(bytes, size, "MThd", 4);
    return header ? (size_t)(header - bytes) : 0;
}

static bool fail_short(const char *path, Error *error)
{
    return fail(error, "%s: this MIDI file is cut short; copy or export it again", path);
}

static bool read_header(Song *song, const uint8_t *at, size_t size, const char *path, Error *error)
{
    if (size < 4 || memcmp(at, "MThd", 4) != 0)
        return fail(error,
                    "%s: this is not a Standard MIDI File; export one (.mid) from your "
                    "sequencer",
                    path);
    if (size < CHUNK_HEADER + HEADER_FIELDS)
        return fail_short(path, error);
    song->type = (int)big_endian(at + CHUNK_HEADER, 2);
    song->track_count = (int)big_endian(at + CHUNK_HEADER + 2, 2);
    song->division = (int)big_endian(at + CHUNK_HEADER + 4, 2);
    if (big_endian(at + 4, 4) < HEADER_FIELDS || song->type > SEQUENTIAL || !song->track_count ||
        !(is_smpte(song) ? song->division & 255 : song->division))
        return fail(error,
                    "%s: the MIDI header is not valid (type %d, %d tracks, time division %d); "
                    "export the file again as type 0 or 1",
                    path, song->type, song->track_count, song->division);
    return true;
}

/* Chunks of other kinds, the header among them, are skipped. */
static bool find_tracks(Song *song, const uint8_t *at, size_t size, const char *path, Error *error)
{
    song->tracks = NEW(Track, (size_t)song->track_count);
    song->queue = NEW(Track *, (size_t)song->track_count);
    for (int found = 0; found < song->track_count;) {
        if (size < CHUNK_HEADER || big_endian(at + 4, 4) > size - CHUNK_HEADER)
            return fail_short(path, error);
        size_t length = CHUNK_HEADER + big_endian(at + 4, 4);
        if (memcmp(at, "MTrk", 4) == 0)
            song->tracks[found++] = (Track){at + CHUNK_HEADER, .end = at + length};
        at += length, size -= length;
    }
    return true;
}

/* Plays the song through once, to find its length and any damage before a note is heard. */
static bool measure(Song *song, const char *path, Error *error)
{
    song->first_note = INFINITY;
    for (SongEvent event; song_next(song, &event);)
        if (midi_type(event.message) == MIDI_NOTE_ON && event.message.data2)
            song->first_note = MIN(song->first_note, event.time);
    if (song->damaged)
        return fail(error, "%s: track %td is damaged near byte %td; export the MIDI file again",
                    path, song->damaged - song->tracks + 1, song->damaged->at - song->bytes);
    song->length = song->time;
    song_rewind(song);
    return true;
}

/* Takes over the bytes. */
static Song *song_new(uint8_t *bytes, size_t size, const char *path, Error *error)
{
    Song *song = NEW(Song, 1);
    song->bytes = bytes;
    size_t start = skip_riff(bytes, size);
    if (read_header(song, bytes + start, size - start, path, error) &&
        find_tracks(song, bytes + start, size - start, path, error) && measure(song, path, error))
        return song;
    song_free(song);
    return NULL;
}

Song *song_parse(const void *bytes, size_t size, const char *path, Error *error)
{
    return song_new(memcpy(memory_resize(NULL, MAX(size, 1), 1), bytes, size), size, path, error);
}

Song *song_load(const char *path, Error *error)
{
    size_t size;
    uint8_t *bytes = file_read(path, SONG_MAX_SIZE, &size, error);
    return bytes ? song_new(bytes, size, path, error) : NULL;
}

void song_free(Song *song)
{
    if (!song)
        return;
    free(song->bytes);
    free(song->tracks);
    free(song->queue);
    free(song);
}

double song_length(const Song *song)
{
    return song->length;
}

double song_first_note(const Song *song)
{
    return song->first_note;
}
