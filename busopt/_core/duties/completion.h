/* The inner loop of `completion.pyx`. */
#ifndef BUSOPT_COMPLETION_H
#define BUSOPT_COMPLETION_H

#include "basics/runtime.h"

LANES void lower_line(float *__restrict line, const float *__restrict other, float cost, int32_t size) {
    for (int32_t k = 0; k < size; k++) {
        float offer = other[k] + cost;
        line[k] = offer < line[k] ? offer : line[k];
    }
}

#endif
