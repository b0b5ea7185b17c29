// Third stage: running sums along the rows give each node's mean.
// Twin of src/reconstruct/discrete/resolve.rs. One invocation sums one channel of one row.

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read> differences: array<i32>;
@group(0) @binding(2) var<storage, read> carries: array<i32>;
// Negative for a node with no disc, or with an untrusted one.
@group(0) @binding(3) var<storage, read_write> means: array<f32>;

// A sum in 64 bits, low word first, plus the difference at a place.
fn add(sum: vec2<u32>, place: u32) -> vec2<u32> {
    let difference = differences[place];
    let low = sum.x + bitcast<u32>(difference);
    return vec2(low, sum.y + u32(low < sum.x) + bitcast<u32>(carries[place] - i32(difference < 0)));
}

fn to_float(sum: vec2<u32>) -> f32 {
    return f32(sum.x) + f32(sum.y) * 4294967296.0;
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let channels = CHANNELS;
    let row = id.x / channels;
    let channel = id.x % channels;
    if row >= u32(job.shape.y * job.shape.z) {
        return;
    }
    let width = u32(job.shape.x);
    var weight = vec2(0u);
    var sum = vec2(0u);
    for (var column = 0u; column < width; column++) {
        let place = (row * (width + 1u) + column) * WORDS;
        weight = add(weight, place);
        sum = add(sum, place + 1u + channel);
        let total = to_float(weight);
        let is_sound = total > 0.0 && (job.is_plain != 0u || total < f32(UNTRUSTED));
        means[(row * width + column) * channels + channel] = select(-1.0, to_float(sum) / max(total, 1.0), is_sound);
    }
}
