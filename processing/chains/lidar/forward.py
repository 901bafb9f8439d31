"""The elastic retrieval of a period that has no reference, from another period's constant."""

import numpy as np

from processing.chains.lidar.elastic import assumed_with_error, smoothed
from processing.chains.lidar.optics import Optics
from processing.chains.lidar.references import Sky
from processing.inversion.klett import invert_from_ground
from processing.signal.uncertain import Uncertain
from processing.types.status import Status


def retrieve_forward(ratio: Uncertain, constant: Uncertain, laser_nm: int, sky: Sky) -> Optics:
    """Upward from the ground with the assumed lidar ratio, as far as the first high cloud."""
    air, lidar_ratio = sky.molecules, assumed_with_error(sky, laser_nm)
    ratio = ratio.only(~np.maximum.accumulate(sky.cloudy))
    raw = invert_from_ground(ratio, constant, air.backscatter(laser_nm), lidar_ratio, air.step_m)
    return smoothed(raw, lidar_ratio, Optics(Status.ASSUMED_LIDAR_RATIO), laser_nm, sky)
