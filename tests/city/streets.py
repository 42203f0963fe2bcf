"""Made-up streets, and a brute-force model of them that shares no code with the package."""

import itertools
import math

import numpy as np
import shapely

from rssdpsd import Building

LIGHT, CARRIER = 299_792_458.0, 5.9e9
WAVELENGTH = LIGHT / CARRIER
CONCRETE = 5.24 - 0.1852j / (2 * math.pi * CARRIER * 8.854188e-12)


def block(left, right, bottom, top, height=15, **options):
    return Building([(left, bottom), (right, bottom), (right, top), (left, top)], height, **options)


def town(seed, count=7, aligned=False):
    """Overlapping buildings, and two antennas that may be above some of their roofs.

    If ``aligned``, the buildings lie on a lattice, and so share walls and corners.
    """
    rng = np.random.default_rng(seed)
    buildings = []
    for _ in range(count):
        height = rng.choice([1, 3, 3, 8, 20])
        if aligned:
            (x, y), (width, depth) = 10 * rng.integers(-3, 3, 2), 10 * rng.integers(1, 3, 2)
            buildings.append(block(x, x + width, y, y + depth, height))
        else:
            turns = (np.arange(5) + rng.random(5)) * math.tau / 5
            ring = rng.uniform(5, 14, 5) * np.exp(1j * turns) + complex(*rng.uniform(-30, 30, 2))
            buildings.append(Building(np.column_stack([ring.real, ring.imag]), height))
    places = np.column_stack([rng.uniform(-35, 35, (99, 2)), rng.choice([1.5, 1.5, 5, 10], 99)])
    tx, rx = places[is_clear(buildings, places, places + 0.5)][:2]
    return buildings, tuple(tx), tuple(rx)


def is_clear(buildings, starts, ends):
    """Whether the part of each ray that is below a roof stays off that building's footprint."""
    starts, ends = np.broadcast_arrays(np.atleast_2d(starts), np.atleast_2d(ends))
    low = np.where(starts[:, 2:] < ends[:, 2:], starts, ends)
    step = starts + ends - 2 * low
    clear = np.ones(len(low), bool)
    for building in buildings:
        share = np.clip((building.height - low[:, 2:]) / (step[:, 2:] + 1e-12), 0, 1)
        ends = np.stack([low, low + share * step], axis=1)[..., :2]
        # Shapely is slow, so it is spared the rays whose line has all the vertices on one side.
        across = (step[:, :2] @ [1, -1j])[:, None]
        side = (across * (np.array(building.vertices) @ [1, 1j] - low[:, :2] @ [[1], [1j]])).imag
        tried = clear & (share[:, 0] > 0) & (side.min(axis=1) <= 0) & (side.max(axis=1) >= 0)
        if tried.any():
            footprint = shapely.Polygon(building.vertices, building.holes)
            shapely.prepare(footprint)
            clear[tried] = ~shapely.intersects(footprint, shapely.linestrings(ends[tried]))
    return clear


def faces(buildings):
    """Start, end, outward normal, bottom and top of the walls of each storey of the whole town."""
    for bottom, top in itertools.pairwise(sorted({0, *(b.height for b in buildings)})):
        storey = [shapely.Polygon(b.vertices, b.holes) for b in buildings if b.height >= top]
        for part in shapely.get_parts(shapely.union_all(storey)):
            for ring in shapely.get_rings(shapely.geometry.polygon.orient(part)):
                for a, b in itertools.pairwise(np.array(ring.coords)):
                    normal = np.array([b[1] - a[1], a[0] - b[0], 0]) / math.dist(a, b)
                    yield a, b, normal, bottom, top


def reflectance(ray, normal, permittivity=CONCRETE):
    """|Γ|² for unit rays, from the projection of the vertical field on the plane of incidence."""
    cos = abs(np.sum(ray * normal, axis=-1))
    root = np.sqrt(permittivity - 1 + cos**2)
    te, tm = (abs((k * cos - root) / (k * cos + root)) ** 2 for k in (1, permittivity))
    across, field = np.cross(ray, normal), np.array([0, 0, 1]) - ray[..., 2:] * ray
    sizes = np.sum(across**2, axis=-1) * np.sum(field**2, axis=-1)
    te_share = np.sum(across * field, axis=-1) ** 2 / (sizes + 1e-300)
    return te_share * te + (1 - te_share) * tm


def wall_points(buildings, tx, rx, step):
    """Points of a fine grid on the walls that both see, with their normals and areas."""
    rng, found = np.random.default_rng(0), []
    for a, b, normal, bottom, top in faces(buildings):
        if min((np.subtract(end[:2], a) @ normal[:2]) for end in (tx, rx)) > 0:
            shape = [math.ceil(size / step) for size in (math.dist(a, b), top - bottom)]
            cells = np.indices(shape).reshape(2, -1).T
            u, v = ((cells + rng.random(cells.shape)) / shape).T
            points = np.column_stack([a + u[:, None] * (b - a), bottom + v * (top - bottom)])
            area = math.dist(a, b) * (top - bottom) / len(u)
            found += [(*point, *normal, area) for point in points + 1e-7 * normal]
    rows = np.reshape(found, (-1, 7))
    rows = rows[is_clear(buildings, tx, rows[:, :3]) & is_clear(buildings, rx, rows[:, :3])]
    return rows[:, :3], rows[:, 3:6], rows[:, 6]


def mirror_paths(buildings, tx, rx, reflections):
    """The length and gain of each path, found by trying every sequence of walls."""
    found = []

    def extend(images, walls):
        points, gain = [np.array(rx)], 1.0
        for image, (a, b, normal, bottom, top) in zip(images[::-1], walls[::-1], strict=False):
            ray = (image - points[-1]) / math.dist(image, points[-1])
            way = (a - points[-1][:2]) @ normal[:2] / (ray @ normal)
            point = points[-1] + way * ray
            is_on_wall = (point[:2] - a) @ (point[:2] - b) < 0 and bottom < point[2] < top
            if not (is_on_wall and way > 0 and ray @ normal < 0):
                break
            gain *= (1 - 0.4**2) * reflectance(ray, normal)
            points.append(point + 1e-9 * normal)
        else:
            if is_clear(buildings, points, [*points[1:], tx]).all():
                length = math.dist(images[-1], rx)
                found.append((length, gain * (WAVELENGTH / (4 * math.pi * length)) ** 2))
        for wall in candidates if len(walls) < reflections else ():
            if (distance := (images[-1][:2] - wall[0]) @ wall[2][:2]) > 0:
                extend([*images, images[-1] - 2 * distance * wall[2]], [*walls, wall])

    low, high = sorted((tx[2], rx[2]))
    candidates = [wall for wall in faces(buildings) if wall[3] < high and wall[4] > low]
    extend([np.array(tx)], [])
    return np.reshape(sorted(found), (-1, 2))
