//! The names, attributes and coordinates that a NetCDF file gives a field, kept for the files that are written of it.
//!
//! They follow NetCDF's own model: variables over named dimensions. Each axis of the field is the dimension of its
//! name. Nothing here changes a value or a position, so a field that has lost its labels is still right.

use super::{NumberType, Packing};

/// The most numbers that labels hold, and the most coordinates of uneven axes. A header has room for both.
pub(crate) const MOST_LABEL_NUMBERS: usize = 1_500_000;

/// The attributes whose words name other variables.
pub(crate) const REFERENCES: [&str; 5] = ["coordinates", "grid_mapping", "bounds", "climatology", "edges"];

#[derive(Clone, Debug)]
pub(crate) enum Attribute {
    Text(String),
    Numbers(NumberType, Vec<f64>),
}

/// Names and values, in the order of their file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Attributes(pub Vec<(String, Attribute)>);

#[derive(Clone, Debug, Default)]
pub(crate) struct Variable {
    pub name: String,
    /// Names and lengths, the slowest first.
    pub dimensions: Vec<(String, usize)>,
    /// `None` for text, whose values are bytes.
    pub number_type: Option<NumberType>,
    pub attributes: Attributes,
    /// As they are stored. Empty for a field, whose values are the samples, and for an axis whose coordinates follow
    /// exactly from the transform.
    pub values: Vec<f64>,
    /// Whether it holds the coordinates that the field's transform or sites are in.
    pub is_axis: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Labels {
    /// The global attributes.
    pub attributes: Attributes,
    /// One variable for each channel.
    pub fields: Vec<Variable>,
    /// Coordinates, their cells' bounds, and grid mappings.
    pub others: Vec<Variable>,
    /// Whether the file had the columns, and all values along them, in reverse order.
    pub is_mirrored: bool,
}

fn are_same(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b || (a.is_nan() && b.is_nan()))
}

impl PartialEq for Attribute {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Numbers(own, a), Self::Numbers(other, b)) => own == other && are_same(a, b),
            _ => false,
        }
    }
}

impl PartialEq for Variable {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.dimensions, self.number_type, &self.attributes, self.is_axis)
            == (&other.name, &other.dimensions, other.number_type, &other.attributes, other.is_axis)
            && are_same(&self.values, &other.values)
    }
}

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&Attribute> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, attribute)| attribute)
    }

    /// Empty if there is no such text.
    pub fn text(&self, name: &str) -> &str {
        if let Some(Attribute::Text(text)) = self.get(name) { text.trim() } else { "" }
    }

    /// The numbers of an attribute. Those in a text count too, since some programs write `"-999.f"`.
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        match self.get(name) {
            Some(Attribute::Numbers(_, numbers)) => numbers.clone(),
            _ => self.text(name).split([' ', ',']).filter_map(|word| word.trim_end_matches('f').parse().ok()).collect(),
        }
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.numbers(name).first().copied()
    }

    pub fn type_of(&self, name: &str) -> Option<NumberType> {
        if let Some(Attribute::Numbers(number_type, _)) = self.get(name) { Some(*number_type) } else { None }
    }

    /// The names of variables in one of the [`REFERENCES`].
    pub fn names(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.text(name).split([' ', ',', ':']).filter(|word| !word.is_empty())
    }

    pub fn set(&mut self, name: &str, attribute: Attribute) {
        match self.0.iter_mut().find(|(own, _)| own == name) {
            Some((_, own)) => *own = attribute,
            None => self.0.push((name.to_owned(), attribute)),
        }
    }

    pub fn set_text(&mut self, name: &str, text: impl Into<String>) {
        self.set(name, Attribute::Text(text.into()));
    }

    pub fn remove(&mut self, names: &[&str]) {
        self.0.retain(|(own, _)| !names.contains(&own.as_str()));
    }
}

impl Variable {
    /// The place of a dimension among its own.
    pub fn position(&self, dimension: &str) -> Option<usize> {
        self.dimensions.iter().position(|(name, _)| name == dimension)
    }

    /// The number of its values, or `usize::MAX` if that overflows.
    pub fn len(&self) -> usize {
        self.dimensions.iter().fold(1, |count, (_, length)| count.saturating_mul(*length))
    }

    /// What its `scale_factor` and `add_offset` do, if anything.
    pub fn packing(&self) -> Option<Packing> {
        let names = ["scale_factor", "add_offset"];
        let [factor, offset] = names.map(|name| self.attributes.number(name));
        // As in NumPy, single precision is used only if it holds the stored numbers too.
        let is_single = self.number_type.is_some_and(|it| it.bytes() <= 2 || it == NumberType::Float32)
            && names.iter().all(|name| {
                self.attributes.get(name).is_none() || self.attributes.type_of(name) == Some(NumberType::Float32)
            });
        let packing = Packing { factor: factor.unwrap_or(1.0), offset: offset.unwrap_or(0.0), is_single };
        (packing.factor != 1.0 || packing.offset != 0.0).then_some(packing)
    }
}

impl Labels {
    pub fn variables_mut(&mut self) -> impl Iterator<Item = &mut Variable> {
        self.fields.iter_mut().chain(&mut self.others)
    }

    /// Removes a variable that is no field, and the mentions of it.
    pub fn remove(&mut self, name: &str) {
        self.others.retain(|variable| variable.name != name);
        for Variable { attributes, .. } in self.variables_mut() {
            for reference in REFERENCES {
                if !attributes.names(reference).any(|own| own == name) {
                    continue;
                }
                let rest: Vec<&str> = attributes.names(reference).filter(|&own| own != name).collect();
                match rest.join(" ") {
                    rest if reference == "coordinates" && !rest.is_empty() => attributes.set_text(reference, rest),
                    _ => attributes.remove(&[reference]),
                }
            }
        }
    }

    /// Keeps the entries with these indices along a dimension.
    pub fn take(&mut self, dimension: &str, indices: &[usize]) {
        for variable in self.variables_mut() {
            for at in (0..variable.dimensions.len()).rev() {
                if variable.dimensions[at].0 != dimension {
                    continue;
                }
                let run: usize = variable.dimensions[at + 1..].iter().map(|(_, length)| length).product();
                let length = std::mem::replace(&mut variable.dimensions[at].1, indices.len());
                let blocks = variable.values.chunks_exact((run * length).max(1));
                let entries =
                    blocks.flat_map(|block| indices.iter().filter_map(move |it| block.get(it * run..(it + 1) * run)));
                variable.values = entries.flatten().copied().collect();
            }
        }
    }

    /// Prepares for new nodes along a dimension: drops its coordinates, and every other variable that has an entry for
    /// each old node.
    pub fn resample(&mut self, dimension: &str) {
        let mut stale = Vec::new();
        for variable in self.others.iter_mut().filter(|variable| variable.position(dimension).is_some()) {
            if variable.is_axis {
                variable.values.clear();
                stale.extend(variable.attributes.names("edges").map(str::to_owned));
                // Ferret's attribute, which says whether the old spacing was even.
                variable.attributes.remove(&["point_spacing"]);
            } else {
                stale.push(variable.name.clone());
            }
        }
        stale.iter().for_each(|name| self.remove(name));
    }

    /// Drops a dimension of which one entry is left. Its coordinate becomes a scalar coordinate of the fields.
    pub fn squeeze(&mut self, dimension: &str) {
        self.variables_mut().for_each(|variable| variable.dimensions.retain(|(name, _)| name != dimension));
        let Some(coordinate) = self.others.iter().find(|variable| variable.name == dimension) else { return };
        for edges in coordinate.attributes.names("edges").map(str::to_owned).collect::<Vec<_>>() {
            self.remove(&edges);
        }
        for Variable { attributes, .. } in &mut self.fields {
            if attributes.names("coordinates").all(|name| name != dimension) {
                let names = format!("{} {dimension}", attributes.text("coordinates"));
                attributes.set_text("coordinates", names.trim());
            }
        }
    }

    /// The labels of a slice across `dimension` at `coordinate`. `index` is its entry, or `None` if it lies between
    /// two.
    pub fn sliced(mut self, dimension: &str, index: Option<usize>, coordinate: f64) -> Self {
        match index {
            Some(index) => self.take(dimension, &[index]),
            None => self.resample(dimension),
        }
        for axis in self.others.iter_mut().filter(|it| it.is_axis && it.name == dimension) {
            axis.is_axis = false;
            if axis.values.is_empty() {
                let number_type = axis.number_type.filter(|_| index.is_some()).unwrap_or(NumberType::Float64);
                (axis.number_type, axis.values) = (Some(number_type), vec![number_type.round(coordinate)]);
            }
        }
        self.squeeze(dimension);
        self
    }

    /// Only the attributes that give the values and the axes their meaning, for a file with a small byte budget.
    pub fn essentials(&self) -> Self {
        let only = |variable: &Variable, names: &[&str]| {
            let attributes = variable.attributes.0.iter().filter(|(name, _)| names.contains(&name.as_str()));
            Variable { attributes: Attributes(attributes.cloned().collect()), values: Vec::new(), ..variable.clone() }
        };
        let axes = self.others.iter().filter(|variable| variable.is_axis);
        Self {
            attributes: Attributes::default(),
            fields: self.fields.iter().map(|field| only(field, &["units", "scale_factor", "add_offset"])).collect(),
            others: axes.map(|axis| only(axis, &["units", "calendar", "positive"])).collect(),
            is_mirrored: self.is_mirrored,
        }
    }
}
