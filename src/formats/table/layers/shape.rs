//! The geometry of a feature, whatever its format.

/// Collections within collections, beyond which a geometry counts as damaged.
pub(super) const MOST_DEPTH: usize = 32;

/// x, y, the height and the measure, with NaN for those that are absent.
pub(super) type Vertex = [f64; 4];

/// What a run of vertices is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RunRole {
    Points,
    Line,
    /// The ring that starts a polygon.
    FirstRing,
    /// A further ring of that polygon.
    Ring,
}

impl RunRole {
    pub fn of_ring(index: usize) -> Self {
        if index == 0 { Self::FirstRing } else { Self::Ring }
    }
}

/// Collections are flattened into runs of vertices. A null or empty geometry has none.
#[derive(Clone, Default)]
pub(in crate::formats::table) struct Shape {
    pub(super) vertices: Vec<Vertex>,
    /// The role and the end of each run.
    pub(super) runs: Vec<(RunRole, usize)>,
    /// Whether it has circular arcs or is a surface in space, so that straight lines do not make its outline.
    pub(super) is_curved: bool,
    /// The EPSG code, in the extended forms of PostGIS.
    pub srid: Option<u32>,
}

impl Shape {
    pub(super) fn clear(&mut self) {
        self.vertices.clear();
        self.runs.clear();
        (self.is_curved, self.srid) = (false, None);
    }

    /// Makes a run of the vertices that are in none yet.
    pub(super) fn end_run(&mut self, role: RunRole) {
        if self.vertices.len() > self.runs.last().map_or(0, |run| run.1) {
            self.runs.push((role, self.vertices.len()));
        }
    }

    /// Makes one run of all those from the `first` on, as for a ring that consists of several curves.
    pub(super) fn join_runs(&mut self, first: usize, role: RunRole) {
        self.runs.truncate(first);
        self.end_run(role);
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = (RunRole, &[Vertex])> {
        let mut start = 0;
        self.runs.iter().map(move |&(role, end)| (role, &self.vertices[std::mem::replace(&mut start, end)..end]))
    }

    pub fn has_polygons(&self) -> bool {
        self.runs.iter().any(|run| matches!(run.0, RunRole::FirstRing | RunRole::Ring))
    }

    /// Its points and the vertices of its lines, without the last of a closed line, which repeats the first.
    pub fn points(&self) -> impl Iterator<Item = &[f64; 4]> {
        self.runs().flat_map(|(role, run)| match (role, run) {
            (RunRole::Line, [first, .., last]) if first.map(f64::to_bits) == last.map(f64::to_bits) => {
                &run[..run.len() - 1]
            }
            (RunRole::Points | RunRole::Line, _) => run,
            (RunRole::FirstRing | RunRole::Ring, _) => &[],
        })
    }
}
