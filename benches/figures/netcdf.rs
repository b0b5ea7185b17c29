//! Reading NetCDF against netCDF4 and GDAL. `netcdf_peers.py` makes the files and times those two.

use std::process::Command;
use std::time::Instant;

use vorolod::ReadOptions;

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let mut peers = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    let output = peers.args(["-c", include_str!("netcdf_peers.py")]).arg(folder.path()).output();
    let Some(output) = output.ok().filter(|output| output.status.success()) else {
        return println!("This needs Debian's ferret-datasets, and netCDF4 and rasterio in `$PYTHON`.");
    };
    println!("| input | vorolod | netCDF4 | GDAL | over netCDF4 | over GDAL |\n|---|--:|--:|--:|--:|--:|");
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let [label, path, name, netcdf4, gdal] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let mut options = ReadOptions::default();
        options.fields = vec![name.to_owned()];
        let once = |_| {
            let start = Instant::now();
            std::hint::black_box(vorolod::read(path, &options).unwrap());
            1e3 * start.elapsed().as_secs_f64()
        };
        let ours = (0..5).map(once).fold(f64::INFINITY, f64::min);
        let [netcdf4, gdal] = [netcdf4, gdal].map(|seconds| 1e3 * seconds.parse::<f64>().unwrap());
        let ratios = format!("{:.2} | {:.2}", ours / netcdf4, ours / gdal);
        println!("| {label} | {ours:.0} ms | {netcdf4:.0} ms | {gdal:.0} ms | {ratios} |");
    }
}
