//! Runs the viewer without a display: for `--screenshot`, and to time frames in the benchmarks.

use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::controller::Controller;
use super::draw::{FrameRenderer, Pass, Picture, Request};
use super::screen::{Screen, failed, find_adapter};
use super::state::{Action, Goal, Start, State};
use super::ui::Interface;
use super::{DEFAULT_SIZE, Options, Remark};
use crate::error::{bad_input, bad_options};
use crate::{Device, Hierarchy, Progress, Result};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// The panel learns its sizes in one pass and uses them in the next.
const SETTLING_PASSES: usize = 3;

/// Writes what the window would show once all has arrived and is sharp.
pub fn screenshot(options: &Options, path: &Path, tell: &dyn Fn(Remark)) -> Result<()> {
    let (wake, woken) = mpsc::channel();
    let mut controller = Controller::new(options, false, Arc::new(move || wake.send(()).unwrap_or(())))?;
    let wait = |controller: &mut Controller| {
        woken.recv_timeout(Duration::from_millis(200)).unwrap_or(());
        controller.poll()
    };
    let (_instance, adapter, _) = find_adapter(wgpu::InstanceDescriptor::new_without_display_handle, |_| Some(None))?;
    let mut screen = Screen::new(&adapter, FORMAT)?;
    let size = options.size.unwrap_or(DEFAULT_SIZE);
    if size.iter().any(|&side| side + 2 > screen.max_side()) {
        bad_options!("a screenshot has sides of at most {}; `vorolod render` has no limit", screen.max_side() - 2);
    }
    while controller.opening.is_some() {
        wait(&mut controller)?;
    }
    check_arrival(&mut controller, options.start.goal)?;

    let (context, mut passes) = (egui::Context::default(), 0);
    let mut interface = Interface::new(&context, options);
    let output = loop {
        let input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_min_size(egui::Pos2::ZERO, size.map(|side| side as f32).into())),
            max_texture_side: Some(screen.max_side()),
            time: Some(passes as f64),
            ..Default::default()
        };
        let output = context.run_ui(input, |ui| interface.show(ui, &mut controller));
        passes += usize::from(controller.is_idle());
        if passes == SETTLING_PASSES {
            break output;
        }
        screen.paint(&context, output, None)?;
        while !controller.is_idle() {
            wait(&mut controller)?;
        }
        controller.failure.take().map_or(Ok(()), Err)?;
    };
    controller.remarks.drain(..).for_each(tell);
    capture(&mut screen, &context, output, size)?.save(path)
}

/// Fails unless the level that was asked for is there. Damage beyond it stays a warning.
fn check_arrival(controller: &mut Controller, goal: Goal) -> Result<()> {
    let last = controller.document.as_ref().map_or(0, |document| document.state.timeline.last_level());
    match (goal, controller.failure.take()) {
        (Goal::Level(level), _) if level <= last => Ok(()),
        (_, Some(failure)) => Err(failure),
        (Goal::Level(level), None) => bad_input!("there is no level {level}; the levels are 0 to {last}"),
        _ => Ok(()),
    }
}

fn capture(
    screen: &mut Screen,
    context: &egui::Context,
    output: egui::FullOutput,
    size: [usize; 2],
) -> Result<Picture> {
    let extent = wgpu::Extent3d { width: size[0] as u32, height: size[1] as u32, depth_or_array_layers: 1 };
    let target = screen.device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: extent,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
    });
    let row_bytes = (4 * extent.width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer = screen.device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: u64::from(row_bytes) * u64::from(extent.height),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    screen.paint(context, output, Some(&target))?;
    let mut encoder = screen.device.create_command_encoder(&Default::default());
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
    encoder.copy_texture_to_buffer(
        target.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        extent,
    );
    screen.queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., drop);
    crate::reconstruct::gpu::wait_for(&screen.device).map_err(failed)?;
    let bytes = buffer.get_mapped_range(..).map_err(failed)?;
    let rows = bytes.chunks_exact(row_bytes as usize).flat_map(|row| row[..4 * size[0]].as_chunks().0);
    Ok(Picture { size, pixels: rows.copied().collect() })
}

/// Times `frames` sharp frames on a canvas of `size`. The view pans by a pixel before each, so none comes from the
/// cache.
pub fn frame_seconds(hierarchy: &Hierarchy, start: &Start, size: [usize; 2], frames: usize) -> Result<Vec<f64>> {
    let (mut state, mut renderer) =
        (State::new(Arc::new(hierarchy.clone()), false, start)?, FrameRenderer::new(Device::Gpu));
    state.camera.resize(size);
    let time = |_| {
        state.apply(Action::Pan([1.0, 0.0]));
        let request = Request { scene: state.scene(0, 1.0), hierarchy: Arc::clone(&state.hierarchy), source: None };
        let start = std::time::Instant::now();
        let frame = renderer.draw(&request, Pass::FINAL, &Progress::default())?;
        frame
            .info
            .gpu_failure
            .map_or(Ok(start.elapsed().as_secs_f64()), |gpu_failure| Err(crate::Error::Device(gpu_failure)))
    };
    (0..frames).map(time).collect()
}
