//! A reconstructed field.

use super::Lattice;
use crate::Result;
use crate::error::bad_options;

/// Values at the nodes of a [`Lattice`], in the data's units. NaN stands for no value.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    lattice: Lattice,
    channels: usize,
    values: Vec<f64>,
}

impl Grid {
    /// A grid of zeros, or an error if the memory for it is not to be had.
    pub(crate) fn zeroed(lattice: &Lattice, channels: usize) -> Result<Self> {
        let length = lattice.nodes().checked_mul(channels);
        let Some(values) = length.and_then(|length| bytemuck::try_zeroed_vec(length).ok()) else {
            let gigabytes = lattice.nodes() as f64 * channels as f64 * 8e-9;
            bad_options!(
                "a grid of size {:?} needs {gigabytes:.1} GB of memory; choose a smaller size",
                lattice.shape()
            );
        };
        Ok(Self { lattice: lattice.clone(), channels, values })
    }

    /// Makes it a grid of other nodes, in the same memory if that suffices. The caller must then write all values.
    pub(crate) fn reshape(&mut self, lattice: &Lattice) -> Result<()> {
        if lattice.nodes().saturating_mul(self.channels) > self.values.capacity() {
            *self = Self::zeroed(lattice, self.channels)?;
        }
        self.values.resize(lattice.nodes() * self.channels, 0.0);
        self.lattice.clone_from(lattice);
        Ok(())
    }

    /// The nodes.
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// The number of values at each node.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// All values: channels fastest, then x, y and z.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Takes the values out, in the order of [`Grid::values`].
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }
}
