//! A plane through a volume, across one of its axes.

use super::{Crs, Description, Labels, Lattice, Transform};
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slice {
    pub axis: usize,
    /// Where it cuts that axis, in the coordinates of the sites.
    pub at: f64,
}

impl Slice {
    /// The slice through the node nearest to a share of the way along an axis.
    pub fn at_share(lattice: &Lattice, axis: usize, share: f64) -> Self {
        Self { axis, at: lattice.coordinate(axis, (share * (lattice.shape()[axis] - 1) as f64).round() as usize) }
    }

    /// The middle one across z, if the lattice has three axes.
    pub fn middle(lattice: &Lattice) -> Option<Self> {
        (lattice.dimensions() == 3).then(|| Self::at_share(lattice, 2, 0.5))
    }

    /// The two axes within the plane.
    pub fn axes(self) -> [usize; 2] {
        [usize::from(self.axis == 0), if self.axis == 2 { 1 } else { 2 }]
    }

    fn within<T: Clone>(self, items: &[T]) -> Vec<T> {
        self.axes().map(|axis| items[axis].clone()).to_vec()
    }

    /// The 2D lattice that is left of a volume's when the slice's axis is dropped.
    pub fn flatten(self, volume: &Lattice) -> Result<Lattice> {
        Lattice::new(&self.within(volume.shape()), &self.within(volume.first()), &self.within(volume.last()))
    }

    /// The nodes of the plane as a volume of one layer, in the same order.
    pub fn lift(self, plane: &Lattice) -> Result<Lattice> {
        let (mut shape, mut first, mut last) = (plane.shape().to_vec(), plane.first().to_vec(), plane.last().to_vec());
        shape.insert(self.axis, 1);
        first.insert(self.axis, self.at);
        last.insert(self.axis, self.at);
        Lattice::new(&shape, &first, &last)
    }

    /// See [`Description::plane_transform`]. `None` for a raster without a transform.
    fn plane_transform(self, volume: &Description) -> Option<Transform> {
        let own = volume.transform.clone().or_else(|| volume.shape.is_none().then(|| Transform::identity(3)))?;
        let (mut origin, [across, down]) = ([0.0; 3], self.axes());
        origin[self.axis] = self.at;
        own.to_map(&mut origin);
        Transform::new(&origin, &[across, down, self.axis].map(|axis| &own.steps()[3 * axis..][..3]).concat(), true)
            .ok()
    }

    fn labels(self, volume: &Description) -> Option<Labels> {
        let (mut labels, mut position) = (Labels::clone(volume.labels.as_ref()?), [self.at; 3]);
        volume.samples_to_map(&mut position);
        let is_sample =
            |shape: &Vec<usize>| self.at.fract() == 0.0 && (0.0..shape[self.axis] as f64).contains(&self.at);
        let index = volume.shape.as_ref().is_some_and(is_sample).then_some(self.at as usize);
        labels.is_mirrored &= self.axis != 0;
        Some(labels.sliced(&volume.axes[self.axis], index, position[self.axis]))
    }

    /// The plane as a 2D field. It has no mask, since that of the volume applies to the lifted nodes.
    pub fn describe(self, volume: &Description) -> Description {
        let transform = volume.transform.as_ref().filter(|transform| transform.is_upright()).and_then(|transform| {
            let [across, down] = self.axes().map(|axis| transform.steps()[4 * axis]);
            let plane =
                Transform::new(&self.within(transform.origin()), &[across, 0.0, 0.0, down], transform.is_point());
            let listed = (0..2).filter_map(|own| Some((own, transform.coordinates(self.axes()[own])?)));
            listed.fold(plane, |plane, (own, all)| plane?.with_coordinates(own, all.into())).ok()
        });
        // A scanner's reference system needs all three axes. That of a stack of maps still holds for a slice across z.
        let is_of_map = volume.crs.as_ref().is_some_and(Crs::is_of_map);
        Description {
            axes: self.within(&volume.axes),
            shape: volume.shape.as_deref().map(|shape| self.within(shape)),
            scale: self.within(&volume.scale),
            mask: None,
            period: volume.period.filter(|_| self.axis != 0),
            transform,
            plane_transform: self.plane_transform(volume),
            plane_crs: volume.crs.clone(),
            crs: volume.crs.clone().filter(|_| self.axis == 2 && (volume.shape.is_none() || is_of_map)),
            labels: self.labels(volume).map(Into::into),
            runs_up: [volume.runs_up[self.axes()[0]], volume.runs_up[self.axes()[1]], false],
            ..volume.clone()
        }
    }
}
