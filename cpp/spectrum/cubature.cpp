#include "spectrum/cubature.hpp"

#include <algorithm>

#include "numerics/gauss.hpp"
#include "runtime/parallel.hpp"
#include "spectrum/expansion.hpp"
#include "spectrum/level_curves.hpp"

namespace rssdpsd {

Both<Point> sweeping_shifts(const Partition& partition, const Both<Point>& shifts) {
    const Point axis = partition.frame().axis;
    return is_at_rest(shifts) ? Both<Point>{Point{-axis.y, axis.x}, Point{}} : shifts;
}

void for_each_speck(const Partition& partition, const Region& region, const Both<Point>& shifts,
                    double rtol, const std::function<double(double)>& slices,
                    const std::function<void(const Speck&)>& visit) {
    const LinkFrame& frame = partition.frame();
    Expansion expansion;
    Tally tally;
    std::vector<double> frequencies, widths;
    std::vector<Node> nodes;
    partition.for_each_cell(region, shifts, [&](const Cell& cell) {
        expansion.panels.clear();
        expansion.add_cell(cell, rtol, Expansion::Aim::total_power);
        const auto emit = [&](double power, double frequency, double width, const Node& node) {
            visit({power,
                   frequency,
                   width,
                   {frame.in_scene(0, cell.side, node.bearing[0]),
                    frame.in_scene(1, cell.side, node.bearing[1])}});
        };
        for (const Panel& panel : expansion.panels) {
            const FrequencyMap& map = panel.map;
            if (std::isinf(panel.error)) {
                // Power that has no measurable density: one point of the cell stands for it.
                const Point tx = cell.origin + cell.position(cell.curves.back(), 0.5);
                const Point rx{cell.distance - tx.x, tx.y + 1e-100};
                emit(panel.power, map.centre, 2 * map.half,
                     {0, 0, {unit(tx + Point{0, 1e-100}), unit(rx)}});
                continue;
            }
            const double wanted = std::clamp(slices(std::abs(panel.power)), 4.0, 4096.0);
            const auto parts = static_cast<int>(std::ceil(wanted / GaussRule::most));
            const GaussRule& rule =
                gauss_legendre(static_cast<std::size_t>(std::ceil(wanted / parts)));
            frequencies.clear();
            widths.clear();
            for (int part = 0; part < parts; ++part) {
                for (std::size_t i = 0; i < rule.size; ++i) {
                    const double x = 2 * (part + rule.node[i]) / parts - 1;
                    frequencies.push_back(map.frequency(x));
                    widths.push_back(map.stretch(x) * 2 * rule.weight[i] / parts);
                }
            }
            nodes.clear();
            tally.reset(Quantity::density, rtol, frequencies);
            tally.nodes = &nodes;
            integrate_level_curves(cell, tally);
            // A node within rounding of the sight line can have any density. The panel's power
            // keeps it within bounds.
            double sum = 0;
            for (const Node& node : nodes) sum += node.density * widths[node.index];
            for (const Node& node : nodes) {
                const double width = widths[node.index];
                emit(node.density * width * (panel.power / sum), frequencies[node.index], width,
                     node);
            }
            checkpoint();
        }
    });
}

}  // namespace rssdpsd
