//! The bands of an output as the pixels of a picture.
//!
//! A picture keeps its colours. Measurements go through a colour map, or become shades of grey if a number type is
//! asked for. Gaps need an alpha channel.

use super::{Bands, WriteResult};
use crate::Error;
use crate::field::{Channel, Kind, NumberType};
use crate::formats::csv::spelled;
use crate::paint::Painting;

impl<'a> Bands<'a> {
    /// Whether pictures have 16 bits.
    pub fn is_deep(&self) -> bool {
        self.options.number_type.map_or(self.source.kind == Kind::Picture16, |it| it == NumberType::Uint16)
    }

    /// The largest number of a channel.
    fn white(&self) -> f64 {
        if self.is_deep() { u16::MAX.into() } else { u8::MAX.into() }
    }

    /// Whether measurements are shown as shades of grey.
    fn is_shaded(&self) -> bool {
        self.source.kind == Kind::Measurement
            && self.options.number_type.is_some()
            && !Painting::is_coloured(self.source)
    }

    /// The number of channels in the picture: 1 for grey, 2 for grey and alpha, 3 for RGB, or 4 for RGBA.
    pub fn painted_channels(&mut self) -> usize {
        let (is_picture, count) = (self.source.kind != Kind::Measurement, self.source.channels.len());
        let colours = if self.is_shaded() || (is_picture && count < 3) { 1 } else { 3 };
        let has_clear_classes = colours == 3 && self.source.classes.as_ref().is_some_and(|classes| classes.has_alpha());
        colours + usize::from((is_picture && count.is_multiple_of(2)) || has_clear_classes || self.has_gaps())
    }

    /// What the source says of a picture's bands, for the numbers that are written. Default names are left empty.
    pub fn painted_bands(&self) -> Vec<Channel> {
        let Some(own_white) = self.source.kind.full_scale() else { return Vec::new() };
        let (channels, white) = (&self.source.channels, self.white());
        let band = |(channel, &colour): (&Channel, &&str)| Channel {
            name: if channel.name == colour { String::new() } else { channel.name.clone() },
            calibration: channel.calibration.map(|[factor, offset]| [factor * (own_white / white), offset]),
            ..channel.clone()
        };
        channels.iter().zip(Channel::colour_names(channels.len())).map(band).collect()
    }

    pub fn icc_profile(&self) -> Option<&'a [u8]> {
        self.source.icc_profile.as_deref()
    }

    /// The next band of the picture, from the top.
    pub fn next_painting(&mut self) -> WriteResult<Option<Painting>> {
        let is_first = self.frame == 0 && self.done == 0;
        if self.next(self.is_upwards())?.is_none() {
            return Ok(None);
        }
        let (source, first) = (self.source, &self.source.channels[0]);
        if is_first && Painting::drops_channels(source) {
            self.remarks
                .notes
                .push(format!("the picture shows only '{}'; a .tif or a .npy holds all channels", first.name));
        }
        let mut painting = if self.is_shaded() {
            let white = self.white();
            let is_whole = (source.classes.is_some() || source.number_type.is_some_and(|it| !it.is_float()))
                && first.min >= 0.0
                && first.max <= white;
            let [black_at, white_at] = if is_whole { [0.0, white] } else { [first.min, first.min + first.range()] };
            if source.classes.is_some() && [black_at, white_at] != [0.0, white] {
                return Err(Error::Options(format!(
                    "the class labels run from {} to {}, which this --type cannot hold",
                    first.min, first.max
                ))
                .into());
            }
            let note = || format!("black stands for {}, and white for {}", spelled(black_at), spelled(white_at));
            self.remarks.notes.extend(is_first.then(note));
            Painting::shaded(&self.band, source, [black_at, white_at], self.is_deep())
        } else {
            Painting::with_depth(&self.band, source, self.is_deep())?
        };
        self.frames.draw(&mut painting, self.band.lattice());
        Ok(Some(painting))
    }
}
