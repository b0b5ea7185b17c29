// First stage: the samples, and the site nearest to each. Twin of src/reconstruct/discrete/nearest.rs.
// One pass handles the cells of one level: each is dropped, becomes a disc, or is split for the next pass.

struct Level {
    level: u32,
    is_top: u32,
    leaf_radius: i32,
    spread: f32,
}

// The length of a list, behind the arguments of the dispatch that reads it.
struct Count {
    groups: atomic<u32>,
    ones: array<u32, 2>,
    items: atomic<u32>,
}

struct Counts {
    discs: Count,
    cells: array<Count, 8>,
    // Set when a search had to stop early. Outlasts a batch.
    gave_up: atomic<u32>,
}

struct Bounds {
    low: vec3<f32>,
    high: vec3<f32>,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<uniform> this_pass: Level;
@group(0) @binding(2) var<storage, read> seeds: array<Seed>;
// A complete binary tree: node 1 is the root, and the second half are leaves of BUCKET seeds each.
@group(0) @binding(3) var<storage, read> tree: array<Bounds>;
// Centres, each with a seed near it.
@group(0) @binding(4) var<storage, read> cells: array<vec4<i32>>;
@group(0) @binding(5) var<storage, read_write> children: array<vec4<i32>>;
@group(0) @binding(6) var<storage, read_write> discs: array<Disc>;
@group(0) @binding(7) var<storage, read_write> counts: Counts;

const BUCKET = 4u;

// Some adapters end all loops of an invocation after 65,535 iterations, without a word.
const MAX_STEPS = 60000u;

struct Found {
    seed: u32,
    rank: u32,
    distance: Wide,
}

fn measure(seed: u32, point: vec3<i32>) -> Found {
    return Found(seed, seeds[seed].rank, squared_length(seeds[seed].position - point));
}

fn keep_nearer(best: ptr<function, Found>, other: Found) {
    let excess = value_of(minus(other.distance, (*best).distance));
    if excess < 0.0 || (excess == 0.0 && other.rank < (*best).rank) {
        *best = other;
    }
}

// Too small rather than too large: the boxes are rounded outwards, with room for the point's rounding.
fn squared_gap(node: u32, point: vec3<f32>) -> f32 {
    let gap = max(max(tree[node].low - point, point - tree[node].high), vec3(0.0));
    return dot(gap, gap) * 0.99999;
}

// Depth first, the nearer child first. Bit k of `waiting` says that the sibling of the ancestor
// k levels up is still to be visited.
fn nearest(point: vec3<i32>, hint: u32) -> Found {
    let first_leaf = arrayLength(&tree) / 2u;
    let rounded = vec3<f32>(point);
    var best = measure(hint, point);
    var node = 1u;
    var waiting = 0u;
    for (var steps = 0u; steps < MAX_STEPS; steps++) {
        if node < first_leaf {
            let gaps = vec2(squared_gap(2u * node, rounded), squared_gap(2u * node + 1u, rounded));
            if min(gaps.x, gaps.y) <= best.distance.estimate {
                node = 2u * node + u32(gaps.y < gaps.x);
                waiting = 2u * waiting + u32(max(gaps.x, gaps.y) <= best.distance.estimate);
                continue;
            }
        } else {
            let first = (node - first_leaf) * BUCKET;
            keep_nearer(&best, measure(first, point));
            keep_nearer(&best, measure(first + 1u, point));
            keep_nearer(&best, measure(first + 2u, point));
            keep_nearer(&best, measure(first + 3u, point));
        }
        if waiting == 0u {
            return best;
        }
        let up = firstTrailingBit(waiting);
        node = (node >> up) ^ 1u;
        waiting = (waiting >> up) ^ 1u;
    }
    atomicStore(&counts.gave_up, 1u);
    return best;
}

// Whether a disc from the cell can be small enough to be drawn and large enough to reach the tile.
fn may_reach(centre: vec3<i32>, radius: f32) -> bool {
    let high = job.low + (job.shape - 1) * job.pitch;
    let gap = length(vec3<f32>(centre - clamp(centre, job.low, high)));
    return radius - this_pass.spread <= f32(job.max_radius) && gap < radius + 2.0 * this_pass.spread;
}

fn split(centre: vec3<i32>, seed: u32) {
    let level = this_pass.level - 1u;
    let sides = job.step << vec3(level);
    // The upper half along an axis may lie beyond the last sample.
    let halves = select(vec3(1u), vec3(2u), (centre + job.step / 2 <= job.last_sample) & (sides > vec3(0)));
    let count = halves.x * halves.y * halves.z;
    let first = atomicAdd(&counts.cells[level].items, count);
    if first == 0u || (first - 1u) / GROUP_SIZE != (first + count - 1u) / GROUP_SIZE {
        atomicAdd(&counts.cells[level].groups, 1u);
    }
    for (var child = 0u; child < count; child++) {
        let place = vec3(child % halves.x, child / halves.x % halves.y, child / (halves.x * halves.y));
        children[first + child] = vec4(centre + vec3<i32>(place) * sides - sides / 2, i32(seed));
    }
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let level = this_pass.level;
    var cell = vec4(0);
    if this_pass.is_top != 0u {
        if id.x >= job.roots {
            return;
        }
        let root = job.roots_before + id.x;
        let shape = job.roots_shape;
        let place = vec3(root % shape.x, root / shape.x % shape.y, root / (shape.x * shape.y));
        cell = vec4(job.first_root + vec3<i32>(place) * (job.step << vec3(level)), 0);
    } else {
        if id.x >= atomicLoad(&counts.cells[level].items) {
            return;
        }
        cell = cells[id.x];
    }
    let found = nearest(cell.xyz, u32(cell.w));
    if !may_reach(cell.xyz, sqrt(found.distance.estimate)) {
        return;
    }
    if value_of(minus(found.distance, square(this_pass.leaf_radius))) < 0.0 {
        split(cell.xyz, found.seed);
    } else if value_of(minus(found.distance, square(job.max_radius))) <= 0.0 {
        let disc = atomicAdd(&counts.discs.items, 1u);
        if disc % GROUP_SIZE == 0u {
            atomicAdd(&counts.discs.groups, 1u);
        }
        discs[disc] = Disc(cell.xyz, found.seed * 8u + level);
    }
}
