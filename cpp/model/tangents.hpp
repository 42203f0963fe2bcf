// The derivative of a scene by each of its free parameters.
#pragma once

#include <optional>

#include "model/parameters.hpp"
#include "spectrum/derivatives.hpp"

namespace rssdpsd {

class Tangents {
  public:
    explicit Tangents(std::span<const Parameter> free);

    // For the scene that was placed at x, in the order that evaluate_with_rates takes.
    void find(const double* x, const Scene& scene, std::vector<Tangent>& tangents) const;

  private:
    std::vector<std::pair<std::size_t, Parameter>> columns_;
    std::optional<std::size_t> speed_scale_;  // its column
};

}  // namespace rssdpsd
