//! A [`Diagram`]: some sites, with the options applied to them and to their description.
//!
//! Nothing is triangulated here. The other files of this folder add the methods for cells, the mesh and files.

use super::{metres, nodes};
use crate::error::bad_options;
use crate::field::{Boundary, Crs, Description, Sites};
use crate::formats::Remarks;
use crate::hierarchy::{Hierarchy, NodeSites};
use crate::interpolate::Interpolant;
use crate::{Limits, Result};

/// Which part of a [`Diagram`] is wanted, and in which coordinates and units.
///
/// As everywhere in the library, what is given here is in the coordinates of the sites: for a raster, columns and rows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DiagramOptions {
    /// The lowest and the highest corner of a box. Of a lattice level, only the nodes that cover it are decoded. Free
    /// sites take no bounds.
    pub bounds: Option<[Vec<f64>; 2]>,
    /// Cells and triangles are cut along this boundary, and tetrahedra are kept if they lie wholly inside it.
    /// [`Boundary::placed`] takes it from the map into the coordinates of the sites.
    pub clip: Option<Boundary>,
    /// Cells end at this distance from their site, measured after [`Sites::scale`]. Triangles and tetrahedra that reach
    /// farther from their corners are left out.
    pub max_distance: Option<f64>,
    /// Keeps the triangles and tetrahedra that span the source's holes.
    pub fills_holes: bool,
    /// Gives a georeferenced raster's positions as columns and rows, not on the map.
    pub in_pixels: bool,
    /// Gives data in degrees in metres east and north of its middle. The heights in a `.ply` or an `.obj` become metres
    /// too.
    pub in_metres: bool,
    /// Labels a GeoJSON file, in place of the source's reference system. Nothing is projected.
    pub crs: Option<Crs>,
    /// Applies each channel's [`calibration`](crate::Channel::calibration) to the values.
    pub unscale: bool,
}

/// The Voronoi diagram of some sites and its dual, the Delaunay mesh: what `vorolod export` writes.
///
/// It comes from [`Hierarchy::diagram`], or from any sites by [`Diagram::new`]. Its results are in map coordinates if
/// the source has a [`Transform`](crate::Transform). Each method computes its result anew. Points that go round the
/// globe are not joined across their seam.
///
/// ```
/// use vorolod::{Diagram, DiagramOptions, Sites};
///
/// // The corners of a square, and its middle.
/// let sites = Sites::new(2, vec![0.0, 0.0, 2.0, 0.0, 0.0, 2.0, 2.0, 2.0, 1.0, 1.0], 1, vec![0.0; 5])?;
/// let source = sites.describe();
/// let diagram = Diagram::new(sites, &source, &DiagramOptions::default())?;
///
/// assert_eq!(diagram.mesh()?.simplices.len(), 4 * 3);
/// assert_eq!(diagram.neighbours()?[0], [1, 2, 4]);
/// assert!(diagram.cells()?[4].polygons[0][0].contains(&[1.0, 0.0]));
/// # Ok::<(), vorolod::Error>(())
/// ```
#[derive(Debug)]
pub struct Diagram {
    pub(super) sites: Sites,
    /// The level that added each site. Empty unless they are a hierarchy's.
    pub(super) levels: Vec<u16>,
    /// Set if the sites are those of a lattice level.
    pub(super) nodes: Option<NodeSites>,
    /// With the map, the holes and the units that the options ask for.
    pub(super) source: Description,
    /// Its boundary has a copy for each turn of the globe that meets the sites.
    pub(super) options: DiagramOptions,
    /// The unit of heights in the source's reference system, which a map in metres no longer has.
    pub(super) vertical_unit: Option<String>,
    /// Whether a new vertex blends the values around it. Else it copies the nearest, as constant cells and classes do.
    pub(super) blends_values: bool,
    pub(super) limits: Limits,
    remarks: Remarks,
}

impl Hierarchy {
    /// The Voronoi cells and the Delaunay mesh of a level.
    pub fn diagram(&self, level: usize, options: &DiagramOptions) -> Result<Diagram> {
        let Some(field) = self.lattice_field(level) else { return self.diagram_of(self.sites(level)?, None, options) };
        let (region, skipped) = match &options.bounds {
            Some(bounds) => nodes::covering(field.lattice(), &self.description, bounds)?,
            None => (field.lattice().whole(), 0..0),
        };
        let (sites, nodes) = self.node_sites(&field, region, skipped)?;
        if sites.is_empty() {
            bad_options!("no node has a value there");
        }
        self.diagram_of(sites, Some(nodes), options)
    }

    /// The same for [`Hierarchy::first_sites`].
    pub fn diagram_first(&self, count: usize, options: &DiagramOptions) -> Result<Diagram> {
        match self.levels.iter().position(|level| level.points == count) {
            Some(level) => self.diagram(level, options),
            None => self.diagram_of(self.first_sites(count)?, None, options),
        }
    }

    fn diagram_of(&self, sites: Sites, mut nodes: Option<NodeSites>, options: &DiagramOptions) -> Result<Diagram> {
        let level_of = |site: usize| self.levels.partition_point(|level| level.points <= site) as u16;
        let levels = match &mut nodes {
            Some(nodes) => std::mem::take(&mut nodes.levels),
            None => (0..sites.len()).map(level_of).collect(),
        };
        let diagram = Diagram::with_options(sites, nodes, self.description.clone(), options)?;
        Ok(Diagram { levels, blends_values: self.interpolant != Interpolant::Constant, limits: self.limits, ..diagram })
    }
}

impl Diagram {
    /// The diagram of any sites, such as those of an [`Interpolator`](crate::Interpolator). `source` says what they
    /// mean and where they lie: it is the description of their samples, or else [`Sites::describe`].
    pub fn new(sites: Sites, source: &Description, options: &DiagramOptions) -> Result<Self> {
        let (dimensions, channels) = (sites.dimensions(), sites.channels());
        if sites.is_empty() {
            bad_options!("a diagram needs sites, and there are none");
        }
        if (dimensions, channels) != (source.dimensions(), source.channels.len()) {
            bad_options!(
                "the sites have {dimensions} axes and {channels} channels, but their source has {} and {}",
                source.dimensions(),
                source.channels.len()
            );
        }
        if let Some(shape) = &source.shape {
            let (low, high) = sites.bounds();
            let holds = |axis: usize| low[axis] >= 0.0 && high[axis] <= shape[axis] as f64 - 1.0;
            if shape.len() != dimensions || !(0..dimensions).all(holds) {
                bad_options!(
                    "the sites run from {low:?} to {high:?}, beyond their raster of size {shape:?}; give them in columns and rows"
                );
            }
        }
        let source = Description { scale: sites.scale().to_vec(), ..source.clone() };
        Self::with_options(sites, None, source, options)
    }

    fn with_options(
        mut sites: Sites,
        nodes: Option<NodeSites>,
        mut source: Description,
        options: &DiagramOptions,
    ) -> Result<Self> {
        options.check(nodes.is_some())?;
        let (low, high) = sites.bounds();
        let clip = options.clip.as_ref().map(|boundary| boundary.around(source.period, &low, &high)).transpose()?;
        source.mask.take_if(|_| options.fills_holes);
        if source.transform.take_if(|_| options.in_pixels).is_some() {
            source.crs = None;
        }
        source.crs = options.crs.clone().or(source.crs);
        if options.unscale {
            let mut values = sites.values().to_vec();
            source.unscale(&mut values);
            sites.set_values(sites.channels(), values)?;
            source = source.unscaled();
        }
        let vertical_unit = source.crs.as_ref().and_then(Crs::vertical_unit);
        let remarks = match options.in_metres {
            true => metres::change_map(&mut source, [low, high], clip.as_ref())?,
            false => Remarks::default(),
        };
        Ok(Self {
            sites,
            levels: Vec::new(),
            nodes,
            blends_values: source.classes.is_none(),
            source,
            options: DiagramOptions { clip, ..options.clone() },
            vertical_unit,
            limits: Limits::default(),
            remarks,
        })
    }

    /// What the user should know of its coordinates: under [`DiagramOptions::in_metres`], their origin and distortion.
    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    /// All sites on the map, those outside the boundary too. [`VoronoiCell::site`](crate::VoronoiCell::site) is an
    /// index into them.
    pub fn sites(&self) -> Result<Sites> {
        self.sites_on_map(&self.sites)
    }

    pub(super) fn sites_on_map(&self, sites: &Sites) -> Result<Sites> {
        if self.source.transform.is_none() {
            return Ok(sites.clone());
        }
        let mut coordinates = sites.coordinates().to_vec();
        self.source.samples_to_map(&mut coordinates);
        let mut on_map = Sites::new(sites.dimensions(), coordinates, sites.channels(), sites.values().to_vec())?;
        on_map.angles.clone_from(&sites.angles);
        Ok(on_map)
    }

    /// Whether the map turns counter-clockwise into clockwise.
    pub(super) fn is_mirrored(&self) -> bool {
        self.source.transform.as_ref().is_some_and(|transform| transform.determinant() < 0.0)
    }

    /// The limit on the distance from the sites, if there is a finite one.
    pub(super) fn max_distance(&self) -> Option<f64> {
        self.options.max_distance.filter(|distance| distance.is_finite())
    }
}

impl DiagramOptions {
    fn check(&self, is_on_lattice: bool) -> Result<()> {
        if self.bounds.is_some() && !is_on_lattice {
            bad_options!(
                "--bounds takes a part of a lattice level, which `vorolod compress` makes; these sites are free"
            );
        }
        if let Some(distance) = self.max_distance.filter(|&distance| distance.is_nan() || distance <= 0.0) {
            bad_options!("--max-distance must be above 0, not {distance}");
        }
        if self.in_pixels && (self.in_metres || self.crs.is_some()) {
            bad_options!("--pixels gives columns and rows, which lie on no map; leave out --metres and --crs");
        }
        Ok(())
    }
}

/// The coordinates of one site.
pub(super) fn position_of(sites: &Sites, site: usize) -> &[f64] {
    &sites.coordinates()[site * sites.dimensions()..][..sites.dimensions()]
}

/// The values of one site.
pub(super) fn values_of(sites: &Sites, site: usize) -> &[f64] {
    &sites.values()[site * sites.channels()..][..sites.channels()]
}
