"""Carrying the caveat of an assumed lidar ratio into products that are made from a retrieval."""

from collections.abc import Iterable

import numpy as np

from processing.types import Product
from processing.types.status import BORROWED_RATIOS


def assumed_ratio_notes(optical: Product | None, names: Iterable[str]) -> dict[str, dict[str, str]]:
    """An attribute for each of the variables, if any of the day's lidar ratios was not measured."""
    if optical is None:
        return {}
    states = [values for name, values in optical.values.items() if name.startswith("status")]
    if not (count := np.sum(np.any([np.isin(each, BORROWED_RATIOS) for each in states], axis=0))):
        return {}
    caveat = f"assumed or recent in {count} of the day's means: see the optical product's status"
    return {name: {"lidar_ratio_status": caveat} for name in names}
