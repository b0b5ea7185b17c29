//! From the numbers or the colours of a raster to labels of classes.

use std::collections::BTreeMap;

use super::Raster;
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::{Channel, NumberType, Numbers, check_labels};

/// The labels that 16 bits hold.
const MOST_COLOURS: usize = 1 << 16;

impl Raster {
    /// Makes labels of a picture's colours, or checks that the numbers are such. The markers are blanked already.
    pub(super) fn make_labels(&mut self) -> Result<()> {
        if self.is_picture {
            self.number_colours()?;
        }
        if self.channels.len() != 1 {
            bad_options!("classes are one band, but this has {}; choose one with --fields", self.channels.len());
        }
        // The samples of a raster in memory check themselves.
        if self.is_streamed() { self.try_step(|numbers| check_labels(numbers)) } else { Ok(()) }
    }

    /// A map with a palette nearly always holds classes.
    pub(super) fn suggest_classes(&mut self) {
        if self.transform.is_some() && (self.has_expanded_palette || !self.classes.palette.is_empty()) {
            self.notes.push(
                "it has a palette; if that stands for classes, --read-as classes keeps them from being blended".into(),
            );
        }
    }

    /// Turns a picture in memory into labels. A grey one holds them already. Of any other, each colour is a class, and
    /// they are numbered in ascending order of red, green, blue and alpha.
    fn number_colours(&mut self) -> Result<()> {
        let channels = self.channels.len();
        self.is_picture = false;
        self.channels
            .iter_mut()
            .filter(|it| Channel::colour_names(channels).contains(&&*it.name))
            .for_each(|it| it.name.clear());
        if channels == 1 {
            return Ok(());
        }
        if self.number_type != NumberType::Uint8 {
            bad_input!("only colours of 8 bits are read as classes; choose the band of the labels with --fields");
        }
        let colour_at = |cell: usize| {
            let part = |channel: usize| self.numbers.get(cell * channels + channel);
            let alpha = if channels == 3 { 255.0 } else { part(channels - 1) };
            let [red, green, blue] = [0, 1, 2].map(|channel| part(if channels == 2 { 0 } else { channel }));
            (!red.is_nan()).then(|| [red, green, blue, alpha].map(|part| part as u8))
        };
        let mut labels = BTreeMap::new();
        for colour in (0..self.cells()).filter_map(colour_at) {
            if labels.insert(colour, 0.0_f32).is_none() && labels.len() > MOST_COLOURS {
                bad_input!(
                    "it has more than {MOST_COLOURS} colours, which is too many for classes; read it as a picture"
                );
            }
        }
        labels.values_mut().zip(0_u32..).for_each(|(label, index)| *label = index as f32);
        let numbers =
            (0..self.cells()).map(|cell| colour_at(cell).map_or(f32::NAN, |colour| labels[&colour])).collect();
        self.notes.push(format!("each of its {} colours is a class, numbered from 0 in their order", labels.len()));
        self.number_type = if labels.len() <= 256 { NumberType::Uint8 } else { NumberType::Uint16 };
        (self.numbers, self.channels) = (Numbers::F32(numbers), vec![Channel::new("", 0.0, 0.0)]);
        // What the file said of its bands does not hold for these labels.
        self.nodata = None;
        self.classes = crate::Classes::new(labels.into_keys().collect(), Vec::new());
        Ok(())
    }
}
