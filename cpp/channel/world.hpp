// One realisation of a drive: its paths at any instants.
//
// layout → the lattice points around it → a selection at each → their blend → the paths
#pragma once

#include <functional>
#include <map>

#include "channel/multipath.hpp"

namespace rssdpsd {

// It remembers its last selections, so only one thread may use it at a time. No result depends on
// what it remembers.
class World {
  public:
    using Use = std::function<void(std::size_t index, const Multipath&)>;

    World(Drive drive, std::uint64_t key);
    World(const World&) = delete;
    World& operator=(const World&) = delete;
    ~World() = default;

    [[nodiscard]] const Drive& drive() const { return drive_; }
    [[nodiscard]] double bandwidth() const { return lattice_.bandwidth(drive_); }

    // Calls `use` for each time, on any thread. Its `cost` is in sines for each path. Times that
    // ascend are the quickest.
    void visit(std::span<const double> times, std::size_t cost, const Use& use);

    // [pair][time][frequency]
    void frequency_response(std::span<const double> times, std::span<const double> frequencies,
                            std::span<Complex> out);

  private:
    using Corners = std::vector<LatticePoint>;

    void select(std::span<const Corners> simplices);
    std::vector<std::shared_ptr<const Blend>> blend(std::span<const Corners> simplices);

    Drive drive_;
    std::uint64_t key_;
    Lattice lattice_;
    Selector selector_;
    ScattererPower power_;
    std::map<LatticePoint, Selection> selections_;
    Corners last_corners_;
    std::shared_ptr<const Blend> last_blend_;
};

}  // namespace rssdpsd
