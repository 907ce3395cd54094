//! Numbers and switches as instruments write them.

/// From here up, SCPI means overload or "no result".
const NO_VALUE: f64 = 9e37;

/// A real measurement or setting: never infinity, NaN or one of SCPI's stand-ins for them.
pub fn number(text: &str) -> Option<f64> {
    let value: f64 = text.trim().parse().ok()?;
    (value.abs() < NO_VALUE).then_some(value)
}

/// Exactly `N` numbers, separated by commas.
pub fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    let values: Option<Vec<f64>> = text.split(',').map(number).collect();
    values?.try_into().ok()
}

/// A whole number, which may be written with an exponent.
pub fn integer(text: &str) -> Option<i64> {
    let value = number(text)?;
    (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64)
}

pub fn boolean(text: &str) -> Option<bool> {
    match text.trim().to_ascii_uppercase().as_str() {
        "1" | "+1" | "ON" | "YES" => Some(true),
        "0" | "+0" | "OFF" | "NO" => Some(false),
        _ => None,
    }
}

/// A plain decimal to nine places, since not every instrument takes an exponent.
pub fn decimal(value: f64) -> String {
    let text = format!("{value:.9}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        short => short.to_owned(),
    }
}
