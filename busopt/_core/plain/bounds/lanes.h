/* The inner loops of the bounds, written so that the compiler vectorises them.
 *
 * A lane is one kind of bus, or one total of a driver's minutes.
 * The loops that only buses use take widths that are multiples of four.
 */
#ifndef BUSOPT_LANES_H
#define BUSOPT_LANES_H

#include <string.h>

#include "basics/runtime.h"

#define LANES_NEVER (-1e30)
#define LANES_LN2 0.6931471805599453

/* e^x to seven digits for x up to about 0, and 0 below -60. */
static inline double lanes_exp(double x) {
    const double shift = 6755399441055744.0; /* adding 1.5 * 2^52 rounds to a whole number */
    double clamped = x < -60.0 ? -60.0 : x;
    double rounded = clamped * (1.0 / LANES_LN2) + shift;
    double r = clamped - (rounded - shift) * LANES_LN2, r2 = r * r;
    double y = (1.0 + r) + r2 * ((0.49999232 + r * 0.16667114) + r2 * (0.04189012 + r * 0.00831253));
    uint64_t bits, power;
    memcpy(&power, &rounded, 8);
    memcpy(&bits, &y, 8);
    bits += power << 52;
    memcpy(&y, &bits, 8);
    return x < -60.0 ? 0.0 : y;
}

/* The logarithm to seven digits, for x of at least 1. */
static inline double lanes_log(double x) {
    uint64_t bits, power;
    double exponent, m;
    memcpy(&bits, &x, 8);
    power = (bits - 0x3FE6A09E667F3BCDull) >> 52; /* leaves m between sqrt(1/2) and sqrt(2) */
    bits -= power << 52;
    power |= 0x4330000000000000ull;
    memcpy(&m, &bits, 8);
    memcpy(&exponent, &power, 8);
    double z = (m - 1.0) / (m + 1.0), z2 = z * z;
    return (exponent - 4503599627370496.0) * LANES_LN2
        + z * (2.0 + z2 * (0.66666816 + z2 * (0.39973603 + z2 * 0.29961265)));
}

/* What each kind of bus gains by taking a service and then going on to earn `ahead`. */
LANES void lanes_gain(double *__restrict gain, const double *__restrict ahead,
                      const double *__restrict per_minute, const double *__restrict per_km,
                      const double *__restrict capacity,
                      double dual, double minutes, double km, double seats, int width) {
    for (int k = 0; k < (width & ~3); k++) {
        double value = (dual - (minutes * per_minute[k] + km * per_km[k])) + ahead[k];
        gain[k] = capacity[k] >= seats ? value : LANES_NEVER;
    }
}

/* best = max(best, other + offset) */
LANES void lanes_max(double *__restrict best, const double *__restrict other, double offset,
                     int width) {
    for (int k = 0; k < width; k++) {
        double value = other[k] + offset;
        best[k] = value > best[k] ? value : best[k];
    }
}

/* Adds a term to a soft maximum, which is held as its largest term and a sum relative to it. */
LANES void lanes_soft_add(double *__restrict top, double *__restrict sum,
                          const double *__restrict terms, double offset, double sharpness,
                          int width) {
    for (int k = 0; k < width; k++) {
        double term = terms[k] + offset, lead = term - top[k];
        double e = lanes_exp((lead > 0 ? -lead : lead) * sharpness);
        sum[k] = (lead > 0 ? sum[k] * e : sum[k]) + (lead > 0 ? 1.0 : e);
        top[k] = lead > 0 ? term : top[k];
    }
}

/* Turns `top` into the soft maximum, and makes `sum` ready for the next one. */
LANES void lanes_soft_close(double *__restrict top, double *__restrict sum, double smoothing,
                            int width) {
    for (int k = 0; k < width; k++) {
        top[k] += smoothing * lanes_log(sum[k]);
        sum[k] = 1.0;
    }
}

/* The part of `mass` that takes an option worth `gain + offset`, when all are worth `all`. */
LANES void lanes_flow(double *__restrict flow, const double *__restrict gain, double offset,
                      const double *__restrict all, const double *__restrict mass,
                      double sharpness, int width) {
    for (int k = 0; k < width; k++) {
        double value = mass[k] * lanes_exp((gain[k] + offset - all[k]) * sharpness);
        flow[k] = value < 1e-100 ? 0.0 : value; /* subnormal numbers are very slow */
    }
}

LANES double lanes_sum(const double *__restrict flow, int width) {
    double sum[8] = {0, 0, 0, 0, 0, 0, 0, 0}, total = 0;
    int k = 0;
    for (; k + 8 <= width; k += 8)
        for (int j = 0; j < 8; j++)
            sum[j] += flow[k + j];
    for (; k < width; k++)
        total += flow[k];
    for (int j = 0; j < 8; j++)
        total += sum[j];
    return total;
}

/* mass += flow * factor */
LANES void lanes_add(double *__restrict mass, const double *__restrict flow, double factor,
                     int width) {
    for (int k = 0; k < width; k++)
        mass[k] += flow[k] * factor;
}

/* The sum of flow * count / total. */
LANES double lanes_share(const double *__restrict flow, const double *__restrict count,
                         const double *__restrict total, int width) {
    double sum[4] = {0, 0, 0, 0};
    for (int k = 0; k < (width & ~3); k += 4)
        for (int j = 0; j < 4; j++)
            sum[j] += flow[k + j] * count[k + j] / total[k + j];
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

/* Sends `flow`, scaled by `factor`, on to `mass`, and keeps `total` equal to all mass under way. */
LANES void lanes_send(double *__restrict mass, double *__restrict total,
                      const double *__restrict flow, double factor, int width) {
    for (int k = 0; k < (width & ~3); k++) {
        double sent = flow[k] * factor, rest = total[k] - flow[k];
        mass[k] += sent;
        total[k] = (rest > 1e-100 ? rest : 1e-100) + sent;
    }
}

#endif
