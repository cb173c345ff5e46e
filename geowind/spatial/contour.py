"""The line where a raster passes zero."""

import contourpy
import numpy as np

from geowind.arrays import Floats
from geowind.spatial.earth import Bounds
from geowind.spatial.fields import Gridded


def zero_line(raster: Gridded, bounds: Bounds) -> Floats:
    """The edge of the values below zero, as pieces shaped (piece, end, longitude or latitude)."""
    whole = raster.grid.over(bounds).held_by(raster.grid)
    found = [np.empty((0, 2, 2))]
    for tile in whole.tiles(2048):
        window = tile.grown(1, 1).clipped_to(whole)
        if min(window.shape) < 2:
            continue
        values = np.ma.masked_invalid(raster.read(window))
        for line in contourpy.contour_generator(z=values, line_type="Separate").lines(-1e-9):
            col, row = np.asarray(line, dtype=np.float64).T
            points = np.column_stack(
                window.lonlat(col + window.cols.start + 0.5, row + window.rows.start + 0.5)
            )
            found.append(np.stack([points[:-1], points[1:]], axis=1))
    return np.concatenate(found)
