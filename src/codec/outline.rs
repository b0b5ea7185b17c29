//! A file's table of levels, without their sites.
//!
//! Every chunk is checked, but no value is decoded and nothing is triangulated. Positions are decoded only in
//! version 1, as far as the last level that has no [`trailer`].

use super::chunk::MAGIC;
use super::decoder::{Start, ending_warning, level_damage, read_header, read_start, read_values};
use super::level::Positions;
use super::version1::trailer;
use crate::Result;
use crate::error::bad_input;
use crate::field::Description;
use crate::hierarchy::{Hierarchy, Level};
use crate::interpolate::Interpolant;

/// The fields are those of a [`Hierarchy`].
pub(crate) struct Outline {
    pub description: Description,
    pub interpolant: Interpolant,
    pub levels: Vec<Level>,
    pub planned_levels: usize,
    pub warnings: Vec<String>,
    /// The format version of the file.
    pub version: u8,
}

impl Outline {
    pub fn of(hierarchy: &Hierarchy) -> Self {
        Self {
            description: hierarchy.description.clone(),
            interpolant: hierarchy.interpolant,
            levels: hierarchy.levels.iter().map(|level| Level { fitted: Vec::new(), ..*level }).collect(),
            planned_levels: hierarchy.planned_levels,
            warnings: hierarchy.warnings.clone(),
            version: hierarchy.bytes[MAGIC.len()],
        }
    }

    pub fn from_bytes(file: &[u8]) -> Result<Self> {
        const TOO_SHORT: &str = "the file ends before level 0 is complete; get the rest of it";
        let Some((header, mut end)) = read_header(file)? else { bad_input!("{TOO_SHORT}") };
        // Each payload, with where its chunk ends and what its trailer says.
        let mut chunks = Vec::new();
        while chunks.len() < header.levels
            && let Some((payload, length)) =
                header.level_chunk(&file[end..], chunks.len()).map_err(level_damage(chunks.len()))?
        {
            end += length;
            chunks.push((payload, end, (header.version == 1).then(|| trailer::read(payload)).flatten()));
        }
        if chunks.is_empty() {
            bad_input!("{TOO_SHORT}");
        }
        let last_without_trailer = chunks.iter().rposition(|(.., values)| values.is_none());
        let (mut positions, mut levels) = (Positions::new(), Vec::<Level>::new());
        for (level, &(payload, bytes, stated)) in chunks.iter().enumerate() {
            let before = levels.last().map_or(0, |level| level.points);
            let Start { errors, values, addition, mut stream } =
                read_start(&header, payload, before, bytes).map_err(level_damage(level))?;
            let values = match values.or(stated.filter(|_| Some(level) > last_without_trailer)) {
                Some(values) => values,
                None => {
                    positions.code(&mut stream, &header, &[], addition, false).map_err(level_damage(level))?;
                    read_values(&mut stream)
                }
            };
            levels.push(Level { points: before + addition.count, bytes, errors, values, fitted: Vec::new() });
        }
        let warnings = ending_warning(levels.len(), header.levels, file.len() - end).into_iter().collect();
        Ok(Self {
            description: header.description,
            interpolant: header.interpolant,
            levels,
            planned_levels: header.levels,
            warnings,
            version: header.version,
        })
    }
}
