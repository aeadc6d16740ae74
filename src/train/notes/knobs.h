/* Turns the trained networks into a model's, with all eight latents at work.
 *
 * The recordings give a meaning only to the latents that tell instruments apart: none, if there is
 * one instrument. Each latent that is left over gets a few hidden units of its own, which carry it
 * to the decoder's outputs, where it reshapes the spectrum in a way that players know. At 0 it
 * changes nothing, and it never touches the level or the tuning. */
#pragma once

#include "train/network.h"
#include "train/notes/objective.h"

/* `parameters` are the network's or a saved copy. */
void knobs_export_decoder(const Network *network, const float *parameters, const Syllabus *syllabus,
                          Model *model);
void knobs_export_traits(const Network *network, const float *parameters, const Syllabus *syllabus,
                         const NoteTraits *units, Model *model);
