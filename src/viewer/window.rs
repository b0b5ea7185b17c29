//! The window and its events. It sleeps until input, a level or a frame arrives.

use std::sync::Arc;
use std::time::{Duration, Instant};

use wgpu::CurrentSurfaceTexture as Acquired;
use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event::{ElementState, StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use super::controller::Controller;
use super::screen::{Screen, failed, find_adapter};
use super::ui::Interface;
use super::{DEFAULT_SIZE, Options, Remark, unavailable};
use crate::Result;

/// How long to wait before trying again when the surface gave no texture.
const RETRY: Duration = Duration::from_millis(50);

/// Where presenting does not wait for vsync, an animation would otherwise take a whole core.
const LEAST_FRAME_TIME: Duration = Duration::from_millis(4);

struct Application<'a> {
    options: &'a Options,
    tell: &'a dyn Fn(Remark),
    controller: Controller,
    context: egui::Context,
    interface: Interface,
    display: Option<Display>,
    is_occluded: bool,
    result: Result<()>,
}

/// What exists only while there is a window.
struct Display {
    /// `None` once it is lost.
    surface: Option<wgpu::Surface<'static>>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    screen: Screen,
    instance: wgpu::Instance,
    input: egui_winit::State,
    window: Arc<Window>,
    title: String,
}

/// Opens the window, and returns when it is closed.
pub fn show(options: &Options, tell: &dyn Fn(Remark)) -> Result<()> {
    // The error of the windowing library names its own source files.
    let events = EventLoop::new().map_err(|_| unavailable("no display can be opened"))?;
    let proxy = events.create_proxy();
    let controller = Controller::new(options, true, Arc::new(move || proxy.send_event(()).unwrap_or(())))?;
    let context = egui::Context::default();
    let interface = Interface::new(&context, options);
    let mut application = Application {
        options,
        tell,
        controller,
        context,
        interface,
        display: None,
        is_occluded: false,
        result: Ok(()),
    };
    events.run_app(&mut application).map_err(|_| unavailable("the connection to the display was lost"))?;
    application.result
}

impl ApplicationHandler for Application<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.display.is_none() {
            let opened = Display::open(events, self.options, &self.context);
            let result = opened.map(|display| self.display = Some(display));
            self.check(events, result);
        }
    }

    fn new_events(&mut self, events: &ActiveEventLoop, cause: StartCause) {
        if matches!(cause, StartCause::ResumeTimeReached { .. }) {
            events.set_control_flow(ControlFlow::Wait);
            self.request_redraw();
        }
    }

    fn user_event(&mut self, events: &ActiveEventLoop, (): ()) {
        let result = self.controller.poll();
        self.controller.remarks.drain(..).for_each(self.tell);
        self.check(events, result);
        self.request_redraw();
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(display) = &mut self.display else { return };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => return events.exit(),
            WindowEvent::RedrawRequested => {
                let result = self.redraw(events);
                return self.check(events, result);
            }
            WindowEvent::Occluded(is_occluded) => self.is_occluded = is_occluded,
            _ => {}
        }
        if display.input.on_window_event(&display.window, &event).repaint {
            self.request_redraw();
        }
        // A slider misses a press whose release comes in the same frame, as that of a tap can.
        if matches!(event, WindowEvent::MouseInput { state: ElementState::Pressed, .. }) {
            let result = self.redraw(events);
            self.check(events, result);
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // A surface must go while its display is still connected.
        self.display = None;
    }
}

impl Application<'_> {
    /// Keeps the first error, and closes the window.
    fn check(&mut self, events: &ActiveEventLoop, result: Result<()>) {
        if result.is_err() && self.result.is_ok() {
            self.result = result;
            events.exit();
        }
    }

    fn request_redraw(&self) {
        self.display.iter().for_each(|display| display.window.request_redraw());
    }

    fn redraw(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let Some(display) = &mut self.display else { return Ok(()) };
        let size = display.window.inner_size();
        if self.is_occluded || size.width == 0 || size.height == 0 {
            return Ok(());
        }
        let input = display.input.take_egui_input(&display.window);
        let mut output = self.context.run_ui(input, |ui| self.interface.show(ui, &mut self.controller));
        display.input.handle_platform_output(&display.window, std::mem::take(&mut output.platform_output));
        let mut delay = output.viewport_output.values().map(|viewport| viewport.repaint_delay).min();
        let target = display.acquire(size);
        display.screen.paint(&self.context, output, target.as_ref().map(|target| &target.texture))?;
        match target {
            Some(target) => {
                display.window.pre_present_notify();
                display.screen.queue.present(target);
            }
            None => delay = Some(RETRY),
        }
        let title = super::ui::title(&self.controller);
        if title != display.title {
            display.window.set_title(&title);
            display.title = title;
        }
        let next = delay.and_then(|delay| Instant::now().checked_add(delay.max(LEAST_FRAME_TIME)));
        events.set_control_flow(next.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
        if self.interface.wants_to_quit {
            events.exit();
        }
        Ok(())
    }
}

impl Display {
    fn open(events: &ActiveEventLoop, options: &Options, context: &egui::Context) -> Result<Self> {
        let monitor = events.primary_monitor().map(|monitor| monitor.size().to_logical::<u32>(monitor.scale_factor()));
        let room = monitor.filter(|size| size.width > 0).map_or([u32::MAX; 2], |size| [size.width, size.height]);
        let size: Size = match options.size {
            Some(size) => PhysicalSize::<u32>::from(size.map(|side| side.min(1 << 14) as u32)).into(),
            None => {
                LogicalSize::<u32>::from([0, 1].map(|axis| (DEFAULT_SIZE[axis] as u32).min(room[axis] / 10 * 9))).into()
            }
        };
        let window = events.create_window(Window::default_attributes().with_title("vorolod").with_inner_size(size));
        let window = Arc::new(window.map_err(|cause| unavailable(format_args!("no window can be opened ({cause})")))?);
        let (instance, adapter, surface) = find_adapter(
            || wgpu::InstanceDescriptor::new_with_display_handle(Box::new(events.owned_display_handle())),
            |instance| instance.create_surface(Arc::clone(&window)).ok().map(Some),
        )?;
        let configured = surface.as_ref().and_then(|surface| {
            let mut configuration = surface.get_default_config(&adapter, 1, 1)?;
            // Pictures are in sRGB already, and must not be encoded once more.
            let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
            let offered = surface.get_capabilities(&adapter).formats;
            configuration.format = plain.into_iter().find(|plain| offered.contains(plain)).unwrap_or(offered[0]);
            Some(wgpu::SurfaceConfiguration { present_mode: wgpu::PresentMode::AutoVsync, ..configuration })
        });
        let configuration = configured.ok_or_else(|| failed("it cannot draw on this display"))?;
        let screen = Screen::new(&adapter, configuration.format)?;
        let (scale, max_side) = (Some(window.scale_factor() as f32), Some(screen.max_side()));
        let input = egui_winit::State::new(context.clone(), egui::ViewportId::ROOT, &window, scale, None, max_side);
        Ok(Self { surface, configuration, is_configured: false, screen, instance, input, window, title: String::new() })
    }

    /// The texture to draw on. If there is none, the surface is marked to be configured or created anew.
    fn acquire(&mut self, size: PhysicalSize<u32>) -> Option<wgpu::SurfaceTexture> {
        if self.surface.is_none() {
            (self.surface, self.is_configured) = (self.instance.create_surface(Arc::clone(&self.window)).ok(), false);
        }
        let (surface, configuration) = (self.surface.as_ref()?, &mut self.configuration);
        let size = [size.width, size.height].map(|side| side.min(self.screen.max_side() as u32));
        if !std::mem::replace(&mut self.is_configured, true) || size != [configuration.width, configuration.height] {
            [configuration.width, configuration.height] = size;
            surface.configure(&self.screen.device, configuration);
        }
        match surface.get_current_texture() {
            Acquired::Success(texture) => return Some(texture),
            Acquired::Suboptimal(texture) => {
                self.is_configured = false;
                return Some(texture);
            }
            Acquired::Outdated | Acquired::Validation => self.is_configured = false,
            Acquired::Lost => self.surface = None,
            Acquired::Timeout | Acquired::Occluded => {}
        }
        None
    }
}
