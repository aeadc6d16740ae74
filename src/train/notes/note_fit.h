/* Trains the decoder and the trait network of a model of whole notes. Its whole state is here, so
 * that it can stop at any step and go on later.
 *
 * A first, shorter run leaves out the notes that are kept for testing, and what it learned is put
 * aside as the trial. The second goes on with every note. A source with no key to spare has one
 * run, which at first leaves out a moment of its notes instead.
 *
 * Given a library, the networks start as copies of its own, and part of every batch holds them to
 * what it plays at its other places. */
#pragma once

#include "train/adam.h"
#include "train/network.h"
#include "train/notes/objective.h"

enum { NOTE_FIT_EPOCHS = 100 }; /* unless the user asks for another number */

typedef enum { NOTE_DECODER, NOTE_TRAITS, NOTE_NETWORKS } NoteNetwork;

typedef struct {
    int epochs, batch, seed;
    double rate; /* the learning rate at its highest */
} NoteRecipe;

typedef struct {
    const Syllabus *syllabus; /* borrowed */
    NoteRecipe recipe;
    Objective objective;
    Model *settings; /* for note_inputs */
    Network *networks[NOTE_NETWORKS];
    Adam optimisers[NOTE_NETWORKS];
    float *trial[NOTE_NETWORKS]; /* the parameters after the first run */
    bool has_trial;
    int epoch_steps, steps, trial_steps, step;
    float held_out; /* the error in dB on what is left out, when last measured; NaN if never */
    FrameTarget *targets;
    TraitTarget *trait_targets;
    MlpScratch *scratch; /* for the library */
} NoteFit;

/* An epoch is a hundredth of the steps that this much material calls for. */
NoteFit *note_fit_new(const Syllabus *syllabus, const NoteRecipe *recipe);
void note_fit_free(NoteFit *fit);

/* Learns from one batch, and returns the decoder's error in dB. */
float note_fit_step(NoteFit *fit);

/* How far, in dB, the networks as they are play a lesson from its notes at its place, on `rows`
 * examples that the seed chooses. Writes the gradient of that by the place, unless `slopes` is
 * NULL. */
float note_fit_try(NoteFit *fit, const Lesson *lesson, int rows, uint64_t seed, float *slopes);

/* The model so far, or the trial. It has its knobs and instruments, but no encoder. */
Model *note_fit_export(const NoteFit *fit, bool trial);
