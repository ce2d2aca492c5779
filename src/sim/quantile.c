#include "sim/quantile.h"

#include <assert.h>
#include <stdbool.h>

#include "base/random.h"

/*
 * Moves to the front the values below the pivot, or those not above it, and returns how many they
 * are. It has no branch on the values, which a processor could not predict.
 */
static size_t partition(double *values, size_t count, double pivot, bool with_equal)
{
    size_t front = 0;
    for (size_t i = 0; i < count; i++) {
        const double value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += with_equal ? !(value > pivot) : value < pivot;
    }
    return front;
}

/* Quickselect, with random pivots so that no order of the input is slow. */
double quantile(double *values, size_t count, double share)
{
    assert(count > 0 && share >= 0 && share <= 1);
    struct random random = {count};
    size_t wanted = (size_t)(share * (double)(count - 1) + 0.5);
    while (count > 1) {
        const double pivot = values[random_bits(&random) % count];
        size_t front = partition(values, count, pivot, false);
        if (front == 0) {
            front = partition(values, count, pivot, true);
            if (wanted < front) {
                return pivot;
            }
        }
        if (wanted < front) {
            count = front;
        } else {
            values += front;
            count -= front;
            wanted -= front;
        }
    }
    return *values;
}
