//! Option values with units.

use std::time::Duration;

fn number_and_unit(text: &str) -> Option<(f64, String)> {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let value = number.trim().parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0)?;
    Some((value, text[number.len()..].to_ascii_lowercase()))
}

pub fn duration(text: &str) -> Result<Duration, String> {
    let parse = || {
        let (value, unit) = number_and_unit(text)?;
        let units = [("", 1.0), ("ms", 0.001), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0), ("d", 86400.0)];
        Duration::try_from_secs_f64(value * units.iter().find(|known| known.0 == unit)?.1).ok()
    };
    parse().ok_or_else(|| "expected seconds, or a time such as 500ms, 90s, 10m or 2h".into())
}

pub fn bytes(text: &str) -> Result<u64, String> {
    let parse = || {
        let (value, unit) = number_and_unit(text)?;
        let prefix = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
        let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix)?;
        let bytes = (value * 1024f64.powi(power as i32)) as u64;
        // A small number without a unit is surely not meant as bytes.
        (bytes >= if unit.is_empty() { 1 << 20 } else { 1 }).then_some(bytes)
    };
    parse().ok_or_else(|| "expected a size with a unit, such as 200M or 1.5G".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_times_have_units() {
        assert_eq!(["200M", "200MiB", "200 mb", "209715200"].map(bytes), [const { Ok(200 << 20) }; 4]);
        assert_eq!(bytes("1.5G"), Ok(3 << 29));
        assert!(["200", "0M", "-1G", "G", "1X", "nan"].iter().all(|text| bytes(text).is_err()));
        assert_eq!(["90", "90s", "1.5m", "0.025h"].map(duration), [const { Ok(Duration::from_secs(90)) }; 4]);
        assert!(["", "-1", "1y", "1e400", "inf"].iter().all(|text| duration(text).is_err()));
    }
}
