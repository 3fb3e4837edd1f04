"""Small rasters and places in a plane of metres around one point."""

from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio.transform import Affine

from arcwing.geo.projection import Frame
from tests.support.scenarios import write_geojson

FRAME = Frame.around([(11.0, 50.0)])


def write_raster(path, bands, *, cell=30.0, corner=None, crs=FRAME.crs, **profile):
    """Rows run from north to south. Without a `corner`, the raster is centred on the origin."""
    bands = np.array(bands, dtype=profile.pop("dtype", "float32"), ndmin=3)
    labels = {key: profile.pop(key) for key in ("units", "descriptions") if key in profile}
    count, height, width = bands.shape
    west, north = corner or (-width * cell / 2, height * cell / 2)
    transform = Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, **profile
    ) as file:
        file.write(bands)
        for key, values in labels.items():
            setattr(file, key, values)
    return str(path)


def write_field(path, *functions, half_m=3000.0, cell=30.0, **profile):
    """A raster with one band for each function of the planar x and y."""
    centres = np.arange(-half_m + cell / 2, half_m, cell)
    x, y = np.meshgrid(centres, centres[::-1])
    return write_raster(path, [f(x, y) + 0 * x for f in functions], cell=cell, **profile)


def write_vrt(path, *tiles):
    """The tiles in a row from west to east, with no word of units or voids."""
    sources, left = "", 0
    for tile in tiles:
        with rasterio.open(tile) as file:
            size = f'yOff="0" xSize="{file.width}" ySize="{file.height}"'
            sources += (
                f'<SimpleSource><SourceFilename relativeToVRT="1">{Path(tile).name}'
                f'</SourceFilename><SrcRect xOff="0" {size}/><DstRect xOff="{left}" {size}/>'
                "</SimpleSource>"
            )
            left += file.width
    with rasterio.open(tiles[0]) as file:
        path.write_text(
            f'<VRTDataset rasterXSize="{left}" rasterYSize="{file.height}"><SRS>{FRAME.crs}</SRS>'
            f"<GeoTransform>{str(file.transform.to_gdal())[1:-1]}</GeoTransform>"
            f'<VRTRasterBand dataType="Float32" band="1">{sources}</VRTRasterBand></VRTDataset>'
        )
    return str(path)


def write_shapes(path, shapes, **columns):
    """A GeoJSON file of planar shapes; a list of points stands for a line."""
    shapes = [shapely.LineString(s) if isinstance(s, list) else s for s in shapes]
    return str(write_geojson(path, [FRAME.to_lonlat(shape).wkt for shape in shapes], **columns))


def place(name, x, y, **more):
    lon, lat = FRAME.unproject((x, y)).tolist()
    return {"name": name, "lat": lat, "lon": lon, **more}
