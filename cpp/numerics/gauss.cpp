#include "numerics/gauss.hpp"

#include <cmath>
#include <numbers>

namespace rssdpsd {
namespace {

// The three highest of a family of orthogonal polynomials, at one point.
struct Highest {
    long double of_n = 1, below = 0, two_below = 0;
};

Highest legendre(std::size_t n, long double x) {
    Highest p;
    for (std::size_t k = 0; k < n; ++k) {
        p = {((2 * k + 1) * x * p.of_n - k * p.below) / (k + 1), p.of_n, p.below};
    }
    return p;
}

// For the weight (1 + x)², and 1 at x = 1.
Highest jacobi(std::size_t n, long double x) {
    Highest p;
    for (std::size_t k = 0; k < n; ++k) {
        const long double of_last = (2 * k + 3) * ((k + 1) * (k + 2) * x - 1),
                          of_before = k * (k + 2) * (k + 2);
        p = {(of_last * p.of_n - of_before * p.below) / ((k + 1) * (k + 1) * (k + 3)), p.of_n,
             p.below};
    }
    return p;
}

Highest laguerre(std::size_t n, long double x) {
    Highest p;
    for (std::size_t k = 0; k < n; ++k) {
        p = {((2 * k + 1 - x) * p.of_n - k * p.below) / (k + 1), p.of_n, p.below};
    }
    return p;
}

GaussRule make_legendre(std::size_t n) {
    GaussRule rule;
    rule.size = n;
    for (std::size_t i = 0; i < n; ++i) {
        long double x = -std::cos(std::numbers::pi * (static_cast<double>(i) + 0.75) /
                                  (static_cast<double>(n) + 0.5));
        for (int round = 0; round < 5; ++round) {
            const Highest p = legendre(n, x);
            x -= p.of_n * (x * x - 1) / (n * (x * p.of_n - p.below));
        }
        const Highest p = legendre(n, x);
        const long double weight = (1 - x * x) / (n * p.below * n * p.below);
        rule.node[i] = static_cast<double>((1 + x) / 2);
        rule.weight[i] = static_cast<double>(weight);
        rule.highest[i] = static_cast<double>(weight * (2 * n - 1) * p.below);
        rule.second_highest[i] = static_cast<double>(weight * (2 * n - 3) * p.two_below);
    }
    return rule;
}

GaussRule make_jacobi(std::size_t n) {
    GaussRule rule;
    rule.size = n;
    for (std::size_t i = 0; i < n; ++i) {
        long double x = -std::cos(std::numbers::pi * (static_cast<double>(i) + 1.75) /
                                  (static_cast<double>(n) + 1.5));
        const auto slope = [&](const Highest& p) {
            return n * ((n + 2) * p.below - ((n + 1) * x + 1) * p.of_n) / ((n + 1) * (1 - x * x));
        };
        for (int round = 0; round < 8; ++round) x -= jacobi(n, x).of_n / slope(jacobi(n, x));
        const Highest p = jacobi(n, x);
        const long double node = (1 + x) / 2,
                          weight = 1 / ((1 - x * x) * slope(p) * slope(p) * node * node);
        rule.node[i] = static_cast<double>(node);
        rule.weight[i] = static_cast<double>(weight);
        rule.highest[i] = static_cast<double>(weight * (2 * n + 1) / 3 * p.below);
        rule.second_highest[i] = static_cast<double>(weight * (2 * n - 1) / 3 * p.two_below);
    }
    return rule;
}

GaussRule make_laguerre(std::size_t n) {
    GaussRule rule;
    // The roots are more than 0.1 apart, so each step of this scan holds at most one.
    for (int tenth = 0; rule.size < n; ++tenth) {
        long double x = (tenth + 0.5L) / 10;
        if (laguerre(n, x - 0.05L).of_n * laguerre(n, x + 0.05L).of_n > 0) continue;
        for (int round = 0; round < 8; ++round) {
            const Highest p = laguerre(n, x);
            x -= p.of_n * x / (n * (p.of_n - p.below));
        }
        const long double below = n * laguerre(n, x).below;
        rule.node[rule.size] = static_cast<double>(x);
        rule.weight[rule.size++] = static_cast<double>(x / (below * below));
    }
    return rule;
}

// It has no destructor, as a daemon thread may still read it while the process exits.
template <std::size_t Most>
struct Rules {
    std::array<GaussRule, Most + 1> by_size{};

    explicit Rules(GaussRule (&make)(std::size_t)) {
        for (std::size_t n = 2; n <= Most; ++n) by_size[n] = make(n);
    }
};

}  // namespace

const GaussRule& gauss_legendre(std::size_t size) {
    static const Rules<GaussRule::most> rules(make_legendre);
    return rules.by_size.at(size);
}

const GaussRule& gauss_jacobi(std::size_t size) {
    static const Rules<16> rules(make_jacobi);
    return rules.by_size.at(size);
}

const GaussRule& gauss_laguerre() {
    static const GaussRule rule = make_laguerre(8);
    return rule;
}

}  // namespace rssdpsd
