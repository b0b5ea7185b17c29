//! `--level` and `--points`: which sites of a hierarchy `render`, `export` and `sample` use.

use clap::Args;

use crate::cli::console::Console;
use crate::cli::parse;
use crate::codec::Extent;
use crate::error::bad_input;
use crate::{Hierarchy, Lattice, Outside, PreparedLevel, Result};

/// Which sites of a hierarchy.
#[derive(Args)]
pub(in crate::cli) struct SiteFlags {
    /// The level of detail, from 0 [default: the last; `render` picks a coarser lattice level for a small grid of a
    /// large raster]
    #[arg(long, value_name = "K", conflicts_with = "points")]
    level: Option<usize>,
    /// Use only the first N sites; N may lie between two levels
    #[arg(long, value_name = "N", value_parser = parse::count)]
    points: Option<usize>,
}

impl SiteFlags {
    pub fn is_given(&self) -> bool {
        self.level.is_some() || self.points.is_some()
    }

    /// How much of a file must be decoded to have these sites.
    pub fn extent(&self) -> Extent {
        self.level.map(Extent::Level).or(self.points.map(Extent::Sites)).unwrap_or(Extent::Whole)
    }

    /// Finds the sites in a hierarchy. Without either flag that is the last level, or the one that suits `grid` if that
    /// is given.
    pub fn chosen(&self, hierarchy: &Hierarchy, grid: Option<&Lattice>, console: &Console) -> Result<Chosen> {
        let (levels, last) = (hierarchy.levels(), hierarchy.levels().len() - 1);
        let Some(wanted) = self.points else {
            let level = self.level.or(grid.map(|grid| hierarchy.level_for(grid))).unwrap_or(last);
            if level > last {
                bad_input!("there is no level {level}; the levels are 0 to {last}");
            }
            if self.level.is_none() && level < last {
                console.note(format_args!(
                    "level {level} has the detail that this size shows; --level {last} takes the last"
                ));
            }
            return Ok(Chosen::Level(level));
        };
        let count = wanted.clamp(levels[0].points, levels[last].points);
        if count != wanted {
            let bound = if count > wanted { "at least" } else { "at most" };
            console.warning(format_args!("the levels have {bound} {count} sites; taking {count}"));
        }
        Ok(levels.iter().position(|level| level.points == count).map_or(Chosen::First(count), Chosen::Level))
    }
}

/// The sites that [`SiteFlags`] name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli) enum Chosen {
    Level(usize),
    /// The first sites, in a number that lies between two levels.
    First(usize),
}

impl Chosen {
    pub fn points(self, hierarchy: &Hierarchy) -> usize {
        match self {
            Self::Level(level) => hierarchy.levels()[level].points,
            Self::First(count) => count,
        }
    }

    pub fn prepare(self, hierarchy: &Hierarchy, outside: Outside, fills_holes: bool) -> Result<PreparedLevel> {
        let level = match self {
            Self::Level(level) => hierarchy.prepare(level),
            Self::First(count) => hierarchy.prepare_first(count),
        }?;
        Ok(if fills_holes { level.with_holes_filled() } else { level }.with_outside(outside))
    }
}
