"""What lies under and around each cell: land or sea, depth, shore, grid and ports."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import sparse

from geowind.arrays import Array, Bools, Floats
from geowind.by_place import LayerTable
from geowind.errors import InputError, Warn
from geowind.screening.relief import Relief, open_relief
from geowind.screening.sources import Sources
from geowind.spatial import earth, shapes
from geowind.spatial.contour import land_by_sign, zero_line
from geowind.spatial.coverage import Coverage
from geowind.spatial.distance import PIECE_DEGREES, Nearest
from geowind.spatial.fields import sub_cells_below
from geowind.spatial.grid import Cells, Grid
from geowind.storage.digest import digest

GRID_AT_SEA_KM = 2
"""Parts of the grid farther out than this are other farms' cables, and no place to connect."""
_LOWEST_PLAIN_M = -30
"""Polders and the shores of the Caspian lie higher."""
SHORE_SEARCH_KM = 500
"""How far beyond the region a shore is sought in the relief."""
_MOST_CELLS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Ground:
    land_polygons: Array | None
    land: Coverage | None
    relief: Relief | None
    sea_by_sign: bool
    """Whether, for want of a land layer, all that lies below zero is sea."""
    shore: Nearest | None
    grid: Nearest | None
    ports: Nearest | None
    key: str
    """A digest of all that it depends on."""

    def elevation_m(self, cells: Cells) -> Floats:
        return self.relief.elevation_m.on(cells) if self.relief else np.full(len(cells), np.nan)

    def land_near(self, grid: Grid) -> Array | None:
        """As polygons, from the relief where no layer gives them."""
        if self.sea_by_sign and self.relief and self.relief.raster:
            return land_by_sign(self.relief.raster, earth.widen(grid.bounds, SHORE_SEARCH_KM))
        return self.land_polygons

    def kinds(self, cells: Cells) -> dict[str, Bools]:
        """Which cells are onshore and which offshore. With no data to tell by, a cell is neither."""
        if self.sea_by_sign:
            elevation_m = self.elevation_m(cells)
            return {"onshore": elevation_m >= 0, "offshore": elevation_m < 0}
        on_land = self.land.on(cells) if self.land else np.ones(len(cells), dtype=bool)
        return {"onshore": on_land, "offshore": ~on_land}

    def sea_sub_cells(self, cells: Cells, parts: int) -> Bools:
        if self.sea_by_sign and self.relief:
            return sub_cells_below(self.relief.elevation_m, 0, cells, parts)
        return (
            ~self.land.sub_cells(cells, parts) if self.land else np.zeros((len(cells), parts**2), dtype=bool)
        )

    def distances(self, cells: Cells, *, at_sea: bool) -> dict[str, Floats]:
        """By straight lines, under the names of `Place`. Those that do not apply are left out."""
        found, start = {}, cells.centres_km
        if self.shore:
            found["shore_km"], landfall = self.shore.to(start)
            start = landfall if at_sea else start
        found["land_cable_km"] = self.grid.to(start)[0] if self.grid else np.zeros(len(cells))
        if at_sea and self.ports:
            found["port_km"] = self.ports.on(cells)
        return found


def water_depth_m(elevation_m: Floats) -> Floats:
    """Never negative, though coarse relief may stand above zero at sea."""
    return np.maximum(-elevation_m, 0) + 0.0


def open_ground(sources: Sources, grid: Grid, *, screens_sea: bool) -> Ground:
    """For a map, which says what stands in for each layer that it lacks."""
    ground = read_ground(sources, grid, screens_sea=screens_sea)
    if ground.grid is None:
        sources.warn("layers.grid is not given, so cable on land counts as 0 km everywhere.")
    if screens_sea and ground.ports is None:
        sources.warn("layers.ports is not given, so the nearest shore stands in for the port.")
    return ground


def read_ground(sources: Sources, grid: Grid, *, screens_sea: bool) -> Ground:
    layers = sources.study.layers
    polygons = sources.polygons("layers.land", layers.land) if layers.land else None
    shore = _nearest(sources, "layers.coastline", layers.coastline)
    if shore is None and polygons is not None:
        shore = _land_edge(polygons)
    relief = open_relief(sources, grid, shore)
    sea_by_sign = polygons is None and relief is not None and screens_sea
    if shore is None and sea_by_sign and relief and relief.raster:
        pieces = zero_line(relief.raster, earth.widen(grid.bounds, SHORE_SEARCH_KM))
        shore = Nearest(pieces) if pieces.size else None
    ground = Ground(
        land_polygons=polygons,
        land=None if polygons is None else Coverage.of(polygons, grid),
        relief=relief,
        sea_by_sign=sea_by_sign,
        shore=shore,
        grid=_nearest(sources, "layers.grid", layers.grid),
        ports=_nearest(sources, "layers.ports", layers.ports),
        key=digest(sources.fingerprint("layers."), layers.model_dump(exclude={"zones"}), sea_by_sign, grid),
    )
    if screens_sea:
        _check_sea(ground, grid)
    if ground.relief and not sea_by_sign:
        _check_land(ground, grid, sources.warn)
    return _without_grid_at_sea(ground, sources)


def _nearest(sources: Sources, key: str, layer: LayerTable | None) -> Nearest | None:
    return Nearest(shapes.segments(sources.features(key, layer).shapes, PIECE_DEGREES)) if layer else None


def _land_edge(polygons: Array) -> Nearest | None:
    pieces = shapes.segments(shapes.united(polygons), PIECE_DEGREES)
    # World maps cut their polygons at the date line and the pole, where there is no shore.
    on_cut = (np.abs(np.abs(pieces) - [180, 90]) < 1e-6).all(axis=1).any(axis=1)
    return None if on_cut.all() else Nearest(pieces[~on_cut])


def _samples(ground: Ground, grid: Grid, setting: str, side: int = 40) -> list[Cells]:
    rows, cols = (
        np.unique(np.linspace(axis[0], axis[-1], side).astype(int)) for axis in (grid.rows, grid.cols)
    )
    # A large grid goes row by row, since the whole window around some cells is taken into memory.
    groups = rows[:, None] if grid.size > _MOST_CELLS_AT_ONCE else rows[None]
    samples = [Cells(grid, own.repeat(cols.size), np.tile(cols, own.size)) for own in groups]
    return [cells for sample in samples if len(cells := sample[ground.kinds(sample)[setting]])]


def _check_land(ground: Ground, grid: Grid, warn: Warn) -> None:
    """Name a relief that is upside down, which shows on land as air that is too dense."""
    assert ground.relief is not None
    key, on_land = ground.relief.key, _samples(ground, grid, "onshore", 12)
    elevation_m = np.concatenate([[], *map(ground.elevation_m, on_land)])
    elevation_m = elevation_m[np.isfinite(elevation_m)]
    if elevation_m.size > 10 and (elevation_m < 0).mean() > 0.9 and np.median(elevation_m) < _LOWEST_PLAIN_M:
        other = "depth" if key == "elevation" else "elevation"
        warn(
            f"layers.{key}: it puts nearly all the land below sea level, half of it by over "
            f"{-np.median(elevation_m):.0f} m. If it holds {other}, give it as layers.{other}."
        )


def _check_sea(ground: Ground, grid: Grid) -> None:
    """Refuse a sea with no shore, and a relief that is upside down."""
    assert ground.relief is not None
    key = ground.relief.key
    if not (at_sea := _samples(ground, grid, "offshore")):
        return
    if ground.shore is None:
        raise InputError(f"layers.{key}: no shore can be found in it. Give layers.land or layers.coastline.")
    # Within a relief cell of the shore, the sign is often wrong by nature.
    margin_km = max(ground.relief.raster.grid.over(grid.bounds).cell_km) if ground.relief.raster else 0
    elevation_m = np.concatenate(
        [ground.elevation_m(cells)[ground.shore.on(cells) > margin_km] for cells in at_sea]
    )
    elevation_m = elevation_m[np.isfinite(elevation_m)]
    if elevation_m.size and (share := (elevation_m > 0).mean()) > 0.9:
        other, sign = ("depth", "positive") if key == "elevation" else ("elevation", "negative")
        raise InputError(
            f"layers.{key}: it is {sign} over {share:.0%} of the sea, which would stand above sea level. If "
            f"it holds {other}, give it as layers.{other}. Otherwise check that layers.land covers all the "
            "land, and that this is not GEBCO's type-identifier (TID) grid."
        )


def _without_grid_at_sea(ground: Ground, sources: Sources) -> Ground:
    if ground.grid is None or ground.shore is None:
        return ground
    shore, raster = ground.shore, ground.relief.raster if ground.relief and ground.sea_by_sign else None
    land = None if ground.land_polygons is None else shapes.cut_to(ground.land_polygons, (-180, -90, 180, 90))

    def far_out(points: Floats, beyond_km: float) -> Bools:
        lon, lat = earth.unwrap(points[:, 0], 0), points[:, 1]
        if land is None:
            at_sea = raster.at(lon, lat) < 0 if raster else np.zeros(len(points), dtype=bool)
        else:
            at_sea = np.ones(len(points), dtype=bool)
            at_sea[shapely.STRtree(shapely.points(lon, lat)).query(land, predicate="intersects")[1]] = False
        at_sea[at_sea] = shore.to(earth.to_space(lon[at_sea], lat[at_sea]))[0] > beyond_km
        return at_sea

    pieces = ground.grid.pieces
    doubtful = far_out(pieces.mean(axis=1), GRID_AT_SEA_KM - PIECE_DEGREES * earth.KM_PER_DEGREE / 2)
    is_point = (pieces[:, 0] == pieces[:, 1]).all(axis=1)
    short = np.concatenate([pieces[doubtful & is_point], shapes.split(pieces[doubtful & ~is_point], 32)])
    dropped = far_out(short.mean(axis=1), GRID_AT_SEA_KM)
    if not dropped.any():
        return ground
    dropped |= _adrift(short, dropped, far_out(short.mean(axis=1), 0))
    if dropped.all() and doubtful.all():
        raise InputError(
            f"layers.grid: all of it lies over {GRID_AT_SEA_KM} km out at sea, so there is nothing to "
            "connect to. Check its CRS, and that layers.land reaches as far as the grid."
        )
    lengths_km = earth.between_km(*(earth.to_space(*short[dropped, end].T) for end in (0, 1)))
    amounts = [f"{lengths_km.sum():,.1f} km of line"] * bool(lengths_km.any())
    amounts += [f"{(lengths_km == 0).sum()} point(s)"] * (not lengths_km.all())
    sources.warn(
        f"layers.grid: what lies over {GRID_AT_SEA_KM} km out at sea ({' and '.join(amounts)}) is no "
        "connection point."
    )
    return replace(ground, grid=Nearest(np.concatenate([pieces[~doubtful], short[~dropped]])))


def _adrift(pieces: Floats, dropped: Bools, at_sea: Bools) -> Bools:
    """Stretches that only pass near a rock: they touch no land, and were cut off at both ends."""
    points, ends = np.unique(pieces.reshape(-1, 2).round(7), axis=0, return_inverse=True)
    ends, size = ends.reshape(-1, 2), len(points)
    links = sparse.coo_array((np.ones((~dropped).sum()), ends[~dropped].T), shape=(size, size))
    stretch = sparse.csgraph.connected_components(links, directed=False)[1]
    cuts = np.bincount(stretch[np.intersect1d(ends[dropped], ends[~dropped])], minlength=size)
    own = stretch[ends[:, 0]]
    return np.asarray((cuts[own] >= 2) & ~np.isin(own, own[~at_sea]))
