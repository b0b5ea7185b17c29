//! Words the options in the library's messages as the keyword arguments that they are in Python.

use vorolod::OptionName;

/// A note or a warning of the library, in Python's terms.
pub fn with_keywords(sentence: &str) -> String {
    OptionName::reword(sentence, argument)
}

/// `None` for an option that no function of the package takes.
pub(super) fn keyword(option: OptionName) -> Option<&'static str> {
    Some(match option {
        OptionName::Coords => "coords",
        OptionName::Fields => "fields",
        OptionName::Where => "where",
        OptionName::Index => "index",
        OptionName::Nodata => "nodata",
        OptionName::Duplicates => "duplicates",
        OptionName::Scale => "scale",
        OptionName::Wrap => "wrap",
        OptionName::Angles => "angles",
        OptionName::Delimiter => "delimiter",
        OptionName::Decimal => "decimal",
        OptionName::Encoding => "encoding",
        OptionName::Header => "header",
        OptionName::Sheet => "sheet",
        OptionName::Layer => "layer",
        OptionName::SkipBadRows => "skip_bad_rows",
        OptionName::Classes => "classes",
        OptionName::ReadAs => "read_as",
        OptionName::Shape => "shape",
        OptionName::RawType => "raw_type",
        OptionName::BigEndian => "big_endian",
        OptionName::MaxSamples => "max_samples",
        OptionName::MaxChannels => "max_channels",
        OptionName::MaxLine => "max_line",
        OptionName::MaxMemory => "max_memory",
        OptionName::Error => "error",
        OptionName::Bytes => "bytes",
        OptionName::Norm => "norm",
        OptionName::Values => "values",
        OptionName::Effort => "effort",
        OptionName::Method => "method",
        OptionName::Spacing => "spacing",
        OptionName::Clip => "clip",
        OptionName::MaxDistance => "max_distance",
        OptionName::Fill => "fill",
        OptionName::Type => "dtype",
        OptionName::Crs => "crs",
        OptionName::Unscale => "unscale",
        OptionName::Quality => "quality",
        OptionName::Metres => "metres",
        OptionName::Bounds => "bounds",
        OptionName::Pixels => "pixels",
        _ => return None,
    })
}

/// An option with the value that a message suggests, like `where={"time": "2020"}` in backticks.
pub(super) fn argument(option: OptionName, value: Option<&str>) -> Option<String> {
    Some(match (keyword(option), value) {
        _ if option == OptionName::Threads => "threads (RAYON_NUM_THREADS)".to_owned(),
        (None, None) => format!("the command line's `{}`", option.flag()),
        (None, Some(value)) => format!("the command line's `{} {value}`", option.flag()),
        (Some(keyword), Some(value)) => format!("`{keyword}={}`", expression(option, value)),
        (Some(keyword), None) if matches!(option, OptionName::SkipBadRows | OptionName::BigEndian) => {
            format!("`{keyword}=True`")
        }
        (Some(keyword), None) => format!("`{keyword}`"),
    })
}

/// A value of the command line as Python takes it.
fn expression(option: OptionName, value: &str) -> String {
    let list = |items: Vec<String>| format!("[{}]", items.join(", "));
    match option {
        OptionName::Coords => list(value.split(',').map(string).collect()),
        OptionName::Scale | OptionName::Classes => list(value.split(',').map(str::to_owned).collect()),
        OptionName::Shape => list(value.split('x').map(str::to_owned).collect()),
        OptionName::Where | OptionName::Index => {
            let (name, wanted) = value.split_once('=').unwrap_or((value, ""));
            // An index is a number, and `VALUE` is for the user to fill in.
            let is_bare = option == OptionName::Index || wanted == "VALUE";
            format!("{{{}: {}}}", string(name), if is_bare { wanted.to_owned() } else { string(wanted) })
        }
        OptionName::Delimiter if value == "space" => string(" "),
        OptionName::Delimiter if value == "tab" => string("\t"),
        OptionName::Fields | OptionName::Angles => string(value),
        _ if value.parse::<f64>().is_ok_and(f64::is_finite) => value.to_owned(),
        _ => string(value),
    }
}

fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('\t', r"\t"))
}
