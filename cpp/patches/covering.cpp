#include "patches/covering.hpp"

#include <algorithm>
#include <optional>

#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// A pattern with finer detail than this, in radians, is left to the refinement.
constexpr double finest_angle = 0.02;
// Grading towards a vehicle that stands on a facet stops at this share of the facet's width. It
// goes on to the second share of the link, as path loss may leave all the power within the link's
// length.
constexpr double finest_share = 0.01, finest_share_of_link = 0.05;
// Straight below or above a raised antenna all bearings meet. Grading by bearing stops at this
// share of the range, where a patch fills a solid angle of 4e-4.
constexpr double finest_share_of_range = 0.01;

// A convex polygon: a quadrilateral that up to two planes have cut.
struct ConvexPolygon {
    std::array<Point3, 12> corners;
    std::size_t size = 0;

    static ConvexPolygon of(const std::array<Point3, 4>& four) {
        return {{four[0], four[1], four[2], four[3]}, 4};
    }

    // Goes round the outline, and calls `use(point, is_cut)` for each corner at which
    // dot(normal, p - origin) is at least `level`, and for each point where an edge crosses that.
    template <class Use>
    void walk(Point3 normal, Point3 origin, double level, Use use) const {
        for (std::size_t i = 0; i < size; ++i) {
            const Point3 from = corners[i], to = corners[(i + 1) % size];
            const double a = dot(normal, from - origin) - level,
                         b = dot(normal, to - origin) - level;
            if (a >= 0) use(from, false);
            if ((a >= 0) != (b >= 0)) use(from + a / (a - b) * (to - from), true);
        }
    }

    [[nodiscard]] ConvexPolygon above(Point3 normal, Point3 origin, double level) const {
        ConvexPolygon part;
        walk(normal, origin, level,
             [&](Point3 point, bool /*is_cut*/) { part.corners.at(part.size++) = point; });
        return part;
    }

    // The ends of the cut that `above` would make, if it makes one.
    [[nodiscard]] std::optional<Both<Point3>> chord(Point3 normal, Point3 origin,
                                                    double level) const {
        Both<Point3> ends;
        std::size_t found = 0;
        walk(normal, origin, level, [&](Point3 point, bool is_cut) {
            if (is_cut && found < 2) ends[found++] = point;
        });
        return found == 2 ? std::optional(ends) : std::nullopt;
    }

    template <class Use>
    void for_each_quadrilateral(std::uint32_t surface, Use use) const {
        for (std::size_t i = 1; i + 1 < size; i += 2) {
            const Point3 last = corners[std::min(i + 2, size - 1)];
            use(Patch::of({{corners[0], corners[i], corners[i + 1], last}, surface}));
        }
    }
};

Point3 excess_gradient(const PatchScene& scene, Point3 point) {
    Point3 sum;
    for (const Point3 vehicle : scene.vehicle)
        sum = sum + 1 / (length(point - vehicle) + 1e-300) * (point - vehicle);
    return sum;
}

class Covering {
  public:
    Covering(const PatchScene& scene, const Window& window, double rtol,
             std::vector<Patch>& patches)
        : scene_(scene), window_(window), rtol_(rtol), patches_(patches) {}

    // A range of bearings is one or three wedges, each the overlap of two half planes.
    void cut_at_bearings(const Patch& patch, int vehicle) {
        if (vehicle == 2) return start_grading(patch);
        const auto [low, high] = window_.bearing[vehicle];
        if (window_.bearing[vehicle] == Window().bearing[vehicle])
            return cut_at_bearings(patch, vehicle + 1);
        const int wedges = high - low > 3 ? 3 : 1;
        for (int i = 0; i < wedges; ++i) {
            const Point first = direction(low + (high - low) * i / wedges);
            const Point last = direction(low + (high - low) * (i + 1) / wedges);
            outline_of(patch)
                .above({-first.y, first.x}, scene_.vehicle[vehicle], 0)
                .above({last.y, -last.x}, scene_.vehicle[vehicle], 0)
                .for_each_quadrilateral(
                    patch.surface, [&](const Patch& part) { cut_at_bearings(part, vehicle + 1); });
        }
    }

  private:
    static ConvexPolygon outline_of(const Patch& patch) {
        return ConvexPolygon::of(
            {patch.at(-1, -1), patch.at(1, -1), patch.at(1, 1), patch.at(-1, 1)});
    }

    void start_grading(const Patch& patch) {
        const double along = length(patch.along), across = length(patch.across);
        if (!(along * across > 0)) return;
        smallest_side_ = std::max(std::min({finest_share * along, finest_share * across,
                                            finest_share_of_link * scene_.distance}),
                                  1e-13 * (length(patch.centre) + scene_.distance));
        // A cut's misplaced share of a patch is about the patch's curvature, so the error of all
        // the cuts goes as its square.
        flatness_ = 0.6 * std::sqrt(rtol_);
        smallest_area_ = 0.01 * rtol_ * along * across;
        // A strip far thinner than its delay has two cuts so alike that their errors cancel.
        const auto [low, high] = window_.excess;
        if (low > 0 && high - low > 1e-3 * low) {
            double farthest = low;
            const ConvexPolygon outline = outline_of(patch);
            for (const Point3 corner : std::span(outline.corners).first(outline.size))
                farthest = std::max(farthest, scene_.excess_at(corner));
            tap_width_ = std::min(high, farthest) - low;
        }
        grade(patch);
    }

    // Each side's length over the most that one vehicle allows it.
    [[nodiscard]] Both<double> oversize(const Patch& patch, Both<double> half, int vehicle) const {
        const Point3 view = patch.centre - scene_.vehicle[vehicle];
        const double range = length(view);
        const bool has_pattern = !scene_.weight.antenna[vehicle].is_flat();
        // On a wall, the bearing from Tx sets the mix of TE and TM.
        const bool feels_bearing =
            has_pattern || (vehicle == 0 && scene_.surfaces[patch.surface].is_wall);
        Both<double> sizes{};
        for (const int side : {0, 1}) {
            // A raised antenna is on no facet, so that grading towards it ends by itself.
            if (scene_.vehicle[vehicle].z == 0 && half[side] <= smallest_side_) continue;
            sizes[side] = 2 * half[side] / (largest_relative_size * range + 1e-300);
            if (!feels_bearing || half[side] <= finest_share_of_range * range) continue;
            const Point ground = view.ground(),
                        run = (side == 0 ? patch.along : patch.across).ground();
            const double square = dot(ground, ground) + 1e-300;
            sizes[side] = std::max(sizes[side],
                                   2 * std::sqrt(dot(run, run) / square) / largest_relative_size);
            if (!has_pattern) continue;
            const double lobe = std::max(scene_.weight.smooth_angle[vehicle], finest_angle);
            sizes[side] = std::max(sizes[side], std::abs(cross(ground, run)) / (square * lobe));
        }
        return sizes;
    }

    void grade(const Patch& patch) {
        const double twist = length(patch.twist);
        const Both<double> half{length(patch.along) + twist, length(patch.across) + twist};
        const Both<double> of_tx = oversize(patch, half, 0), of_rx = oversize(patch, half, 1);
        const Both<double> size{std::max(of_tx[0], of_rx[0]), std::max(of_tx[1], of_rx[1])};
        const double path = scene_.excess_at(patch.centre);
        // A path changes by at most twice as much as its point of reflection moves.
        const double reach = 2 * (half[0] + half[1]);
        if (path + reach < window_.excess[0] || path - reach > window_.excess[1]) return;
        if (std::max(size[0], size[1]) <= 1) return cut_at_delays(patch);
        // Halving a side also halves the twist, which counts in both.
        const int side = size[0] >= size[1] ? 0 : 1;
        for (const int which : {0, 1}) grade(patch.half(side, which));
    }

    // Halves a patch that a limit of delay crosses until the path length is nearly linear on it.
    void cut_at_delays(const Patch& patch) {
        const double low = window_.excess[0] > 0 ? window_.excess[0] : -HUGE_VAL;
        const double high = window_.excess[1];
        if (low == -HUGE_VAL && high == HUGE_VAL) return add(patch);
        const LinearExcess excess(patch, scene_);
        // At a corner, a quadratic is up to three times as far from its plane as at a node.
        const double reach = excess.slope + 4 * excess.residual;
        const double least = excess.mean - reach, most = excess.mean + reach;
        if (most < low || least >= high) return;
        if (least >= low && most < high) return add(patch);
        const double scale = std::min(excess.slope, tap_width_ / 4);
        const Both<double> half{length(patch.along), length(patch.across)};
        if (excess.residual > flatness_ * scale && half[0] * half[1] > smallest_area_ &&
            std::max(half[0], half[1]) > flatness_ * smallest_side_) {
            const int side = excess.bend[0] >= excess.bend[1] ? 0 : 1;
            for (const int which : {0, 1}) cut_at_delays(patch.half(side, which));
            return;
        }
        const ConvexPolygon whole = outline_of(patch);
        ConvexPolygon inside = whole;
        for (const auto& [limit, side] : {std::pair{low, 1.0}, {high, -1.0}}) {
            if (side > 0 ? least >= low : most < high) continue;
            // Turns and moves the cut until it is along the ellipse, and the true excess has the
            // limit as its mean on it. The areas that it misplaces then cancel, as a thin tap
            // needs.
            Point3 gradient = excess.gradient, origin = patch.centre;
            double level = limit - excess.mean;
            for (int round = 0; round < 2; ++round) {
                const auto ends = whole.chord(gradient, origin, level);
                if (!ends) break;
                const Point3 node = 0.5 * std::numbers::inv_sqrt3 * ((*ends)[1] - (*ends)[0]);
                origin = 0.5 * ((*ends)[0] + (*ends)[1]);
                gradient = excess_gradient(scene_, origin);
                level =
                    limit - (scene_.excess_at(origin - node) + scene_.excess_at(origin + node)) / 2;
            }
            inside = inside.above(side * gradient, origin, side * level);
        }
        inside.for_each_quadrilateral(patch.surface, [&](const Patch& part) { add(part); });
    }

    // The excess path length on a patch, as mean + dot(gradient, p - centre).
    struct LinearExcess {
        Point3 gradient;
        double mean = 0;
        double slope = 0;     // the most that the linear part adds
        double residual = 0;  // the most that it misses at a node
        Both<double> bend{};  // how much of that is owed to each side

        LinearExcess(const Patch& patch, const PatchScene& scene)
            : gradient(excess_gradient(scene, patch.centre)) {
            std::array<std::array<double, 3>, 3> rest{};
            for (int j = 0; j < 3; ++j) {
                for (int i = 0; i < 3; ++i) {
                    const Point3 p = patch.at((i - 1) * outer_node, (j - 1) * outer_node);
                    rest[j][i] = scene.excess_at(p) - dot(gradient, p - patch.centre);
                    mean += node_share[i] * node_share[j] * rest[j][i];
                }
            }
            for (int k = 0; k < 3; ++k) {
                for (const double each : rest[k])
                    residual = std::max(residual, std::abs(each - mean));
                bend[0] += std::abs(rest[k][0] + rest[k][2] - 2 * rest[k][1]);
                bend[1] += std::abs(rest[0][k] + rest[2][k] - 2 * rest[1][k]);
            }
            for (const Point3 side : {patch.along, patch.across, patch.twist})
                slope += std::abs(dot(gradient, side));
        }
    };

    void add(const Patch& patch) {
        patches_.push_back(patch);
        if (patches_.size() % 8192 == 0) checkpoint();
    }

    const PatchScene& scene_;
    const Window& window_;
    double rtol_, smallest_side_ = 0, smallest_area_ = 0, flatness_ = 0;
    double tap_width_ = HUGE_VAL;  // the range of excess that the facet has within the window
    std::vector<Patch>& patches_;
};

}  // namespace

void cover(const Facet& facet, const PatchScene& scene, const Window& window, double rtol,
           std::vector<Patch>& patches) {
    if (scene.surfaces[facet.surface].density == 0) return;
    if (window.excess[1] <= std::max(window.excess[0], 0.0)) return;
    Covering(scene, window, rtol, patches).cut_at_bearings(Patch::of(facet), 0);
}

}  // namespace rssdpsd
