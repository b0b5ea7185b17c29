//! Chooses the bands of a raster, and decides whether they are a picture's colours or measurements.

use super::{Raster, ReadAs};
use crate::Result;
use crate::error::{bad_input, verbatim_list};
use crate::field::{Channel, NumberType, Numbers};
use crate::formats::{ReadOptions, terrain_tiles};

impl Raster {
    /// Applies the options `fields` and `read_as`. Bands that are chosen from a picture are measurements by default.
    pub(super) fn choose_channels(&mut self, options: &ReadOptions) -> Result<()> {
        if let Some(packing @ (ReadAs::TerrainRgb | ReadAs::Terrarium)) = options.read_as {
            terrain_tiles::unpack(self, packing, &options.limits)?;
        }
        let colours = if self.is_picture { Channel::colour_names(self.channels.len()) } else { &[] };
        for (channel, &colour) in self.channels.iter_mut().zip(colours).filter(|(channel, _)| channel.name.is_empty()) {
            channel.name = colour.into();
        }
        if !options.fields.is_empty() {
            let names: Vec<String> = self.channels.iter().map(|channel| channel.name.clone()).collect();
            let find = |wanted: &String| {
                let numbered = wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number));
                let named = names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
                let coloured = colours.iter().position(|name| name.eq_ignore_ascii_case(wanted));
                match named.or(coloured).or(numbered.map(|it| it - 1)) {
                    Some(channel) => Ok(channel),
                    None if names[0].is_empty() => {
                        bad_input!("there is no band '{wanted}'; they are numbered 1 to {}", names.len())
                    }
                    None => bad_input!("there is no band '{wanted}'; the bands are: {}", verbatim_list(&names)),
                }
            };
            let kept = options.fields.iter().map(find).collect::<Result<Vec<_>>>()?;
            self.make_room(kept.len(), Numbers::bytes_for(self.number_type, false), &options.limits)?;
            self.keep_channels(&kept);
            self.is_picture = false;
        }
        let can_be_picture = self.shape.len() == 2
            && self.channels.len() <= 4
            && matches!(self.number_type, NumberType::Uint8 | NumberType::Uint16);
        match options.read_as {
            Some(ReadAs::Picture) if self.shape.len() != 2 => {
                bad_input!("a picture has two axes, but this is a volume")
            }
            Some(ReadAs::Picture) if !can_be_picture => {
                bad_input!(
                    "a picture has 1 to 4 channels of uint8 or uint16; this has {} of {}",
                    self.channels.len(),
                    self.number_type
                )
            }
            Some(ReadAs::Picture) => {
                // Colours that were chosen as bands are named by their new place.
                self.channels
                    .iter_mut()
                    .filter(|it| colours.contains(&it.name.as_str()))
                    .for_each(|it| it.name.clear());
                self.is_picture = true;
            }
            // A marker applies to a picture's colours, so those are numbered later.
            Some(ReadAs::Classes) => {}
            Some(_) => self.is_picture = false,
            None => {}
        }
        Ok(())
    }
}
