//! Ray casting through a volume, one ray for each pixel. This is the CPU twin of `shaders/rays.wgsl`.
//!
//! A ray takes even steps through the volume's box, and samples the voxels trilinearly. Volume rendering (`cloud`)
//! composites their colours and opacities from front to back. An isosurface (`surface`) stops at the first crossing of
//! its value, and is lit by the Blinn–Phong model.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use crate::viewer::state::{Look, Patch, Sight, Volume};

type Vector = [f32; 3];

/// The colour of an isosurface.
const IVORY: Vector = [0.93, 0.88, 0.79];
/// The entries of the transfer function's lookup table.
const TABLE_LENGTH: usize = 512;

/// A ray takes this many steps through a voxel, and at most this many along a half diagonal.
const STEPS_PER_VOXEL: f64 = 1.5;
const MAX_STEPS: f64 = 500.0;

/// `Job` of the shader. Lengths are in half diagonals, from the volume's centre.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Job {
    eye: Vector,
    step: f32,
    /// From the eye to the first pixel, and on from pixel to pixel.
    first: Vector,
    surface: f32,
    across: Vector,
    width: u32,
    down: Vector,
    /// The pixels of one dispatch.
    pub first_pixel: u32,
    sides: Vector,
    pub pixels: u32,
    /// Towards the light.
    light: Vector,
    is_surface: u32,
    shape: [u32; 3],
    padding: u32,
}

pub(super) struct Rays<'a> {
    pub job: Job,
    /// For each share of the range, a colour and the opacity of one step.
    pub table: Vec<[f32; 4]>,
    /// From 0 to 1, and -1 for no value.
    voxels: &'a [f32],
}

impl<'a> Rays<'a> {
    pub fn new(voxels: &'a [f32], shape: &[usize], patch: &Patch, look: &Look, volume: &Volume) -> Self {
        let (eye, narrow) = (volume.eye(), |vector: [f64; 3]| vector.map(|x| x as f32));
        let in_view =
            |parts: [f64; 3]| -> [f64; 3] { from_fn(|x| (0..3).map(|axis| parts[axis] * eye.axes[axis][x]).sum()) };
        let voxel = (0..3).map(|axis| volume.sides[axis] / (shape[axis] - 1) as f64).fold(1.0, f64::min);
        let step = (voxel / STEPS_PER_VOXEL).max(1.0 / MAX_STEPS);
        let first = in_view([patch.first[0], patch.first[1], 0.0]);
        let job = Job {
            eye: narrow(eye.position),
            step: step as f32,
            first: narrow(from_fn(|axis| first[axis] - eye.position[axis])),
            surface: volume.surface as f32,
            across: narrow(in_view([patch.step[0], 0.0, 0.0])),
            width: patch.size[0] as u32,
            down: narrow(in_view([0.0, patch.step[1], 0.0])),
            sides: narrow(volume.sides),
            light: unit(narrow(in_view([-0.5, -0.6, -0.7]))),
            is_surface: (volume.sight == Sight::Surface).into(),
            shape: from_fn(|axis| shape[axis] as u32),
            ..Job::zeroed()
        };
        let entry = |index: usize| {
            let share = index as f64 / (TABLE_LENGTH - 1) as f64;
            let [red, green, blue] = look.palette.colour(share).map(|number| f32::from(number) / 255.0);
            [red, green, blue, 1.0 - (-volume.density * volume.opacity(share) * step).exp() as f32]
        };
        Self { job, table: (0..TABLE_LENGTH).map(entry).collect(), voxels }
    }

    pub fn cast(&self, pixel: u32) -> [u8; 4] {
        let Job { eye, sides, width, .. } = self.job;
        let in_row = along(self.job.first, (pixel % width) as f32, self.job.across);
        let direction = unit(along(in_row, (pixel / width) as f32, self.job.down));
        let forwards = direction.map(|x| if x >= 0.0 { 1.0 } else { -1.0 });
        let [entries, exits]: [Vector; 2] = [-0.5, 0.5].map(|side| {
            from_fn(|axis| (side * sides[axis] - forwards[axis] * eye[axis]) / direction[axis].abs().max(1e-9))
        });
        let entry = entries.into_iter().fold(f32::MIN, f32::max);
        let inside = exits.into_iter().fold(f32::MAX, f32::min) - entry;
        let (start, steps) = (along(eye, entry, direction), (inside / self.job.step + 0.5) as u32);
        let colour = if inside <= 0.0 {
            [0.0; 4]
        } else if self.job.is_surface != 0 {
            let face = from_fn(|axis| if entries[axis] == entry { -forwards[axis] } else { 0.0 });
            self.surface(start, direction, steps, unit(face))
        } else {
            self.cloud(start, direction, steps)
        };
        colour.map(|share| (255.0 * share + 0.5) as u8)
    }

    /// The trilinear value and its gradient.
    #[inline(always)]
    fn probe(&self, point: Vector) -> (f32, Vector) {
        let Job { shape, sides, .. } = self.job;
        let last = shape.map(|side| (side - 1) as f32);
        let place: Vector = from_fn(|axis| (point[axis] / sides[axis] + 0.5).clamp(0.0, 1.0) * last[axis]);
        let cell: [u32; 3] = from_fn(|axis| (place[axis] as u32).min(shape[axis] - 2));
        let [x, y, z] = from_fn(|axis| place[axis] - cell[axis] as f32);
        let (row, layer) = (shape[0], shape[0] * shape[1]);
        let at =
            [0, row, layer, layer + row].map(|offset| (cell[0] + cell[1] * row + cell[2] * layer + offset) as usize);
        let rise = at.map(|at| self.voxels[at + 1] - self.voxels[at]);
        let values: [f32; 4] = from_fn(|corner| self.voxels[at[corner]] + x * rise[corner]);
        let weights = [(1.0 - y) * (1.0 - z), y * (1.0 - z), (1.0 - y) * z, y * z];
        let slopes = [
            dot(rise, weights),
            dot([values[1] - values[0], values[3] - values[2]], [1.0 - z, z]),
            dot([values[2] - values[0], values[3] - values[1]], [1.0 - y, y]),
        ];
        (dot(values, weights), from_fn(|axis| slopes[axis] * last[axis] / sides[axis]))
    }

    fn look_up(&self, value: f32) -> (Vector, f32) {
        let [red, green, blue, opacity] = self.table[(value.min(1.0) * (TABLE_LENGTH - 1) as f32 + 0.5) as usize];
        ([red, green, blue], opacity)
    }

    fn cloud(&self, start: Vector, direction: Vector, steps: u32) -> [f32; 4] {
        let (mut sum, mut cover) = ([0.0; 3], 0.0_f32);
        for step in 0..steps {
            let (value, gradient) = self.probe(along(start, (step as f32 + 0.5) * self.job.step, direction));
            let (colour, opacity) = self.look_up(value);
            if value >= 0.0 && opacity > 0.0 {
                // Where the field is flat there is no surface to shade.
                let lit = 0.4 + 0.75 * (dot(gradient, self.job.light).abs() + 0.8) / (length(gradient) + 1.0);
                sum = along(sum, lit * opacity * (1.0 - cover), colour);
                cover += opacity * (1.0 - cover);
                if cover >= 0.995 {
                    break;
                }
            }
        }
        let [red, green, blue] = sum.map(|sum| sum / cover.max(1e-6));
        [red, green, blue, cover]
    }

    /// The first crossing of the isovalue. Where the volume's `face` cuts the surface open, the values inside are
    /// shown.
    fn surface(&self, start: Vector, direction: Vector, steps: u32, face: Vector) -> [f32; 4] {
        let (Job { surface, step: stride, .. }, mut before) = (self.job, self.probe(start).0);
        if before >= surface {
            return self.shine(self.look_up(before).0, face, direction);
        }
        for step in (1..=steps).map(|step| step as f32) {
            let value = self.probe(along(start, step * stride, direction)).0;
            if value >= surface {
                let hit = along(start, (step - (value - surface) / (value - before)) * stride, direction);
                // The normal comes from central differences across a whole voxel, so that the voxels' faces do not
                // show.
                let fall = from_fn(|axis| {
                    let voxel = self.job.sides[axis] / (self.job.shape[axis] - 1) as f32;
                    let beside = |way: f32| self.probe(along(hit, way * voxel, from_fn(|x| f32::from(x == axis)))).0;
                    (beside(-1.0) - beside(1.0)) / voxel
                });
                return self.shine(IVORY, unit(fall), direction);
            }
            before = value;
        }
        [0.0; 4]
    }

    /// Ambient and diffuse light, a headlight from the eye, and a specular highlight.
    fn shine(&self, colour: Vector, normal: Vector, direction: Vector) -> [f32; 4] {
        let gloss = dot(normal, unit(along(self.job.light, -1.0, direction))).max(0.0).powi(40);
        let lit = 0.14 + 0.62 * dot(normal, self.job.light).max(0.0) + 0.24 * dot(normal, direction).abs();
        let [red, green, blue] = colour.map(|share| share * lit + 0.18 * gloss);
        [red, green, blue, 1.0]
    }
}

fn along(start: Vector, times: f32, direction: Vector) -> Vector {
    from_fn(|axis| start[axis] + times * direction[axis])
}

fn dot<const N: usize>(a: [f32; N], b: [f32; N]) -> f32 {
    a.into_iter().zip(b).map(|(a, b)| a * b).sum()
}

fn length(vector: Vector) -> f32 {
    dot(vector, vector).sqrt()
}

fn unit(vector: Vector) -> Vector {
    along([0.0; 3], 1.0 / length(vector).max(1e-9), vector)
}
