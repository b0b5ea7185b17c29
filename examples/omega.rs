//! Figure 3 and the first row of Table 1 of Schussman, Bertram, Hamann and Joy, "Hierarchical Data
//! Representations Based on Planar Voronoi Diagrams": sin x² · sin y² with 270 sites.
//!
//!     cargo run --release --example omega -- omega.png

use image::GrayImage;
use vorolod::{
    BuildOptions, Interpolant, Interpolator, Lattice, Numbers, RenderOptions, Samples, Select, Sites, Target,
};

const SIDE: usize = 250;
const GAP: usize = 10;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let wave = |index: usize| (4.0 * index as f64 / (SIDE - 1) as f64).powi(2).sin();
    let field: Vec<f64> = (0..SIDE * SIDE).map(|index| wave(index % SIDE) * wave(index / SIDE)).collect();
    let samples = Samples::raster(&[SIDE, SIDE], 1, Numbers::F64(field.clone()))?;
    let (lattice, exact) = (Lattice::of_raster(&[SIDE, SIDE])?, RenderOptions::default());

    // The field, and for each interpolant its reconstruction and its cells; a row for each rule.
    let mut figure =
        GrayImage::from_pixel((5 * (SIDE + GAP) + GAP) as u32, (2 * (SIDE + GAP) + GAP) as u32, [255].into());
    let mut paste = |column: usize, row: usize, values: &[f64]| {
        for (index, value) in values.iter().enumerate() {
            let [x, y] =
                [(column, index % SIDE), (row, index / SIDE)].map(|(tile, along)| GAP + tile * (SIDE + GAP) + along);
            figure.put_pixel(x as u32, y as u32, [(127.5 * (value + 1.0)) as u8].into());
        }
    };
    println!("| rule | constant, L1 | L2 | Sibson, L1 | L2 |\n|---|--:|--:|--:|--:|");
    println!("| the paper | 7.1% | 21% | 2.9% | 3.4% |");
    for (row, rule) in [Select::WorstCell, Select::ErrorMass].into_iter().enumerate() {
        print!("| `{rule}` |");
        paste(0, row, &field);
        for (column, interpolant) in [(1, Interpolant::Constant), (3, Interpolant::Sibson)] {
            let mut options = BuildOptions::default();
            (options.targets, options.interpolant, options.select) =
                (vec![Target::Points(270)], interpolant, Some(rule));
            let hierarchy = vorolod::build(&samples, &options)?;
            let errors = hierarchy.levels()[1].errors;
            print!(" {:.1}% | {:.1}% |", 100.0 * errors.l1, 100.0 * errors.l2);
            paste(column, row, hierarchy.interpolator(1)?.render(&lattice, &exact)?.values());
            paste(column + 1, row, &cells(&hierarchy.sites(1)?, &lattice)?);
        }
        println!();
    }
    Ok(figure.save(std::env::args().nth(1).unwrap_or("omega.png".to_owned()))?)
}

/// Dark where the nearest site changes.
fn cells(sites: &Sites, lattice: &Lattice) -> vorolod::Result<Vec<f64>> {
    let numbered = Sites::new(2, sites.coordinates().to_vec(), 1, (0..sites.len()).map(|site| site as f64).collect())?;
    let nearest =
        Interpolator::new(numbered, Interpolant::Constant)?.render(lattice, &RenderOptions::default())?.into_values();
    let differs = |index: usize, back: usize| (nearest[index] - nearest[index.saturating_sub(back)]).abs() > 0.5;
    let is_edge = |index: usize| index < SIDE || differs(index, 1) || differs(index, SIDE);
    Ok((0..nearest.len()).map(|index| if is_edge(index) { -0.6 } else { 0.9 }).collect())
}
