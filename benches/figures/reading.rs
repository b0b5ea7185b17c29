//! A long CSV against pandas' C reader, and how reading grows with the input.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use vorolod::ReadOptions;

const PANDAS: &str = "import sys, time, pandas
start = time.process_time()
pandas.read_csv(sys.argv[1], engine='c')
print(time.process_time() - start)";

pub fn run() {
    let folder = std::env::temp_dir().join(format!("vorolod-reading-{}", std::process::id()));
    std::fs::create_dir(&folder).unwrap();
    println!("| rows | wall | CPU | peak memory | pandas, CPU |\n| --- | --- | --- | --- | --- |");
    for rows in [1_000_000, 10_000_000] {
        let path = folder.join("points.csv");
        write_table(&path, rows);
        let runs = [(); 3].map(|()| (read(&path, rows), pandas(&path)));
        let [wall, cpu, peak] = [0, 1, 2].map(|index| runs.iter().map(|run| run.0[index]).fold(f64::NAN, f64::min));
        let peer = runs.iter().filter_map(|run| run.1).reduce(f64::min);
        let peer = peer.map_or("`$PYTHON` has no pandas".to_owned(), |seconds| format!("{seconds:.2} s"));
        println!("| {rows} | {wall:.2} s | {cpu:.2} s | {peak:.0} MB | {peer} |");
    }
    std::fs::remove_dir_all(folder).unwrap();
}

/// Eastings and northings to the millimetre, and heights to the centimetre.
fn write_table(path: &Path, rows: usize) {
    let (mut file, mut rng) = (BufWriter::new(std::fs::File::create(path).unwrap()), fastrand::Rng::with_seed(1));
    writeln!(file, "x,y,z").unwrap();
    for _ in 0..rows {
        let [x, y, z] = [rng.u64(500_000_000..600_000_000), rng.u64(4_000_000_000..4_100_000_000), rng.u64(..300_000)];
        writeln!(file, "{}.{:03},{}.{:03},{}.{:02}", x / 1000, x % 1000, y / 1000, y % 1000, z / 100, z % 100).unwrap();
    }
}

/// Seconds on the clock and on all cores, and megabytes. The last two are NaN but on Linux.
fn read(path: &Path, rows: usize) -> [f64; 3] {
    let number = |file: &str, label: &str, skipped: usize| {
        let text = std::fs::read_to_string(file).unwrap_or_default();
        let word = text.rsplit_once(label).and_then(|(_, rest)| rest.split_whitespace().nth(skipped));
        word.and_then(|word| word.parse().ok()).unwrap_or(f64::NAN)
    };
    let cpu = || (number("/proc/self/stat", ")", 11) + number("/proc/self/stat", ")", 12)) / 100.0;
    // This resets the peak.
    let _ = std::fs::write("/proc/self/clear_refs", "5");
    let (start, cpu_before) = (Instant::now(), cpu());
    let reading = vorolod::read(path, &ReadOptions::default()).unwrap();
    assert!(reading.samples.description().samples > rows - 10);
    [start.elapsed().as_secs_f64(), cpu() - cpu_before, number("/proc/self/status", "VmHWM:", 0) * 1.024e-3]
}

fn pandas(path: &Path) -> Option<f64> {
    let output = Command::new(std::env::var_os("PYTHON")?).args(["-c", PANDAS]).arg(path).output().ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}
