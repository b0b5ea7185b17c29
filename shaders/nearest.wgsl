// First stage: the samples, and the site nearest to each. Twin of src/reconstruct/discrete/nearest.rs.
// One pass handles the cells of one level: each is dropped, becomes a disc, or is split for the next pass.
// A cell that is split hands down the few seeds that can be nearest in it, so most samples need no search.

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
    // For each level, the cells of the level above that were split.
    parents: array<Count, 8>,
    // Set when a search had to stop early. Outlasts a batch.
    gave_up: atomic<u32>,
}

struct Parent {
    centre: vec3<i32>,
    // Above CANDIDATES the list is incomplete, and its first seed is only a place to start from.
    count: u32,
    candidates: array<u32, CANDIDATES>,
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
@group(0) @binding(4) var<storage, read> parents: array<Parent>;
@group(0) @binding(5) var<storage, read_write> splits: array<Parent>;
@group(0) @binding(6) var<storage, read_write> discs: array<Disc>;
@group(0) @binding(7) var<storage, read_write> counts: Counts;

const BUCKET = 4u;
const CANDIDATES = 8u;
const INCOMPLETE = CANDIDATES + 1u;

// Some adapters silently end all loops of an invocation after 65,535 iterations.
const MAX_STEPS = 60000u;
const MAX_LISTING_STEPS = 256u;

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

// A way through the tree: depth first, the nearer child first. Bit k of `waiting` says that the
// sibling of the ancestor k levels up is still to be visited.
struct Walk {
    node: u32,
    waiting: u32,
}

// Goes on to the next node that may be within the reach. False at the end.
fn advance(walk: ptr<function, Walk>, point: vec3<i32>, squared_reach: f32) -> bool {
    let node = (*walk).node;
    let waiting = (*walk).waiting;
    if node < arrayLength(&tree) / 2u {
        let rounded = vec3<f32>(point);
        let gaps = vec2(squared_gap(2u * node, rounded), squared_gap(2u * node + 1u, rounded));
        if min(gaps.x, gaps.y) <= squared_reach {
            *walk = Walk(2u * node + u32(gaps.y < gaps.x), 2u * waiting + u32(max(gaps.x, gaps.y) <= squared_reach));
            return true;
        }
    }
    // Climbs to the nearest ancestor whose sibling is waiting, and goes to that sibling.
    let up = firstTrailingBit(waiting) % 32u;
    *walk = Walk((node >> up) ^ 1u, (waiting >> up) ^ 1u);
    return waiting != 0u;
}

fn search_tree(point: vec3<i32>, best: ptr<function, Found>) {
    let first_leaf = arrayLength(&tree) / 2u;
    var walk = Walk(1u, 0u);
    for (var steps = 0u; steps < MAX_STEPS; steps++) {
        if walk.node >= first_leaf {
            let first = (walk.node - first_leaf) * BUCKET;
            keep_nearer(best, measure(first, point));
            keep_nearer(best, measure(first + 1u, point));
            keep_nearer(best, measure(first + 2u, point));
            keep_nearer(best, measure(first + 3u, point));
        }
        if !advance(&walk, point, (*best).distance.estimate) {
            return;
        }
    }
    atomicStore(&counts.gave_up, 1u);
}

// The candidates of a cell that is being split. Its nearest seed is the first.
struct Listing {
    split: u32,
    count: u32,
    centre: vec3<i32>,
    nearest: u32,
    squared_reach: f32,
}

// Counts a seed if it is within the reach, and lists it while there is room.
fn offer(listing: ptr<function, Listing>, seed: u32) {
    let distance = squared_length(seeds[seed].position - (*listing).centre).estimate;
    if seed != (*listing).nearest && distance <= (*listing).squared_reach {
        if (*listing).count < CANDIDATES {
            splits[(*listing).split].candidates[(*listing).count] = seed;
        }
        (*listing).count += 1u;
    }
}

fn offer_tree(listing: ptr<function, Listing>) {
    let first_leaf = arrayLength(&tree) / 2u;
    var walk = Walk(1u, 0u);
    for (var steps = 0u; steps < MAX_LISTING_STEPS && (*listing).count <= CANDIDATES; steps++) {
        if walk.node >= first_leaf {
            for (var seed = 0u; seed < BUCKET; seed++) {
                offer(listing, (walk.node - first_leaf) * BUCKET + seed);
            }
        }
        if !advance(&walk, (*listing).centre, (*listing).squared_reach) {
            return;
        }
    }
    (*listing).count = INCOMPLETE;
}

// Whether a disc from the cell can be small enough to be drawn and large enough to reach the tile.
fn may_reach(centre: vec3<i32>, radius: f32) -> bool {
    let high = job.low + (job.shape - 1) * job.pitch;
    let gap = length(vec3<f32>(centre - clamp(centre, job.low, high)));
    return radius - this_pass.spread <= f32(job.max_radius) && gap < radius + 2.0 * this_pass.spread;
}

// Lists a cell for the next pass, with its candidates: from those of its parent if they are complete, and else from the
// tree.
fn split(centre: vec3<i32>, found: Found, parent: u32, inherited: u32) {
    let list = this_pass.level - 1u;
    let place = atomicAdd(&counts.parents[list].items, 1u);
    // The cell whose children start a new workgroup adds it to the next dispatch.
    if (place << DIMENSIONS) % GROUP_SIZE == 0u {
        atomicAdd(&counts.parents[list].groups, 1u);
    }
    let reach = sqrt(found.distance.estimate) + 2.0 * this_pass.spread;
    var listing = Listing(place, 1u, centre, found.seed, reach * reach);
    if inherited <= CANDIDATES {
        for (var candidate = 0u; candidate < inherited; candidate++) {
            offer(&listing, parents[parent].candidates[candidate]);
        }
    } else {
        offer_tree(&listing);
    }
    splits[place].centre = centre;
    splits[place].count = listing.count;
    splits[place].candidates[0] = found.seed;
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let level = this_pass.level;
    let sides = job.step << vec3(level);
    let parent = id.x >> DIMENSIONS;
    var centre = vec3(0);
    var inherited = INCOMPLETE;
    var first_seed = 0u;
    if this_pass.is_top != 0u {
        if id.x >= job.roots {
            return;
        }
        let root = job.roots_before + id.x;
        let shape = job.roots_shape;
        let place = vec3(root % shape.x, root / shape.x % shape.y, root / (shape.x * shape.y));
        centre = job.first_root + vec3<i32>(place) * sides;
    } else {
        if parent >= atomicLoad(&counts.parents[level].items) {
            return;
        }
        let halves = (vec3(id.x) >> vec3(0u, 1u, 2u)) & vec3(1u);
        centre = parents[parent].centre + vec3<i32>(halves) * sides - sides / 2;
        if any(centre - (sides - job.step) / 2 > job.last_sample) {
            return;
        }
        inherited = parents[parent].count;
        first_seed = parents[parent].candidates[0];
    }
    var found = measure(first_seed, centre);
    if inherited <= CANDIDATES {
        for (var candidate = 1u; candidate < inherited; candidate++) {
            keep_nearer(&found, measure(parents[parent].candidates[candidate], centre));
        }
    } else {
        search_tree(centre, &found);
    }
    if !may_reach(centre, sqrt(found.distance.estimate)) {
        return;
    }
    if value_of(minus(found.distance, square(this_pass.leaf_radius))) < 0.0 {
        split(centre, found, parent, inherited);
    } else if value_of(minus(found.distance, square(job.max_radius))) <= 0.0 {
        let disc = atomicAdd(&counts.discs.items, 1u);
        if disc % GROUP_SIZE == 0u {
            atomicAdd(&counts.discs.groups, 1u);
        }
        discs[disc] = Disc(centre, found.seed * 8u + level);
    }
}
