//! Sites along lines, whose tetrahedra grow by the square of their number, against the memory limit.

use std::fmt::Write;

use crate::workspace::Workspace;

/// Two skew lines of 150 sites each, which make some 22,000 tetrahedra.
fn skew_lines() -> Workspace {
    let (workspace, mut table) = (Workspace::new(), "x,y,z,v\n".to_owned());
    for step in 0..150 {
        let value = f64::from(step * step % 17);
        writeln!(table, "{step},0,0,{value}\n75,{},100,{value}", step - 75).unwrap();
    }
    workspace.write("lines.csv", table);
    workspace.write("at.csv", "x,y,z\n75,0,50\n");
    workspace
}

#[test]
fn tetrahedra_are_counted_as_they_are_made() {
    let workspace = skew_lines();
    let grid = "grid lines.csv --coords x,y,z -o a.npy --size 3x3x3 --max-memory";
    let refusal = workspace.run_with_input(&format!("{grid} 1M"), &[]).stderr;
    let estimate = refusal.split_once("sites make about ").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
    assert!(estimate.is_some_and(|count: u32| (11_000..45_000).contains(&count)), "{refusal}");
    assert!(refusal.contains("--max-memory allows 1.0 MB") && !workspace.path("a.npy").exists(), "{refusal}");
    workspace.succeeds(&format!("{grid} 20M"));

    let build = "build lines.csv --coords x,y,z -o a.vlod --error 0 --norm max";
    workspace.fails(&format!("{build} --max-memory 1M"), 1, "tetrahedra");
    workspace.succeeds(build);
    for command in ["render a.vlod -o b.npy --size 3x3x3", "sample a.vlod --at at.csv -o b.csv"] {
        workspace.fails(&format!("{command} --max-memory 1M"), 1, "tetrahedra, which need");
        workspace.succeeds(&format!("{command} --max-memory 1M --level 0"));
    }
}
