"""Memory beyond the input and output arrays, at ten million frequencies."""

import subprocess
import sys

import pytest

# Each call gets a process of its own, as a process remembers only its highest use.
PROGRAM = """
import re
import numpy as np
from rssdpsd import ParametricModel, Scene, Spectrum

def peak():  # not ru_maxrss, which starts at the parent's
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

scene = Scene.preset({preset!r})
spectrum, model = Spectrum(scene), ParametricModel(scene)
f = np.arange(10**7, dtype=float)
low, high = spectrum.support
f *= (high - low) / f.size
f += low
{preparation}
before = peak()
result = {call}
print(peak() - before - sum(a.nbytes for a in (result if type(result) is tuple else [result])))
"""
CASES = {
    "pdf": ("expressway", "", "spectrum.pdf(f)"),
    "pdf, shuffled": ("expressway", "np.random.default_rng(0).shuffle(f)", "spectrum.pdf(f)"),
    "pdf, float32": ("expressway", "kept, f = f, f.astype('f4')", "spectrum.pdf(f)"),
    "pdf with antenna and path loss": ("roadside-unit", "", "spectrum.pdf(f)"),
    "cdf": ("expressway", "", "spectrum.cdf(f)"),
    "ppf": ("expressway", "f -= low; f /= high - low", "spectrum.ppf(f)"),
    "acf": ("expressway", "f[1000:] = np.nan  # quick, in the same memory", "spectrum.acf(f)"),
    "bin_power": ("expressway", "", "spectrum.bin_power(f)"),
    "delay_doppler": ("expressway", "", "spectrum.delay_doppler([0, 1e-7, 1], f)"),
    "joint_doppler_aoa_pdf": ("expressway", "", "spectrum.joint_doppler_aoa_pdf(f, 2.0)"),
    "ParametricModel.dpsd": ("expressway", "", "model.dpsd(f, model.x0)"),
    "ParametricModel.bin_power": ("expressway", "", "model.bin_power(f, model.x0)"),
    "a Jacobian with antenna and path loss": (
        "roadside-unit",
        "model = ParametricModel(scene, ['rx.speed', 'tx.x'], rtol=1e-4)",
        "model.bin_power_with_jacobian(f, model.x0)",
    ),
    "a Jacobian of 20,000 rows": (
        "expressway",
        "rows = np.tile(model.x0, (20_000, 1))",
        "model.bin_power_with_jacobian(f[::100_000], rows)",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("name", CASES)
def test_memory_at_ten_million_frequencies(name, report):
    preset, preparation, call = CASES[name]
    program = PROGRAM.format(preset=preset, preparation=preparation, call=call)
    megabytes = int(subprocess.check_output([sys.executable, "-c", program])) / 1e6
    report(name, max(megabytes, 0), "MB")
    assert megabytes < 50
