// The second method: any surface with any weight, to a stated tolerance.
//
// Facets are covered with patches (covering.cpp), and each is divided until its spectrum has a
// simple shape (refinement.simd.cpp). The shapes give the density, the distribution and their
// transform (sums.simd.cpp), and the patches' Gauss nodes give any smooth mean (means.simd.cpp).
#pragma once

#include <complex>

#include "integral/accumulator.hpp"
#include "numerics/moments.hpp"
#include "patches/shapes.hpp"
#include "runtime/instruction_set.hpp"

namespace rssdpsd {

// A second look at the channel, as far as it changes the phase of a path, in turns:
// F lag + dot(way from Tx, offset[0]) + dot(way from Rx, offset[1]) - excess per_metre.
struct Displacement {
    double lag = 0;
    double per_metre = 0;  // the change of frequency over the speed of light
    Both<Point> offset{};  // in wavelengths, in the scene's frame
};

struct PathMoments {
    Moments shift, excess;
};

class Patches;

template <InstructionSet Set>
struct PatchKernels {
    static void refine(const PatchScene& scene, std::vector<Patch> patches, double rtol,
                       double least_power, Mesh& mesh);
    static void add(const Mesh& mesh, Accumulator& sums);
    static void add_transform(const Mesh& mesh, std::span<const double> lags,
                              std::span<std::complex<double>> sums);
    static void add_rates(const Patches& patches, std::span<const double> ascending,
                          std::span<const AreaRate> rates, std::uint32_t first_surface,
                          std::uint32_t end_surface);
    static PathMoments moments(const Patches& patches);
    static double add_correlation(const Patches& patches, std::span<const Displacement> looks,
                                  std::span<std::complex<double>> sums);
};

class Patches {
  public:
    // No tolerance is taken to be tighter than this, as the patches would be too many.
    static constexpr double tightest = 1e-5;

    // The distribution is to be within `rtol` of their power, or of `least_power` if that is more.
    Patches(const Partition& partition, std::span<const Surface> surfaces,
            std::span<const Facet> facets, double rtol, double least_power = 0);

    [[nodiscard]] const PatchScene& scene() const { return scene_; }
    // Both of its lists are in the order of the surfaces.
    [[nodiscard]] const Mesh& mesh() const { return mesh_; }
    [[nodiscard]] double rtol() const { return rtol_; }

    [[nodiscard]] std::vector<double> power_of_surfaces() const;
    // Scales each surface to a power that is known better.
    void set_power_of_surfaces(std::span<const double> powers);

    // The lowest and highest shift.
    [[nodiscard]] Both<double> support() const;
    [[nodiscard]] PathMoments moments() const;

    // Each of these adds to its last argument.
    void add(Accumulator& sums) const;
    // The integral of the density times exp(2 pi i frequency lag), for finite lags >= 0.
    void add_transform(std::span<const double> lags, std::span<std::complex<double>> sums) const;
    // The power times exp(2 pi i phase). Returns the error, as a share of the power, if a phase
    // changes too fast to follow.
    double add_correlation(std::span<const Displacement> looks,
                           std::span<std::complex<double>> sums) const;
    // The level and area terms of the distribution of some surfaces: see rates.hpp.
    void add_rates(std::span<const double> ascending, std::span<const AreaRate> rates,
                   std::uint32_t first_surface, std::uint32_t end_surface) const;

  private:
    PatchScene scene_;
    double rtol_;
    Mesh mesh_;
};

}  // namespace rssdpsd
