/* Phase integration as the paper writes it, with a binary heap and libm: the reference for the
 * linear-time kernels. It reads and writes the same PhaseFrame as they do. */
#pragma once

#include "kernel/kernels.h"

typedef struct PhaseHeap PhaseHeap;

PhaseHeap *phase_heap_new(int bins);
void phase_heap_free(PhaseHeap *heap);
void phase_heap_integrate(PhaseHeap *heap, const PhaseFrame *frame);
