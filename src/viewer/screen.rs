//! The device that puts frames and the panel on a surface. It is not the one that reconstructs, so
//! that no frame of the window queues behind that work.

use std::sync::{Arc, OnceLock};

use super::unavailable;
use crate::{Error, Result};

pub(super) struct Screen {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    renderer: egui_wgpu::Renderer,
    /// The first thing that went wrong on the device. wgpu's default is to panic.
    failure: Arc<OnceLock<String>>,
}

/// Finds an adapter, trying Vulkan, Metal and DirectX before OpenGL. `surface` returns `Some(None)` if no surface is
/// needed, and `None` if this backend cannot make one.
pub(super) fn find_adapter(
    descriptor: impl Fn() -> wgpu::InstanceDescriptor,
    surface: impl Fn(&wgpu::Instance) -> Option<Option<wgpu::Surface<'static>>>,
) -> Result<(wgpu::Instance, wgpu::Adapter, Option<wgpu::Surface<'static>>)> {
    let find_in = |backends: wgpu::Backends| {
        let mut descriptor =
            wgpu::InstanceDescriptor { flags: wgpu::InstanceFlags::empty(), ..descriptor() }.with_env();
        descriptor.backends &= backends;
        let instance = wgpu::Instance::new(descriptor);
        let surface = surface(&instance)?;
        let options = wgpu::RequestAdapterOptions { compatible_surface: surface.as_ref(), ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options)).ok()?;
        Some((instance, adapter, surface))
    };
    let found = find_in(wgpu::Backends::PRIMARY).or_else(|| find_in(wgpu::Backends::GL));
    found.ok_or_else(|| unavailable("no GPU adapter was found, not even a software one such as Mesa's"))
}

impl Screen {
    pub fn new(adapter: &wgpu::Adapter, format: wgpu::TextureFormat) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(failed)?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&failure), Arc::clone(&failure));
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |_, reason| drop(on_loss.set(reason)));
        // Dithering would change the colours of a picture.
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        Ok(Self { renderer: egui_wgpu::Renderer::new(&device, format, options), device, queue, failure })
    }

    pub fn max_side(&self) -> usize {
        self.device.limits().max_texture_dimension_2d as usize
    }

    /// Takes in the output's textures and, if there is a target, draws its shapes there.
    pub fn paint(
        &mut self,
        context: &egui::Context,
        mut output: egui::FullOutput,
        target: Option<&wgpu::Texture>,
    ) -> Result<()> {
        let Self { device, queue, renderer, .. } = self;
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| renderer.update_texture(device, queue, id, delta));
        }
        let (mut encoder, mut commands) = (device.create_command_encoder(&Default::default()), Vec::new());
        if let Some(target) = target {
            let (pixels_per_point, size_in_pixels) = (output.pixels_per_point, [target.width(), target.height()]);
            let screen = egui_wgpu::ScreenDescriptor { size_in_pixels, pixels_per_point };
            let shapes = context.tessellate(output.shapes, pixels_per_point);
            commands = renderer.update_buffers(device, queue, &mut encoder, &shapes, &screen);
            let [r, g, b, _] = super::ui::BACKDROP.to_array().map(|number| f64::from(number) / 255.0);
            let load = wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 });
            let attachment = wgpu::RenderPassColorAttachment {
                view: &target.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
            };
            let pass = wgpu::RenderPassDescriptor { color_attachments: &[Some(attachment)], ..Default::default() };
            renderer.render(&mut encoder.begin_render_pass(&pass).forget_lifetime(), &shapes, &screen);
        }
        queue.submit(commands.into_iter().chain([encoder.finish()]));
        output.textures_delta.free.drain().for_each(|id| renderer.free_texture(&id));
        self.failure.get().map_or(Ok(()), |cause| Err(failed(cause)))
    }
}

pub(super) fn failed(cause: impl std::fmt::Display) -> Error {
    unavailable(format_args!("the GPU failed ({cause})"))
}
