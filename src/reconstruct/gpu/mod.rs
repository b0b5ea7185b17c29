//! The compute device, and the host side of the shaders.
//!
//! | part | job |
//! | --- | --- |
//! | [`discrete`] | runs `nearest.wgsl`, `scatter.wgsl` and `resolve.wgsl`; [`tree`] builds the search tree of the first |
//! | [`exact`] | runs `edge_sum.wgsl` |
//!
//! Each shader has a twin on the CPU, which explains the method, and a test compares the two. A `#[repr(C)]` struct
//! here must keep the memory layout of the shader's struct of the same name.
//!
//! wgpu would panic on a failure of the device. Here it is recorded, and the next [`Gpu::wait`] returns it as
//! [`Error::Device`].

mod discrete;
mod exact;
mod tree;

use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};

use bytemuck::Pod;
use wgpu::BufferUsages;

pub(super) use discrete::sum_discs;
pub(super) use exact::sum_edges;

use super::CHANNEL_GROUP;
use crate::error::catch_panic;
use crate::{Error, Result};

/// The most storage buffers that a shader binds.
const STORAGE_BUFFERS: u32 = 6;

/// A device with its pipelines. There is one in a process, opened when it is first needed.
pub(crate) struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// The first thing that went wrong on the device. wgpu's default is to panic.
    failure: Arc<Mutex<Option<String>>>,
    /// Why the device is gone for good, as after a reset of its driver.
    loss: Arc<OnceLock<String>>,
    /// Held during a render: that bounds the memory in use, and OpenGL serves one thread at a time.
    turn: Mutex<()>,
    /// For 2D and 3D, and for each number of channels in a pass.
    discrete: [[OnceLock<discrete::Pipelines>; CHANNEL_GROUP]; 2],
    edge_sum: OnceLock<wgpu::ComputePipeline>,
}

/// The best adapter that can run the shaders. `WGPU_BACKEND` narrows the choice.
pub(crate) fn adapter() -> Option<&'static wgpu::Adapter> {
    static ADAPTER: OnceLock<Option<wgpu::Adapter>> = OnceLock::new();
    let find_in = |backends: wgpu::Backends| {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = wgpu::InstanceFlags::empty();
        descriptor = descriptor.with_env();
        descriptor.backends &= backends;
        let adapters = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
        let needs = wgpu::DownlevelFlags::COMPUTE_SHADERS | wgpu::DownlevelFlags::INDIRECT_EXECUTION;
        let able = adapters.into_iter().filter(|adapter| {
            adapter.get_downlevel_capabilities().flags.contains(needs)
                && adapter.limits().max_storage_buffers_per_shader_stage >= STORAGE_BUFFERS
        });
        able.min_by_key(|adapter| match adapter.get_info().device_type {
            wgpu::DeviceType::DiscreteGpu => 0,
            wgpu::DeviceType::IntegratedGpu => 1,
            wgpu::DeviceType::Cpu => 3,
            _ => 2,
        })
    };
    // Probing OpenGL is slow and prints warnings, so it is done only if nothing else answers.
    ADAPTER.get_or_init(|| find_in(wgpu::Backends::PRIMARY).or_else(|| find_in(wgpu::Backends::GL))).as_ref()
}

/// Whether [`adapter`] finds one that is not software.
pub(crate) fn has_hardware() -> bool {
    // Loading the drivers takes time and prints warnings, and on Linux hardware needs a device file.
    let files = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0"];
    let is_possible = !cfg!(target_os = "linux") || files.iter().any(|file| std::path::Path::new(file).exists());
    is_possible && adapter().is_some_and(|adapter| adapter.get_info().device_type != wgpu::DeviceType::Cpu)
}

impl Gpu {
    pub fn shared() -> Result<&'static Self> {
        static GPU: OnceLock<std::result::Result<Gpu, String>> = OnceLock::new();
        GPU.get_or_init(Self::open).as_ref().map_err(|reason| Error::Device(format!("{reason}; use --device cpu")))
    }

    pub(super) fn open() -> std::result::Result<Self, String> {
        let adapter = adapter().ok_or("no GPU adapter that runs compute shaders was found")?;
        let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|cause| format!("the GPU cannot be opened ({cause})"))?;
        let failure = Arc::new(Mutex::new(None));
        let record = Arc::clone(&failure);
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            record.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error.to_string());
        }));
        let loss = Arc::new(OnceLock::new());
        let record = Arc::clone(&loss);
        device.set_device_lost_callback(move |reason, message| drop(record.set(format!("{reason:?} {message}"))));
        let (discrete, edge_sum) = Default::default();
        Ok(Self { device, queue, failure, loss, turn: Mutex::new(()), discrete, edge_sum })
    }

    pub fn is_lost(&self) -> bool {
        self.loss.get().is_some()
    }

    /// Takes the device away, as a reset of its driver would.
    #[cfg(test)]
    pub(super) fn destroy(&self) {
        self.device.destroy();
    }

    fn take_turn(&self) -> std::sync::MutexGuard<'_, ()> {
        self.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn pipeline(&self, label: &str, source: &str) -> wgpu::ComputePipeline {
        let (label, source) = (Some(label), wgpu::ShaderSource::Wgsl(source.into()));
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: None,
            module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions::default(),
            cache: None,
        })
    }

    /// The most bytes that a shader can be given in one buffer.
    pub fn max_bytes(&self) -> usize {
        let limits = self.device.limits();
        usize::try_from(limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)).unwrap_or(usize::MAX)
    }

    fn buffer(&self, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
        let usage = usage | BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes as u64,
            usage,
            mapped_at_creation: false,
        })
    }

    fn storage(&self, bytes: usize) -> wgpu::Buffer {
        self.buffer(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    pub fn upload<T: Pod>(&self, items: &[T], usage: BufferUsages) -> wgpu::Buffer {
        // Not `create_buffer_init`, which panics when memory runs out.
        let buffer = self.buffer(size_of_val(items), usage);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(items));
        buffer
    }

    /// Binds the buffers in order, from binding 0.
    fn bind(&self, pipeline: &wgpu::ComputePipeline, buffers: &[&wgpu::Buffer]) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let layout = pipeline.get_bind_group_layout(0);
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries })
    }

    fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    /// Runs one invocation for each of `count` results, which go into a buffer that is bound after the others.
    #[cfg(feature = "viewer")]
    pub fn compute<T: Pod>(
        &self,
        pipeline: &wgpu::ComputePipeline,
        inputs: &[&wgpu::Buffer],
        count: usize,
    ) -> Result<Vec<T>> {
        let _turn = self.take_turn();
        let (mut encoder, results) = (self.encoder(), self.storage(count * size_of::<T>()));
        let buffers = self.bind(pipeline, &[inputs, &[&results]].concat());
        begin(&mut encoder, pipeline, &buffers).dispatch_workgroups(count.div_ceil(64) as u32, 1, 1);
        self.read(encoder, &results, count)
    }

    /// Waits for all work, and reports what went wrong with it.
    fn wait(&self) -> Result<()> {
        let polled = wait_for(&self.device);
        let failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
        let loss = self.loss.get().map(|reason| format!("the device was lost: {}", reason.trim().to_lowercase()));
        loss.or(failure).or(polled.err()).map_or(Ok(()), |cause| Err(failed(cause)))
    }

    /// Runs the commands, then fetches the first `count` items of a buffer.
    fn read<T: Pod>(&self, mut encoder: wgpu::CommandEncoder, source: &wgpu::Buffer, count: usize) -> Result<Vec<T>> {
        let staging = self.buffer(count * size_of::<T>(), BufferUsages::MAP_READ);
        encoder.copy_buffer_to_buffer(source, 0, &staging, 0, staging.size());
        self.queue.submit([encoder.finish()]);
        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        self.wait()?;
        mapped.recv().map_err(failed)?.map_err(failed)?;
        Ok(bytemuck::pod_collect_to_vec(&staging.get_mapped_range(..).map_err(failed)?))
    }
}

/// Waits for all work of a device, or gives the reason why not.
pub(crate) fn wait_for(device: &wgpu::Device) -> std::result::Result<(), String> {
    // wgpu returns only timeouts. On an error of the device it panics.
    let polled = catch_panic(|| device.poll(wgpu::PollType::wait_indefinitely()));
    let polled = polled.map_err(|message| message.split_whitespace().collect::<Vec<_>>().join(" "))?;
    polled.map(drop).map_err(|cause| cause.to_string())
}

/// Starts a pass with its pipeline and its buffers set.
fn begin<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    pipeline: &wgpu::ComputePipeline,
    buffers: &wgpu::BindGroup,
) -> wgpu::ComputePass<'a> {
    let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
    pass.set_pipeline(pipeline);
    pass.set_bind_group(0, buffers, &[]);
    pass
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Device(format!("the GPU failed ({cause}); use --device cpu"))
}
