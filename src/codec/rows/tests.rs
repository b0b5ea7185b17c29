use std::ops::ControlFlow;

use fastrand::Rng;

use super::fit::is_within;
use super::*;

const AWKWARD: [f64; 12] = [
    0.0,
    -0.0,
    5e-324,
    -5e-324,
    f64::MIN_POSITIVE,
    f64::MAX,
    f64::MIN,
    1e300,
    -1e-300,
    0.1,
    9007199254740993.0,
    -9999.0,
];

fn bits(numbers: &[f64]) -> Vec<u64> {
    numbers.iter().map(|number| number.to_bits()).collect()
}

/// Codes a table with the first tolerances and refines it with the others. Checks all that the codec promises, and
/// returns the length of each payload.
fn round_trip(dimensions: usize, coordinates: &[f64], values: &[f64], tolerances: &[&[f64]]) -> Vec<usize> {
    let (channels, count, progress) = (tolerances[0].len(), coordinates.len() / dimensions, Progress::default());
    let (payload, mut rows, order) =
        encode(dimensions, coordinates, channels, values, tolerances[0], &progress).unwrap();
    let decoded = decode(&payload, dimensions, channels, count).unwrap();
    assert_eq!((bits(&decoded.coordinates), bits(&decoded.values)), (bits(&rows.coordinates), bits(&rows.values)));
    assert_eq!(bits(&rows.coordinates), bits(&gather(coordinates, dimensions, &order)));
    let mut sorted = order.clone();
    sorted.sort_unstable();
    assert!(sorted.into_iter().eq(0..count as u32));
    let mut lengths = vec![payload.len()];
    for (level, tolerances) in tolerances.iter().enumerate() {
        if level > 0 {
            let (payload, refined) =
                refine(dimensions, &rows, &order, channels, values, tolerances, &progress).unwrap();
            assert_eq!(bits(&decode_refinement(&payload, dimensions, channels, &rows).unwrap()), bits(&refined));
            rows.values = refined;
            lengths.push(payload.len());
        }
        for (index, (&decoded, exact)) in rows.values.iter().zip(gather(values, channels, &order)).enumerate() {
            assert!(is_within(decoded, exact, tolerances[index % channels]), "{decoded} for {exact}");
        }
    }
    lengths
}

/// A ship's track, and whole depths along it.
fn track(count: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut rng, mut row) = (Rng::with_seed(1), [24_500_000, 2_700_000, 30_000]);
    let (mut coordinates, mut depths) = (Vec::new(), Vec::new());
    for _ in 0..count {
        row = [row[0] + rng.i32(300..304), row[1] - rng.i32(200..204), row[2] + rng.i32(-100..=100)];
        coordinates.extend([f64::from(row[0]) / 1e5, f64::from(row[1]) / 1e5]);
        depths.push(f64::from(row[2]));
    }
    (coordinates, depths)
}

#[test]
fn any_finite_numbers_come_back() {
    let mut rng = Rng::with_seed(2);
    for case in 0..150 {
        let (dimensions, channels, count) = (rng.usize(2..=3), rng.usize(1..=3), [0, 1, 2, 9, 60][case % 5]);
        let mut columns = |width: usize| -> Vec<f64> {
            let kinds: Vec<u8> = (0..width).map(|_| rng.u8(..7)).collect();
            let number = |index: usize| match if rng.u8(..20) == 0 { 0 } else { kinds[index % width] } {
                0 => AWKWARD[rng.usize(..AWKWARD.len())],
                1 => Some(f64::from_bits(rng.u64(..))).filter(|number| number.is_finite()).unwrap_or(1.0),
                2 => f64::from(rng.i32(-500..500)) / 100.0,
                3 => f64::from(rng.f32() - 0.5),
                4 => f64::from(rng.u8(..3)) * std::f64::consts::PI,
                5 => format!("{}", rng.f32()).parse().unwrap(),
                _ => rng.f64(),
            };
            (0..count * width).map(number).collect()
        };
        let (coordinates, values) = (columns(dimensions), columns(channels));
        let mut tolerances = || -> Vec<f64> {
            (0..channels).map(|_| [0.0, 5e-324, 1e-9, 0.01, 1.0, 1e300, f64::MAX][rng.usize(..7)]).collect()
        };
        round_trip(dimensions, &coordinates, &values, &[&tolerances(), &tolerances(), &vec![0.0; channels]]);
    }
}

#[test]
fn numbers_cost_what_their_integers_do() {
    let (coordinates, depths) = track(1500);
    let bytes = |number: &dyn Fn(f64) -> f64| {
        round_trip(2, &coordinates, &depths.iter().map(|&depth| number(depth)).collect::<Vec<_>>(), &[&[0.0]])[0]
    };
    let plain = bytes(&|n| n);
    // Positions have 4 bits of information, and depths 7.7.
    assert!(plain * 8 < 1500 * 14, "{plain}");
    let single = |n: f64| f32::from_bits(0x3f80_0000 + n as u32);
    let forms: [(&str, &dyn Fn(f64) -> f64); 9] = [
        ("decimals", &|n| n / 1000.0),
        ("a common step", &|n| (n * 25.0 + 3.0) / 100.0),
        ("decimals as singles", &|n| ((n / 100.0) as f32).into()),
        ("a scale", &|n| n * 0.01),
        ("a scale and an offset", &|n| n * 0.001 + 637_123.456_789_123),
        ("singles", &|n| single(n).into()),
        ("the shortest text of singles", &|n| single(n).to_string().parse().unwrap()),
        ("means", &|n| if n % 64.0 == 0.0 { n + 1.0 / (2.0 + n % 3.0) } else { n }),
        ("rare exceptions", &|n| if n % 300.0 == 0.0 { n + std::f64::consts::FRAC_1_PI } else { n }),
    ];
    for (name, form) in forms {
        assert!(bytes(form) * 100 < plain * 104, "{name}: {} against {plain}", bytes(form));
    }
}

#[test]
fn a_shuffled_table_is_put_in_order() {
    let mut rng = Rng::with_seed(3);
    let mut grid: Vec<[f64; 2]> =
        (0..1600).map(|node| [f64::from(node % 40).sqrt(), f64::from(node / 40) / 7.0]).collect();
    rng.shuffle(&mut grid);
    let scattered: Vec<[f64; 2]> = (0..1600).map(|_| [0; 2].map(|_| f64::from(rng.u16(..1024)) / 128.0)).collect();
    // In their own order, positions alone would take 10.6 and 20 bits.
    for (positions, bits) in [(grid, 8), (scattered, 18)] {
        let values: Vec<f64> = positions.iter().map(|[x, y]| (30.0 * x + 20.0 * y).round()).collect();
        let bytes = round_trip(2, positions.as_flattened(), &values, &[&[0.0]])[0];
        assert!(bytes * 8 < 1600 * bits, "{bytes}");
    }
}

#[test]
fn a_refinement_adds_little_to_the_finer_tolerance() {
    let (coordinates, depths) = track(1500);
    for (coarse, fine) in [(30.0, 3.0), (10.0, 0.0)] {
        let alone = round_trip(2, &coordinates, &depths, &[&[fine]])[0];
        let levels = round_trip(2, &coordinates, &depths, &[&[coarse], &[fine]]);
        assert!(levels[0] < alone && (levels[0] + levels[1]) * 100 < alone * 108, "{levels:?} against {alone}");
    }
}

#[test]
fn blocks_are_padded_and_do_not_depend_on_the_threads() {
    let count = payload::MAX_BLOCK_ROWS + 1;
    let coordinates: Vec<f64> = (0..count).flat_map(|node| [(node % 512) as f64, (node / 512) as f64]).collect();
    let values = vec![7.0; count];
    let with_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| encode(2, &coordinates, 1, &values, &[0.0], &Progress::default()).unwrap().0)
    };
    let payload = with_threads(1);
    assert!(payload == with_threads(3) && payload.len() == count.div_ceil(64));
    assert!(decode(&payload, 2, 1, count).unwrap() == Rows { coordinates, values });
    assert_eq!(decode(&vec![255; payload.len()], 2, 1, count), Err("a block runs past its end"));
}

#[test]
fn absurd_sizes_are_refused() {
    for (dimensions, channels, count) in [(2, 1, 641), (2, 641, 1), (3, usize::MAX, 2), (2, 0, usize::MAX), (9, 1, 1)] {
        assert!(decode(&[0; 10], dimensions, channels, count).is_err());
    }
}

#[test]
fn garbage_gives_finite_numbers_or_a_flaw() {
    let (mut rng, progress) = (Rng::with_seed(4), Progress::default());
    let (coordinates, depths) = track(40);
    let (sound, rows, order) = encode(2, &coordinates, 1, &depths, &[20.0], &progress).unwrap();
    let refinement = refine(2, &rows, &order, 1, &depths, &[0.0], &progress).unwrap().0;
    for case in 0..600 {
        let mut payload = [&sound, &refinement][case % 2].clone();
        let at = rng.usize(..payload.len());
        match rng.u8(..4) {
            0 => rng.fill(&mut payload),
            1 => payload.truncate(at),
            2 => payload[at..].fill(255),
            _ => payload[at] ^= 1 << rng.u8(..8),
        }
        let numbers = match case % 2 {
            0 => {
                decode(&payload, rng.usize(2..=3), rng.usize(1..=2), 40).map(|it| [it.coordinates, it.values].concat())
            }
            _ => decode_refinement(&payload, 2, 1, &rows),
        };
        assert!(numbers.unwrap_or_default().iter().all(|number| number.is_finite()));
    }
}

#[test]
fn the_work_can_be_cancelled() {
    let (coordinates, depths) = track(10);
    let progress = Progress::new(|done| if done > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) });
    assert!(matches!(encode(2, &coordinates, 1, &depths, &[0.0], &progress), Err(Error::Cancelled)));
}
