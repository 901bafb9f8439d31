"""What the photometer saw during each mean."""

from collections.abc import Sequence

import numpy as np

from processing.atmosphere.photometer import angstrom_between, aod_at, merge_photometers
from processing.classify.column import column_class
from processing.types import Bools, Floats, Ints, Photometer, Times

_LEAST_WINDOW = np.timedelta64(30, "m")


def column_values(photometers: Sequence[Photometer], bounds: Times) -> dict[str, Floats | Ints]:
    """The column's class, and the medians of the photometer's rows within each period."""
    aod = angstrom = np.full(len(bounds), np.nan)
    ratios = {}
    if (photometer := merge_photometers(photometers)) is not None:
        inside = _rows_within(photometer.time, bounds)
        fitted = angstrom_between(photometer, 440, 870)
        given = photometer.columns.get("angstrom_440_870", fitted)
        aod = _medians(aod_at(photometer, 910), inside)
        angstrom = _medians(np.where(np.isfinite(given), given, fitted), inside)
        ratios = {
            f"photometer_lidar_ratio_{round(nm)}": _medians(values, inside)
            for nm, values in photometer.lidar_ratio.items()
        }
    return {
        "column_class": column_class(aod, angstrom),
        "photometer_aod_910": aod,
        "photometer_angstrom": angstrom,
        **{name: values for name, values in ratios.items() if np.isfinite(values).any()},
    }


def by_moonlight(photometers: Sequence[Photometer], bounds: Times) -> Bools:
    """The periods in which the photometer looked at the moon."""
    if (photometer := merge_photometers(photometers)) is None:
        return np.zeros(len(bounds), bool)
    return np.array(
        [photometer.lunar[rows].any() for rows in _rows_within(photometer.time, bounds)], bool
    )


def _rows_within(time: Times, bounds: Times) -> list[slice]:
    length = bounds[:, 1] - bounds[:, 0]
    margin = (np.maximum(length, _LEAST_WINDOW) - length) // 2
    starts, stops = (
        np.searchsorted(time, edge) for edge in (bounds[:, 0] - margin, bounds[:, 1] + margin)
    )
    return [slice(start, stop) for start, stop in zip(starts, stops, strict=True)]


def _medians(values: Floats, periods: Sequence[slice]) -> Floats:
    known = (values[rows][np.isfinite(values[rows])] for rows in periods)
    return np.array([np.median(part) if part.size else np.nan for part in known])
