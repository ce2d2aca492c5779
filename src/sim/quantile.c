#include "sim/quantile.h"

#include <assert.h>

#include "base/random.h"

/* Hoare's selection, with random pivots so that no order of the input is slow. */
double quantile(double *values, size_t count, double share)
{
    assert(count > 0 && share >= 0 && share <= 1);
    struct random random = {count};
    const ptrdiff_t wanted = (ptrdiff_t)(share * (double)(count - 1) + 0.5);
    ptrdiff_t low = 0;
    ptrdiff_t high = (ptrdiff_t)count - 1;
    while (low < high) {
        const double pivot = values[low + (ptrdiff_t)(random_bits(&random) % (size_t)(high - low))];
        ptrdiff_t left = low;
        ptrdiff_t right = high;
        while (left <= right) {
            while (values[left] < pivot) {
                left++;
            }
            while (values[right] > pivot) {
                right--;
            }
            if (left <= right) {
                const double moved = values[left];
                values[left++] = values[right];
                values[right--] = moved;
            }
        }
        low = right < wanted ? left : low;
        high = wanted < left ? right : high;
    }
    return values[wanted];
}
