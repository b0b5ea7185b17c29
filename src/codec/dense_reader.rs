//! Adds the [dense](super::dense) levels of a file to its hierarchy, as their bytes arrive.
//!
//! Rows are decoded at once, into the hierarchy's sites. A lattice level is only registered with a [`LatticeStore`],
//! which decodes tiles when a region asks for them. Their bytes are either *fed* like all others, and then checked and
//! kept in memory, or left in an open file.

use std::collections::HashMap;
use std::sync::Arc;

use super::dense::Summary;
use super::header::Header;
use super::lattice::LatticeStore;
use super::rows::{self, Rows};
use super::{Flaw, chunk, level_damage};
use crate::Result;
use crate::field::{MAX_SITES, check_coordinates};
use crate::hierarchy::{ByteSource, Hierarchy, Level, OpenFile, Values};
use crate::rarely::rarely;

#[derive(Clone, Debug, Default)]
pub(super) struct DenseReader {
    /// The lattice levels so far.
    store: Option<LatticeStore>,
    /// The rows of the last level in the order of coding, and the number of each among the hierarchy's sites.
    rows: Option<(Rows, Vec<u32>)>,
    /// The length of the level that is arriving, once it is known.
    pub awaited: u64,
    /// Where tiles are read from, if they are not fed.
    pub file: Option<Arc<OpenFile>>,
}

impl DenseReader {
    /// Adds the level that `bytes` start with, and tells how many of them it took. `None` if it is not complete.
    pub fn read_level(&mut self, header: &Header, hierarchy: &mut Hierarchy, bytes: &[u8]) -> Result<Option<usize>> {
        let (number, start) = (hierarchy.levels.len(), hierarchy.length);
        let damage = level_damage(number);
        if (bytes.len() as u64) < self.awaited {
            return Ok(None);
        }
        let Some((mut payload, length)) = chunk::read(bytes, number + 1).map_err(damage)? else { return Ok(None) };
        let completed = header.read_late_extensions(number, &mut payload).map_err(damage)?;
        let (summary, rest) = Summary::read(payload).map_err(damage)?;
        let whole = length as u64 + summary.tile_bytes;
        let is_fed = self.file.is_none() || summary.tile_bytes == 0;
        if whole > self.file.as_ref().map_or(bytes.len() as u64, |file| file.length - start) {
            self.awaited = whole;
            return Ok(None);
        }
        let level = summary.level(&hierarchy.description, start + whole).map_err(damage)?;
        match &hierarchy.description.shape {
            Some(shape) => {
                let (source, span): (Arc<dyn ByteSource>, _) = match self.file.clone().filter(|_| !is_fed) {
                    Some(file) => (file, start + length as u64..start + whole),
                    None => (Arc::new(bytes[length..whole as usize].to_vec()), 0..summary.tile_bytes),
                };
                let new = || LatticeStore::new(shape, &hierarchy.description, hierarchy.limits);
                let mut store = self.store.clone().unwrap_or_else(new);
                store
                    .add_level(&hierarchy.description, (number, summary.halvings), rest, source, span)
                    .map_err(damage)?;
                if is_fed && summary.tile_bytes > 0 {
                    store.check_tiles()?;
                }
                // A store gives the nodes of its last level, so each level keeps a copy. The copies share their streams
                // and their cache.
                hierarchy.stored.nodes.push(Arc::new(store.clone()));
                hierarchy.levels.push(Level { has_means: store.has_means(), ..level });
                self.store = Some(store);
            }
            None if summary.tile_bytes > 0 || summary.points.is_some() => {
                return Err(damage("a table cannot have tiles"));
            }
            None => rarely(|| self.add_rows(hierarchy, level, rest)).map_err(damage)?,
        }
        if let Some(description) = completed {
            hierarchy.description = description;
        }
        // The hierarchy holds the file's bytes up to the first tiles that stay in the open file.
        if is_fed && hierarchy.bytes.len() as u64 == start {
            hierarchy.bytes.extend(&bytes[..whole as usize]);
        } else {
            hierarchy.stored.file.clone_from(&self.file);
        }
        (hierarchy.length, self.awaited) = (start + whole, 0);
        // Of tiles that are left in the file, some may have come with the chunk.
        Ok(Some(whole.min(bytes.len() as u64) as usize))
    }

    /// Decodes all rows or, after a level that has them, better values for them. An empty payload keeps the values.
    fn add_rows(
        &mut self,
        hierarchy: &mut Hierarchy,
        mut level: Level,
        payload: &[u8],
    ) -> std::result::Result<(), Flaw> {
        let (dimensions, channels) = (hierarchy.description.dimensions(), hierarchy.description.channels.len());
        let are_possible = |values: &[f64]| {
            values.iter().all(|value| value.abs() < 1e304).then_some(()).ok_or("a value is impossible")
        };
        let (rows, numbers) = match &mut self.rows {
            Some(earlier) if payload.is_empty() => earlier,
            Some(earlier) => {
                let values = rows::decode_refinement(payload, dimensions, channels, &earlier.0)?;
                are_possible(&values)?;
                earlier.0.values = values;
                earlier
            }
            none => {
                let rows = rows::decode(payload, dimensions, channels, level.points)?;
                are_possible(&rows.values)?;
                check_coordinates(dimensions, &rows.coordinates).map_err(|_| "a coordinate is impossible")?;
                let numbers = site_numbers(&hierarchy.coordinates, &rows.coordinates, dimensions)?;
                hierarchy.coordinates = super::level::renumbered(&rows.coordinates, &numbers);
                none.insert((rows, numbers))
            }
        };
        let values = super::level::renumbered(&rows.values, numbers);
        *(if level.values == Values::Fitted { &mut level.fitted } else { &mut hierarchy.originals }) = values;
        hierarchy.levels.push(level);
        Ok(())
    }
}

/// The number of each row as a site: that of the free site at its position, or else the next that is unused.
fn site_numbers(free: &[f64], rows: &[f64], dimensions: usize) -> std::result::Result<Vec<u32>, Flaw> {
    // Adding 0 turns −0 into 0.
    let key = |position: &[f64]| [0, 1, 2].map(|axis| position.get(axis).map_or(0, |along| (along + 0.0).to_bits()));
    let mut sites: HashMap<[u64; 3], u32> = free.chunks_exact(dimensions).map(key).zip(0..).collect();
    if sites.len() * dimensions < free.len() || !(dimensions + 1..=MAX_SITES).contains(&(rows.len() / dimensions)) {
        return Err("its number of rows is impossible");
    }
    let mut unused = sites.len() as u32..;
    let numbers =
        rows.chunks_exact(dimensions).filter_map(|row| sites.remove(&key(row)).or_else(|| unused.next())).collect();
    if sites.is_empty() { Ok(numbers) } else { Err("it lacks a site of the levels before") }
}
