//! `vorolod study`.

use crate::workspace::Workspace;

fn with_ripples() -> Workspace {
    let (workspace, ripple) = (Workspace::new(), |x: f64, y: f64| (x * x / 400.0).sin() * (y / 9.0).cos());
    workspace.write_npy(
        "ripples.npy",
        &[50, 70],
        &(0..3500).map(|at| ripple(f64::from(at % 70), f64::from(at / 70))).collect::<Vec<_>>(),
    );
    let mut rng = fastrand::Rng::with_seed(2);
    let places = std::iter::repeat_with(|| (70.0 * rng.f64(), 50.0 * rng.f64())).take(2000);
    let rows: String = places.map(|(x, y)| format!("{x},{y},{}\n", ripple(x, y))).collect();
    workspace.write("ripples.csv", format!("x,y,<script>alert(1)</script>\n{rows}"));
    workspace
}

fn rows(workspace: &Workspace) -> Vec<Vec<String>> {
    let table = String::from_utf8(workspace.read("out/results.csv")).unwrap();
    assert!(table.starts_with("input,interpolant,select,values,points,bytes,l1,l2,max,psnr,seconds"));
    table.lines().skip(1).map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

fn figure(rows: &[Vec<String>], key: &str, column: usize) -> f64 {
    rows.iter().find(|row| row[..5].join(" ") == key).unwrap_or_else(|| panic!("no row {key}"))[column].parse().unwrap()
}

#[test]
fn each_combination_has_the_figures_of_its_build_and_two_baselines_beside_it() {
    let workspace = with_ripples();
    let methods = "--interpolant sibson,linear --select error-mass,max-error --values original,fitted";
    workspace.succeeds(&format!("study ripples.npy ripples.csv -o out --points 30,101,400 {methods}"));
    let rows = rows(&workspace);
    assert_eq!(rows.len(), 2 * 2 * 2 * (2 + 2) * 3);
    for input in ["ripples.npy", "ripples.csv"] {
        let method = "--interpolant linear --select max-error --values fitted";
        let built = workspace.succeeds(&format!("build {input} -o a.vlod --points 30,101,400 {method} --json")).json();
        for (column, key) in (5..).zip(["bytes", "l1", "l2", "max", "psnr"]) {
            let found = figure(&rows, &format!("{input} linear max-error fitted 101"), column);
            assert!((found / built["levels"][2][key].as_f64().unwrap() - 1.0).abs() < 1e-12, "{input}: {key}");
        }
        let [greedy, regular, random] = ["error-mass", "regular", "random"]
            .map(|rule| figure(&rows, &format!("{input} sibson {rule} original 400"), 7));
        assert!(greedy < regular && regular < random, "{input}: {greedy}, {regular}, {random}");
    }
    let page = String::from_utf8(workspace.read("out/index.html")).unwrap();
    assert_eq!(page.matches("<svg").count(), 10);
    assert!(page.contains("data:image/jpeg") && !page.contains("<script") && page.contains("&lt;script&gt;"));
    assert!(page.contains(String::from_utf8(workspace.read("out/2-ripples-l2.svg")).unwrap().as_str()));
}

#[test]
fn held_out_samples_are_never_seen() {
    let workspace = with_ripples();
    let mut rng = fastrand::Rng::with_seed(4);
    workspace.write_npy("noise.npy", &[40, 40], &(0..1600).map(|_| rng.f64()).collect::<Vec<_>>());
    let outcome = workspace.succeeds("study noise.npy ripples.csv -o out --points 100% --holdout 20%");
    assert!(outcome.stderr.contains("are more than the"), "{}", outcome.stderr);
    // With every sample that it saw as a site, a build knows nothing of noise, and nearly all of a smooth field.
    for row in rows(&workspace) {
        let (points, l2): (f64, f64) = (row[4].parse().unwrap(), row[7].parse().unwrap());
        let (samples, errors) = if row[0] == "noise.npy" { (1600.0, 0.28..0.4) } else { (2000.0, 1e-4..0.03) };
        assert!((points / samples - 0.8).abs() < 0.04 && errors.contains(&l2) && row[11] == "holdout", "{row:?}");
    }
}

#[test]
fn a_bad_input_is_reported_and_the_rest_go_on_under_their_names_as_text() {
    let workspace = with_ripples();
    workspace.write("=1+<b>&.npy", workspace.read("ripples.npy"));
    workspace.write("line.csv", "x,y,v\n0,0,1\n1,1,2\n2,2,3\n");
    workspace.fails("study missing.png line.csv =1+<b>&.npy -o out", 1, "2 of the 3 inputs");
    let rows = rows(&workspace);
    assert!(rows.len() == 30 && rows.iter().all(|row| row[0] == "'=1+<b>&.npy"));
    for file in ["out/index.html", "out/3-_1__b__-psnr.svg"] {
        let text = String::from_utf8(workspace.read(file)).unwrap();
        assert!(text.contains("=1+&lt;b&gt;&amp;.npy") && !text.contains("1+<b>"), "{file}");
    }
    assert!(String::from_utf8(workspace.read("out/index.html")).unwrap().contains("lie on one line"));
    workspace.fails("study missing.png line.csv -o none", 1, "none of the 2 inputs");
    workspace.fails("study ripples.npy -o none --holdout 100%", 2, "--holdout");
    workspace.fails("study ripples.npy -o none --interpolant sibson,farin", 2, "farin");
    assert!(!workspace.path("none").exists());
}
