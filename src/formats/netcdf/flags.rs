//! The names of classes, which CF keeps in the attributes `flag_values` and `flag_meanings`.

use crate::field::{Attribute, Attributes, Classes, NumberType};

/// Names are listed from label 0 on, so only the labels below this can have one.
const MOST_NAMED: usize = 1 << 16;

pub(super) fn classes(attributes: &Attributes) -> Classes {
    let (mut names, meanings) = (Vec::new(), attributes.text("flag_meanings").split_whitespace());
    for (label, name) in attributes.numbers("flag_values").into_iter().zip(meanings) {
        if label.fract() == 0.0 && (0.0..MOST_NAMED as f64).contains(&label) {
            names.resize(names.len().max(label as usize + 1), String::new());
            name.clone_into(&mut names[label as usize]);
        }
    }
    Classes::new(Vec::new(), names)
}

/// Adds the names of classes to the attributes of an output, unless those of a NetCDF source have them already.
pub(super) fn add(attributes: &mut Attributes, classes: &Classes, number_type: NumberType) {
    let word = |name: &String| name.split_whitespace().collect::<Vec<_>>().join("_");
    let named = (0_u32..).map(f64::from).zip(classes.names.iter().map(word));
    let (labels, words): (Vec<f64>, Vec<String>) =
        named.filter(|(label, word)| !word.is_empty() && *label <= number_type.bounds()[1]).unzip();
    if !labels.is_empty() && attributes.get("flag_values").is_none() {
        attributes.set("flag_values", Attribute::Numbers(number_type, labels));
        attributes.set_text("flag_meanings", words.join(" "));
    }
}
