/* Studies a General MIDI SoundFont as one orchestra, whose instruments and drums keep the font's
 * balance. */
#pragma once

#include "train/notes/trial.h"
#include "train/source/request.h"

/* Fills both syllabuses with lessons, and the trial with notes that they do not hold. */
bool orchestra_study(const SourceRequest *request, Syllabus *programs, Syllabus *drums,
                     Trial *trial, Error *error);
