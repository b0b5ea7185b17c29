//! Numbers for people.

/// With commas between thousands.
pub(super) fn grouped(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

/// To three digits, with k, M or G.
pub(super) fn brief(number: f64) -> String {
    let rounded = |number: f64| format!("{number:.2e}").parse().unwrap_or(number);
    let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (unit, suffix) = units.into_iter().find(|&(unit, _)| rounded(number) >= unit).unwrap_or((1.0, ""));
    format!("{}{suffix}", rounded(number / unit))
}

/// With the digits that tell it from a number `resolution` away.
pub(super) fn resolved(number: f64, resolution: f64) -> String {
    let last_digit = (resolution.abs().log10() + 1e-9).floor();
    if number == 0.0 || (last_digit >= -10.0 && number.abs() < 1e12) {
        let text = format!("{number:.*}", (-last_digit).clamp(0.0, 10.0) as usize);
        return if text.bytes().any(|digit| digit > b'0') { text } else { text.replace('-', "") };
    }
    format!("{number:.*e}", (number.abs().log10().floor() - last_digit).clamp(0.0, 16.0) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_the_digits_that_matter() {
        assert_eq!([999, 1000, 20_003_040].map(grouped), ["999", "1,000", "20,003,040"]);
        assert_eq!([0.03162, 12.0, 999.9, 52_430.0, 2e6].map(brief), ["0.0316", "12", "1k", "52.4k", "2M"]);
        assert_eq!(resolved(10_000_000.123_44, 0.0002), "10000000.1234");
        assert_eq!([resolved(1234.56, 20.0), resolved(-0.001, 0.1)], ["1235", "0.0"]);
        assert_eq!([resolved(1.234_56e-30, 1e-33), resolved(-2.5e40, 1e39)], ["1.235e-30", "-2.5e40"]);
    }
}
