//! Which variables of a file are its fields, and which of them the options choose.

use std::collections::HashSet;

use super::dataset::{Dataset, Entry};
use super::listed;
use super::roles::AxisRole;
use crate::Result;
use crate::error::{bad_input, verbatim};
use crate::field::REFERENCES;
use crate::formats::ReadOptions;

const MOST_LISTED: usize = 60;

/// Like `sst(time, lat, lon)`.
pub(super) fn signature(entry: &Entry) -> String {
    format!("{}({})", verbatim(&entry.path()), listed(entry.dimensions.len(), 8, |at| entry.dimensions[at].0.clone()))
}

/// The variables of numbers that do not just describe others, and that span an area.
fn candidates<'a>(dataset: &'a Dataset, options: &ReadOptions) -> Vec<&'a Entry> {
    let all = || dataset.entries.iter().filter(|entry| entry.number_type.is_some() && !entry.is_coordinate());
    let named = dataset.entries.iter().flat_map(|entry| REFERENCES.iter().flat_map(|it| entry.attributes.names(it)));
    let named: HashSet<&str> = named.chain(options.coords.iter().map(String::as_str)).collect();
    let is_position =
        |it: &Entry| AxisRole::of(&it.name, &it.attributes).axis().is_some() || options.coords.contains(&it.name);
    // One dimension is enough if positions lie along it.
    let of_points: HashSet<&str> =
        all().filter(|it| is_position(it) && it.dimensions.len() == 1).map(|it| it.dimensions[0].0.as_str()).collect();
    let is_field = |entry: &&Entry| {
        let is_index =
            ["sample_dimension", "instance_dimension", "cf_role"].iter().any(|it| entry.attributes.get(it).is_some());
        let spans_area = match &entry.dimensions[..] {
            [] => false,
            [(only, _)] => of_points.contains(only.as_str()) || entry.attributes.get("coordinates").is_some(),
            _ => true,
        };
        spans_area && !is_index && !is_position(entry) && !named.contains(entry.name.as_str())
    };
    all().filter(is_field).collect()
}

/// The variables that are asked for, or else the only candidate. There is at least one, and all share their dimensions.
pub(super) fn choose<'a>(dataset: &'a Dataset, options: &ReadOptions) -> Result<Vec<&'a Entry>> {
    let candidates = candidates(dataset, options);
    let shown: Vec<&Entry> = if candidates.is_empty() { dataset.entries.iter().collect() } else { candidates.clone() };
    let choices = listed(shown.len(), MOST_LISTED, |at| signature(shown[at]));
    let find = |wanted: &String| {
        let wanted = wanted.trim().trim_start_matches('/');
        let tests: [&dyn Fn(&Entry) -> bool; 3] =
            [&|it| it.path() == wanted, &|it| it.name == wanted, &|it| it.name.eq_ignore_ascii_case(wanted)];
        let matches = |test: &dyn Fn(&Entry) -> bool| dataset.entries.iter().filter(|it| test(it)).collect::<Vec<_>>();
        match tests.into_iter().map(matches).find(|found| !found.is_empty()).as_deref() {
            Some(&[only]) => Ok(only),
            Some(all) => {
                bad_input!("'{wanted}' may be any of: {}", listed(all.len(), MOST_LISTED, |at| all[at].path()))
            }
            None => bad_input!("there is no variable '{wanted}'; the variables are: {choices}"),
        }
    };
    let fields = match (&options.fields[..], candidates.len()) {
        _ if dataset.entries.is_empty() => bad_input!("the file holds no variable"),
        ([], 0) => {
            bad_input!("no variable lies on a grid, or at points with known coordinates; the file has: {choices}")
        }
        ([], 1) => candidates,
        ([], count) => bad_input!("the file has {count} variables; choose with --fields among: {choices}"),
        (wanted, _) => wanted.iter().map(find).collect::<Result<_>>()?,
    };
    options.limits.check_channels(fields.len())?;
    let first = fields[0];
    if let Some(other) = fields.iter().find(|other| other.dimensions != first.dimensions) {
        bad_input!("{} and {} lie on different grids; read one at a time", signature(first), signature(other));
    }
    for (at, (name, length)) in first.dimensions.iter().enumerate() {
        if *length == 0 {
            bad_input!("{} holds nothing, as '{name}' has no entry", signature(first));
        }
        if first.position(name) != Some(at) {
            bad_input!("{} has the same dimension twice, so it cannot be read as a field", signature(first));
        }
    }
    Ok(fields)
}
