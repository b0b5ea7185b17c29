//! Which sites are shown, while levels arrive and while the refinement plays.

/// Playing multiplies the sites by this each second.
const GROWTH: f64 = 2.5;

/// What the user asked for, which may not have arrived yet.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Goal {
    /// The finest level there is.
    #[default]
    Last,
    /// A level.
    Level(usize),
    /// The first sites.
    Points(usize),
}

/// The first `points` sites of `level`, which is the coarsest that holds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stage {
    pub level: usize,
    pub points: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    /// The sites of each level so far. Never empty.
    pub counts: Vec<usize>,
    goal: Goal,
    /// The sites, not rounded, while playing.
    playing: Option<f64>,
}

impl Timeline {
    pub fn new(counts: Vec<usize>, goal: Goal) -> Self {
        Self { counts, goal, playing: None }
    }

    pub fn last_level(&self) -> usize {
        self.counts.len() - 1
    }

    pub fn stage(&self) -> Stage {
        let whole = |level: usize| Stage { level, points: self.counts[level] };
        match self.goal {
            Goal::Last => whole(self.last_level()),
            Goal::Level(level) => whole(level.min(self.last_level())),
            Goal::Points(points) => {
                let points = points.clamp(self.counts[0], self.counts[self.last_level()]);
                Stage { level: self.counts.partition_point(|&count| count < points), points }
            }
        }
    }

    pub fn is_between_levels(&self) -> bool {
        self.stage().points < self.counts[self.stage().level]
    }

    pub fn is_playing(&self) -> bool {
        self.playing.is_some()
    }

    /// Stops playing. A goal at or beyond the end follows the levels that still arrive.
    pub fn go(&mut self, goal: Goal) {
        (self.goal, self.playing) = (goal, None);
        if self.stage().level == self.last_level() && !self.is_between_levels() {
            self.goal = Goal::Last;
        }
    }

    pub fn next_level(&mut self) {
        self.go(Goal::Level(self.stage().level + usize::from(!self.is_between_levels())));
    }

    pub fn previous_level(&mut self) {
        self.go(Goal::Level(self.stage().level.saturating_sub(1)));
    }

    /// Multiplies the sites, by at least one site.
    pub fn scale_points(&mut self, factor: f64) {
        let points = self.stage().points as f64 * factor;
        self.go(Goal::Points(if factor > 1.0 { points.ceil() } else { points.floor() } as usize));
    }

    /// At the end, playing starts over.
    pub fn toggle_play(&mut self) {
        let points = self.stage().points;
        let start = if points == self.counts[self.last_level()] { self.counts[0] } else { points };
        if self.is_playing() {
            self.go(Goal::Points(points));
        } else {
            (self.goal, self.playing) = (Goal::Points(start), Some(start as f64));
        }
    }

    pub fn advance(&mut self, seconds: f64) {
        let Some(points) = self.playing.map(|points| points * GROWTH.powf(seconds)) else { return };
        (self.goal, self.playing) = (Goal::Points(points as usize), Some(points));
        if points >= self.counts[self.last_level()] as f64 {
            self.go(Goal::Last);
        }
    }
}
