//! The readers and writers of outside formats. Every fixture is made here, by hand or by another library.

mod damage;
mod layers;
mod lidar;
mod netcdf;
mod option_names;
mod pictures;
mod rasters;
mod sidecars;
mod systems;
mod tables;
mod terrain;
mod tiff_file;
mod workbooks;

use std::io::Write;

use vorolod::{ReadOptions, Reading};

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

fn names(list: &str) -> Vec<String> {
    list.split(',').map(str::to_owned).collect()
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Reading {
    match vorolod::read_from(bytes.as_ref(), options) {
        Ok(reading) => reading,
        Err(error) => panic!("{error}\nin {:.300}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

#[track_caller]
fn refused(bytes: impl AsRef<[u8]>, options: &ReadOptions, cause: &str) {
    let text = String::from_utf8_lossy(bytes.as_ref());
    match vorolod::read_from(bytes.as_ref(), options) {
        Ok(reading) => panic!("{:?} from {text:.300}", rows(&reading)),
        Err(error) => assert!(error.to_string().contains(cause), "{error}\nlacks '{cause}', in {text:.300}"),
    }
}

#[track_caller]
fn assert_says(reading: &Reading, text: &str) {
    let all = [&reading.notes[..], &reading.warnings].concat();
    assert!(all.iter().any(|sentence| sentence.contains(text)), "{all:?} lacks '{text}'");
}

/// The coordinates and the values of each valid sample.
fn rows(reading: &Reading) -> Vec<Vec<f64>> {
    let sites = reading.samples.to_sites();
    let pairs = sites.coordinates().chunks(sites.dimensions()).zip(sites.values().chunks(sites.channels()));
    pairs.map(|(position, values)| [position, values].concat()).collect()
}

fn values(reading: &Reading) -> Vec<f64> {
    reading.samples.to_sites().values().to_vec()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
