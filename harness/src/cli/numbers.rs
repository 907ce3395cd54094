//! Plain numbers on the command line.

/// With a decimal point or comma.
pub fn finite(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().replace(',', ".").replace('−', "-").parse::<f64>().ok();
    number.filter(|number| number.is_finite()).ok_or("write a number with no unit, such as 4.5")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    Some(finite(text)?).filter(|number| *number > 0.0).ok_or("write a number above zero")
}
