/* The two inner loops of `paths.pyx`, over the links of one service and all lanes. */
#ifndef BUSOPT_LINES_H
#define BUSOPT_LINES_H

#include "plain/bounds/lanes.h"

LANES void push_links(double *__restrict lines, int32_t lanes, int32_t links, const int32_t *heads,
                      const double *km, const double *wage, const double *__restrict per_km,
                      const double *__restrict value) {
    for (int32_t link = 0; link < links; link++) {
        double *line = lines + (int64_t)heads[link] * lanes, length = km[link], paid = wage[link];
        for (int32_t k = 0; k < lanes; k++) {
            double offer = value[k] - length * per_km[k] - paid;
            line[k] = offer > line[k] ? offer : line[k];
        }
    }
}

LANES void pull_links(const double *__restrict lines, int32_t lanes, int32_t links,
                      const int32_t *heads, const double *km, const double *wage,
                      const double *__restrict per_km, double *__restrict best) {
    for (int32_t link = 0; link < links; link++) {
        const double *line = lines + (int64_t)heads[link] * lanes, length = km[link], paid = wage[link];
        for (int32_t k = 0; k < lanes; k++) {
            double offer = line[k] - length * per_km[k] - paid;
            best[k] = offer > best[k] ? offer : best[k];
        }
    }
}

#endif
