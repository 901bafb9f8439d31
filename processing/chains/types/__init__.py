"""The product of aerosol types, from a day's optical and layers products and its photometer."""

import re
from typing import Any

from numpy.typing import NDArray

from processing.chains.assumptions import assumed_ratio_notes
from processing.chains.types.column import by_moonlight, column_values
from processing.chains.types.profiles import classify_profiles
from processing.chains.types.sightings import sighting_values
from processing.chains.types.structure import Structure
from processing.types import DayInputs, Product

_INHERITED = ("calibration_status", "calibration", "atmosphere_source")
_RETRIEVED = re.compile(r"dust_(load|mass_concentration|optical_depth)|layer_optical_depth_\d+")


def types_product(optical: Product, layers: Product, inputs: DayInputs) -> Product:
    """On the times of the optical product. Without depolarisation it holds no curtain."""
    bounds = optical.values["time_bounds"]
    structure = Structure(layers, bounds)
    values: dict[str, NDArray[Any]] = {"time": optical.values["time"], "time_bounds": bounds}
    values |= column_values(inputs.photometers, bounds)
    typed = classify_profiles(optical, structure, inputs.settings)
    error, lunar = inputs.settings.photometer_aod_error, by_moonlight(inputs.photometers, bounds)
    values |= sighting_values(values, optical, structure, typed, error, lunar)
    attributes = {key: optical.attributes[key] for key in _INHERITED if key in optical.attributes}
    if typed is not None:
        values |= typed.values
        attributes["classified_by"] = typed.basis
        attributes |= {"comment": typed.caveat} if typed.caveat else {}
    notes = assumed_ratio_notes(optical, filter(_RETRIEVED.fullmatch, values) if typed else ())
    return Product("types", values, attributes, notes)
