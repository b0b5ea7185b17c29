//! Any bytes as an input file. The last byte chooses among the reading options and the containers.
//!
//! A fuzzer does not find its way into HDF5, SQLite or LERC unaided, so start its corpus with
//! tests/library/files/netcdf/*.nc and tests/library/files/gdal/*, gunzipped.

#![no_main]

mod containers;

use libfuzzer_sys::fuzz_target;
use vorolod::{Decimal, ReadAs, ReadOptions};

fuzz_target!(
    // The fuzzer's hook aborts even on those panics of other crates that the readers turn into errors.
    // One that gets out of the target is still a crash.
    init: drop(std::panic::take_hook()),
    |bytes: &[u8]| {
        let mut options = ReadOptions::default();
        (options.limits.memory, options.limits.line) = (Some(1 << 22), 1000);
        let mut wrapped = None;
        match bytes.last().map_or(0, |last| last % 32) {
            1 => options.fields = vec!["2".into(), "1".into()],
            2 => options.coords = vec!["2".into(), "1".into()],
            3 => options.nodata = Some(0.0),
            4 => options.header = Some(2),
            5 => options.skip_bad_rows = true,
            6 => options.decimal = Some(Decimal::Comma),
            7 => options.read_as = Some(ReadAs::Picture),
            8 => options.read_as = Some(ReadAs::TerrainRgb),
            9 => options.delimiter = Some(' '),
            20 => options.indices = vec![("time".into(), 1)],
            21 => options.filters = vec![("time".into(), "2000-02".into())],
            22 => options.coords = vec!["lon".into(), "lat".into(), "time".into()],
            27 => wrapped = Some(containers::shapefile(&bytes[..bytes.len() - 1])),
            28 => wrapped = Some(containers::with_lerc_checksums(bytes)),
            // A tile is slow to read, so few inputs are one.
            29 if bytes.starts_with(b"N4") => {
                (wrapped, options.limits.memory) = (Some(containers::srtm_tile(bytes)), Some(1 << 24));
            }
            23 => (options.layer, options.fields) = (Some("1".into()), vec!["depth".into()]),
            24 => (options.layer, options.fields) = (Some("2".into()), vec!["z".into(), "m".into()]),
            25 => options.filters = vec![("1".into(), "2021-03-01".into())],
            26 => (options.filters, options.auto_scale) = (vec![("4".into(), "1".into())], true),
            _ => {}
        }
        if let Ok(reading) = vorolod::read_from(wrapped.as_deref().unwrap_or(bytes), &options) {
            let (sites, source) = (reading.samples.to_sites(), reading.samples.description());
            assert_eq!(sites.len(), source.samples);
            assert!(sites.coordinates().iter().chain(sites.values()).all(|number| number.is_finite()));
        }
    }
);
