"""A day's signal as an E-PROFILE level 2 file, which A-Profiles opens."""

import re
from dataclasses import dataclass
from datetime import date
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from processing.errors import UnusableInput
from processing.products.eprofile_means import Means, five_minute_means
from processing.types import Product
from processing.version import __version__

if TYPE_CHECKING:
    from netCDF4 import Dataset

_TYPES = {"chm15k": "CHM15k", "mpl": "Mini-MPL"}
_COUNTS_PER_UNIT = {"cl31": 1e8, "cl51": 1e8}
_WIGOS_ID = re.compile(r"(\d{1,2}-\d{1,5}-\d{1,5})-([0-9A-Za-z]{1,16})")
_DAYS = "days since 1970-01-01 00:00:00.000"
_MEGAMETRE = "1E-6*1/(m*sr)"
_CURTAIN, _SERIES, _LAYERS = ("time", "altitude"), ("time",), ("time", "layer")
_COPIED = ("source", "simulated", "raw_files", "calibration", "corrections", "license")


@dataclass(frozen=True)
class Identity:
    """How E-PROFILE knows an instrument. The default id stands for a station that has none."""

    wigos_id: str = "0-0-0-0"
    instrument_id: str = "A"
    site: str = ""

    def __post_init__(self) -> None:
        if not _WIGOS_ID.fullmatch(self.wigos_id):
            raise UnusableInput("A WIGOS id has four parts, such as 0-20000-0-06610.")
        if not re.fullmatch("[A-Z]", self.instrument_id):
            raise UnusableInput("An E-PROFILE instrument id is one capital letter.")


def eprofile_name(day: date, identity: Identity | None = None) -> str:
    """The file's name, such as `L2_0-20000-006610_A20260225.nc`."""
    identity = identity or Identity()
    station = _WIGOS_ID.sub(r"\1\2", identity.wigos_id)
    return f"L2_{station}_{identity.instrument_id}{day:%Y%m%d}.nc"


def write_eprofile(
    signal: Product,
    layers: Product | None,
    path: str | PathLike[str],
    identity: Identity | None = None,
) -> None:
    """Write a ceilometer's day as means of five minutes and about 30 m.

    Raises `NoRetrieval` if the signal is not in m-1 sr-1 or the station's position is unknown.
    """
    from netCDF4 import Dataset

    means = five_minute_means(signal, layers)
    with Dataset(path, "w") as file:
        file.setncatts(_attributes(signal, means, identity or Identity()))
        _write_axes(file, signal, means)
        _write_signal(file, means, _COUNTS_PER_UNIT.get(signal.attributes["instrument_model"], 1))
        _write_clouds(file, means)


def _attributes(signal: Product, means: Means, identity: Identity) -> dict[str, Any]:
    given, model = signal.attributes, signal.attributes["instrument_model"]
    corrections = str(given.get("corrections", ""))
    provisional = str(given.get("calibration_status", "")).startswith("provisional")
    status = "provisional" if provisional else "calibrated"
    return {name: given[name] for name in _COPIED if name in given} | {
        "Conventions": "CF-1.7",
        "title": f"{given.get('title', model)}, as E-PROFILE level 2",
        "history": f"Made by Lidarsite {__version__}",
        "wigos_station_id": identity.wigos_id,
        "instrument_id": identity.instrument_id,
        "site_location": identity.site,
        "instrument_type": _TYPES.get(model, model.upper()),
        "calibration_status": status if means.calibrated else "uncalibrated",
        "overlap_is_corrected": str("overlap" in corrections).lower(),
        "water_vapour_is_corrected": str("water_vapour" in corrections).lower(),
    }


def _write_axes(file: "Dataset", signal: Product, means: Means) -> None:
    for name, size in (("time", means.end_s.size), ("altitude", means.height_m.size)):
        file.createDimension(name, size)
    file.createDimension("layer", means.cloud_base_m.shape[1])
    station = float(signal.values["station_altitude"])
    _put(file, "time", _SERIES, means.end_s / 86_400, _DAYS, "End time (UTC) of the mean")
    _put(file, "start_time", _SERIES, means.start_s / 86_400, _DAYS, "Start time (UTC) of the mean")
    # A-Profiles subtracts the station's altitude only if it finds exactly this long name.
    _put(file, "altitude", ("altitude",), means.height_m + station, "m", "Altitude above sea level")
    _put(file, "station_altitude", (), station, "m", "Altitude of the instrument")
    _put(file, "l0_wavelength", (), means.wavelength_nm, "nm", "Wavelength of the laser")
    for name, units in (("latitude", "degrees_north"), ("longitude", "degrees_east")):
        value = float(signal.values[name])
        _put(file, f"station_{name}", (), value, units, f"{name.title()} of the instrument")
        _put(file, name, _CURTAIN, value, units, f"{name.title()} of the instrument")


def _write_signal(file: "Dataset", means: Means, counts: float) -> None:
    name = "Attenuated Backscatter at wavelength 0"
    _put(file, "attenuated_backscatter_0", _CURTAIN, means.backscatter * 1e6, _MEGAMETRE, name)
    name = "Standard error of the mean, with the calibration's error"
    _put(file, "uncertainties_att_backscatter_0", _CURTAIN, means.error * 1e6, _MEGAMETRE, name)
    name = "The instrument's signal for an attenuated backscatter of 1 m-1 sr-1"
    _put(file, "calibration_constant_0", _SERIES, counts / means.factor, "1", name)
    flag = file.createVariable("quality_flag", "i1", _CURTAIN, compression="zlib")
    flag[...] = means.quality
    flag.long_name = "Quality of the attenuated backscatter"
    flag.flag_values, flag.flag_meanings = np.arange(3, dtype="i1"), "valid invalid unknown"


def _write_clouds(file: "Dataset", means: Means) -> None:
    _put(file, "cloud_base_height", _LAYERS, means.cloud_base_m, "m", "Cloud base above ground")
    name = "Standard deviation of the cloud bases in the mean"
    _put(file, "cbh_uncertainties", _LAYERS, means.cloud_base_spread_m, "m", name)
    name = "Share of the profiles that have a cloud, in eighths"
    _put(file, "cloud_amount", _SERIES, means.cloud_oktas, "1", name)
    _put(file, "vertical_visibility", _SERIES, means.visibility_m, "m", "Vertical visibility")


def _put(
    file: "Dataset", name: str, axes: tuple[str, ...], values: ArrayLike, units: str, meaning: str
) -> None:
    kind, fill = "f4" if axes == _CURTAIN else "f8", False if axes == (name,) else np.nan
    variable = file.createVariable(name, kind, axes, "zlib" if axes else None, fill_value=fill)
    variable.setncatts({"units": units, "long_name": meaning})
    variable[...] = np.broadcast_to(values, variable.shape)
