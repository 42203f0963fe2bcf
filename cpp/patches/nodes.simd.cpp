#include "patches/nodes.hpp"

#include "geometry/fresnel.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

struct Vec3 {
    Vec x, y, z;
};

[[gnu::always_inline]] inline Vec3 step(const Vec3& from, double by, const Vec3& way) {
    return {from.x + by * way.x, from.y + by * way.y, from.z + by * way.z};
}
[[gnu::always_inline]] inline Vec dot(const Vec3& a, const Vec3& b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
[[gnu::always_inline]] inline Vec3 cross(const Vec3& a, const Vec3& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// Some patches and their surfaces, a patch to a lane.
class Lanes {
  public:
    Lanes(const PatchScene& scene, std::span<const Patch> patches) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            patch_[lane] = &patches[std::min(lane, patches.size() - 1)];
            surface_[lane] = &scene.surfaces[patch_[lane]->surface];
        }
    }

    [[nodiscard, gnu::always_inline]] Vec3 of_patch(Point3 Patch::* part) const {
        return {gather([&](std::size_t i) { return (patch_[i]->*part).x; }),
                gather([&](std::size_t i) { return (patch_[i]->*part).y; }),
                gather([&](std::size_t i) { return (patch_[i]->*part).z; })};
    }

    template <class Get>
    [[nodiscard, gnu::always_inline]] Vec of_surface(Get get) const {
        return gather([&](std::size_t i) { return get(*surface_[i]); });
    }

    // A vector along the ground.
    template <class Get>
    [[nodiscard, gnu::always_inline]] Both<Vec> vector_of_surface(Get get) const {
        return {of_surface([&](const SurfaceMotion& s) { return get(s).x; }),
                of_surface([&](const SurfaceMotion& s) { return get(s).y; })};
    }

  private:
    template <class Get>
    [[gnu::always_inline]] static Vec gather(Get get) {
        return [&]<std::size_t... I>(std::index_sequence<I...>) {
            return Vec(get(I)...);
        }(std::make_index_sequence<lanes>());
    }

    std::array<const Patch*, lanes> patch_{};
    std::array<const SurfaceMotion*, lanes> surface_{};
};

// A point as one vehicle sees it.
struct View {
    Vec3 way;  // of unit length
    Vec range;

    [[gnu::always_inline]] View(const Vec3& point, Point3 vehicle)
        : way{point.x - vehicle.x, point.y - vehicle.y, point.z - vehicle.z} {
        const Vec square = dot(way, way) + 1e-36, per_range = reciprocal_root(square);
        way = {way.x * per_range, way.y * per_range, way.z * per_range};
        range = square * per_range;
    }

    [[nodiscard, gnu::always_inline]] Vec along(const Both<Vec>& vector) const {
        return way.x * vector[0] + way.y * vector[1];
    }
};

// Multiplies each node's power by |Γ|² cos(theta_i) cos(theta_s), where its surface is a wall.
void apply_walls(const Lanes& of, const NodeRow& sin_elevation, Nodes& nodes) {
    using Own = const SurfaceMotion&;
    const Mask is_wall = of.of_surface([](Own s) { return s.is_wall ? 1.0 : 0.0; }) > 0.0;
    const Both<Vec> normal = of.vector_of_surface([](Own s) { return s.wall.normal; });
    const Vec real = of.of_surface([](Own s) { return s.wall.permittivity.real(); });
    const Vec loss = of.of_surface([](Own s) { return s.wall.permittivity.imag(); });
    const PathRow& paths = nodes.paths;
    for (std::size_t k = 0; k < nodes_per_patch; ++k) {
        const Vec incident = abs(normal[0] * paths.x[0][k] + normal[1] * paths.y[0][k]);
        const Vec scattered = abs(normal[0] * paths.x[1][k] + normal[1] * paths.y[1][k]);
        const Vec factor = diffuse_factor(incident, scattered, sin_elevation[k], real, loss);
        nodes.power[k] *= select(is_wall, factor, Vec(1));
    }
}

}  // namespace

void Nodes::sample(const PatchScene& scene, std::span<const Patch> patches) {
    using Own = const SurfaceMotion&;
    const Lanes of(scene, patches);
    const Vec3 centre = of.of_patch(&Patch::centre), twist = of.of_patch(&Patch::twist);
    const Vec3 along = of.of_patch(&Patch::along), across = of.of_patch(&Patch::across);
    const Both<Vec> tx_shift = of.vector_of_surface([](Own s) { return s.shift[0]; });
    const Both<Vec> rx_shift = of.vector_of_surface([](Own s) { return s.shift[1]; });
    const Both<Vec> spread = of.vector_of_surface([](Own s) { return s.spread; });
    const Vec density = select(lanes_before(0, patches.size()),
                               of.of_surface([](Own s) { return s.density; }), Vec(0));
    shift_scale = abs(tx_shift[0]) + abs(tx_shift[1]) + abs(rx_shift[0]) + abs(rx_shift[1]) +
                  abs(spread[0]) + abs(spread[1]);

    // On a flat patch the area per unit of u and v is linear in both.
    const Vec3 normal = cross(along, across);
    const Vec area = sqrt(dot(normal, normal)), per_area = 1.0 / (area + 1e-300);
    const Vec area_u = dot(cross(along, twist), normal) * per_area;
    const Vec area_v = dot(cross(twist, across), normal) * per_area;

    const Both<Point3> vehicle = scene.vehicle;
    const double distance = scene.distance, per_distance = 1 / distance;
    const PathLoss loss = scene.weight.loss;
    NodeRow sin_elevation;
    for (std::size_t j = 0; j < 3; ++j) {
        const double v = (static_cast<double>(j) - 1) * outer_node;
        const Vec3 middle = step(centre, v, across), way = step(along, v, twist);
#pragma GCC unroll 3
        for (std::size_t i = 0; i < 3; ++i) {
            const std::size_t k = 3 * j + i;
            const double u = (static_cast<double>(i) - 1) * outer_node;
            const Vec3 point = step(middle, u, way);
            const View tx(point, vehicle[0]), rx(point, vehicle[1]);
            x[k] = point.x, y[k] = point.y;
            paths.x[0][k] = tx.way.x, paths.y[0][k] = tx.way.y, sin_elevation[k] = tx.way.z;
            paths.x[1][k] = rx.way.x, paths.y[1][k] = rx.way.y;
            paths.set_ranges(k, loss, per_distance * tx.range, per_distance * rx.range);
            shift[k] = tx.along(tx_shift) + rx.along(rx_shift);
            deviation[k] = tx.along(spread) + rx.along(spread);
            excess[k] = max(tx.range + rx.range - distance, Vec(0));
            power[k] =
                (4 * node_share[i] * node_share[j]) * density * abs(area + u * area_u + v * area_v);
        }
    }
    for (std::size_t k = 0; k < 4; ++k) {
        const double u = k % 2 == 0 ? -1 : 1, v = k < 2 ? -1 : 1;
        const Vec3 point = step(step(centre, v, across), u, step(along, v, twist));
        corner_shift[k] =
            View(point, vehicle[0]).along(tx_shift) + View(point, vehicle[1]).along(rx_shift);
    }
    const Vec per_range = 2.0 / min(View(centre, vehicle[0]).range, View(centre, vehicle[1]).range);
    relative_size = {sqrt(dot(along, along)) * per_range, sqrt(dot(across, across)) * per_range};

    paths.weigh(scene.weight, nodes_per_patch);
    for (std::size_t k = 0; k < nodes_per_patch; ++k) power[k] *= paths.weight[k];
    if (scene.has_walls) apply_walls(of, sin_elevation, *this);
}

}  // namespace rssdpsd::RSSDPSD_SET
