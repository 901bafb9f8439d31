"""What one mean profile says about dust."""

from dataclasses import dataclass
from math import hypot, isfinite, log, nan

from processing.classify.plume import Plume, is_above_sea_salt
from processing.types.classes import ColumnClass, DustEvidence

LEAST_DUST_DEPTH = 0.02
"""Optical depth of depolarising layers below which they are traces, not an event."""
LEAST_DUST_THICKNESS_M = 300.0
_COARSE_ANGSTROM = 0.8
_HIGHEST_DUST_ANGSTROM = 0.9
_LEAST_PLUME_AOD = 0.05
_LEAST_PLUME_SHARE = 0.25
_LEAST_DUST_RATIO_SR = 35.0
_MOST_APPARENT_RATIO_SR = {True: 120.0, False: 300.0}
"""Of the photometer's AOD to the lidar's backscatter, by whether the lidar is calibrated."""
_LEAST_AOD = 0.11
"""In the near infrared; more indicates dust (Toledano et al. 2007, by way of the thesis)."""


@dataclass(frozen=True)
class Sighting:
    """The evidence, and the layer that it concerns, in metres above the instrument."""

    evidence: DustEvidence
    base_m: float = nan
    top_m: float = nan
    optical_depth: float = nan
    optical_depth_error: float = nan


@dataclass(frozen=True)
class Sky:
    """What the lidar and the photometer saw during one mean."""

    column: ColumnClass
    aod_910: float
    angstrom: float
    plume: Plume | None
    mixed_top_m: float
    """How deep the aerosol that touches the ground is."""
    overcast: bool
    high_cloud: bool
    closed: bool
    """Whether the profile accounts for the photometer's AOD with a credible lidar ratio."""
    calibrated: bool = True
    depolarizing: Sighting | None = None
    """The dusty layers together, where there are any."""
    typed_non_dust: bool = False
    """Whether depolarisation shows the elevated layer, or else most aerosol, not to be dust."""
    aod_error: float = nan
    """Of the photometer, at each wavelength. Without it, a thin column is never found coarse."""
    lunar: bool = False
    lidar_ratio: float = nan
    """The column's, in sr, that the closure gave."""


def dust_sighting(sky: Sky) -> Sighting:
    """Depolarisation decides where there is any; else the photometer, with the lidar as a check.

    Thin cirrus looks like dust to a photometer, so it counts only under a sky with no high cloud
    and with aerosol in the profile to account for it. A layer that nothing can type, as at night,
    is passed on: it can prolong an event but never start one.
    """
    found, plume = sky.depolarizing, sky.plume
    thick = found is not None and found.top_m - found.base_m >= LEAST_DUST_THICKNESS_M
    if found is not None and thick and found.optical_depth >= LEAST_DUST_DEPTH:
        return found
    if sky.typed_non_dust:
        return Sighting(DustEvidence.UNKNOWN if sky.overcast else DustEvidence.NO_DUST)
    measured = sky.column != ColumnClass.UNDETERMINED and not sky.high_cloud
    if plume is None:
        return _at_the_ground(sky) if measured else Sighting(DustEvidence.UNKNOWN)
    if measured and _is_coarse(plume, sky):
        return _by_photometer(plume.base_m, plume.top_m, sky)
    if measured and _is_fine(plume, sky):
        return Sighting(DustEvidence.NO_DUST)
    return Sighting(DustEvidence.UNTYPED_LAYER, plume.base_m, plume.top_m)


def mixed_angstrom(share: float, own: float, other: float) -> float:
    """The exponent from 440 to 870 nm of two aerosols, the first with `share` of the red AOD."""
    span = 870 / 440
    return log(share * span**own + (1 - share) * span**other) / log(span)


def _by_photometer(base_m: float, top_m: float, sky: Sky) -> Sighting:
    return Sighting(DustEvidence.PHOTOMETER, base_m, top_m, sky.aod_910, sky.aod_error)


def _at_the_ground(sky: Sky) -> Sighting:
    """Sea salt is coarse too, but has a low lidar ratio."""
    sea_salt = sky.closed and sky.lidar_ratio < _LEAST_DUST_RATIO_SR
    if sky.column != ColumnClass.DUST or sky.aod_910 < _LEAST_AOD or sea_salt:
        return Sighting(DustEvidence.NO_DUST)
    if sky.closed and isfinite(sky.mixed_top_m):
        return _by_photometer(0.0, sky.mixed_top_m, sky)
    return Sighting(DustEvidence.UNKNOWN)


def _is_coarse(plume: Plume, sky: Sky) -> bool:
    """Whether the exponent is lower than even smoke (1.1) over sea salt (0.2) would make it.

    Sea salt has under half the lidar ratio of smoke, so the plume would then hold more of the
    optical depth than of the backscatter. In a thin column, and by the moon, the exponent is
    noisy and must be lower by its error. A thin column's plume must also be higher than sea salt.
    """
    thin = sky.aod_910 < _LEAST_AOD
    if not isfinite(share := plume.share):
        return not thin and sky.angstrom < _COARSE_ANGSTROM
    if share * sky.aod_910 < _LEAST_PLUME_AOD or (thin and not is_above_sea_salt(plume.top_m)):
        return False
    limit = min(mixed_angstrom(share / (0.4 + 0.6 * share), 1.1, 0.2), _HIGHEST_DUST_ANGSTROM)
    return (
        sky.angstrom + (_angstrom_error(sky) if thin or sky.lunar else 0) < limit
        and share >= _LEAST_PLUME_SHARE
        and sky.aod_910 < _MOST_APPARENT_RATIO_SR[sky.calibrated] * plume.column
    )


def _angstrom_error(sky: Sky) -> float:
    red, blue = (sky.aod_910 * (910 / nm) ** sky.angstrom for nm in (870, 440))
    return hypot(sky.aod_error / red, sky.aod_error / blue) / log(870 / 440)


def _is_fine(plume: Plume, sky: Sky) -> bool:
    """Whether the exponent is higher than dust (0.4) over fine pollution (1.9) would make it."""
    if not isfinite(plume.share):
        return sky.column == ColumnClass.NON_DUST
    return sky.angstrom > max(mixed_angstrom(plume.share, 0.4, 1.9), 1.0)
