"""A thinned year of episodes with a known cause, as several kinds of station record them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta

import astral
import astral.moon
import numpy as np

from processing.chains.day import day_inputs, process_day
from processing.readers.ancillary.photometers import tidy_rows
from processing.settings import Settings
from processing.simulate import (
    CL51,
    CL61,
    DUST,
    MARINE,
    POLLUTION,
    SMOKE,
    BoundaryLayer,
    Ceilometer,
    Cirrus,
    Layer,
    Particles,
    Scene,
    convective_layer,
    cumulus,
    photometer,
)
from processing.simulate.daylight import sunrise_and_sunset
from processing.simulate.features import Feature
from processing.types import Photometer, Position, Product, Record
from processing.types.arrays import datetime_from_time

PLACE = Position(39.5, -0.4, 60)
VISIBLE_AOD = 0.03
"""At 910 nm: a layer counts as visible from this optical depth on."""
OUTBREAKS = ("lofted dust", "diffuse dust", "dust on the mixed layer", "dust down to the ground")
OTHERS = ("smoke", "smoke over sea salt", "pollution", "cirrus", "cirrus over smoke", "sea salt")
HARD = ("faint dust", "dust over heavy pollution")


@dataclass(frozen=True)
class Observer:
    """A kind of station."""

    name: str
    ceilometer: Ceilometer
    has_photometer: bool
    calibrated: bool = False
    """If not, its signal is off by a factor of 0.7 to 2, and its noise is up to threefold."""
    by_moonlight: bool = False


_CL51 = replace(CL51, interval_s=600)
OBSERVERS = (
    Observer("Uncalibrated CL51 and photometer", _CL51, True),
    Observer(
        "Calibrated CL61 alone",
        replace(CL61, interval_s=600, gates=600, gate_m=19.2, noise_kernel=(1,)),
        has_photometer=False,
        calibrated=True,
    ),
    Observer("Uncalibrated CL51, and sun and moon photometer", _CL51, True, by_moonlight=True),
    Observer("Calibrated CL51 and photometer", _CL51, True, calibrated=True),
)


@dataclass(frozen=True)
class Episode:
    """Some days in a row. `aloft` is the layer in question, in hours since the first midnight."""

    kind: str
    first: date
    days: int
    seed: int
    mixed: BoundaryLayer
    aloft: Layer | None
    clouds: tuple[Feature, ...] = ()

    @property
    def midnight(self) -> datetime:
        return datetime.combine(self.first, time(), UTC)

    def scene(self, number: int) -> Scene:
        """One of its days."""
        layers = [_shifted(self.aloft, 24 * number)] if self.aloft else []
        return Scene([self.mixed, *layers, *self.clouds], self.first + timedelta(number), PLACE)

    def visible_hours(self) -> tuple[float, float]:
        """From when until when the layer is visible."""
        hours = np.arange(0, 24 * self.days, 0.1)
        seen = hours[Scene([self.aloft] if self.aloft else []).aod(hours, 910) >= VISIBLE_AOD]
        return float(seen[0]), float(seen[-1])


def episodes(kinds: Sequence[str], count: int, seed: int) -> Iterator[Episode]:
    """The kinds in turn, spread evenly over a year."""
    for number in range(count):
        first = date(2023, 1, 3) + timedelta(number * 360 // count)
        yield draw(kinds[number % len(kinds)], first, seed + number)


def draw(kind: str, first: date, seed: int) -> Episode:
    """Amounts, heights, optics and times all vary."""
    rng, sun = np.random.default_rng(seed), sunrise_and_sunset(first, PLACE)
    mixed = _mixed_layer(kind, rng, sun)
    top = float(mixed.bounds(np.arange(24.0))[1].max())
    clouds: list[Feature] = []
    if "cirrus" in kind:
        base, thin = rng.uniform(6000, 9500), rng.uniform(4e-5, 3e-4)
        clouds = [Cirrus(base_m=base, top_m=base + rng.uniform(700, 1500), extinction=thin)]
    elif rng.random() < 0.3:
        clouds = [cumulus(mixed, sum(sun) / 2, sun[1] - 2, 0.25, seed)]
    aloft = _dust(kind, rng, top) if "dust" in kind else _fine_layer(kind, rng, top)
    return Episode(kind, first, 2 if "dust" in kind else 1, seed, mixed, aloft, tuple(clouds))


def observe(episode: Episode, observer: Observer) -> Iterator[Product]:
    """The types product that the chain makes of each of the episode's days."""
    ceilometer, settings = observer.ceilometer, Settings(calibration_factor=1)
    if not observer.calibrated:
        factor, noise = np.random.default_rng([episode.seed, 1]).uniform((0.7, 1), (2, 3))
        ceilometer, settings = replace(ceilometer, factor=factor, noise=noise), Settings()
    for number in range(episode.days):
        scene = episode.scene(number)
        records: list[Record] = [ceilometer.observe(scene, seed=episode.seed + number)]
        records += [unscreened_photometer(scene, episode.seed)] * observer.has_photometer
        records += _by_moonlight(scene, episode.seed) if observer.by_moonlight else []
        yield process_day(day_inputs(scene.day, ceilometer.model, records, settings)).products[
            "types"
        ]


def unscreened_photometer(scene: Scene, seed: int) -> Photometer:
    """One whose cloud screening lets steady cirrus through, as real ones do."""
    return photometer(_unscreened(scene), seed=seed, minutes=15, noise=0.006)


def _by_moonlight(scene: Scene, seed: int) -> list[Photometer]:
    """With twice the noise, while the moon is over half full and at least 10° high."""
    night = photometer(_unscreened(scene), seed=seed + 1, minutes=15, noise=0.012, lunar=True)
    place = astral.Observer(PLACE.latitude, PLACE.longitude)
    heights = [astral.moon.elevation(place, datetime_from_time(time)) for time in night.time]
    seen = (np.array(heights) >= 10) & (7 <= astral.moon.phase(scene.day) <= 21)
    return [tidy_rows(night, np.flatnonzero(seen))] if seen.any() else []


def _unscreened(scene: Scene) -> Scene:
    passed = [
        replace(f, particles=replace(f.particles, phase="aerosol")) if isinstance(f, Cirrus) else f
        for f in scene.features
    ]
    return replace(scene, features=passed)


def _mixed_layer(kind: str, rng: np.random.Generator, sun: tuple[float, float]) -> BoundaryLayer:
    particles, extinction = _fine(POLLUTION, rng), rng.uniform(4e-5, 1.1e-4)
    if "sea salt" in kind:
        particles, extinction = replace(MARINE, angstrom=rng.uniform(0.2, 0.6)), extinction * 1.2
    elif "pollution" in kind:
        extinction = rng.uniform(3e-4, 6e-4)
    peak = rng.uniform(800, 1600)
    return convective_layer(
        *sun, peak_m=peak, residual_m=0.9 * peak, extinction=extinction, particles=particles
    )


def _fine(particles: Particles, rng: np.random.Generator) -> Particles:
    return replace(particles, angstrom=rng.uniform(1.2, 1.9))


def _dust(kind: str, rng: np.random.Generator, mixed_m: float) -> Layer:
    """It sets in at any hour, at once or over some hours, and stays for about a day."""
    bases = {"dust on the mixed layer": mixed_m, "dust down to the ground": -500}
    base = bases.get(kind, mixed_m + rng.uniform(600, 1500))
    top = max(base, mixed_m) + rng.uniform(1000, 2400)
    start, rise, end = rng.uniform(2, 22), rng.uniform(0.1, 5), rng.uniform(39, 46)
    strength = rng.uniform(*(0.05, 0.12) if kind == "faint dust" else (0.15, 0.6)) / (
        top - max(base, 0)
    )
    return Layer(
        base_m=base,
        top_m=top,
        extinction=[(start, 0), (start + rise, strength), (end - rise, strength), (end, 0)],
        edge_m=700 if kind == "diffuse dust" else rng.uniform(80, 250),
        ripple=rng.uniform(0, 0.25),
        particles=replace(DUST, angstrom=rng.uniform(0, 0.4), lidar_ratio=rng.uniform(40, 60)),
    )


def _fine_layer(kind: str, rng: np.random.Generator, mixed_m: float) -> Layer | None:
    if "smoke" not in kind and kind != "pollution":
        return None
    base, depth = mixed_m + rng.uniform(400, 2000), rng.uniform(500, 1800)
    aod = rng.uniform(0.1, 1.2 if kind == "smoke" else 0.3)
    particles = _fine(POLLUTION if kind == "pollution" else SMOKE, rng)
    return Layer(base_m=base, top_m=base + depth, extinction=aod / depth, particles=particles)


def _shifted(layer: Layer, hours: float) -> Layer:
    course = layer.extinction
    if not isinstance(course, list):
        return layer
    return replace(layer, extinction=[(hour - hours, value) for hour, value in course])
