//! Any insertions and removals on a small lattice keep the invariants of the tetrahedralisation.

#![no_main]

/// Each keeps some of the lattice's ties, and turns the others into slivers.
const MAPS: [fn([f64; 3]) -> [f64; 3]; 6] = [
    |p| p,
    |p| p.map(|x| 1e7 + x * 1e-3),
    |[x, y, z]| [x * 0.1, y * 0.7, z * 3.2],
    |[x, y, z]| [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y + 0.1 * z, z + 0.3 * x],
    |[x, y, z]| [x, y, x + z * 1e-15],
    |p| p.map(|x| 1e-5_f64.powi(x as i32)),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [map, first, nodes @ ..] = bytes else { return };
    let node = |pair: &[u8]| [pair[0] & 7, pair[0] >> 3 & 7, pair[1] & 7].map(f64::from);
    let positions: Vec<_> =
        nodes.chunks_exact(2).take(48).map(node).map(MAPS[usize::from(*map) % MAPS.len()]).collect();
    vorolod::check_edits(&positions, usize::from(first % 16).min(positions.len()));
});
