import enum
from collections.abc import Callable, Sequence
from typing import Literal, Protocol, overload, type_check_only

import numpy as np
from numpy.typing import ArrayLike, NDArray

def set_threads(count: int, /) -> None: ...
def get_threads() -> int: ...
def available_instruction_sets() -> list[str]: ...
def active_instruction_set() -> str: ...

_Triple = tuple[float, float, float]

def misplaced_hole(outline: ArrayLike, holes: Sequence[ArrayLike], /) -> int | None: ...

class Path:
    points: list[list[float]]
    departure: list[float]
    arrival: list[float]
    length: float
    gain: float

class City:
    def __init__(
        self,
        vertices: ArrayLike,
        first_vertex: ArrayLike,
        first_ring: ArrayLike,
        rows: ArrayLike,
        reflections: int,
        ground: Sequence[float] | None,
        /,
    ) -> None: ...
    def with_scattering(self, scattering: float, /) -> City: ...
    @property
    def scattering(self) -> float: ...
    def is_near(self, x: ArrayLike, y: ArrayLike, /) -> NDArray[np.bool_] | bool: ...
    def is_clear(self, start: _Triple, end: _Triple, /) -> bool: ...
    def is_inside(self, x: ArrayLike, y: ArrayLike, /) -> NDArray[np.bool_] | bool: ...
    def check_antenna_place(self, place: _Triple, name: str, /) -> None: ...
    def paths(self, tx: _Triple, rx: _Triple, carrier_frequency: float, /) -> list[Path]: ...
    def seen_by_both(
        self, tx: _Triple, rx: _Triple, polygon: ArrayLike | None, /
    ) -> NDArray[np.float64]: ...

class Track:
    def __init__(
        self, time: ArrayLike, x: ArrayLike, y: ArrayLike, speed: ArrayLike, heading: ArrayLike, /
    ) -> None: ...
    def states(self, times: ArrayLike, /) -> NDArray[np.float64]: ...
    @property
    def speed_bound(self) -> float: ...

class Vehicle:
    def __init__(
        self,
        x: float,
        y: float,
        speed: float,
        heading: float,
        angle: Sequence[float],
        gain_db: Sequence[float],
        height: float,
        /,
    ) -> None: ...

class Region:
    def __init__(
        self,
        vertices: Sequence[tuple[float, float]],
        density: float,
        speed: float,
        heading: float,
        speed_spread: float,
        /,
    ) -> None: ...

class Scene:
    def __init__(
        self,
        tx: Vehicle,
        rx: Vehicle,
        regions: Sequence[Region],
        carrier_frequency: float,
        k_factor: float,
        exponent: float,
        summed: bool,
        city: City | None,
        /,
    ) -> None: ...
    @property
    def city(self) -> City | None: ...
    @property
    def los_frequency(self) -> float: ...
    @property
    def largest_shift(self) -> float: ...
    def los_frequency_at(self, time: ArrayLike, /) -> float | NDArray[np.float64]: ...
    def at(self, time: float, /) -> Scene: ...
    def vertices(self, region: int, /) -> tuple[tuple[float, float], ...]: ...

min_separation: float

def self_contact(vertices: Sequence[tuple[float, float]], /) -> int | None: ...
def is_collinear(vertices: Sequence[tuple[float, float]], /) -> bool: ...
def signed_area(vertices: Sequence[tuple[float, float]], /) -> float: ...

class Sampler:
    block_size: int
    def __init__(self, scene: Scene, /) -> None: ...
    def sample(self, key: int, count: int, /) -> NDArray[np.float64]: ...
    def add_counts(
        self,
        key: int,
        first_block: int,
        count: int,
        axes: Sequence[tuple[int, NDArray[np.float64]]],
        counts: NDArray[np.int64],
        /,
    ) -> None: ...

def random_words(key: int, stream: int, counter: int, /) -> list[int]: ...

class LinkEnd:
    def __init__(self, track: Track | None, array: ArrayLike, turn_rate: float, /) -> None: ...

class World:
    grid_oversampling: int
    def __init__(self, scene: Scene, tx: LinkEnd, rx: LinkEnd, key: int, /) -> None: ...
    @property
    def bandwidth(self) -> float: ...
    def check(self, times: ArrayLike, /) -> None: ...
    def frequency_response(
        self, times: ArrayLike, frequencies: ArrayLike, /
    ) -> NDArray[np.complex128]: ...
    def impulse_response(
        self, times: ArrayLike, sample_rate: float, longest_delay: int, /
    ) -> tuple[NDArray[np.intc], NDArray[np.complex128]]: ...

class Filter:
    latency: int
    margin: int
    def __init__(self, world: World, sample_rate: float, longest_delay: int, /) -> None: ...
    def apply(
        self, start: int, line: NDArray[np.complex128], offset: int, out: NDArray[np.complex128], /
    ) -> None: ...

class Waveform:
    spline_degree: int
    def __init__(
        self,
        sample_rate: float,
        frequencies: NDArray[np.float64],
        gains: NDArray[np.complex128],
        knot_frequency: float,
        centre_frequency: float,
        /,
    ) -> None: ...
    def knots_for(self, start: int, count: int, /) -> tuple[int, int]: ...
    def render(
        self,
        start: int,
        knots: NDArray[np.complex128],
        first_knot: int,
        out: NDArray[np.complex128],
        /,
    ) -> None: ...
    def modulate(
        self,
        start: int,
        knots: NDArray[np.complex128],
        first_knot: int,
        signal: NDArray[np.complex128],
        out: NDArray[np.complex128],
        /,
    ) -> None: ...

frame_bins: int
frame_overlap: int

def noise_frame(
    key: int, stream: int, amplitudes: NDArray[np.float64], out: NDArray[np.complex128], /
) -> None: ...

_Numbers = NDArray[np.float64]
_Range = tuple[float, float]

def check_scene(scene: Scene, /) -> None: ...
def spectrogram(
    scene: Scene, times: _Numbers, edges: _Numbers, los: bool, rtol: float, /
) -> tuple[_Numbers, float]: ...

class Fall:
    lag: float
    doubt_from: float

def first_fall(
    acf: Callable[[NDArray[np.float64]], ArrayLike],
    lines: dict[float, float],
    spread: float,
    level: float,
    rtol: float,
    vertices: int,
    /,
) -> Fall: ...
def link_statistics(
    city: City,
    states: ArrayLike,
    pairs: ArrayLike,
    carrier_frequency: float,
    height: float,
    max_distance: float,
    rtol: float,
    /,
) -> tuple[NDArray[np.float64], list[str]]: ...
def coherence_time(scattering: Scattering, level: float, los: bool, /) -> Fall: ...
def coherence_bandwidth(
    scattering: Scattering, level: float, los: bool, /
) -> tuple[Fall, float]: ...

class Scattering:
    def __init__(self, scene: Scene, rtol: float, excess: _Range, /) -> None: ...
    def part(
        self, excess: _Range, aod: _Range, aoa: _Range, whole_power: float, /
    ) -> Scattering: ...
    def has_path(self) -> bool: ...
    def path_gain(self) -> float: ...
    def paths(self) -> list[tuple[list[list[float]], float]]: ...
    def wall_strips(self, width: float, /) -> list[list[float]]: ...
    def longest_excess(self) -> float: ...
    def density(self, values: _Numbers, of_all: bool, /) -> float: ...
    def distribution(self, values: _Numbers, /) -> float: ...
    def quantiles(self, values: _Numbers, /) -> None: ...
    def joint_aod_aoa(self, values: _Numbers, aoa: _Numbers, /) -> None: ...
    def joint_doppler_aoa(self, values: _Numbers, aoa: _Numbers, /) -> None: ...
    def bin_power(self, edges: _Numbers, los: bool, /) -> tuple[_Numbers, float]: ...
    def delay_doppler(
        self, delay_edges: _Numbers, edges: _Numbers, los: bool, /
    ) -> tuple[_Numbers, float]: ...
    def acf(self, lags: _Numbers, los: bool, /) -> NDArray[np.complex128]: ...
    def correlation(self, rows: _Numbers, los: bool, /) -> tuple[NDArray[np.complex128], float]: ...
    def lines(self) -> list[tuple[Literal["los", "rest", "specular"], float, float, float]]: ...
    def shares(self) -> tuple[float, float]: ...
    def aoa_intervals(self, frequency: float, /) -> list[list[float]]: ...
    def support(self) -> list[float]: ...
    def doppler_moments(self, los: bool, /) -> tuple[float, float]: ...
    def delay_moments(self, los: bool, /) -> tuple[float, float]: ...
    def totals(self) -> tuple[float, float, float]: ...
    def expanded_totals(self) -> tuple[float, float, float]: ...

class Axis:
    def __init__(
        self,
        limits: _Range,
        scale: float,
        starts: _Range,
        origin: float | None,
        parent: int | None,
        from_parent: _Range,
        /,
    ) -> None: ...

class Coordinates:
    def __init__(self, axes: Sequence[Axis], guess: Sequence[float], /) -> None: ...
    def spans(self) -> list[float]: ...
    def place(self, t: _Numbers, /) -> tuple[_Numbers, _Numbers]: ...
    def locate(self, x: _Numbers, /) -> tuple[_Numbers, _Numbers]: ...
    def draw(self, shares: _Numbers, /) -> _Numbers: ...
    def warp(self, x: _Numbers, /) -> tuple[_Numbers, _Numbers]: ...
    def unwarp(self, warped: _Numbers, /) -> _Numbers: ...

class GridModel:
    def __init__(
        self,
        scene: Scene,
        free: Sequence[tuple[Field, int, int]],
        rtol: float,
        grid: _Numbers,
        points: _Numbers,
        delay_edges: _Numbers,
        /,
    ) -> None: ...

class FreeParameters:
    def __init__(
        self,
        row_size: int,
        places: Sequence[int],
        watched: Sequence[int],
        cost: float,
        extra_lines: int,
        /,
    ) -> None: ...

class LineShape:
    def __init__(
        self, whole: _Numbers, core: _Numbers, step: float, skirts: Sequence[_Range], wraps: bool, /
    ) -> None: ...

class Binning:
    def __init__(
        self,
        edges: _Numbers,
        floor_share: _Numbers,
        is_direct: bool,
        has_line: bool,
        shape: LineShape | None,
        aligned_at: _Range | None,
        /,
    ) -> None: ...

class Prediction:
    def los_frequency(self, x: _Numbers, /) -> _Numbers: ...
    def parts(self, x: _Numbers, /) -> tuple[_Numbers, _Numbers]: ...
    def combined(self, x: _Numbers, scattered: _Numbers, line: _Numbers, /) -> _Numbers: ...
    def values_with_slopes(self, x: _Numbers, /) -> tuple[_Numbers, _Numbers]: ...

class SpectrumPrediction(Prediction):
    def __init__(self, model: GridModel, free: FreeParameters, binning: Binning, /) -> None: ...

class SounderAxis:
    def __init__(
        self,
        centres: _Numbers,
        widths: _Numbers,
        variances: _Numbers,
        positions: _Numbers,
        spans: _Numbers,
        period: float,
        /,
    ) -> None: ...

class DelayDopplerPrediction(Prediction):
    def __init__(
        self,
        model: GridModel,
        free: FreeParameters,
        delay: SounderAxis,
        shift: SounderAxis,
        per_area: _Numbers,
        floor_share: _Numbers,
        has_line: bool,
        /,
    ) -> None: ...

class Loss:
    def __init__(
        self, level: _Numbers, count: _Numbers, pedestal: float, roots: int | None, /
    ) -> None: ...
    @property
    def negligible(self) -> float: ...
    def costs(self, curves: _Numbers, /) -> _Numbers: ...

def covers_a_vehicle(scene: Scene, region: int, /) -> bool: ...
def linearise(
    coordinates: Coordinates, data_sets: Sequence[tuple[Prediction, Loss]], t: _Numbers, /
) -> tuple[_Numbers, _Numbers, _Numbers]: ...
def damped_steps(
    t: _Numbers, gradient: _Numbers, curvature: _Numbers, damping: _Numbers, span: _Numbers, /
) -> tuple[_Numbers, _Numbers]: ...

class Field(enum.Enum):
    y_min = 0
    x_max = 1
    y_max = 2
    x_min = 3
    x = 4
    y = 5
    speed = 6
    heading = 7
    density = 8
    speed_spread = 9
    carrier_frequency = 10
    k_factor = 11
    exponent = 12
    speed_scale = 13
    scattering = 14

class Kind(enum.Enum):
    side = 0
    position = 1
    speed = 2
    heading = 3
    spread = 4
    carrier = 5
    weight = 6
    line = 7

class Part(enum.IntFlag):
    scene = 1
    path_loss = 2
    vehicle = 4
    region = 8
    rectangle = 16
    vertex = 32
    city = 64

class FieldSpec:
    parts: int
    kind: Kind
    input_limits: _Range

field_table: dict[str, FieldSpec]

def with_values(
    scene: Scene, free: Sequence[tuple[Field, int, int]], values: Sequence[float], /
) -> Scene: ...
def values_of(scene: Scene, part: Part, owner: int, /) -> dict[str, float]: ...

class ParametricModel:
    def __init__(
        self, scene: Scene, free: Sequence[tuple[Field, int, int]], rtol: float, /
    ) -> None: ...
    def evaluator(
        self,
        prepare: Callable[[ArrayLike, ArrayLike, bool], tuple[_Numbers, _Numbers]],
        warn: Callable[[float], None],
        /,
    ) -> Evaluator: ...

@type_check_only
class Evaluator(Protocol):
    @overload
    def __call__(
        self,
        grid: object,
        x: object,
        is_binned: bool,
        los: bool,
        with_jacobian: Literal[False],
        delay_edges: _Numbers | None,
        /,
    ) -> _Numbers: ...
    @overload
    def __call__(
        self,
        grid: object,
        x: object,
        is_binned: bool,
        los: bool,
        with_jacobian: Literal[True],
        delay_edges: _Numbers | None,
        /,
    ) -> tuple[_Numbers, _Numbers]: ...
