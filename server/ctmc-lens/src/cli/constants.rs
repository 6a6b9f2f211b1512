//! The values of `--const` and `--with`.

use ctmc_lens_language::Given;
use ctmc_lens_language::checked::{Sweep, parse_constant_flags};

/// One flag's text, which [`with_sweeps`] reads.
pub fn assignments(text: &str) -> Result<String, String> {
    parse_constant_flags(text).map(|_| text.to_owned())
}

/// The constants and the sweeps of all uses of `flag`. None may be given two values.
pub fn with_sweeps(flag: &str, texts: &[String]) -> Result<(Given, Vec<Sweep>), String> {
    let (mut given, mut sweeps) = (Given::default(), Vec::<Sweep>::new());
    for text in texts {
        let (values, more) = parse_constant_flags(text)?;
        for (name, value) in values {
            if let Some(first) = given.insert(name.clone(), value).filter(|first| *first != value) {
                return Err(format!("{flag}: `{name}` is given twice, as {first} and as {value}"));
            }
        }
        sweeps.extend(more);
    }
    for (position, Sweep { name, .. }) in sweeps.iter().enumerate() {
        if given.contains_key(name) || sweeps[..position].iter().any(|other| other.name == *name) {
            return Err(format!("{flag}: `{name}` is given twice"));
        }
    }
    let (points, most) =
        (sweeps.iter().map(Sweep::count).fold(1, u64::saturating_mul), Sweep::MOST_POINTS);
    if points > most {
        return Err(format!(
            "{flag}: together the sweeps have {points} points, past the limit of {most}"
        ));
    }
    Ok((given, sweeps))
}

/// For a flag that takes no sweep.
pub fn merged(flag: &str, texts: &[String]) -> Result<Given, String> {
    let (given, sweeps) = with_sweeps(flag, texts)?;
    sweeps.first().map_or(Ok(given), |sweep| {
        Err(format!("{flag}: `{}` needs one value, and no sweep", sweep.name))
    })
}
