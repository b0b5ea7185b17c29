//! The sites of a level, their Voronoi cells and their Delaunay mesh, in map coordinates.

mod cells;
mod cut;
mod limited;
mod mesh;
pub(crate) mod metres;
mod nodes;
mod polygons;
mod simplices;

use std::path::Path;

use super::csv;
use super::output::{extension_of, write_whole};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::{Boundary, Clip, Description, Grid, Lattice, Sites};
use crate::geometry::Mesh;
use crate::geometry::planar::Triangulation;
use crate::geometry::spatial::Tetrahedralisation;
use crate::hierarchy::{Hierarchy, NodeSites};
use crate::paint::Painting;
use limited::Limited;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ExportFormat {
    Csv,
    GeoJson,
    Svg,
    Ply,
    Obj,
    Vtu,
}

impl ExportFormat {
    pub fn is_mesh(self) -> bool {
        matches!(self, Self::Ply | Self::Obj | Self::Vtu)
    }

    pub fn of(path: &Path) -> Result<Self> {
        match extension_of(path).as_str() {
            "csv" => Ok(Self::Csv),
            "geojson" | "json" => Ok(Self::GeoJson),
            "svg" => Ok(Self::Svg),
            "ply" => Ok(Self::Ply),
            "obj" => Ok(Self::Obj),
            "vtu" => Ok(Self::Vtu),
            _ => bad_options!(
                "{}: the format of an output follows its extension; use .csv for sites, .geojson or .svg for cells, .vtu, .ply or .obj for the mesh",
                crate::error::verbatim(&path.to_string_lossy())
            ),
        }
    }
}

/// The first sites of a hierarchy.
pub(crate) struct Export<'a> {
    pub hierarchy: &'a Hierarchy,
    /// That of the hierarchy, less what is not wanted of its mask and its transform.
    pub source: &'a Description,
    pub sites: &'a Sites,
    /// If the sites are those of a lattice level.
    pub nodes: Option<&'a NodeSites>,
    pub fills_holes: bool,
    /// In the coordinates of the sites.
    pub boundary: Option<&'a Boundary>,
    /// From the sites, after their scale; infinite for none.
    pub max_distance: f64,
    /// If the sites are the vertices of a mesh to which those two were applied.
    pub limited: Option<&'a Limited>,
}

impl Export<'_> {
    /// Writes the format that the extension names, whole or not at all.
    pub fn save(&self, path: &Path) -> Result<()> {
        match ExportFormat::of(path)? {
            ExportFormat::Csv => self.save_sites(path),
            format if format.is_mesh() && self.is_limited() && self.limited.is_none() => {
                let (sites, limited) = self.limited_mesh()?;
                Export { sites: &sites, nodes: None, limited: Some(&limited), ..*self }.save(path)
            }
            ExportFormat::Vtu => write_whole(path, |file| match self.sites.dimensions() {
                2 => simplices::write_vtu::<2, Triangulation>(file, self),
                _ => simplices::write_vtu::<3, Tetrahedralisation>(file, self),
            }),
            _ if self.sites.dimensions() != 2 => {
                bad_options!(
                    "{}: this format is for 2D; in 3D a .vtu holds the tetrahedra, and a .csv the sites",
                    crate::error::verbatim(&path.to_string_lossy())
                )
            }
            ExportFormat::GeoJson => write_whole(path, |file| polygons::write_geojson(file, self)),
            ExportFormat::Svg => write_whole(path, |file| polygons::write_svg(file, self)),
            ExportFormat::Ply => write_whole(path, |file| mesh::write_ply(file, self)),
            ExportFormat::Obj => write_whole(path, |file| mesh::write_obj(file, self)),
        }
    }

    fn save_sites(&self, path: &Path) -> Result<()> {
        let clip = self.boundary.map(Clip::new);
        let is_inside = |&site: &usize| {
            clip.as_ref().is_none_or(|clip| clip.contains(self.position(site)[0], self.position(site)[1]))
        };
        let kept: Vec<usize> = (0..self.sites.len()).filter(is_inside).collect();
        if kept.is_empty() {
            bad_input!("no site lies within --clip");
        }
        csv::write(path, &self.names(), kept.len(), |row, numbers| {
            let site = kept[row];
            numbers.extend(self.position(site));
            self.source.samples_to_map(numbers);
            numbers.extend(self.values(site));
            numbers.push(self.level(site) as f64);
        })
    }

    /// Those of the axes, the channels and the level, each different from those before it.
    fn names(&self) -> Vec<String> {
        let channels = self.source.channels.iter().map(|channel| channel.name.as_str());
        let mut names: Vec<String> = Vec::new();
        for name in self.source.axes.iter().map(String::as_str).chain(channels).chain(["level"]) {
            let spellings = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}_{number}")));
            let unused = spellings.into_iter().find(|spelling| !names.contains(spelling));
            names.extend(unused);
        }
        names
    }

    fn is_limited(&self) -> bool {
        self.boundary.is_some() || self.max_distance.is_finite()
    }

    fn position(&self, site: usize) -> &[f64] {
        &self.sites.coordinates()[site * self.sites.dimensions()..][..self.sites.dimensions()]
    }

    fn values(&self, site: usize) -> &[f64] {
        &self.sites.values()[site * self.sites.channels()..][..self.sites.channels()]
    }

    /// The level that added a site.
    fn level(&self, site: usize) -> usize {
        if let Some(limited) = self.limited {
            return limited.levels[site];
        }
        let by_count = || self.hierarchy.levels().partition_point(|level| level.points <= site);
        self.nodes.map_or_else(by_count, |nodes| nodes.levels[site].into())
    }

    /// The corners of the simplices of a limited mesh, or of a lattice level unless some must span its holes.
    fn given_simplices(&self) -> Option<Vec<u32>> {
        if let Some(limited) = self.limited {
            return Some(limited.corners.clone());
        }
        let nodes = self.nodes.filter(|nodes| !self.fills_holes || nodes.numbers.len() == self.sites.len())?;
        Some(nodes::simplices(nodes, self.sites.dimensions()))
    }

    /// Whether the source has a value at the middle of some sites.
    fn has_value_amid(&self, sites: impl Iterator<Item = u32> + Clone) -> bool {
        let (dimensions, count) = (self.sites.dimensions(), sites.clone().count() as f64);
        let along =
            |axis: usize| sites.clone().map(move |site| self.sites.coordinates()[dimensions * site as usize + axis]);
        let middle = || (0..dimensions).map(|axis| along(axis).sum::<f64>() / count).collect::<Vec<f64>>();
        self.source.mask.as_ref().is_none_or(|mask| mask.contains(&middle()))
    }

    fn mesh(&self) -> Result<Triangulation> {
        Triangulation::new(self.sites.scaled_positions())
    }

    /// From columns and rows to the space where distances are taken.
    fn scaled(&self, position: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| position[axis] * self.source.scale[axis])
    }

    /// From the space where distances are taken to the map.
    fn on_map(&self, scaled: [f64; 2]) -> [f64; 2] {
        let mut position = [0, 1].map(|axis| scaled[axis] / self.source.scale[axis]);
        self.source.samples_to_map(&mut position);
        position
    }

    fn site_on_map(&self, site: usize) -> [f64; 2] {
        let mut position = [0, 1].map(|axis| self.sites.coordinates()[2 * site + axis]);
        self.source.samples_to_map(&mut position);
        position
    }

    /// Whether the map turns counter-clockwise into clockwise.
    fn is_mirrored(&self) -> bool {
        self.source.transform.as_ref().is_some_and(|transform| transform.determinant() < 0.0)
    }

    /// What a picture would show at each site, as RGBA.
    fn colours(&self) -> Result<Vec<[u8; 4]>> {
        let mut row = Grid::zeroed(&Lattice::of_raster(&[self.sites.len(), 1])?, self.sites.channels())?;
        row.values_mut().copy_from_slice(self.sites.values());
        Ok(Painting::with_depth(&row, self.source, false)?
            .pixels
            .iter()
            .map(|pixel| pixel.map(|it| it as u8))
            .collect())
    }
}

/// Text that stays text in XML.
pub(crate) fn escaped(text: &str) -> String {
    let text = text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
