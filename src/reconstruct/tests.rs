//! What a render does when its GPU is lost.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use super::gpu::Gpu;
use super::{Device, Method, Processor, RenderOptions};
use crate::{Error, Interpolant, Interpolator, Lattice, Progress, Sites};

#[test]
#[ignore = "needs a GPU adapter, which may be a software one"]
fn a_lost_device_is_an_error_or_under_auto_a_warning() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut random = |count: usize| (0..count).map(|_| 300.0 * rng.f64()).collect();
    let field = Interpolator::new(Sites::new(2, random(400), 1, random(200)).unwrap(), Interpolant::Sibson).unwrap();
    let lattice = Lattice::of_raster(&[300, 300]).unwrap();
    for (method, is_lost_before) in [(Method::Discrete, true), (Method::Exact, true), (Method::Exact, false)] {
        let gpu: &Gpu = Box::leak(Box::new(Gpu::open().unwrap()));
        if is_lost_before {
            gpu.destroy();
        }
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let heard = Arc::clone(&warnings);
        let destroy = move |_| {
            gpu.destroy();
            ControlFlow::Continue(())
        };
        let progress = Progress::new(destroy).with_warnings(move |it| heard.lock().unwrap().push(it.to_owned()));
        let render = |device| {
            let options = RenderOptions { method, device, progress: progress.clone(), oversample: None };
            let mut values = vec![0.0; lattice.nodes()];
            field.render_or_fall_back(Processor::Gpu(gpu), &lattice, &options, &mut values).map(|()| values)
        };
        let on_cpu = field.render(&lattice, &RenderOptions { method, ..RenderOptions::default() }).unwrap();
        let finished = render(Device::Auto).unwrap();
        assert!(finished.iter().zip(on_cpu.values()).all(|(a, b)| a.to_bits() == b.to_bits()), "{method}");
        assert!(matches!(render(Device::Gpu), Err(Error::Device(reason)) if reason.contains("lost")), "{method}");
        let warnings = warnings.lock().unwrap();
        assert!(gpu.is_lost() && warnings.len() == 1 && warnings[0].ends_with("the CPU takes over"), "{warnings:?}");
    }
}
