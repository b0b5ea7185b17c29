//! Which sites are shown, while levels arrive, while the zoom changes and while the refinement plays.
//!
//! Free sites have an order, so any number of them can be shown. The levels after them are shown whole.

/// While playing, the number of free sites grows by this factor each second.
const GROWTH: f64 = 2.5;

/// After the free sites, playing shows this many whole levels each second.
const LEVELS_A_SECOND: f64 = 1.25;

/// What the user asked for, which may not have arrived yet.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Goal {
    /// The level that suits the zoom. That is the last, unless the raster is large.
    #[default]
    Auto,
    /// The finest level there is.
    Last,
    /// A level.
    Level(usize),
    /// The first sites, or beyond the free sites the first level with as many.
    Points(usize),
}

/// What is shown now: the first `points` sites of `level`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stage {
    pub level: usize,
    pub points: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    /// The number of sites of each level that has arrived. It is never empty, and never decreases.
    pub counts: Vec<usize>,
    /// The first level that is shown only whole, if there is one.
    pub first_whole: Option<usize>,
    /// The level that suits the zoom; `None` for the last.
    pub suited: Option<usize>,
    goal: Goal,
    playing: Option<Playing>,
}

/// How far the animation has come: a number of sites or a level, with its fraction.
#[derive(Clone, Copy, Debug)]
enum Playing {
    Sites(f64),
    Levels(f64),
}

impl Timeline {
    pub fn new(counts: Vec<usize>, goal: Goal) -> Self {
        Self { counts, first_whole: None, suited: None, goal, playing: None }
    }

    pub fn last_level(&self) -> usize {
        self.counts.len() - 1
    }

    pub fn stage(&self) -> Stage {
        match self.goal {
            Goal::Auto => self.whole(self.suited_level()),
            Goal::Last => self.whole(self.last_level()),
            Goal::Level(level) => self.whole(level.min(self.last_level())),
            Goal::Points(points) => {
                let points = points.clamp(self.counts[0], self.counts[self.last_level()]);
                let level = self.counts.partition_point(|&count| count < points);
                if self.has_free_sites(level) { Stage { level, points } } else { self.whole(level) }
            }
        }
    }

    pub fn is_between_levels(&self) -> bool {
        self.stage().points < self.counts[self.stage().level]
    }

    pub fn is_automatic(&self) -> bool {
        self.goal == Goal::Auto
    }

    pub fn is_playing(&self) -> bool {
        self.playing.is_some()
    }

    /// Stops playing. A goal at or beyond the end follows the levels that still arrive.
    pub fn go(&mut self, goal: Goal) {
        (self.goal, self.playing) = (goal, None);
        if !self.is_automatic() && self.stage() == self.whole(self.last_level()) {
            self.goal = Goal::Last;
        }
    }

    /// Lets the zoom pick the level, or else keeps the one that it has picked.
    pub fn toggle_automatic(&mut self) {
        self.go(if self.is_automatic() { Goal::Level(self.stage().level) } else { Goal::Auto });
    }

    pub fn next_level(&mut self) {
        self.go(Goal::Level(self.stage().level + usize::from(!self.is_between_levels())));
    }

    pub fn previous_level(&mut self) {
        self.go(Goal::Level(self.stage().level.saturating_sub(1)));
    }

    /// Multiplies the free sites, by at least one site. Beyond them it steps by a level.
    pub fn scale_points(&mut self, factor: f64) {
        let Stage { level, points } = self.stage();
        match (self.has_free_sites(level), factor > 1.0) {
            (true, true) => self.go(Goal::Points((points as f64 * factor).ceil() as usize)),
            (true, false) => self.go(Goal::Points((points as f64 * factor).floor() as usize)),
            (false, true) => self.next_level(),
            (false, false) => self.previous_level(),
        }
    }

    /// Playing ends at the level that suits the zoom, and from there it starts over.
    pub fn toggle_play(&mut self) {
        if self.is_playing() {
            return self.go(self.goal);
        }
        let is_at_end = self.stage().level >= self.suited_level() + usize::from(self.is_between_levels());
        let Stage { level, points } = if is_at_end { self.whole(0) } else { self.stage() };
        self.play(if self.has_free_sites(level) {
            Playing::Sites(points as f64)
        } else {
            Playing::Levels(level as f64)
        });
    }

    pub fn advance(&mut self, seconds: f64) {
        let last_free = self.first_whole.map_or(self.last_level(), |level| level.saturating_sub(1));
        let next = match self.playing {
            None => return,
            Some(Playing::Sites(points)) => match points * GROWTH.powf(seconds) {
                points if points < self.counts[last_free] as f64 => Playing::Sites(points),
                _ => Playing::Levels(last_free as f64),
            },
            Some(Playing::Levels(level)) => Playing::Levels(level + LEVELS_A_SECOND * seconds),
        };
        match next {
            Playing::Levels(level) if level >= self.suited_level() as f64 => self.go(Goal::Auto),
            _ => self.play(next),
        }
    }

    fn play(&mut self, playing: Playing) {
        self.playing = Some(playing);
        self.goal = match playing {
            Playing::Sites(points) => Goal::Points(points as usize),
            Playing::Levels(level) => Goal::Level(level as usize),
        };
    }

    fn suited_level(&self) -> usize {
        self.suited.unwrap_or(self.last_level())
    }

    pub fn has_free_sites(&self, level: usize) -> bool {
        self.first_whole.is_none_or(|first| level < first)
    }

    fn whole(&self, level: usize) -> Stage {
        Stage { level, points: self.counts[level] }
    }
}
