"""The elastic retrieval of one wavelength, joined from a reference on each side of a cloud."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from processing.chains.lidar.columns import assumed_lidar_ratio
from processing.chains.lidar.optics import (
    EXTINCTION_FLOOR,
    HIGHEST_START_M,
    Optics,
    add_column,
    aod_top_m,
    backscatter_floor,
    edge_filter,
    meaningful,
    unseen_depth,
)
from processing.chains.lidar.references import Sky, Stretch, reference_ratio
from processing.errors import NoRetrieval
from processing.inversion.klett import (
    CLOSURE_LIMITS_SR,
    closed_lidar_ratio,
    invert_elastic,
    klett_backscatter,
)
from processing.inversion.reference import Reference, reference_level, weighted_level
from processing.signal.uncertain import Uncertain, blend, combine
from processing.types import Bools, Floats
from processing.types.status import Status

_CIRRUS_SR, _CIRRUS_ERROR_SR = 25.0, 8.0
_CLOUD_LIMITS_SR = (3.0, 100.0)
_RAMAN_LIMITS_SR = (20.0, 120.0)
_LAYERING = 0.1
"""By how much, relatively, a layer's lidar ratio may differ from the column's."""


@dataclass(frozen=True, eq=False)
class Target:
    """A vertical optical depth that the retrieval has to give."""

    depth: Uncertain
    status: Status
    between_m: tuple[float, float] | None = None
    """None for the whole column."""


@dataclass(frozen=True, eq=False)
class Solver:
    """Klett's solution of one signal from one reference."""

    ratio: Uncertain
    laser_nm: int
    reference: Reference
    sky: Sky

    @property
    def level(self) -> Uncertain:
        """The signal in the reference."""
        name = f"{self.laser_nm} {self.reference.low_m:g}"
        return reference_level(self.ratio, self.sky.molecules.height_m, self.reference, name)

    def backscatter(self, lidar_ratio: Uncertain) -> Uncertain:
        """Unsmoothed, with every error."""
        level, at_reference = self.level, reference_ratio(self.sky, self.laser_nm, self.reference)
        for cause, shift in level.shifts.items():
            if cause.startswith("reference"):
                at_reference = at_reference.with_shift(cause, -shift / level.values)
        air = self.sky.molecules
        gates = self.reference.gates(air.height_m)
        return invert_elastic(
            self.ratio, air.backscatter(self.laser_nm), lidar_ratio, air.step_m, gates, at_reference
        )

    def quick(self, lidar_ratio: Floats) -> Floats:
        """The backscatter alone."""
        air = self.sky.molecules
        molecular, gates = air.backscatter(self.laser_nm).values, self.reference.gates(air.height_m)
        return klett_backscatter(self.ratio.values, molecular, lidar_ratio, air.step_m, gates)


def retrieve_elastic(
    ratio: Uncertain,
    laser_nm: int,
    stretches: Sequence[Stretch],
    targets: Sequence[Target],
    sky: Sky,
    warnings: list[str],
) -> Optics:
    """The lidar ratio is closed on the first of `targets` that allows it, or else assumed.

    A cloud with no reference above it is solved forward, with the usual lidar ratio of cirrus.
    """
    solvers = [Solver(ratio, laser_nm, stretch.reference, sky) for stretch in stretches]
    status, aerosol = _aerosol_ratio(solvers[0], targets, warnings)
    cirrus = Uncertain.constant(
        np.full(sky.cloudy.size, _CIRRUS_SR), _CIRRUS_ERROR_SR, "cloud lidar ratio"
    )
    lidar_ratio = blend(sky.cloudy * 1.0, cirrus, aerosol)
    height, depths = sky.molecules.height_m, []
    levels = [
        weighted_level(ratio, height, s.deepest, f"level noise {s.top_m:g}") for s in stretches
    ]
    for (lower, upper), (under, over) in zip(pairwise(solvers), pairwise(levels), strict=True):
        total = combine(lambda a, b: np.log(a / b) * sky.molecules.cosine / 2, under, over)
        depth, lidar_ratio = _cloud_between(lower, upper, total, lidar_ratio)
        depths.append(depth)
    raw = solvers[0].backscatter(lidar_ratio)
    for stretch, solver in zip(stretches, solvers[1:], strict=False):
        raw = blend((height < stretch.top_m) * 1.0, raw, solver.backscatter(lidar_ratio))
    beyond = height >= stretches[-1].top_m
    last_cloud = beyond & ~np.maximum.accumulate(beyond & ~sky.cloudy)
    raw = raw.only(~beyond | last_cloud)
    if last_cloud.any():
        depths.append(
            combine(np.multiply, raw, lidar_ratio).total(
                last_cloud * sky.molecules.gate_m, "cloud noise"
            )
        )
    optics = smoothed(
        raw, lidar_ratio, Optics(status, reference=stretches[0].reference), laser_nm, sky
    )
    _add_columns(optics, solvers[0], raw, lidar_ratio, aerosol)
    if depths:
        depth = combine(lambda *parts: sum(parts), *depths)
        optics.found["cloud_optical_depth"] = meaningful(depth, 0.05)
    return optics


def assumed_with_error(sky: Sky, laser_nm: int) -> Uncertain:
    """The lidar ratio at each gate where nothing constrains it."""
    shape = assumed_lidar_ratio(sky.settings, laser_nm, sky.molecules.height_m)
    doubt = shape * sky.settings.lidar_ratio_uncertainty
    return Uncertain.constant(shape, doubt, f"lidar ratio {laser_nm}")


def _aerosol_ratio(
    solver: Solver, targets: Sequence[Target], warnings: list[str]
) -> tuple[Status, Uncertain]:
    nm = solver.laser_nm
    assumed = assumed_with_error(solver.sky, nm)
    for target in targets:
        try:
            return target.status, _closed(solver, assumed.values, target)
        except NoRetrieval as error:
            source = "Raman channel" if target.between_m else "photometer"
            warnings.append(
                f"The {source}'s optical depth at {nm} nm could not always be met: {error}."
            )
    return Status.ASSUMED_LIDAR_RATIO, assumed


def _closed(solver: Solver, shape: Floats, target: Target) -> Uncertain:
    """Each error of the signal or the target moves the lidar ratio, to meet the depth again."""
    sky, height = solver.sky, solver.sky.molecules.height_m
    known = np.isfinite(solver.quick(shape))
    if target.between_m is None and height[known.argmax()] > HIGHEST_START_M:
        raise NoRetrieval(f"the profile starts above {HIGHEST_START_M:g} m")
    low, high = target.between_m or (0, aod_top_m(solver.reference))
    weights = (known & ~sky.cloudy & (height >= low) & (height <= high)) * sky.molecules.gate_m
    if not weights.any():
        raise NoRetrieval("the elastic signal does not reach there")
    shape = shape / np.average(shape, weights=weights)

    def profile(sr: float) -> Floats:
        return np.where(sky.cloudy, _CIRRUS_SR, sr * shape)

    def depth(extinction: Uncertain) -> Uncertain:
        seen = extinction.total(weights, "column noise")
        return (
            seen if target.between_m else combine(np.add, seen, unseen_depth(extinction, height)[0])
        )

    def depth_of(sr: float) -> float:
        return float(depth(Uncertain.constant(solver.quick(profile(sr)) * profile(sr))).values)

    limits = _RAMAN_LIMITS_SR if target.between_m else CLOSURE_LIMITS_SR
    sr = closed_lidar_ratio(depth_of, float(target.depth.values), limits)
    reached = depth(solver.backscatter(Uncertain.constant(profile(sr))).times(profile(sr)))
    per_sr = (depth_of(1.05 * sr) - depth_of(sr)) / (0.05 * sr)
    closed = combine(lambda wanted, got: sr + (wanted - got) / per_sr, target.depth, reached)
    if not closed.error < (0.2 if target.between_m else 0.5) * sr:
        raise NoRetrieval("it is too small, for its error, to fix a lidar ratio")
    return closed.mapped(lambda value: value * shape, np.zeros(shape.size))


def _cloud_between(
    lower: Solver, upper: Solver, total: Uncertain, lidar_ratio: Uncertain
) -> tuple[Uncertain, Uncertain]:
    """A cloud's vertical optical depth, and the lidar ratios with the cloud's closed on it.

    `total` is the optical depth between the references, from the clean air on the two sides.
    """
    air, cloudy = lower.sky.molecules, lower.sky.cloudy
    between = (air.height_m > lower.reference.high_m) & (air.height_m < upper.reference.low_m)
    inside: Bools = between & cloudy

    def profile(sr: float) -> Floats:
        return np.where(inside, sr, lidar_ratio.values)

    def depth_of(sr: float, gates: Bools = between) -> float:
        return float(np.sum((upper.quick(profile(sr)) * profile(sr))[gates]) * air.gate_m)

    try:
        sr = closed_lidar_ratio(depth_of, float(total.values), _CLOUD_LIMITS_SR)
    except NoRetrieval:
        return total, lidar_ratio
    aerosol = depth_of(sr, between & ~cloudy)
    depth = replace(total, values=total.values - aerosol).with_shift(
        "aerosol by the cloud", 0.3 * aerosol
    )
    per_sr = (depth_of(1.05 * sr) - depth_of(sr)) / (0.05 * sr)
    error = min(float(total.error) / per_sr, 0.8 * sr)
    closed = Uncertain.constant(profile(sr), error, f"cloud lidar ratio {upper.reference.low_m:g}")
    return depth, blend(inside * 1.0, closed, lidar_ratio)


def smoothed(
    raw: Uncertain, lidar_ratio: Uncertain, optics: Optics, laser_nm: int, sky: Sky
) -> Optics:
    """`optics`, given the filtered backscatter and extinction."""
    optics.edges = edge_filter(raw, sky)
    backscatter, gates = optics.edges(raw)
    extinction = combine(np.multiply, backscatter, lidar_ratio)
    if optics.status != Status.ASSUMED_LIDAR_RATIO:
        extinction = extinction.with_shift("layering", _LAYERING * extinction.values)
    backscatter = meaningful(backscatter, backscatter_floor(laser_nm))
    extinction = meaningful(extinction, EXTINCTION_FLOOR).only(np.isfinite(backscatter.values))
    optics.found |= {"backscatter": backscatter, "extinction": extinction}
    optics.exact["vertical_resolution"] = gates * sky.molecules.gate_m
    return optics


def _add_columns(
    optics: Optics, solver: Solver, raw: Uncertain, lidar_ratio: Uncertain, aerosol: Uncertain
) -> None:
    sky, height = solver.sky, solver.sky.molecules.height_m
    extinction = combine(np.multiply, raw, lidar_ratio)
    under = np.isfinite(raw.values) & (height <= aod_top_m(solver.reference))
    clear = under & ~sky.cloudy
    if not clear.any():
        return
    weights = clear * np.maximum(np.nan_to_num(raw.values), 1e-12)
    optics.found["column_lidar_ratio"] = aerosol.total(weights / weights.sum(), "column")
    cloud = extinction.total((under & sky.cloudy) * sky.molecules.gate_m, "cloud noise")
    level = combine(lambda x, tau: x * np.exp(2 * tau / sky.molecules.cosine), solver.level, cloud)
    add_column(
        optics,
        extinction.total(clear * sky.molecules.gate_m, "column noise"),
        extinction,
        level,
        sky,
    )
