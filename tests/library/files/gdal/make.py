"""Writes the files beside it with GDAL's Python bindings, so that the readers are tested on another program's bytes.

The data are made up. ../layers.rs and ../terrain.rs have the same formulas.
"""

import gzip
import os
import sqlite3
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

HERE = Path(__file__).resolve().parent
DELETED, NULL_SHAPE, MOVED = 7, 11, 13


def new_layer(source: ogr.DataSource, name: str, kind: int, fields: dict[str, int], options: list[str]) -> ogr.Layer:
    system = osr.SpatialReference()
    system.ImportFromEPSG(32633)
    layer = source.CreateLayer(name, system, kind, options)
    for field, field_type in fields.items():
        layer.CreateField(ogr.FieldDefn(field, field_type))
    return layer


def add(layer: ogr.Layer, geometry: str | None, *values: float | str) -> None:
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(geometry and ogr.CreateGeometryFromWkt(geometry))
    for index, value in enumerate(values):
        feature.SetField(index, value)
    layer.CreateFeature(feature)


def fill(source: ogr.DataSource, options: list[str]) -> None:
    fields = {"town": ogr.OFTString, "day": ogr.OFTDate, "level": ogr.OFTInteger, "depth": ogr.OFTReal}
    wells = new_layer(source, "wells", ogr.wkbMultiPoint, fields, options)
    first = 1 if source.GetDriver().name == "GPKG" else 0
    for i in range(120):
        point = f"{1000.25 + 37 * i % 101} {2000 + 7 * i * i % 113 + i / 128}"
        geometry = None if i == NULL_SHAPE else f"MULTIPOINT ({point})"
        add(
            wells, geometry, ["Омск", "Тверь", "Уфа"][i % 3], f"2021-03-{1 + i % 4:02}", [500, -70000][i % 2], i / 2 - 7
        )
    # A shape that grows goes to the end of a .shp, and leaves its old record behind.
    grown = wells.GetFeature(first + MOVED)
    geometry = grown.GetGeometryRef().Clone()
    geometry.AddGeometry(ogr.CreateGeometryFromWkt("POINT (1050 2050)"))
    grown.SetGeometry(geometry)
    wells.SetFeature(grown)
    wells.DeleteFeature(first + DELETED)

    lines = new_layer(source, "lines", ogr.wkbMultiLineStringZM, {"ID": ogr.OFTInteger, "elev": ogr.OFTReal}, options)
    for k in range(3):
        vertices = [f"{j + k / 2} {10 * k + j % 7} {j + 100 * k} {-j}" for j in range(60)]
        add(lines, f"MULTILINESTRING ZM (({','.join(vertices[:25])}),({','.join(vertices[25:])}))", k, 100 * k)

    areas = new_layer(source, "areas", ogr.wkbMultiPolygon, {"id": ogr.OFTInteger}, options)
    add(areas, "MULTIPOLYGON (((0 0,0 9,9 9,9 0,0 0),(2 2,4 2,4 4,2 2)))", 1)
    add(areas, "MULTIPOLYGON (((20 0,20 5,25 0,20 0)))", 2)


def layers() -> None:
    fill(ogr.GetDriverByName("ESRI Shapefile").CreateDataSource("survey"), ["ENCODING=CP1251", "AUTO_REPACK=NO"])
    with zipfile.ZipFile(HERE / "survey.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(Path("survey").iterdir()):
            archive.write(path)

    fill(ogr.GetDriverByName("GPKG").CreateDataSource("survey.gpkg"), ["SPATIAL_INDEX=NO"])
    # Small pages make trees of several levels, and rows that overflow.
    with sqlite3.connect("survey.gpkg") as database:
        database.executescript("""
            ALTER TABLE lines ADD COLUMN "added, ""later"" (m)" /* no, comma */ REAL DEFAULT -2.5;
            CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
                SELECT i AS fid, NULL AS geom FROM n;
            INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'features');
            INSERT INTO gpkg_geometry_columns VALUES ('endless', 'geom', 'POINT', 32633, 0, 0);
            PRAGMA page_size = 512;
            VACUUM;
        """)
    (HERE / "survey.gpkg.gz").write_bytes(gzip.compress(Path("survey.gpkg").read_bytes(), mtime=0))

    gdal.Translate("tiles.gpkg", raster(np.ones((1, 21, 37), np.uint8)))
    (HERE / "tiles.gpkg.gz").write_bytes(gzip.compress(Path("tiles.gpkg").read_bytes(), mtime=0))


def raster(bands: np.ndarray) -> gdal.Dataset:
    kind = {"uint8": gdal.GDT_Byte, "int16": gdal.GDT_Int16, "float32": gdal.GDT_Float32}[bands.dtype.name]
    made = gdal.GetDriverByName("MEM").Create("", 37, 21, len(bands), kind)
    made.SetGeoTransform([0, 1, 0, 21, 0, -1])
    made.WriteRaster(0, 0, 37, 21, bands.tobytes())
    return made


def lerc() -> None:
    band, y, x = np.indices((4, 21, 37))
    values, is_gap = (x * x // 3 + 7 * y + x * y // 5 + 31 * band) % 101, (x + y) % 9 == 0
    tiles = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]
    colours = np.concatenate([values[:3], np.where(is_gap, 0, 255)[:1]]).astype(np.uint8)
    for name, bands, options in [
        ("strips", (values[:1] - 50).astype(np.int16), ["COMPRESS=LERC", "BLOCKYSIZE=8"]),
        ("planes", values[:2].astype(np.int16), ["COMPRESS=LERC_DEFLATE", "INTERLEAVE=BAND", *tiles]),
        ("gaps", np.where(is_gap, np.nan, values / 4)[:1].astype(np.float32), ["COMPRESS=LERC_ZSTD", *tiles]),
        ("alpha", colours, ["COMPRESS=LERC", "PHOTOMETRIC=RGB", "ALPHA=YES"]),
    ]:
        gdal.GetDriverByName("GTiff").CreateCopy(str(HERE / f"lerc-{name}.tif"), raster(bands), options=options)


if __name__ == "__main__":
    gdal.UseExceptions()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        layers()
        lerc()
