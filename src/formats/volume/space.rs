//! Where a volume lies: its origin, its steps, and what the axes of the space mean.
//!
//! `+ 0.0` in these formulas turns −0 into 0, which would otherwise show in headers.

use std::array::from_fn;

use crate::Result;
use crate::field::{Crs, Transform};
use crate::formats::Bands;
use crate::geometry::spatial::cross;

/// The anatomical spaces of NRRD, each with the signs that turn it into NIfTI's.
const ANATOMICAL: [(&str, &str, [f64; 3]); 3] = [
    ("right-anterior-superior", "ras", [1.0, 1.0, 1.0]),
    ("left-anterior-superior", "las", [-1.0, 1.0, 1.0]),
    ("left-posterior-superior", "lps", [-1.0, -1.0, 1.0]),
];

pub(super) const RAS: usize = 0;
pub(super) const LPS: usize = 2;

/// By NIfTI's codes, from 1: what the coordinates refer to, and their units.
pub(super) const DATUMS: [&str; 5] = ["scanner", "aligned", "Talairach", "MNI 152", "template"];
pub(super) const UNITS: [(&str, f64); 3] = [("m", 1.0), ("mm", 1e-3), ("um", 1e-6)];

/// What the coordinates mean. Each part is an index into its table above. A hierarchy keeps them as a local reference
/// system.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Space {
    pub anatomy: Option<usize>,
    pub datum: Option<usize>,
    pub unit: Option<usize>,
}

impl Space {
    pub fn anatomy_named(name: &str) -> Option<usize> {
        ANATOMICAL
            .iter()
            .position(|(long, short, _)| name.eq_ignore_ascii_case(long) || name.eq_ignore_ascii_case(short))
    }

    pub fn anatomy_name(self) -> Option<&'static str> {
        self.anatomy.map(|index| ANATOMICAL[index].0)
    }

    pub fn to_crs(self) -> Option<Crs> {
        self.anatomy.or(self.unit)?;
        let datum = self.datum.map(|index| format!(",LOCAL_DATUM[\"{}\",0]", DATUMS[index])).unwrap_or_default();
        let unit =
            self.unit.map(|index| format!(",UNIT[\"{}\",{}]", UNITS[index].0, UNITS[index].1)).unwrap_or_default();
        Crs::from_wkt(&format!("LOCAL_CS[\"{}\"{datum}{unit}]", self.anatomy_name().unwrap_or("a local system")))
    }

    /// `None` for a system that is not local.
    fn of_crs(crs: &Crs) -> Option<Self> {
        let text = crs.wkt().filter(|text| text.starts_with("LOCAL_CS"))?;
        let names = |name: &str| text.contains(&format!("[\"{name}\""));
        Some(Self {
            anatomy: ANATOMICAL.iter().position(|(name, ..)| names(name)),
            datum: DATUMS.iter().position(|name| names(name)),
            unit: UNITS.iter().position(|(name, _)| names(name)),
        })
    }
}

/// The affine map from voxel indices to space.
#[derive(Clone, Copy, Debug)]
pub(in crate::formats) struct Placement {
    /// Of the first sample.
    pub origin: [f64; 3],
    /// From sample to sample, axis after axis.
    pub steps: [[f64; 3]; 3],
    pub(super) space: Space,
}

impl Placement {
    pub fn upright(origin: [f64; 3], spacing: [f64; 3]) -> Self {
        let steps = from_fn(|step| from_fn(|axis| if step == axis { spacing[axis] } else { 0.0 }));
        Self { origin, steps, space: Space::default() }
    }

    /// That of a grid that is being written.
    pub fn of(bands: &mut Bands) -> Self {
        let (transform, count) = (bands.transform(false), bands.lattice.dimensions());
        let mut placement = Self::upright([0.0; 3], [1.0; 3]);
        transform.to_map(&mut placement.origin[..count]);
        for (step, given) in placement.steps.iter_mut().zip(transform.steps().chunks_exact(count)) {
            step[..count].copy_from_slice(given);
        }
        if let Some(plane) = &bands.source.plane_transform {
            // The nodes in the plane's columns and rows, and then in space.
            let nodes = Transform::identity(2).of_nodes(bands.lattice);
            let mut first = [0.0; 3];
            nodes.to_map(&mut first[..2]);
            placement = Self::upright(first, [nodes.steps()[0], nodes.steps()[3], 1.0]).mapped(plane);
        }
        match bands.crs().or(bands.source.plane_crs.as_ref()).map(Space::of_crs) {
            Some(None) => {
                bands.remarks.warnings.push("this format cannot name the reference system, which is lost".into())
            }
            space => placement.space = space.flatten().unwrap_or_default(),
        }
        placement
    }

    /// The transform for the given axes. Two that do not lie in their own coordinate plane keep only their spacing.
    pub fn transform(&self, axes: &[usize]) -> Result<Transform> {
        let is_flat = |&step: &usize| (0..3).all(|axis| axes.contains(&axis) || self.steps[step][axis] == 0.0);
        let kept = if axes.iter().all(is_flat) { *self } else { Self::upright([0.0; 3], self.spacing()) };
        let steps: Vec<f64> =
            axes.iter().flat_map(|&step| axes.iter().map(move |&axis| kept.steps[step][axis])).collect();
        Transform::new(&axes.iter().map(|&axis| kept.origin[axis]).collect::<Vec<_>>(), &steps, true)
    }

    /// For the plane of the given two axes: the transform of a volume whose slice 0 it is.
    pub fn plane_transform(&self, [across, down]: [usize; 2]) -> Result<Transform> {
        let [a, b] = [across, down].map(|axis| self.steps[axis]);
        let with = |through: [f64; 3]| Transform::new(&self.origin, [a, b, through].as_flattened(), true);
        // The header of a single slice need not say where the next would be.
        with(self.steps[3 - across - down]).or_else(|_| with(cross(self.directions()[across], self.directions()[down])))
    }

    /// The same samples in another space, by a transform whose samples are points.
    pub fn mapped(mut self, map: &Transform) -> Self {
        map.to_map(&mut self.origin);
        let turned = |step: [f64; 3]| {
            from_fn(|axis| (0..3).map(|own| step[own] * map.steps()[3 * own + axis]).sum::<f64>() + 0.0)
        };
        Self { steps: self.steps.map(turned), ..self }
    }

    /// Whether it starts at 0 and runs forwards along the axes.
    pub fn is_spacing_alone(&self) -> bool {
        self.origin == [0.0; 3] && self.steps == Self::upright([0.0; 3], self.spacing()).steps
    }

    pub fn spacing(&self) -> [f64; 3] {
        self.steps.map(|[x, y, z]| x.hypot(y).hypot(z))
    }

    /// The steps at unit length.
    pub fn directions(&self) -> [[f64; 3]; 3] {
        from_fn(|step| self.steps[step].map(|x| x / self.spacing()[step]))
    }

    /// The same samples in right, anterior and superior coordinates.
    pub fn in_ras(self) -> Self {
        let signs = self.space.anatomy.map_or([1.0; 3], |index| ANATOMICAL[index].2);
        let turned = |vector: [f64; 3]| from_fn(|axis| vector[axis] * signs[axis] + 0.0);
        Self { origin: turned(self.origin), steps: self.steps.map(turned), space: self.space }
    }
}
