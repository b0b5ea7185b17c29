//! Trials at many sites at once, with a result that does not depend on the threads.
//!
//! The trials of a batch all see the level as it was before it. Their outcomes are then taken in order, and one that
//! an earlier outcome has touched is tried again first.

use rayon::prelude::*;

use super::edit::{Edit, Outcome};
use super::level_state::{LevelState, Rules, VACANT};
use super::trial::TrialMesh;
use crate::Result;
use crate::interpolate::Weigh;
use crate::refine::packed::Packed;

/// Fixed, since the last digits of a weight depend on what a mesh has been through.
const TRIAL_MESHES: usize = 4;

/// Of this many sites in a row, one is in a batch, so that few of its trials touch each other.
const SPACING: usize = 64;
const LARGEST_BATCH: usize = 48;

/// What a visit to a site has found: a note for the caller, and perhaps an edit to make.
pub(super) type Finding<N> = (N, Option<Outcome>);

pub(super) struct TrialPool<'a, const D: usize, M: Weigh<D>> {
    pub level: LevelState<'a, D>,
    /// The sum of the gains so far.
    pub gained: f64,
    /// The first is always up to date. The others catch up with `edits` before they are used.
    meshes: Vec<TrialMesh<D, M>>,
    edits: Vec<Edit>,
    spare: Outcome,
}

impl<'a, const D: usize, M: Weigh<D>> TrialPool<'a, D, M> {
    pub fn new(packed: &'a Packed<'a, D>, samples: Vec<usize>, rules: Rules) -> Result<Self> {
        let mesh: M = packed.mesh_of(&samples)?;
        let level = LevelState::new(packed, &mesh, samples, rules);
        let meshes = vec![mesh; TRIAL_MESHES].into_iter().map(|mesh| TrialMesh::new(mesh, rules.interpolant)).collect();
        Ok(Self { level, gained: 0.0, meshes, edits: Vec::new(), spare: Outcome::default() })
    }

    pub fn work(&self) -> usize {
        self.meshes.iter().map(|trial| trial.work).sum()
    }

    /// The sites from a number on.
    pub fn sites(&self, first: usize) -> Vec<u32> {
        let samples = &self.level.samples;
        (first..samples.len()).filter(|&site| samples[site] != VACANT).map(|site| site as u32).collect()
    }

    /// Fits each value once more.
    pub fn relax(&mut self) {
        if self.level.rules.refits {
            for near in self.in_space(self.sites(0)) {
                self.edit(Edit { near, ..Edit::default() }, |_, outcome| outcome.gain > 0.0);
            }
        }
    }

    /// Visits the sites. `admits` has the last word on each edit that is found, and `hear` gets each
    /// note, with the number of the site that was inserted, if any.
    pub fn visit<N: Send>(
        &mut self,
        sites: Vec<u32>,
        visit: impl Fn(&mut TrialMesh<D, M>, &LevelState<D>, u32) -> Finding<N> + Sync,
        mut admits: impl FnMut(&LevelState<D>, &Outcome) -> bool,
        mut hear: impl FnMut(u32, N, Option<u32>),
    ) {
        let size = (self.level.count / SPACING).clamp(TRIAL_MESHES, LARGEST_BATCH);
        for run in self.in_space(sites).chunks(size * SPACING) {
            let batches = run.len().div_ceil(size);
            for first in 0..batches {
                let batch: Vec<u32> = run[first..].iter().copied().step_by(batches).collect();
                let (level, edits) = (&self.level, &self.edits);
                let part = |(index, trial): (usize, &mut TrialMesh<D, M>)| -> Vec<Finding<N>> {
                    for &edit in edits.iter().filter(|_| index > 0) {
                        trial.follow(level, edit);
                    }
                    let [start, end] = [index, index + 1].map(|index| index * batch.len() / TRIAL_MESHES);
                    batch[start..end].iter().map(|&site| visit(trial, level, site)).collect()
                };
                let findings: Vec<Vec<Finding<N>>> = self.meshes.par_iter_mut().enumerate().map(part).collect();
                let changes = self.level.changes;
                self.edits.clear();
                for (&site, (note, outcome)) in batch.iter().zip(findings.into_iter().flatten()) {
                    let new = match outcome {
                        Some(outcome) if !self.level.is_untouched(&outcome, changes) => {
                            self.edit(outcome.edit, &mut admits)
                        }
                        Some(outcome) if admits(&self.level, &outcome) => self.apply(&outcome),
                        _ => None,
                    };
                    hear(site, note, new);
                }
            }
        }
    }

    pub fn mesh(&self) -> &M {
        &self.meshes[0].mesh
    }

    /// The gain of one edit, which [`TrialPool::accept`] can then make.
    pub fn attempt(&mut self, edit: Edit) -> Option<f64> {
        self.meshes[0].attempt(&self.level, edit)
    }

    pub fn accept(&mut self) -> Option<u32> {
        let mut outcome = std::mem::take(&mut self.spare);
        self.meshes[0].keep(&mut outcome);
        let new = self.apply(&outcome);
        self.spare = outcome;
        new
    }

    fn edit(&mut self, edit: Edit, mut admits: impl FnMut(&LevelState<D>, &Outcome) -> bool) -> Option<u32> {
        self.attempt(edit).filter(|_| admits(&self.level, &self.meshes[0].outcome))?;
        self.accept()
    }

    fn apply(&mut self, outcome: &Outcome) -> Option<u32> {
        let new = self.meshes[0].follow(&self.level, outcome.edit);
        debug_assert_eq!(new.is_some(), outcome.edit.into.is_some(), "a trial has shown that the sample is free");
        self.edits.extend(Some(outcome.edit).filter(|edit| edit.out.is_some() || edit.into.is_some()));
        self.level.apply(outcome, new);
        self.gained += outcome.gain;
        new
    }

    /// In the order of the packets, which keeps near sites together.
    pub fn in_space(&self, mut sites: Vec<u32>) -> Vec<u32> {
        sites
            .sort_by_cached_key(|&site| self.level.footprints[site as usize].first().map(|footprint| footprint.packet));
        sites
    }
}
