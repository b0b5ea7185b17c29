//! Writes a `.vlod` file level by level, and lets the builder try a level before it keeps it.
//!
//! The builder searches for the sites and the steps that meet a target, so a level is made in stages. None but the last
//! changes the encoder, and one stage can be the start of many trials of the next.
//!
//! ```text
//! Encoder ─draft(sites)→ Draft ─with_originals | with_fitted→ Encoded ─the builder measures it→ add_level
//! ```
//!
//! A site has three numbers. The *builder's* is its index in the list given to [`Encoder::draft`]. The *order of
//! coding* goes level by level and cell by cell, and is used inside the codec. The *hierarchy's* number is what a
//! reader sees; it is the builder's if the level stores its order.

use std::sync::{Arc, OnceLock};

use super::Flaw;
use super::cells::Place;
use super::chunk::{self, FORMAT_VERSION, MAGIC};
use super::errors::{self, Precision};
use super::header::Header;
use super::labels::BUDGET_PARTS;
use super::level::{Addition, Contents, Geometry, Positions, Progression, VALUES_PER_BYTE, renumbered};
use super::numbering::Numbering;
use super::quantiser::Quantiser;
use super::stream::{Stream, Writer};
use super::values::ValueChoice;
use crate::field::{Errors, Samples};
use crate::hierarchy::{Hierarchy, Values};
use crate::interpolate::Interpolant;
use crate::{Error, Limits, Result};

/// Under a budget, a level that ends within this many bytes states its errors roughly. Beyond, two bytes are worth
/// less than 0.02 dB.
const ROUGH_BYTES: usize = 400;

/// Under a budget, levels of up to this many sites take [advice](super::learned), which is slower to decode.
const MOST_ADVISED: usize = 1 << 16;

/// The file so far. The list of sites of each level must start with that of the level before.
#[derive(Clone)]
pub(crate) struct Encoder<'a> {
    samples: &'a Samples,
    progression: Progression,
    /// The header, until level 0 takes it into its chunk.
    header_bytes: Vec<u8>,
    /// The builder's number of each site, in the order of coding.
    builder_sites: Vec<u32>,
    /// For the original values of each channel. They are found when first needed, and shared among clones.
    numberings: Arc<OnceLock<Vec<Numbering>>>,
    /// Whether there is a byte budget. Then error figures are short, small levels take advice, and the order of the
    /// sites is never stored.
    has_budget: bool,
}

/// A level whose positions are coded.
pub(crate) struct Draft<'a> {
    encoder: &'a Encoder<'a>,
    /// The sample of each site, by the builder's numbers.
    sites: &'a [usize],
    drafted: Arc<DraftGeometry>,
    stream: Writer,
}

/// What all trials of a draft share: its triangulation, and the builder's number of each site in the order of coding.
struct DraftGeometry {
    geometry: Geometry,
    builder_sites: Vec<u32>,
}

/// A level that lacks only its errors.
#[derive(Clone)]
pub(crate) struct Encoded {
    drafted: Arc<DraftGeometry>,
    contents: Contents,
    stream: Writer,
    precision: Precision,
    /// The length of the file with this level.
    pub bytes: usize,
}

impl<'a> Encoder<'a> {
    /// `budget` is the smallest of the levels' byte budgets, if they have any.
    pub fn new(
        samples: &'a Samples,
        interpolant: Interpolant,
        levels: usize,
        budget: Option<usize>,
        limits: Limits,
    ) -> Result<Self> {
        let (mut header, has_budget) = (Header::new(samples, interpolant, levels), budget.is_some());
        let is_too_long = |length: usize| budget.is_some_and(|budget| length > budget / BUDGET_PARTS);
        header.description.icc_profile.take_if(|profile| is_too_long(profile.len()));
        if is_too_long(header.description.volume_fields.iter().map(|(name, text)| name.len() + text.len()).sum()) {
            header.description.volume_fields.clear();
        }
        super::fit_labels(&mut header.description, budget);
        Ok(Self {
            samples,
            header_bytes: header.to_bytes()?,
            progression: Progression::new(header, [MAGIC.as_slice(), &[FORMAT_VERSION]].concat(), limits),
            builder_sites: Vec::new(),
            numberings: Arc::default(),
            has_budget,
        })
    }

    pub fn hierarchy(&self) -> &Hierarchy {
        &self.progression.hierarchy
    }

    pub fn into_hierarchy(self) -> Hierarchy {
        self.progression.hierarchy
    }

    /// Codes the positions of the next level, whose sites lie on the given samples.
    pub fn draft(&'a self, sites: &'a [usize], keep_order: bool) -> Result<Draft<'a>> {
        let (header, old) = (&self.progression.header, self.builder_sites.len());
        let place = |&sample: &usize| -> Place {
            std::array::from_fn(|axis| {
                header.axes.get(axis).map_or(0, |along| along.integer(self.samples.coordinate(sample, axis)))
            })
        };
        let new: Vec<Place> = sites[old..].iter().map(place).collect();
        let mut stream = Writer::new();
        // Whether the values are fitted, which is set once they are coded.
        stream.flag(false);
        let addition = Addition::code(&mut stream, header, old, &new, self.has_budget && sites.len() <= MOST_ADVISED);
        let mut positions = Positions::clone(&self.progression.geometry.positions);
        let added =
            positions.code(&mut stream, header, &new, addition, keep_order && !self.has_budget).map_err(unstorable)?;
        let geometry = self.progression.geometry.grown(header, Arc::new(positions), &added);
        let geometry = geometry.map_err(|failure| failure.into_error(unstorable))?;
        let mut builder_sites = self.builder_sites.clone();
        builder_sites.extend(added.given.into_iter().map(|index| index + old as u32));
        Ok(Draft { encoder: self, sites, drafted: Arc::new(DraftGeometry { geometry, builder_sites }), stream })
    }

    /// The values that a decoder gets, in the data's units and by the builder's numbers.
    pub fn values(&self, level: &Encoded) -> Vec<f64> {
        renumbered(&level.contents.numbers(&self.progression.header), &level.drafted.builder_sites)
    }

    /// Appends a level for good, with the errors that the builder has measured.
    pub fn add_level(&mut self, level: Encoded, errors: Errors) -> Result<()> {
        let figures = errors::write(errors, level.precision);
        // The hierarchy gets the figures as they are rounded in the file.
        let (errors, _) = errors::read(&figures).map_err(unstorable)?;
        let mut payload = [std::mem::take(&mut self.header_bytes), figures, level.stream.finish()].concat();
        payload.resize(self.padded(payload.len(), &level.contents), 0);
        let (mut chunk, index) = (Vec::new(), self.hierarchy().levels.len());
        chunk::write(&mut chunk, index + usize::from(index > 0), &payload);
        self.builder_sites.clone_from(&level.drafted.builder_sites);
        let numbers = level.contents.numbers(&self.progression.header);
        self.progression.add_level(level.drafted.geometry.clone(), level.contents, numbers, errors, &chunk);
        Ok(())
    }

    /// The length of a payload with its padding. Without that, a field that is flat everywhere could pack more values
    /// into a byte than a decoder accepts.
    fn padded(&self, payload: usize, contents: &Contents) -> usize {
        payload.max(contents.coded.div_ceil(VALUES_PER_BYTE).saturating_sub(self.hierarchy().bytes.len()))
    }
}

impl Draft<'_> {
    /// The bits of the stream so far, which are nearly all positions.
    pub fn bits(&self) -> usize {
        8 * self.stream.len()
    }

    /// The size that [`Quantiser::taper`] applies to, by the builder's numbers.
    pub fn sizes(&self) -> Vec<i32> {
        let mut sizes = vec![0; self.sites.len()];
        self.drafted
            .builder_sites
            .iter()
            .zip(&self.drafted.geometry.neighbourhood.sizes)
            .for_each(|(&site, &size)| sizes[site as usize] = size);
        sizes
    }

    /// A step for one component that stores the low end of its range without any error.
    ///
    /// The first value is predicted as the middle of the range, so its step must divide that. Every later
    /// prediction is then right.
    pub fn exponent_for_constant(&self, taper: i32) -> i32 {
        Quantiser::exponent_for_power_of_two(taper, self.drafted.geometry.neighbourhood.sizes[0])
    }

    /// The level with the samples' own values, bit for bit.
    pub fn with_originals(&self) -> Result<Encoded> {
        let samples = self.encoder.samples;
        let numberings = self.encoder.numberings.get().unwrap_or_else(|| {
            let of_channel = |channel| Numbering::cheapest(samples.slots(), |sample| samples.value(sample, channel));
            // Outside the lock: while this thread waits for its tasks, it may take up one that comes here too.
            let found = (0..samples.description().channels.len()).map(of_channel).collect();
            self.encoder.numberings.get_or_init(|| found)
        });
        let original =
            |site: usize, channel| samples.value(self.sites[self.drafted.builder_sites[site] as usize], channel);
        let (mut stream, mut contents) = self.start_values(Values::Original);
        let header = &self.encoder.progression.header;
        contents
            .code_originals(&mut stream, header, &self.drafted.geometry, numberings, Some(original))
            .map_err(unstorable)?;
        Ok(self.finish(stream, contents))
    }

    /// The level with fitted values. For each value, `choose` returns the number of steps from its prediction. It sees
    /// the builder's numbers of the sites.
    pub fn with_fitted(&self, quantiser: &Quantiser, mut choose: impl FnMut(ValueChoice) -> i64) -> Encoded {
        let (mut stream, mut contents) = self.start_values(Values::Fitted);
        contents.code_fitted(
            &mut stream,
            &self.encoder.progression.header,
            &self.drafted.geometry,
            quantiser,
            |mut choice| {
                choice.site = self.drafted.builder_sites[choice.site] as usize;
                choose(choice)
            },
        );
        self.finish(stream, contents)
    }

    fn start_values(&self, values: Values) -> (Writer, Contents) {
        let mut stream = self.stream.clone();
        if values == Values::Fitted {
            stream.set_first_flag();
        }
        (stream, self.encoder.progression.contents.clone())
    }

    /// Chooses the precision of the error figures, which settles the length of the level.
    fn finish(&self, stream: Writer, contents: Contents) -> Encoded {
        let encoder = self.encoder;
        let bytes_with = |precision: Precision| {
            let payload = encoder.padded(encoder.header_bytes.len() + precision.length() + stream.len(), &contents);
            encoder.hierarchy().bytes.len() + chunk::framed_length(payload)
        };
        // The error of classes is `l1`, which the short figures state least well.
        let precision = match encoder.has_budget && encoder.samples.description().classes.is_none() {
            false => Precision::Precise,
            true if bytes_with(Precision::Rough) > ROUGH_BYTES => Precision::Brief,
            true => Precision::Rough,
        };
        let bytes = bytes_with(precision);
        Encoded { drafted: Arc::clone(&self.drafted), contents, stream, precision, bytes }
    }
}

fn unstorable(flaw: Flaw) -> Error {
    Error::Input(format!("a level cannot be stored: {flaw}"))
}
