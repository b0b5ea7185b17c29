//! From the grid of a volume to a picture: slices, or rays on the GPU or the CPU.

use std::array::from_fn;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::Picture;
use super::rays::{Job, Rays};
use crate::reconstruct::gpu::Gpu;
use crate::viewer::state::{Look, Patch, Volume};
use crate::{Device, Error, Grid, Progress, Result};

/// The rays that are cast between two checks of whether the frame is still wanted.
const BATCH: usize = 1 << 16;

const BINS: usize = 64;

/// One channel of a volume, as shares of the colour map's range.
pub(super) struct Voxels {
    shape: Vec<usize>,
    /// -1 for no value.
    shares: Vec<f32>,
    pub histogram: Vec<usize>,
    uploaded: OnceLock<wgpu::Buffer>,
}

impl Voxels {
    pub fn new(grid: &Grid, look: &Look) -> Self {
        let (channel, [low, high]) = (look.channel.unwrap_or(0), look.range);
        let share =
            |value: f64| if value.is_nan() { -1.0 } else { ((value - low) / (high - low)).clamp(0.0, 1.0) as f32 };
        let shares: Vec<f32> = grid.values().par_chunks_exact(grid.channels()).map(|all| share(all[channel])).collect();
        let mut histogram = vec![0; BINS];
        for share in shares.iter().filter(|&&share| share >= 0.0) {
            histogram[((share * BINS as f32) as usize).min(BINS - 1)] += 1;
        }
        Self { shape: grid.lattice().shape().to_vec(), shares, histogram, uploaded: OnceLock::new() }
    }

    pub fn cast(
        &self,
        patch: &Patch,
        look: &Look,
        volume: &Volume,
        device: Device,
        progress: &Progress,
    ) -> Result<Picture> {
        let rays = Rays::new(&self.shares, &self.shape, patch, look, volume);
        let (count, mut pixels) = (patch.size[0] * patch.size[1], Vec::new());
        for first in (0..count).step_by(BATCH) {
            progress.report(first as f64 / count as f64)?;
            let batch = first as u32..count.min(first + BATCH) as u32;
            let (mut job, on_cpu) =
                (rays.job, || batch.clone().into_par_iter().map(|pixel| rays.cast(pixel)).collect());
            (job.first_pixel, job.pixels) = (batch.start, batch.len() as u32);
            // The twins give the same picture, so a failure of the GPU needs no warning.
            let on_gpu = (device == Device::Gpu).then(|| self.cast_on_gpu(&job, &rays.table).ok());
            pixels.append(&mut on_gpu.flatten().unwrap_or_else(on_cpu));
        }
        Ok(Picture { size: patch.size, pixels })
    }

    fn cast_on_gpu(&self, job: &Job, table: &[[f32; 4]]) -> Result<Vec<[u8; 4]>> {
        static PIPELINE: OnceLock<wgpu::ComputePipeline> = OnceLock::new();
        let gpu = Gpu::shared()?;
        if size_of_val(&self.shares[..]) > gpu.max_bytes() {
            return Err(Error::Device("the volume does not fit the GPU's buffers".to_owned()));
        }
        let pipeline = PIPELINE.get_or_init(|| gpu.pipeline("rays", include_str!("../../../shaders/rays.wgsl")));
        let voxels = self.uploaded.get_or_init(|| gpu.upload(&self.shares, wgpu::BufferUsages::STORAGE));
        let uniform = gpu.upload(&[*job], wgpu::BufferUsages::UNIFORM);
        gpu.compute(pipeline, &[&uniform, voxels, &gpu.upload(table, wgpu::BufferUsages::STORAGE)], job.pixels as usize)
    }
}

/// The three slices at the pixels of a patch, trilinear between the nodes, with no value around them.
pub(super) fn slices(grid: &Grid, patch: &Patch, volume: &Volume) -> Result<Grid> {
    let (shape, channels, panes) = (grid.lattice().shape(), grid.channels(), volume.panes());
    let mut flat = Grid::zeroed(&patch.lattice()?, channels)?;
    flat.values_mut().par_chunks_exact_mut(channels).enumerate().for_each(|(pixel, values)| {
        let pixel = [pixel % patch.size[0], pixel / patch.size[0]];
        let point = from_fn(|axis| patch.first[axis] + pixel[axis] as f64 * patch.step[axis]);
        let Some(shares) = panes.iter().find_map(|pane| pane.pick(point, volume.cuts)) else {
            return values.fill(f64::NAN);
        };
        let place: [f64; 3] = from_fn(|axis| shares[axis] * (shape[axis] - 1) as f64);
        let mut total = 0.0;
        for corner in 0..8 {
            let node: [usize; 3] = from_fn(|axis| (place[axis] as usize).min(shape[axis] - 2) + (corner >> axis & 1));
            let weight: f64 = (0..3).map(|axis| 1.0 - (place[axis] - node[axis] as f64).abs()).product();
            let found = &grid.values()[((node[2] * shape[1] + node[1]) * shape[0] + node[0]) * channels..];
            if !found[0].is_nan() {
                values.iter_mut().zip(found).for_each(|(value, found)| *value += weight * found);
                total += weight;
            }
        }
        values.iter_mut().for_each(|value| *value /= if total >= 0.5 { total } else { f64::NAN });
    });
    Ok(flat)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::state::{Camera, Sight};
    use crate::{Lattice, Numbers, Samples};

    /// Values that fall from 1 at the centre of a cube to 0 at the middles of its faces.
    fn ball(sight: Sight) -> (Grid, Patch, Look, Volume) {
        let distance = |node: u32| {
            [node % 33, node / 33 % 33, node / 1089].iter().map(|&x| (f64::from(x) - 16.0).powi(2)).sum::<f64>().sqrt()
        };
        let values: Vec<f64> = (0..33 * 1089).map(|node| (1.0 - distance(node) / 16.0).max(0.0)).collect();
        let lattice = Lattice::of_raster(&[33; 3]).unwrap();
        let mut grid = Grid::zeroed(&lattice, 1).unwrap();
        grid.values_mut().copy_from_slice(&values);
        let samples = Samples::raster(&[33; 3], 1, Numbers::F64(values)).unwrap();
        let mut volume = Volume::new(lattice, samples.description());
        volume.sight = sight;
        let mut camera = Camera::new(&volume.picture().unwrap(), &[1.0; 2], false);
        camera.resize([301, 301]);
        (grid, camera.patch(1), Look::new(samples.description()), volume)
    }

    fn cast((grid, patch, look, volume): &(Grid, Patch, Look, Volume)) -> Vec<[u8; 4]> {
        Voxels::new(grid, look).cast(patch, look, volume, Device::Cpu, &Progress::default()).unwrap().pixels
    }

    #[test]
    fn the_surface_of_a_ball_is_a_disc_of_the_right_size() {
        let scene = ball(Sight::Surface);
        let area = cast(&scene).iter().filter(|pixel| pixel[3] == 255).count() as f64 * scene.1.step[0].powi(2);
        let radius = (1.0 - scene.3.surface) / 3_f64.sqrt();
        assert!((area / (std::f64::consts::PI * radius * radius) - 1.0).abs() < 0.02, "{area}");
    }

    #[test]
    fn a_cloud_absorbs_as_beer_and_lambert_say() {
        let mut scene = ball(Sight::Volume);
        (scene.3.density, scene.3.opacities) = (2.0, from_fn(|stop| stop as f32 / 16.0));
        // Along a diameter, the values add up to the radius.
        let (pixels, expected) = (cast(&scene), 1.0 - (-2.0 / 3_f64.sqrt()).exp());
        assert!((f64::from(pixels[pixels.len() / 2][3]) / 255.0 - expected).abs() < 0.01);
    }

    #[test]
    fn slices_hold_the_values_at_their_cuts() {
        let (grid, patch, _, mut volume) = ball(Sight::Slices);
        volume.cuts = [0.5 + 0.1, 0.5 - 0.2, 0.5 + 0.3];
        let flat = slices(&grid, &patch, &volume).unwrap();
        for (pane, expected) in volume.panes().into_iter().zip([0.4, 0.8, 0.6]) {
            let [column, row] = patch.pixel(pane.project([0.5; 3])).map(|x| x.round() as usize);
            assert!((flat.values()[row * patch.size[0] + column] - expected).abs() < 0.005);
        }
        assert!(flat.values()[flat.values().len() - 20 * patch.size[0] - 20].is_nan());
    }

    #[test]
    #[ignore = "needs a GPU adapter"]
    fn the_shader_casts_what_its_twin_does() {
        for sight in [Sight::Volume, Sight::Surface] {
            let mut scene = ball(sight);
            scene.0.values_mut()[20 * 1089..][..500].fill(f64::NAN);
            scene.0.values_mut()[32 * 1089..][..300].fill(0.9);
            let (grid, patch, look, volume) = &scene;
            let (voxels, cpu) = (Voxels::new(grid, look), cast(&scene));
            let mut rays = Rays::new(&voxels.shares, &voxels.shape, patch, look, volume);
            rays.job.pixels = cpu.len() as u32;
            let gpu = voxels.cast_on_gpu(&rays.job, &rays.table).unwrap();
            let differs = |(cpu, gpu): &(&[u8; 4], [u8; 4])| {
                cpu[3].max(gpu[3]) > 2 && (0..4).any(|c| cpu[c].abs_diff(gpu[c]) > 2)
            };
            assert!(cpu.iter().zip(gpu).filter(differs).count() < 20, "{sight}");
        }
    }
}
