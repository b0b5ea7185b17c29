//! `--method`, `--oversample` and `--device`.

use crate::workspace::Workspace;

/// A workspace with `omega.vlod`: sin(x²)·sin(y²) on 250² samples at 270 fitted sites. Also gives the samples.
fn with_omega() -> (Workspace, Vec<f64>) {
    let wave = |index: u32| (4.0 * f64::from(index) / 249.0).powi(2).sin();
    let omega: Vec<f64> = (0..250 * 250).map(|node| wave(node % 250) * wave(node / 250)).collect();
    let space = Workspace::new();
    space.write_npy("omega.npy", &[250, 250], &omega);
    space.succeeds("build omega.npy -o omega.vlod --points 270 --values fitted");
    (space, omega)
}

fn rendered(space: &Workspace, flags: &str) -> Vec<f64> {
    space.succeeds(&format!("render omega.vlod -o out.npy {flags}"));
    space.read_npy("out.npy").1
}

fn rms(a: &[f64], b: &[f64]) -> f64 {
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

#[test]
fn discrete_is_within_half_a_decibel_of_exact_and_the_published_method_is_not() {
    let (space, omega) = with_omega();
    let exact = rendered(&space, "--device cpu");
    let loss = |flags: &str| 20.0 * (rms(&rendered(&space, flags), &omega) / rms(&exact, &omega)).log10();
    assert!(loss("--method discrete").abs() < 0.5);
    assert!(loss("--method discrete-plain") > 2.0);
    let apart = |factor: u32| rms(&rendered(&space, &format!("--method discrete --oversample {factor}")), &exact);
    assert!(apart(4) < 0.5 * apart(1));
}

#[test]
fn flags_that_do_not_go_together_are_refused() {
    let (space, _) = with_omega();
    space.fails("render omega.vlod -o out.npy --oversample 2", 2, "only the discrete method");
    space.fails("render omega.vlod -o out.npy --method discrete --oversample 0", 2, "from 1 to 16");
}

#[test]
fn without_an_adapter_gpu_fails_and_auto_does_not() {
    let (space, _) = with_omega();
    let run = |device: &str| {
        space.command(&format!("render omega.vlod -o out.npy --device {device}")).env("WGPU_BACKEND", "noop").output()
    };
    let refused = run("gpu").unwrap();
    assert!(refused.status.code() == Some(1) && String::from_utf8_lossy(&refused.stderr).contains("--device cpu"));
    assert!(!space.path("out.npy").exists() && run("auto").unwrap().status.success());
}

#[test]
#[cfg(feature = "gpu")]
#[ignore = "needs a GPU adapter"]
fn the_gpu_renders_what_the_cpu_does() {
    let (space, _) = with_omega();
    for method in ["exact", "discrete", "discrete-plain"] {
        let [cpu, gpu] = ["cpu", "gpu"].map(|device| rendered(&space, &format!("--method {method} --device {device}")));
        assert!(cpu != gpu && cpu.iter().zip(gpu).all(|(cpu, gpu)| (cpu - gpu).abs() < 2e-4), "{method}");
    }
}
