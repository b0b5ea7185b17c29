// Sibson's interpolant as a sum over Delaunay edges. Twin of src/interpolate/planar/edge_sum.rs,
// which explains the sum. A workgroup is four packets of a tile of 32 × 32 nodes.

// Coordinates are relative to the tile.
struct Edge {
    start: vec2<f32>,
    end: vec2<f32>,
    along: vec2<f32>,
    // The numbers of the right and the left circumcircle.
    span: vec2<f32>,
    // Of the two ends, from 0 to 1.
    values: array<vec4<f32>, 2>,
    least_side: f32,
    squared_length: f32,
}

struct Tile {
    xs: array<f32, 32>,
    ys: array<f32, 32>,
    // Where the list of each packet of 4 × 4 nodes starts, and where the last ends.
    lists: array<u32, 65>,
}

@group(0) @binding(0) var<storage, read> tiles: array<Tile>;
@group(0) @binding(1) var<storage, read> lists: array<u32>;
@group(0) @binding(2) var<storage, read> edges: array<Edge>;
// Tile after tile. Negative where single precision is not enough.
@group(0) @binding(3) var<storage, read_write> means: array<vec4<f32>>;

// As on the CPU: see edge_sum.rs, and `Real` in src/interpolate/sums.rs.
const NUDGE = -1e-30;
const LEAST_AREA = 0.02;

// The circle through the node, as `product / side` within the span. Shaders have no infinities to rely on.
fn own_circle(product: f32, side: f32, span: vec2<f32>) -> f32 {
    let signed_product = select(product, -product, side < 0.0);
    let bounds = span * abs(side);
    if signed_product <= bounds.x {
        return span.x;
    }
    if signed_product >= bounds.y {
        return span.y;
    }
    return product / side;
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let tile = group.y;
    let packet = group.x * 4u + lane / 16u;
    let node = vec2(packet % 8u, packet / 8u) * 4u + vec2(lane % 4u, lane / 4u % 4u);
    let point = vec2(tiles[tile].xs[node.x], tiles[tile].ys[node.y]);
    var sum = vec4(0.0);
    var total = 0.0;
    var size = 0.0;
    let end = tiles[tile].lists[packet + 1u];
    for (var item = tiles[tile].lists[packet]; item < end; item++) {
        let edge = edges[lists[item]];
        let u = point - edge.start;
        let w = point - edge.end;
        // From the nearer end the cross product is exactly 0 on a site, fused or not.
        let near = select(w, u, dot(u, u) < dot(w, w));
        let side = max(edge.along.x * near.y - edge.along.y * near.x, edge.least_side);
        let own = own_circle(dot(u, w) + NUDGE, side, edge.span);
        let taken = select(edge.span.y - own, own - edge.span.x, side < 0.0);
        let areas = taken * vec2(-dot(w, edge.along), dot(u, edge.along));
        sum += areas.x * edge.values[0] + areas.y * edge.values[1];
        total += areas.x + areas.y;
        size += edge.squared_length;
    }
    let is_sound = total > size * LEAST_AREA && total < 1e37;
    means[(tile * 32u + node.y) * 32u + node.x] = select(vec4(-1.0), saturate(sum / total), is_sound);
}
