// What the stages of the discrete method share. In 2D, z is 0 throughout.
// The host defines the constants DIMENSIONS and CHANNELS.

// One tile and one batch of root cells. src/reconstruct/discrete/plan.rs explains the fields.
struct Job {
    // The first node of the tile.
    low: vec3<i32>,
    shape: vec3<i32>,
    pitch: vec3<i32>,
    trusted_radius: i32,
    step: vec3<i32>,
    max_radius: i32,
    last_sample: vec3<i32>,
    is_plain: u32,
    first_root: vec3<i32>,
    // The number of the batch's first root cell, and how many it has.
    roots_before: u32,
    roots_shape: vec3<u32>,
    roots: u32,
}

struct Disc {
    centre: vec3<i32>,
    // The seed's place in the tree, times 8, plus the level of the sample's cell.
    seed_and_level: u32,
}

struct Seed {
    position: vec3<i32>,
    // Of equally near seeds, that of the lowest rank counts.
    rank: u32,
}

// The weight and the channels.
const WORDS = CHANNELS + 1u;
const GROUP_SIZE = 64u;
// The weight of a disc beyond the trusted radius, as in src/reconstruct/discrete/scatter.rs.
const UNTRUSTED = 1i << 26u;

// A whole number of up to 50 bits, since not every adapter has 64-bit integers. `low` is exact modulo 2³², and the
// estimate is near enough to tell which multiple of 2³² is missing.
struct Wide {
    low: i32,
    estimate: f32,
}

fn squared_length(v: vec3<i32>) -> Wide {
    let estimate = vec3<f32>(v);
    return Wide(v.x * v.x + v.y * v.y + v.z * v.z, dot(estimate, estimate));
}

fn square(length: i32) -> Wide {
    return Wide(length * length, f32(length) * f32(length));
}

fn minus(a: Wide, b: Wide) -> Wide {
    return Wide(a.low - b.low, a.estimate - b.estimate);
}

// The number with its exact sign, and to single precision.
fn value_of(number: Wide) -> f32 {
    let low = f32(number.low);
    return low + round((number.estimate - low) / 4294967296.0) * 4294967296.0;
}
