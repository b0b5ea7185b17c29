// Rays through a volume, one for each pixel. Twin of src/viewer/draw/rays.rs, which explains the job.

struct Job {
    eye: vec3<f32>,
    step: f32,
    first: vec3<f32>,
    surface: f32,
    across: vec3<f32>,
    width: u32,
    down: vec3<f32>,
    first_pixel: u32,
    sides: vec3<f32>,
    pixels: u32,
    light: vec3<f32>,
    is_surface: u32,
    shape: vec3<u32>,
}

@group(0) @binding(0) var<uniform> job: Job;
// From 0 to 1, and -1 for no value.
@group(0) @binding(1) var<storage, read> voxels: array<f32>;
// A colour, and the opacity of one step.
@group(0) @binding(2) var<storage, read> table: array<vec4<f32>>;
@group(0) @binding(3) var<storage, read_write> pixels: array<u32>;

const IVORY = vec3(0.93, 0.88, 0.79);

// The trilinear value in w, and its gradient.
fn probe(point: vec3<f32>) -> vec4<f32> {
    let last = vec3<f32>(job.shape - 1u);
    let place = saturate(point / job.sides + 0.5) * last;
    let cell = min(vec3<u32>(place), job.shape - 2u);
    let t = place - vec3<f32>(cell);
    let row = job.shape.x;
    let layer = row * job.shape.y;
    let at = cell.x + cell.y * row + cell.z * layer + vec4(0u, row, layer, layer + row);
    let left = vec4(voxels[at.x], voxels[at.y], voxels[at.z], voxels[at.w]);
    let rise = vec4(voxels[at.x + 1u], voxels[at.y + 1u], voxels[at.z + 1u], voxels[at.w + 1u]) - left;
    let values = left + t.x * rise;
    let weights = vec4(1.0 - t.y, t.y, 1.0 - t.y, t.y) * vec4(1.0 - t.z, 1.0 - t.z, t.z, t.z);
    let slopes = vec3(
        dot(rise, weights),
        mix(values.y - values.x, values.w - values.z, t.z),
        mix(values.z - values.x, values.w - values.y, t.y),
    );
    return vec4(slopes * last / job.sides, dot(values, weights));
}

fn look_up(value: f32) -> vec4<f32> {
    return table[u32(saturate(value) * f32(arrayLength(&table) - 1u) + 0.5)];
}

fn cloud(start: vec3<f32>, direction: vec3<f32>, steps: u32) -> vec4<f32> {
    var sum = vec4(0.0);
    for (var step = 0u; step < steps && sum.a < 0.995; step++) {
        let found = probe(start + (f32(step) + 0.5) * job.step * direction);
        let entry = look_up(found.w);
        // Where the field is flat there is no surface to shade.
        let lit = 0.4 + 0.75 * (abs(dot(found.xyz, job.light)) + 0.8) / (length(found.xyz) + 1.0);
        sum += vec4(entry.rgb * lit, 1.0) * select(0.0, entry.a, found.w >= 0.0) * (1.0 - sum.a);
    }
    return vec4(sum.rgb / max(sum.a, 1e-6), sum.a);
}

fn shine(colour: vec3<f32>, normal: vec3<f32>, direction: vec3<f32>) -> vec4<f32> {
    let gloss = pow(max(dot(normal, normalize(job.light - direction)), 1e-6), 40.0);
    let lit = 0.14 + 0.62 * max(dot(normal, job.light), 0.0) + 0.24 * abs(dot(normal, direction));
    return vec4(colour * lit + 0.18 * gloss, 1.0);
}

fn surface(start: vec3<f32>, direction: vec3<f32>, steps: u32, face: vec3<f32>) -> vec4<f32> {
    var before = probe(start).w;
    if before >= job.surface {
        return shine(look_up(before).rgb, face, direction);
    }
    for (var step = 1u; step <= steps; step++) {
        let value = probe(start + f32(step) * job.step * direction).w;
        if value >= job.surface {
            let hit = start + (f32(step) - (value - job.surface) / (value - before)) * job.step * direction;
            // Differences across a whole voxel hide its faces.
            let voxel = job.sides / vec3<f32>(job.shape - 1u);
            var fall = vec3(0.0);
            for (var axis = 0u; axis < 3u; axis++) {
                let offset = select(vec3(0.0), voxel, vec3(axis) == vec3(0u, 1u, 2u));
                fall += offset / (voxel * voxel) * (probe(hit - offset).w - probe(hit + offset).w);
            }
            return shine(IVORY, fall / max(length(fall), 1e-9), direction);
        }
        before = value;
    }
    return vec4(0.0);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= job.pixels {
        return;
    }
    let pixel = job.first_pixel + id.x;
    let direction = normalize(job.first + f32(pixel % job.width) * job.across + f32(pixel / job.width) * job.down);
    let forwards = select(vec3(-1.0), vec3(1.0), direction >= vec3(0.0));
    let speed = max(abs(direction), vec3(1e-9));
    let entries = (-0.5 * job.sides - forwards * job.eye) / speed;
    let exits = (0.5 * job.sides - forwards * job.eye) / speed;
    let entry = max(entries.x, max(entries.y, entries.z));
    let inside = min(exits.x, min(exits.y, exits.z)) - entry;
    var colour = vec4(0.0);
    if inside > 0.0 {
        let start = job.eye + entry * direction;
        let steps = u32(inside / job.step + 0.5);
        if job.is_surface != 0u {
            colour = surface(start, direction, steps, normalize(select(vec3(0.0), -forwards, entries == vec3(entry))));
        } else {
            colour = cloud(start, direction, steps);
        }
    }
    pixels[id.x] = pack4x8unorm(colour);
}
