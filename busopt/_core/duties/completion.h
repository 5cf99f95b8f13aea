/* The inner loop of `prospects.pyx`. */
#ifndef BUSOPT_DUTY_LINES_H
#define BUSOPT_DUTY_LINES_H

#include "plain/bounds/lanes.h"

LANES void raise_line(float *__restrict line, const float *__restrict other, float gain, int32_t size) {
    for (int32_t k = 0; k < size; k++) {
        float offer = other[k] + gain;
        line[k] = offer > line[k] ? offer : line[k];
    }
}

#endif
