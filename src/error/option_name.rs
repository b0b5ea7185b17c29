//! The table of the options that messages name: for each its flag, the values that a message may suggest, and its
//! field.

use std::str::FromStr;

use crate::{
    BuildOptions, Decimal, Device, DiagramOptions, Duplicates, Effort, Limits, Method, Norm, NumberType, ReadAs,
    ReadOptions, RenderOptions, Values, Wrap, WriteOptions,
};
use Suggestion::{Joined, LastWord, Never, Numbers, Word};

/// What tells a suggested value from the next word of the sentence: "--wrap on needs" has one, and "--wrap is" none.
/// A word in single quotes is a value for any option.
#[derive(Clone, Copy)]
pub(super) enum Suggestion {
    Never,
    /// It starts as a number does.
    Numbers,
    /// It has this character within it.
    Joined(char),
    /// It passes this test.
    Word(fn(&str) -> bool),
    /// It is any name, and so must end the sentence.
    LastWord,
}

impl Suggestion {
    /// `rest` is the sentence after the word.
    pub fn accepts(self, word: &str, rest: &str) -> bool {
        match self {
            Never => false,
            Numbers => is_number(word),
            Joined(joint) => word.contains(joint),
            Word(test) => test(word),
            LastWord => !word.is_empty() && rest.is_empty(),
        }
    }
}

fn is_number(word: &str) -> bool {
    word.strip_prefix('-').unwrap_or(word).starts_with(|first: char| first.is_ascii_digit())
}

fn is<Choice: FromStr>(word: &str) -> bool {
    word.parse::<Choice>().is_ok()
}

/// Each row is a variant, its flag, its [`Suggestion`], and the field that it stands for if there is one.
macro_rules! option_names {
    ($($(#[$doc:meta])* $variant:ident = $flag:literal, $suggestion:expr $(, $owner:ident::$field:ident)?;)+) => {
        /// An option that an error, a warning or a note names.
        ///
        /// Messages spell options as the flags of the command line. [`Error::options`](crate::Error::options) lists
        /// those of an error, and [`OptionName::reword`] spells them for another front end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum OptionName {
            $(
                #[doc = concat!("`", $flag, "`:")]
                $(#[doc = concat!("[`", stringify!($owner), "::", stringify!($field), "`].")])?
                $(#[$doc])*
                $variant,
            )+
        }

        impl OptionName {
            /// Every option that a message may name.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The flag on the command line, such as `--read-as`.
            pub fn flag(self) -> &'static str {
                match self {
                    $(Self::$variant => $flag,)+
                }
            }

            /// The field that it stands for, such as `ReadOptions::read_as`, if a struct of options has one. Where
            /// [`CompressOptions`](crate::CompressOptions) has a field of the same name, that is meant too.
            pub fn field(self) -> Option<&'static str> {
                match self {
                    $(Self::$variant => None$(.or(Some(concat!(stringify!($owner), "::", stringify!($field)))))?,)+
                }
            }

            pub(super) fn suggestion(self) -> Suggestion {
                match self {
                    $(Self::$variant => $suggestion,)+
                }
            }
        }

        // A field that does not exist fails to compile.
        $($(const _: usize = std::mem::offset_of!($owner, $field);)?)+
    };
}

option_names! {
    Coords = "--coords", Joined(','), ReadOptions::coords;
    Fields = "--fields", Joined('.'), ReadOptions::fields;
    Where = "--where", Joined('='), ReadOptions::filters;
    Index = "--index", Joined('='), ReadOptions::indices;
    Nodata = "--nodata", Numbers, ReadOptions::nodata;
    Duplicates = "--duplicates", Word(is::<Duplicates>), ReadOptions::duplicates;
    Scale = "--scale", Numbers, ReadOptions::scale;
    Wrap = "--wrap", Word(is::<Wrap>), ReadOptions::wrap;
    Angles = "--angles", LastWord, ReadOptions::angles;
    Delimiter = "--delimiter", Word(|word| matches!(word, "space" | "tab")), ReadOptions::delimiter;
    Decimal = "--decimal", Word(is::<Decimal>), ReadOptions::decimal;
    Encoding = "--encoding", Never, ReadOptions::encoding;
    Header = "--header", Numbers, ReadOptions::header;
    Sheet = "--sheet", Never, ReadOptions::sheet;
    Layer = "--layer", Never, ReadOptions::layer;
    SkipBadRows = "--skip-bad-rows", Never, ReadOptions::skip_bad_rows;
    Classes = "--classes", Numbers, ReadOptions::classes;
    ReadAs = "--read-as", Word(is::<ReadAs>), ReadOptions::read_as;
    Shape = "--shape", Word(|word| word == "WxH" || is_number(word)), ReadOptions::shape;
    RawType = "--raw-type", Word(is::<NumberType>), ReadOptions::raw_type;
    BigEndian = "--big-endian", Never, ReadOptions::big_endian;
    MaxSamples = "--max-samples", Numbers, Limits::samples;
    MaxChannels = "--max-channels", Numbers, Limits::channels;
    MaxLine = "--max-line", Numbers, Limits::line;
    MaxNodes = "--max-nodes", Numbers, Limits::nodes;
    MaxMemory = "--max-memory", Numbers, Limits::memory;
    Error = "--error", Numbers, BuildOptions::targets;
    Bytes = "--bytes", Numbers, BuildOptions::targets;
    Norm = "--norm", Word(is::<Norm>), BuildOptions::norm;
    Values = "--values", Word(is::<Values>), BuildOptions::values;
    Effort = "--effort", Word(is::<Effort>), BuildOptions::effort;
    Method = "--method", Word(is::<Method>), RenderOptions::method;
    Device = "--device", Word(is::<Device>), RenderOptions::device;
    Type = "--type", Word(is::<NumberType>), WriteOptions::number_type;
    Crs = "--crs", Joined(':'), WriteOptions::crs;
    Unscale = "--unscale", Never, WriteOptions::unscale;
    Quality = "--quality", Numbers, WriteOptions::quality;
    /// the distance between the nodes of an output, as in [`Lattice::spaced`](crate::Lattice::spaced).
    Spacing = "--spacing", Numbers;
    /// one plane of a volume.
    Slice = "--slice", Joined('=');
    /// a boundary, as in [`Interpolator::with_clip`](crate::Interpolator::with_clip).
    Clip = "--clip", Never;
    /// as in [`Interpolator::with_max_distance`](crate::Interpolator::with_max_distance).
    MaxDistance = "--max-distance", Numbers;
    /// values also where the source has none.
    Fill = "--fill", Never;
    Metres = "--metres", Never, DiagramOptions::in_metres;
    Bounds = "--bounds", Never, DiagramOptions::bounds;
    Pixels = "--pixels", Never, DiagramOptions::in_pixels;
    /// the threads of rayon's pool.
    Threads = "--threads", Numbers;
}
