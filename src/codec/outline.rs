//! A file's table of levels, without their sites.
//!
//! Every chunk is checked, but no tile is read, no value is decoded and nothing is triangulated. Positions are decoded only in
//! version 1, as far as the last level that has no [`trailer`].

use super::chunk::{self, FORMAT_VERSION, MAGIC};
use super::decoder::{LevelStart, ending_warning, read_start, read_values};
use super::dense::Summary;
use super::header::read_header;
use super::level::Positions;
use super::level_damage;
use super::version1::{self, trailer};
use crate::Result;
use crate::error::bad_input;
use crate::field::Description;
use crate::hierarchy::{ByteSource, Hierarchy, Level, OpenFile};
use crate::interpolate::Interpolant;

/// The first read of a chunk. It holds the length of any chunk, and all of a small one.
const FIRST_BYTES: u64 = 64;

/// What a file says of itself. The fields are those of a [`Hierarchy`].
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "parts serve the command line alone"))]
pub(crate) struct Outline {
    pub description: Description,
    pub interpolant: Interpolant,
    pub levels: Vec<Level>,
    pub planned_levels: usize,
    pub warnings: Vec<String>,
    /// The format version of the file.
    pub version: u8,
}

#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "parts serve the command line alone"))]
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

    /// For a file that was just written.
    pub fn of_levels(description: Description, levels: Vec<Level>) -> Self {
        let (planned_levels, interpolant) =
            (levels.len(), Interpolant::Sibson.for_field(&description).unwrap_or_default());
        Self { description, interpolant, levels, planned_levels, warnings: Vec::new(), version: FORMAT_VERSION }
    }

    pub fn read(file: &OpenFile) -> Result<Self> {
        const TOO_SHORT: &str = "the file ends before level 0 is complete; get the rest of it";
        let first = file.read(0..file.length.min(FIRST_BYTES))?;
        let version = first.get(MAGIC.len()).copied();
        // What is no hierarchy is refused by its first bytes, whatever length they seem to give.
        read_header(&first)?;
        let start =
            [&first[..first.len().min(MAGIC.len() + 1)], &chunk_at(file, MAGIC.len() as u64 + 1, version)?].concat();
        let Some((header, end)) = read_header(&start)? else { bad_input!("{TOO_SHORT}") };
        // Each payload, with where its chunk ends and what its trailer says.
        let (mut chunks, mut end) = (Vec::new(), end as u64);
        while chunks.len() < header.levels
            && let bytes = chunk_at(file, end, version)?
            && let Some((payload, length)) =
                header.level_chunk(&bytes, chunks.len()).map_err(level_damage(chunks.len()))?
        {
            end += length as u64;
            chunks.push((
                payload.to_vec(),
                end as usize,
                (header.version == 1).then(|| trailer::read(payload)).flatten(),
            ));
        }
        // In version 1 the kind of a level's values follows its positions, and those depend on all positions before. So
        // trailers spare the decoding only after the last level that has none.
        let last_without_trailer = chunks.iter().rposition(|(.., values)| values.is_none());
        let (mut positions, mut levels) = (Positions::new(), Vec::<Level>::new());
        for (level, &(ref payload, bytes, stated)) in chunks.iter().enumerate() {
            let before = levels.last().map_or(0, |level| level.points);
            let LevelStart { errors, values, addition, mut stream } =
                read_start(&header, payload, before, bytes).map_err(level_damage(level))?;
            let values = match values.or(stated.filter(|_| Some(level) > last_without_trailer)) {
                Some(values) => values,
                None => {
                    positions.code(&mut stream, &header, &[], addition, false).map_err(level_damage(level))?;
                    read_values(&mut stream)
                }
            };
            levels.push(Level::of_free_sites(
                before + addition.count,
                bytes,
                errors,
                values,
                header.dense.has_estimated_sites,
            ));
        }
        // The description with the late extensions, once a dense level has brought them.
        let mut completed = None;
        while (header.levels..header.planned_levels()).contains(&levels.len()) {
            let (bytes, damage) = (chunk_at(file, end, version)?, level_damage(levels.len()));
            let Some((mut payload, length)) = chunk::read(&bytes, levels.len() + 1).map_err(damage)? else { break };
            completed = completed.or(header.read_late_extensions(levels.len(), &mut payload).map_err(damage)?);
            let (summary, _) = Summary::read(payload).map_err(damage)?;
            if end + length as u64 + summary.tile_bytes > file.length {
                break;
            }
            end += length as u64 + summary.tile_bytes;
            levels.push(summary.level(&header.description, end).map_err(damage)?);
        }
        if levels.is_empty() {
            bad_input!("{TOO_SHORT}");
        }
        let planned_levels = header.planned_levels();
        let warnings = ending_warning(levels.len(), planned_levels, (file.length - end) as usize).into_iter().collect();
        Ok(Self {
            description: completed.unwrap_or(header.description),
            interpolant: header.interpolant,
            levels,
            planned_levels,
            warnings,
            version: header.version,
        })
    }
}

/// The bytes of the chunk at a position, and perhaps more; fewer if the file ends before it does.
fn chunk_at(file: &OpenFile, start: u64, version: Option<u8>) -> Result<Vec<u8>> {
    let first = file.read(start.min(file.length)..file.length.min(start + FIRST_BYTES))?;
    let length = if version == Some(1) { version1::chunk::whole_length(&first) } else { chunk::whole_length(&first) };
    match length.filter(|&length| length > first.len() && start + length as u64 <= file.length) {
        Some(length) => file.read(start..start + length as u64),
        None => Ok(first),
    }
}
