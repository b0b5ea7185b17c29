//! NetCDF in its three containers. `netcdf/make.py` writes the files; python/tests compares far more with netCDF4.

use vorolod::{CompressOptions, Hierarchy, Lattice, RenderOptions, WriteOptions, compress};

use super::{assert_says, gzip, options, read, refused, values};
use crate::compress::specified::specified_levels;
use crate::specification::lattice::series::Scale;

pub const FILES: [&[u8]; 3] =
    [include_bytes!("netcdf/classic.nc"), include_bytes!("netcdf/deflated.nc"), include_bytes!("netcdf/unchecked.nc")];

fn expected(indices: std::ops::Range<u16>) -> Vec<f64> {
    indices.filter(|&index| index != 7).map(|index| f64::from(f32::from(index * index) * 0.0137 + 273.15)).collect()
}

#[test]
fn each_container_gives_the_values_in_their_unit_at_their_coordinates() {
    for file in FILES {
        let whole = read(gzip(file), &options(|_| ()));
        assert_eq!(values(&whole), expected(0..60));
        assert_says(&whole, "in EPSG:4326");
        let mut positions = [1.0, 2.0, 1.0, 0.0, 2.5, 0.5];
        whole.samples.description().transform.as_ref().unwrap().to_map(&mut positions);
        assert_eq!(positions, [1.5, 25.0, 31.0, 0.5, 35.0, 15.5]);

        let by_date = options(|it| it.filters = vec![("time".into(), "2000-02".into())]);
        assert_eq!(values(&read(file, &by_date)), expected(30..60));
        refused(file, &options(|it| it.indices = vec![("lat".into(), 5)]), "from 0 to 4");
        refused(&file[..file.len() - 1], &options(|_| ()), "cut short");
    }
}

#[test]
fn packed_values_are_stored_as_specified_and_come_back_with_their_labels() {
    let samples = read(FILES[0], &options(|_| ())).samples;
    let file = Hierarchy::from_bytes(compress(&samples, &CompressOptions::default()).unwrap().as_bytes()).unwrap();
    let levels = specified_levels(&file, usize::MAX);
    assert!(matches!(levels.last().unwrap().series.as_ref().unwrap().scales[0], Scale::Packed { .. }));

    let (folder, lattice) = (tempfile::tempdir().unwrap(), file.lattice().unwrap());
    let grid = file.render(file.levels().len() - 1, &lattice, &RenderOptions::default()).unwrap();
    grid.save(folder.path().join("a.nc"), file.description(), &WriteOptions::default()).unwrap();
    let again = vorolod::read(folder.path().join("a.nc"), &options(|_| ())).unwrap();
    assert_eq!((values(&again), again.samples.description()), (expected(0..60), samples.description()));

    // NRRD would put the latitudes in the wrong places.
    let remarks = grid.save(folder.path().join("a.nrrd"), file.description(), &WriteOptions::default()).unwrap();
    assert!(remarks.warnings.iter().any(|warning| warning.contains("uneven spacing of lat")));
    assert!(file.description().labels_as_json(&Lattice::of_raster(&[2, 2]).unwrap()).is_err());
}
