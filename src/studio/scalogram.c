#include "studio/scalogram.h"

#include "base/memory.h"
#include "studio/arithmetic.h"
#include "studio/bank.h"

typedef struct {
    Bank *bank;
    float *envelopes; /* of the target, band after band */
} Scalogram;

static double evaluate(void *self, const float *signal, float *gradient)
{
    Scalogram *scalogram = self;
    Bank *bank = scalogram->bank;
    const float *wanted = scalogram->envelopes;
    double cost = 0;
    bank_take(bank, signal);
    for (int b = 0; b < bank->count; b++) {
        float complex *samples = bank_extract(bank, b);
        int size = bank->bands[b].size;
        double sum = 0;
        for (int i = 0; i < size; i++) {
            float envelope = modulus(samples[i]), miss = envelope - wanted[i];
            sum += miss * miss;
            samples[i] *= 2 * miss / (envelope * (float)size);
        }
        cost += sum / size;
        wanted += size;
        bank_return(bank, b);
    }
    bank_gradient(bank, gradient);
    return cost;
}

static void release(void *self)
{
    Scalogram *scalogram = self;
    bank_free(scalogram->bank);
    free(scalogram->envelopes);
    free(scalogram);
}

Objective scalogram_objective(const float *target, int length, int rate, int q)
{
    Scalogram *scalogram = NEW(Scalogram, 1);
    Bank *bank = scalogram->bank = bank_new_morlet(length, rate, q, 1);
    size_t total = 0;
    for (int b = 0; b < bank->count; b++)
        total += (size_t)bank->bands[b].size;
    float *next = scalogram->envelopes = NEW(float, total);
    bank_take(bank, target);
    for (int b = 0; b < bank->count; b++) {
        const float complex *samples = bank_extract(bank, b);
        for (int i = 0; i < bank->bands[b].size; i++)
            *next++ = modulus(samples[i]);
    }
    return (Objective){evaluate, NULL, NULL, release, scalogram};
}
