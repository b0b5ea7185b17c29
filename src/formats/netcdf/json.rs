//! The labels of a grid as JSON, for programs that hold labelled arrays of their own.

use serde_json::{Value, json};

use super::output_labels::OutputLabels;
use crate::Result;
use crate::error::bad_options;
use crate::field::{Attribute, Attributes, Description, Lattice, NumberType, Variable};

/// JSON has no numbers that are not finite.
fn numbers(all: &[f64]) -> Value {
    all.iter().map(|&number| if number.is_finite() { json!(number) } else { json!(number.to_string()) }).collect()
}

fn attributes(all: &Attributes) -> Value {
    let attribute = |own: &Attribute| match own {
        Attribute::Text(text) => json!(text),
        Attribute::Numbers(number_type, values) => json!({"type": number_type.name(), "values": numbers(values)}),
    };
    all.0.iter().map(|(name, own)| (name.clone(), attribute(own))).collect()
}

/// Those of a channel's NetCDF variable, or of the file. It is an empty object for another source.
#[cfg(feature = "cli")]
pub(crate) fn attributes_as_json(source: &Description, channel: Option<usize>) -> Value {
    let own = source
        .labels
        .as_ref()
        .and_then(|it| channel.map_or(Some(&it.attributes), |at| Some(&it.fields.get(at)?.attributes)));
    attributes(own.unwrap_or(&Attributes::default()))
}

impl Description {
    /// The names, attributes and coordinates that a `.nc` file of a grid would have, as JSON. docs/netcdf.md lists the
    /// keys.
    pub fn labels_as_json(&self, lattice: &Lattice) -> Result<String> {
        if lattice.dimensions() != self.dimensions() {
            bad_options!("the grid has {} axes, but its source {}", lattice.dimensions(), self.dimensions());
        }
        let OutputLabels { labels, axes, warnings } = OutputLabels::new(self, lattice, None);
        let variable = |own: &Variable| {
            let (names, shape): (Vec<String>, Vec<usize>) = own.dimensions.iter().cloned().unzip();
            json!({
                "name": own.name, "dimensions": names, "shape": shape, "type": own.number_type.map(NumberType::name),
                "attributes": attributes(&own.attributes), "values": numbers(&own.values),
            })
        };
        let [fields, others] = [&labels.fields, &labels.others].map(|all| all.iter().map(variable).collect::<Value>());
        let all = json!({
            "axes": axes, "mirrored": labels.is_mirrored, "type": self.number_type.map(NumberType::name),
            "attributes": attributes(&labels.attributes), "fields": fields, "coordinates": others, "warnings": warnings,
        });
        Ok(all.to_string())
    }
}
