"""A scene among buildings, traced by Sionna RT. It needs `pip install sionna-rt` and LLVM 19."""

import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from sionna import rt


def traced_city(city, carrier_frequency):
    """The walls of a concrete city. Its antennas must stay below the roofs, which are left out."""
    lines, count = [], 0
    for building in city.buildings:
        for a, b in pairwise([*building.vertices, building.vertices[0]]):
            corners = (*a, 0), (*b, 0), (*b, building.height), (*a, building.height)
            lines += ["v {} {} {}".format(*corner) for corner in corners]
            lines += [f"f {count + 1} {count + k} {count + k + 1}" for k in (2, 3)]
            count += 4
    # Walls 10 m thick are half-spaces.
    concrete = rt.ITURadioMaterial("walls", "concrete", 10.0, scattering_coefficient=0.4)
    world = rt.load_scene()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "walls.obj")).write_text("\n".join(lines))
        world.edit(add=rt.SceneObject(fname=str(path), name="city", radio_material=concrete))
    world.frequency = carrier_frequency
    world.tx_array = world.rx_array = rt.PlanarArray(
        num_rows=1, num_cols=1, pattern="iso", polarization="V"
    )
    return world


def place(world, scene):
    for name, kind in (("tx", rt.Transmitter), ("rx", rt.Receiver)):
        car = getattr(scene, name)
        velocity = car.speed * np.array([np.cos(car.heading), np.sin(car.heading), 0])
        if world.get(name) is not None:
            world.remove(name)
        world.add(kind(name, position=[car.x, car.y, car.height], velocity=velocity.tolist()))


def trace(world, rays, **options):
    """Each path's Doppler shift and gain. With fewer paths allowed than rays, power is lost."""
    paths = rt.PathSolver()(
        world, samples_per_src=rays, max_num_paths_per_src=rays + 100, refraction=False, **options
    )
    real, imaginary = (np.ravel(part.numpy()).astype(float) for part in paths.a)
    return np.ravel(paths.doppler.numpy()), real**2 + imaginary**2


def diffuse(world, rays):
    options = {"los": False, "specular_reflection": False, "diffuse_reflection": True}
    return trace(world, rays, max_depth=1, **options)


def lines(world, rays, reflections):
    return trace(world, rays, max_depth=reflections)
