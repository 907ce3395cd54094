//! What a column's heading says.

/// A heading's name, and the unit in `CH1 (V)`, `CH1[V]`, `CH1 in V` or `time_ms`.
pub fn split(heading: &str) -> (&str, Option<&str>) {
    let heading = heading.trim_start_matches(['#', '%', ' ']).trim();
    if let Some((name, unit)) =
        heading.strip_suffix([')', ']']).and_then(|h| h.rsplit_once(['(', '[']))
        && (seconds(unit).is_some()
            || base_unit(unit).is_some()
            || name.ends_with(' ')
            || name.is_empty())
    {
        return (name.trim(), Some(unit.trim()));
    }
    let known = |unit: &str| seconds(unit).is_some() || base_unit(unit).is_some();
    if let Some(unit) = heading.strip_prefix("in ").filter(|unit| known(unit)) {
        return ("", Some(unit));
    }
    for joint in [" in ", "/", "_"] {
        // `Channel_A` is a name, not a current.
        let amperes = |name: &str, unit| unit == "A" && name.to_lowercase().starts_with("ch");
        if let Some((name, unit)) = heading.rsplit_once(joint)
            && known(unit.trim())
            && !amperes(name, unit)
        {
            return (if joint == "_" { heading } else { name.trim() }, Some(unit.trim()));
        }
    }
    // After a bare blank, `Input A` and `CH1 min` are names.
    if let Some((name, unit)) = heading.rsplit_once(' ')
        && (base_unit(unit).is_some_and(|unit| unit.1 != 1.0) || is_time(name) && known(unit))
    {
        return (name.trim_end_matches([' ', ',']), Some(unit));
    }
    (heading, None)
}

/// How many seconds one of `unit` is.
pub fn seconds(unit: &str) -> Option<f64> {
    Some(match unit.trim().to_lowercase().replace(['µ', 'μ'], "u").as_str() {
        "s" | "sec" | "second" | "seconds" => 1.0,
        "ms" | "msec" | "millis" => 1e-3,
        "us" | "usec" | "micros" => 1e-6,
        "ns" => 1e-9,
        "ps" => 1e-12,
        "min" => 60.0,
        _ => return None,
    })
}

/// Volts or amperes, and how many of them one of `unit` is.
pub fn base_unit(unit: &str) -> Option<(&'static str, f64)> {
    Some(match unit.trim().to_lowercase().replace(['µ', 'μ'], "u").as_str() {
        "v" | "volt" | "volts" => ("V", 1.0),
        "kv" => ("V", 1e3),
        "mv" => ("V", 1e-3),
        "uv" => ("V", 1e-6),
        "a" | "amp" | "amps" | "ampere" => ("A", 1.0),
        "ma" => ("A", 1e-3),
        "ua" => ("A", 1e-6),
        _ => return None,
    })
}

pub fn is_time(name: &str) -> bool {
    let name = name.to_lowercase();
    name.starts_with("time") || matches!(name.as_str(), "t" | "x-axis") || seconds(&name).is_some()
}

pub fn is_index(name: &str) -> bool {
    let name = name.to_lowercase();
    let words = ["sample", "samples", "index", "sequence", "point", "n", "no", "no.", "nr", "#"];
    words.contains(&name.as_str()) || name.starts_with("sample n")
}
