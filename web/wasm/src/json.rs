//! A minimal JSON writer, which keeps the module smaller than serde_json would. Nothing here is inlined, for the same
//! reason.

/// The text of one value.
pub struct Json(pub String);

impl Json {
    #[inline(never)]
    pub fn object(members: &[(&str, Self)]) -> Self {
        Self::between('{', &mut members.iter().map(|(name, value)| Self(format!("\"{name}\":{}", value.0))), '}')
    }

    pub fn list(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::between('[', &mut items.into_iter().map(Into::into), ']')
    }

    pub fn numbers(numbers: &[f64]) -> Self {
        Self::list(numbers.iter().copied())
    }

    #[inline(never)]
    fn between(open: char, items: &mut dyn Iterator<Item = Self>, close: char) -> Self {
        let mut text = String::from(open);
        for (index, item) in items.enumerate() {
            text += if index > 0 { "," } else { "" };
            text += &item.0;
        }
        text.push(close);
        Self(text)
    }
}

impl From<f64> for Json {
    #[inline(never)]
    fn from(number: f64) -> Self {
        Self(if number.is_finite() { number.to_string() } else { "null".to_owned() })
    }
}

impl From<usize> for Json {
    #[inline(never)]
    fn from(number: usize) -> Self {
        Self(number.to_string())
    }
}

impl From<bool> for Json {
    #[inline(never)]
    fn from(flag: bool) -> Self {
        Self(flag.to_string())
    }
}

impl From<&str> for Json {
    #[inline(never)]
    fn from(text: &str) -> Self {
        let mut quoted = String::from('"');
        for letter in text.chars() {
            match letter {
                '"' | '\\' | '\0'..' ' => quoted += &format!("\\u{:04x}", u32::from(letter)),
                _ => quoted.push(letter),
            }
        }
        Self(quoted + "\"")
    }
}

impl<T: Into<Self>> From<Option<T>> for Json {
    #[inline(never)]
    fn from(value: Option<T>) -> Self {
        value.map_or_else(|| Self("null".to_owned()), Into::into)
    }
}
