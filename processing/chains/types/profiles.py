"""Classes of bins and layers, for an instrument that measures depolarisation."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.chains.types.structure import Structure
from processing.classify import bins
from processing.classify.bins import Measured, Run
from processing.classify.dust import dust_extinction, dust_mass, dust_share
from processing.classify.mixture import MOST_ANGSTROM_ERROR, as_at_355, dust_probability
from processing.settings import Settings
from processing.settings.classify import Mixture
from processing.types import Floats, Product
from processing.types.classes import DUSTY_CLASSES, NON_DUST_CLASSES, AerosolClass
from processing.types.status import Status

_PREFERRED_NM = (532, 355)
_LEAST_TYPED = 0.8
_DUST_TOP_M = 5000.0
_LOWER_BOUND = (
    "The polarisation gain is provisional, so depolarisation may be far too low. It can show dust "
    "but not rule it out: other aerosol is left undetermined until the gain is measured at ±45°."
)


@dataclass(frozen=True, eq=False)
class Typed:
    """The variables that depolarisation gives, and the layers in them."""

    values: dict[str, NDArray[Any]]
    runs: list[Run]
    dust_extinction: Floats
    basis: str
    caveat: str
    dust_extinction_error: Floats


def classify_profiles(optical: Product, structure: Structure, settings: Settings) -> Typed | None:
    """None if the product has no particle depolarisation."""
    if (nm := _depolarizing_wavelength(optical)) is None:
        return None
    height = optical.values["height"]
    delta, error = _pair(optical, f"particle_depolarization_{nm}")
    angstrom, angstrom_name = _angstrom(optical)
    scaled = as_at_355(delta, nm), as_at_355(error, nm)
    probability = dust_probability(scaled, angstrom, settings.class_mixture or Mixture())
    classes = bins.bin_classes(probability, share := dust_share(delta, error, nm))
    if bounded := _is_lower_bound(optical, nm):
        unproven = ~np.isin(classes, DUSTY_CLASSES)
        probability[unproven], classes[unproven] = np.nan, AerosolClass.UNDETERMINED
    bins.mark_clouds(classes, height, delta, structure.cloudy(height), settings.high_cloud_base_m)
    aerosol = np.isfinite(probability) & (classes != AerosolClass.HIGH_CLOUD)
    aerosol &= (classes != AerosolClass.UNDETERMINED) | (probability <= 0.5)
    runs = [_refined(run, optical) for run in bins.class_layers(classes, height)]
    for run in (run for run in runs if run.kind in NON_DUST_CLASSES):
        classes[run.bins] = run.kind
    backscatter = _pair(optical, f"backscatter_{nm}")
    pairs = {
        "dust_share": share,
        "dust_mass_concentration": dust_mass(backscatter, share, settings),
        "class_depolarization": scaled,
        **({"class_angstrom": angstrom} if angstrom_name else {}),
    }
    values = {"height": height, "aerosol_class": classes}
    values["dust_probability"] = np.where(aerosol, probability, np.nan)
    for name, (value, doubt) in pairs.items():
        values[name], values[f"{name}_error"] = (
            np.where(aerosol, v, np.nan) for v in (value, doubt)
        )
    values |= _load(values, backscatter[0], structure)
    values |= _layer_table(runs, optical, values["dust_probability"], nm)
    typed_share = values["dust_share"], values["dust_share_error"]
    extinction, extinction_error = dust_extinction(backscatter, typed_share, settings)
    basis = f"particle_depolarization_{nm} {angstrom_name}".strip()
    return Typed(values, runs, extinction, basis, _LOWER_BOUND * bounded, extinction_error)


def _is_lower_bound(optical: Product, nm: int) -> bool:
    """A gain from clean air takes any cross-talk for signal, and can make dust look spherical."""
    notes = optical.notes.get(f"particle_depolarization_{nm}", {})
    return notes.get("calibration_status") == "provisional"


def _load(
    values: dict[str, NDArray[Any]], backscatter: Floats, structure: Structure
) -> dict[str, Floats]:
    """The mass in the dusty bins. Its error adds up those of all bins, which are mostly shared, so
    that a column with no dusty bin is not known exactly.

    There is none where much of the aerosol is undetermined, or where cloud hides the heights that
    dust can reach.
    """
    height_m, typed = values["height"], np.isfinite(values["dust_mass_concentration"])
    aerosol = backscatter * (values["aerosol_class"] != AerosolClass.HIGH_CLOUD)
    dusty, gate = np.isin(values["aerosol_class"], DUSTY_CLASSES), height_m[1] - height_m[0]
    known = typed.any(axis=1) & (
        np.nansum(aerosol * typed, axis=1) >= _LEAST_TYPED * np.nansum(aerosol, axis=1)
    )
    seen_through = np.isfinite(backscatter[:, height_m >= _DUST_TOP_M]).any(axis=1)
    known &= seen_through | ~np.array([structure.overcast(row) for row in range(len(known))], bool)
    mass, error = (values[f"dust_mass_concentration{part}"] for part in ("", "_error"))
    sums = {"dust_load": mass * dusty, "dust_load_error": error}
    return {name: np.where(known, np.nansum(v, axis=1) * gate, np.nan) for name, v in sums.items()}


def wavelengths_of(optical: Product, quantity: str) -> list[int]:
    """Those at which the product has values of a quantity."""
    matches = (re.fullmatch(rf"{quantity}_(\d+)", name) for name in optical.values)
    return [int(m[1]) for m in matches if m and np.isfinite(optical.values[m[0]]).any()]


def _depolarizing_wavelength(optical: Product) -> int | None:
    found = wavelengths_of(optical, "particle_depolarization")
    return next((nm for nm in (*_PREFERRED_NM, *found) if nm in found), None)


def _pair(optical: Product, name: str) -> tuple[Floats, Floats]:
    return optical.values[name], optical.values[f"{name}_error"]


def _angstrom(optical: Product) -> tuple[tuple[Floats, Floats], str]:
    """The backscatter exponent over the widest span of at least a factor 1.9 in wavelength.

    Between 355 and 532 nm, absorption by dust rules it, and the mixture's modes do not apply.
    """
    spans = {}
    for name in optical.values:
        if match := re.fullmatch(r"backscatter_angstrom_(\d+)_(\d+)", name):
            usable = (optical.values[f"{name}_error"] <= MOST_ANGSTROM_ERROR).any()
            spans[name] = usable * abs(np.log(int(match[1]) / int(match[2])))
    if (best := max(spans, key=lambda name: spans[name], default="")) and spans[best] > np.log(1.9):
        return _pair(optical, best), best
    missing = np.full((optical.values["time"].size, optical.values["height"].size), np.nan)
    return (missing, missing), ""


def _raman_ratios(run: Run, optical: Product) -> dict[int, Measured]:
    """Lidar ratios that were measured, and not assumed."""
    return {
        nm: _weighted_mean(run, optical, "lidar_ratio", nm)
        for nm in wavelengths_of(optical, "lidar_ratio")
        if optical.values.get(f"status_{nm}", optical.values["status"])[run.row] == Status.RAMAN
    }


def _refined(run: Run, optical: Product) -> Run:
    if run.kind != AerosolClass.NON_DUST:
        return run
    base_m = float(optical.values["height"][run.start])
    return replace(run, kind=bins.non_dust_type(_raman_ratios(run, optical), base_m))


def _weighted_mean(run: Run, optical: Product, quantity: str, nm: int) -> Measured:
    """Weighted by backscatter, with errors taken as fully correlated; half must be known."""
    value, error = (part[run.bins] for part in _pair(optical, f"{quantity}_{nm}"))
    weight = optical.values[f"backscatter_{nm}"][run.bins]
    known = np.isfinite(value + error) & (weight > 0)
    if known.mean() < 0.5:
        return np.nan, np.nan
    mean = np.average([value[known], error[known]], axis=1, weights=weight[known])
    return float(mean[0]), float(mean[1])


def _measures(run: Run, optical: Product, nm: int) -> Iterator[tuple[str, Measured]]:
    height = optical.values["height"]
    half = float(height[1] - height[0]) / 2
    base, top = height[run.start] - half, height[run.stop - 1] + half
    yield "layer_base", (base, bins.LEAST_THICKNESS_M / 2)
    yield "layer_top", (top, bins.LEAST_THICKNESS_M / 2)
    yield f"layer_depolarization_{nm}", _weighted_mean(run, optical, "particle_depolarization", nm)
    for raman_nm, ratio in _raman_ratios(run, optical).items():
        yield f"layer_lidar_ratio_{raman_nm}", ratio
    value, error = (part[run.bins] for part in _pair(optical, f"extinction_{nm}"))
    if (known := np.isfinite(value + error)).mean() >= 0.7:
        depth = value[known].mean() * (top - base), error[known].mean() * (top - base)
        yield f"layer_optical_depth_{nm}", depth


def _layer_table(
    runs: list[Run], optical: Product, probability: Floats, nm: int
) -> dict[str, NDArray[Any]]:
    periods = optical.values["time"].size
    shape = periods, max(int(np.bincount([run.row for run in runs], minlength=1).max()), 1)
    table: dict[str, NDArray[Any]] = {"layer_class": np.zeros(shape, np.int8)}
    used = np.zeros(periods, int)

    def put(name: str, row: int, value: float) -> None:
        table.setdefault(name, np.full(shape, np.nan))[row, used[row]] = value

    for run in runs:
        put("layer_class", run.row, run.kind)
        put("layer_dust_probability", run.row, float(probability[run.bins].mean()))
        for name, (value, error) in _measures(run, optical, nm):
            put(name, run.row, value)
            put(f"{name}_error", run.row, error)
        used[run.row] += 1
    return table
