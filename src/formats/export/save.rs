//! A diagram as a file: the choice of its writer, what the format loses, and the table of sites.

use std::path::Path;

use super::diagram::{position_of, values_of};
use super::{Diagram, metres, polygons, surface, vtu};
use crate::Result;
use crate::error::{bad_input, bad_options, verbatim};
use crate::field::{Clip, Grid, Lattice, Sites};
use crate::formats::output::{extension_of, write_whole};
use crate::formats::{Remarks, csv, stored_numbers_warning};
use crate::paint::Painting;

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
                verbatim(&path.to_string_lossy())
            ),
        }
    }

    fn is_mesh(self) -> bool {
        self.is_surface() || self == Self::Vtu
    }

    /// Whether it holds triangles in space, whose third coordinate is a height.
    fn is_surface(self) -> bool {
        matches!(self, Self::Ply | Self::Obj)
    }
}

impl Diagram {
    /// Writes the format that the extension names, whole or not at all, and says what that format loses.
    ///
    /// | extension | holds |
    /// | --- | --- |
    /// | `.csv` | the sites within the boundary, with their values and the level that added each |
    /// | `.geojson`, `.svg` | the cells, in 2D |
    /// | `.ply`, `.obj` | the triangles, in 2D; the first value is the height, and a picture lies flat |
    /// | `.vtu` | the triangles or the tetrahedra, with all values |
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Remarks> {
        let path = path.as_ref();
        let (format, name) = (ExportFormat::of(path)?, verbatim(&path.to_string_lossy()).into_owned());
        if self.options.in_metres && !format.is_mesh() {
            bad_options!("{name}: --metres is for a mesh: .obj, .ply or .vtu");
        }
        if self.sites.dimensions() != 2 && !matches!(format, ExportFormat::Csv | ExportFormat::Vtu) {
            bad_options!("{name}: this format is for 2D; in 3D a .vtu holds the tetrahedra, and a .csv the sites");
        }
        let mut remarks = self.losses(format);
        let height_factor = self.height_factor(format, &mut remarks);
        match format {
            ExportFormat::Csv => self.save_sites(path),
            ExportFormat::GeoJson => write_whole(path, |file| polygons::write_geojson(file, self)),
            ExportFormat::Svg => write_whole(path, |file| polygons::write_svg(file, self)),
            ExportFormat::Ply => write_whole(path, |file| surface::write_ply(file, self, height_factor)),
            ExportFormat::Obj => write_whole(path, |file| surface::write_obj(file, self, height_factor)),
            ExportFormat::Vtu => write_whole(path, |file| vtu::write(file, self)),
        }?;
        Ok(remarks)
    }

    /// What a format cannot hold of the source.
    fn losses(&self, format: ExportFormat) -> Remarks {
        const NO_SYSTEM: &str = "this format holds no reference system; a .geojson does";
        let (source, mut remarks) = (&self.source, Remarks::default());
        let Remarks { notes, warnings } = &mut remarks;
        // An SVG holds colours alone.
        warnings.extend(stored_numbers_warning(source).filter(|_| format != ExportFormat::Svg));
        if source.has_angles() && format.is_mesh() {
            warnings.push("programs that draw a mesh blend its angles as plain numbers".into());
        }
        match (&source.crs, format) {
            (None, _) => {}
            (Some(crs), ExportFormat::GeoJson) if crs.definition().is_none() => {
                warnings.push("the reference system has no code, and is lost; name one with --crs".into());
            }
            (_, ExportFormat::GeoJson) => {}
            _ if self.options.crs.is_some() => warnings.push(NO_SYSTEM.into()),
            _ if format != ExportFormat::Svg && source.dimensions() == 2 => notes.push(NO_SYSTEM.into()),
            _ => {}
        }
        if source.icc_profile.is_some() && (format == ExportFormat::Svg || format.is_surface()) {
            warnings.push("this format holds no ICC profile, so the colours are taken as sRGB".into());
        }
        remarks
    }

    /// What the first value is multiplied by to give a surface its heights. `None` if it has none.
    fn height_factor(&self, format: ExportFormat, remarks: &mut Remarks) -> Option<f64> {
        if !format.is_surface() || Painting::is_coloured(&self.source) {
            return None;
        }
        if self.options.in_metres {
            return Some(metres::height_factor(&self.source.channels[0], self.vertical_unit.as_deref(), remarks));
        }
        if metres::is_in_degrees(&self.source) {
            remarks.notes.insert(0, "x and y are in degrees; --metres gives a mesh in metres on all axes".into());
        }
        Some(1.0)
    }

    fn save_sites(&self, path: &Path) -> Result<()> {
        let clip = self.options.clip.as_ref().map(Clip::new);
        let is_inside = |&site: &usize| {
            let position = position_of(&self.sites, site);
            clip.as_ref().is_none_or(|clip| clip.contains(position[0], position[1]))
        };
        let kept: Vec<usize> = (0..self.sites.len()).filter(is_inside).collect();
        if kept.is_empty() {
            bad_input!("no site lies within --clip");
        }
        csv::write(path, &self.column_names(), kept.len(), |row, numbers| self.push_columns(kept[row], numbers))
    }

    /// Those of the axes, the channels and, for a hierarchy, the level. Each differs from those before it.
    pub(super) fn column_names(&self) -> Vec<String> {
        let channels = self.source.channels.iter().map(|channel| channel.name.as_str());
        let level = (!self.levels.is_empty()).then_some("level");
        let mut names: Vec<String> = Vec::new();
        for name in self.source.axes.iter().map(String::as_str).chain(channels).chain(level) {
            let spellings = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}_{number}")));
            let unused = spellings.into_iter().find(|spelling| !names.contains(spelling));
            names.extend(unused);
        }
        names
    }

    /// Appends a site's number for each of [`Diagram::column_names`].
    pub(super) fn push_columns(&self, site: usize, numbers: &mut Vec<f64>) {
        let start = numbers.len();
        numbers.extend(position_of(&self.sites, site));
        self.source.samples_to_map(&mut numbers[start..]);
        numbers.extend(values_of(&self.sites, site));
        numbers.extend(self.levels.get(site).copied().map(f64::from));
    }

    /// What a picture would show at each of some sites, as RGBA.
    pub(super) fn colours_of(&self, sites: &Sites) -> Result<Vec<[u8; 4]>> {
        let mut row = Grid::zeroed(&Lattice::of_raster(&[sites.len(), 1])?, sites.channels())?;
        row.values_mut().copy_from_slice(sites.values());
        let painting = Painting::with_depth(&row, &self.source, false)?;
        Ok(painting.pixels.iter().map(|pixel| pixel.map(|number| number as u8)).collect())
    }
}
