// Second stage: each disc marks the two ends of its span in every row.
// Twin of src/reconstruct/discrete/scatter.rs.

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read> seeds: array<Seed>;
@group(0) @binding(2) var<storage, read> values: array<vec4<i32>>;
@group(0) @binding(3) var<storage, read> discs: array<Disc>;
// The first four words of the nearest pass's counts; the first is the number of workgroups, and the last of discs.
@group(0) @binding(4) var<storage, read> disc_count: vec4<u32>;
// Each difference is its signed low word plus 2³² times its carries.
@group(0) @binding(5) var<storage, read_write> differences: array<atomic<i32>>;
@group(0) @binding(6) var<storage, read_write> carries: array<atomic<i32>>;

const PARTS = 64u;

// Returns 1 if the low word overflows.
fn add(place: u32, amount: i32) -> u32 {
    let before = atomicAdd(&differences[place], amount);
    let after = before + amount;
    return u32((before ^ after) & (amount ^ after)) >> 31u;
}

// Returns a bit for each word that overflows.
fn mark(place: u32, weight: i32, amounts: vec4<i32>) -> u32 {
    var overflows = add(place, weight) | (add(place + 1u, amounts.x) << 1u);
    if CHANNELS > 1u {
        overflows |= add(place + 2u, amounts.y) << 2u;
    }
    if CHANNELS > 2u {
        overflows |= add(place + 3u, amounts.z) << 3u;
    }
    if CHANNELS > 3u {
        overflows |= add(place + 4u, amounts.w) << 4u;
    }
    return overflows;
}

// `nodes` are the first of a span and the one after its last.
fn mark_span(nodes: vec2<i32>, weight: i32, amounts: vec4<i32>) {
    let places = vec2<u32>(nodes) * WORDS;
    var overflows = mark(places.x, weight, amounts) | (mark(places.y, -weight, -amounts) << 8u);
    // Overflows are rare. One loop for all costs a software adapter less than a branch for each, which it never skips.
    for (; overflows != 0u; overflows &= overflows - 1u) {
        let bit = firstTrailingBit(overflows);
        let is_end = bit >= 8u;
        // No amount is negative, so a start overflows upwards and an end downwards.
        atomicAdd(&carries[select(places.x, places.y, is_end) + bit % 8u], select(1, -1, is_end));
    }
}

// Along an axis, the first node whose squared offset from the centre is below `room`, and the one
// after the last. `centre` is a node and an offset from it. The root only picks the node nearest
// to each end; an exact test decides whether it is inside.
fn span(centre: vec2<i32>, pitch: i32, nodes: i32, room: Wide) -> vec2<i32> {
    let half_width = sqrt(max(value_of(room), 0.0));
    let ends = vec2<i32>(round((f32(centre.y) + vec2(-half_width, half_width)) / f32(pitch)));
    let offsets = ends * pitch - centre.y;
    let excess = vec2(value_of(minus(square(offsets.x), room)), value_of(minus(square(offsets.y), room)));
    let first_and_end = centre.x + ends + vec2(i32(excess.x >= 0.0), i32(excess.y < 0.0));
    return clamp(first_and_end, vec2(0), vec2(nodes));
}

// The group of discs that a workgroup draws. The list starts with the largest discs, and a software adapter gives
// each thread an equal run of workgroups. So the list is cut into PARTS, which are taken in bit-reversed order.
fn shuffled(group: u32, groups: u32) -> u32 {
    let length = groups / PARTS;
    let part = reverseBits(group / max(length, 1u)) >> (32u - firstTrailingBit(PARTS));
    return select(part * length + group % max(length, 1u), group, group >= length * PARTS);
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let index = shuffled(id.x / GROUP_SIZE, disc_count.x) * GROUP_SIZE + id.x % GROUP_SIZE;
    if index >= disc_count.w {
        return;
    }
    let disc = discs[index];
    let seed = disc.seed_and_level / 8u;
    let room = squared_length(seeds[seed].position - disc.centre);
    let volume = 1i << (disc.seed_and_level % 8u * DIMENSIONS);
    let weight = select(volume, UNTRUSTED, value_of(minus(room, square(job.trusted_radius))) > 0.0);
    let amounts = values[seed] * volume;

    let centre = disc.centre - job.low;
    let node = centre / job.pitch;
    let offset = centre - node * job.pitch;
    let layers = span(vec2(node.z, offset.z), job.pitch.z, job.shape.z, room);
    for (var layer = layers.x; layer < layers.y; layer++) {
        let layer_room = minus(room, square(layer * job.pitch.z - centre.z));
        let rows = span(vec2(node.y, offset.y), job.pitch.y, job.shape.y, layer_room);
        for (var row = rows.x; row < rows.y; row++) {
            let row_room = minus(layer_room, square(row * job.pitch.y - centre.y));
            let columns = span(vec2(node.x, offset.x), job.pitch.x, job.shape.x, row_room);
            if columns.x < columns.y {
                let start = (layer * job.shape.y + row) * (job.shape.x + 1);
                mark_span(start + columns, weight, amounts);
            }
        }
    }
}
