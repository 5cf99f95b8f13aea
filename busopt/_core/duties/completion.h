/* The inner loops of `completion.pyx`, on lines of 16-bit costs. Sizes are multiples of 16. */
#ifndef BUSOPT_COMPLETION_H
#define BUSOPT_COMPLETION_H

#include "basics/runtime.h"

typedef struct {
    int16_t *line;
    const int16_t *other;
    int32_t cost, size;
} Offer;

static inline void lower_16(int16_t *__restrict line, const int16_t *__restrict other, int16_t cost) {
    for (int k = 0; k < 16; k++) {
        int16_t offer = (int16_t)(other[k] + cost);
        line[k] = offer < line[k] ? offer : line[k];
    }
}

/* Each line falls to the other one plus the cost, where that is less. */
LANES void take_offers(const Offer *offers, int32_t count) {
    for (const Offer *offer = offers; offer < offers + count; offer++) {
        const Offer own = *offer;
        for (int32_t k = 0; k < own.size; k += 16) lower_16(own.line + k, own.other + k, (int16_t)own.cost);
    }
}

/* Whether that offer would lower anything. */
LANES int lowers(const Offer *offer) {
    int16_t most = 0, cost = (int16_t)offer->cost;
    for (int32_t k = 0, size = (offer->size + 15) & ~15; k < size; k++)
        most |= (int16_t)(offer->other[k] + cost) < offer->line[k];
    return most;
}

/* An entry above twice the cap is impossible. Returns the least of the results. */
LANES int32_t add_capped(int16_t *line, int32_t size, int32_t cost, int32_t cap, int32_t impossible) {
    int32_t least = cap;
    for (int32_t k = 0; k < size; k++) {
        int32_t sum = line[k] + cost;
        sum = line[k] > 2 * cap ? impossible : sum < cap ? sum : cap;
        least = sum < least ? sum : least;
        line[k] = (int16_t)sum;
    }
    return least;
}

#endif
