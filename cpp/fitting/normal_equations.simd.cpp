#include "fitting/normal_equations.hpp"

#include "numerics/simd.hpp"

namespace rssdpsd {
namespace RSSDPSD_SET {
namespace {

// Two running sums, so that the additions overlap.
double dot(const double* a, const double* b, std::size_t count) {
    Vec even(0), odd(0);
    std::size_t i = 0;
    for (; i + 2 * lanes <= count; i += 2 * lanes) {
        even = fma(load(a + i), load(b + i), even);
        odd = fma(load(a + i + lanes), load(b + i + lanes), odd);
    }
    double sum = reduce_add(even + odd);
    for (; i < count; ++i) sum += a[i] * b[i];
    return sum;
}

}  // namespace
}  // namespace RSSDPSD_SET

using namespace RSSDPSD_SET;

template <InstructionSet set>
void NormalEquations<set>::add(std::span<double> slopes, std::span<const double> chain,
                               std::span<const double> weight, std::span<const double> residual,
                               std::span<double> gradient, std::span<double> curvature) {
    const std::size_t n = gradient.size(), points = weight.size();
    // In place: a coordinate moves only its own parameter and later ones.
    for (std::size_t j = 0; j < n; ++j) {
        double* column = &slopes[j * points];
        const double own = chain[j * n + j];
        for (std::size_t k = 0; k < points; ++k) column[k] *= own * weight[k];
        for (std::size_t i = j + 1; i < n; ++i) {
            const double rate = chain[i * n + j], *later = &slopes[i * points];
            if (rate == 0) continue;
            for (std::size_t k = 0; k < points; ++k) column[k] += rate * weight[k] * later[k];
        }
        gradient[j] += dot(column, residual.data(), points);
        for (std::size_t i = 0; i <= j; ++i) {
            curvature[i * n + j] = curvature[j * n + i] += dot(column, &slopes[i * points], points);
        }
    }
}

template struct NormalEquations<compiled_set>;

}  // namespace rssdpsd
