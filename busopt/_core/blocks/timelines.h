/* The two inner loops of `paths.pyx`, over the links of one service and all vehicle types. */
#ifndef BUSOPT_TIMELINES_H
#define BUSOPT_TIMELINES_H

#include "basics/runtime.h"

LANES void push_links(double *__restrict timelines, int32_t n_types, int32_t links,
                      const int32_t *heads, const double *km, const double *wage,
                      const double *__restrict per_km, const double *__restrict value) {
    for (int32_t link = 0; link < links; link++) {
        double *timeline = timelines + (int64_t)heads[link] * n_types, length = km[link], paid = wage[link];
        for (int32_t k = 0; k < n_types; k++) {
            double offer = value[k] + length * per_km[k] + paid;
            timeline[k] = offer < timeline[k] ? offer : timeline[k];
        }
    }
}

LANES void pull_links(const double *__restrict timelines, int32_t n_types, int32_t links,
                      const int32_t *heads, const double *km, const double *wage,
                      const double *__restrict per_km, double *__restrict best) {
    for (int32_t link = 0; link < links; link++) {
        const double *timeline = timelines + (int64_t)heads[link] * n_types, length = km[link], paid = wage[link];
        for (int32_t k = 0; k < n_types; k++) {
            double offer = timeline[k] + length * per_km[k] + paid;
            best[k] = offer < best[k] ? offer : best[k];
        }
    }
}

#endif
