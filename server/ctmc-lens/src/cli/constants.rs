//! The values of `--const` and `--with`.

use ctmc_lens_language::Given;
use ctmc_lens_language::study::parse_constants;

/// The parts between commas that stand outside brackets.
fn items(text: &str) -> Vec<&str> {
    let mut depth = 0i32;
    let parts = text.split(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    });
    parts.map(str::trim).collect()
}

/// The sweep that gives exactly these values, if they are evenly spaced.
fn as_sweep(values: &[&str]) -> Option<String> {
    let numbers: Vec<i64> = values.iter().map(|value| value.parse().ok()).collect::<Option<_>>()?;
    let step = numbers[1].checked_sub(numbers[0]).filter(|&step| step > 0)?;
    let is_even = numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(step));
    is_even.then(|| format!("{}:{step}:{}", values[0], values[values.len() - 1]))
}

/// `T=1,2,3` would otherwise be taken for a number with a decimal comma.
fn refuse_list(items: &[&str]) -> Result<(), String> {
    for list in items.chunk_by(|_, next| next.parse::<f64>().is_ok()) {
        let Some((name, first)) = list[0].split_once('=').filter(|_| list.len() > 1) else {
            continue;
        };
        let (name, values) = (name.trim(), [&[first.trim()], &list[1..]].concat());
        let sweep = as_sweep(&values).unwrap_or("low:step:high".to_owned());
        let is_digits = |value: &&str| value.bytes().all(|byte| byte.is_ascii_digit());
        let decimal = match values[..] {
            [whole, part] if values.iter().all(is_digits) => {
                format!(", and for a decimal number, {name}={whole}.{part}")
            }
            _ => String::new(),
        };
        return Err(format!(
            "a comma starts the next constant, so `{name}` takes no list; \
             for several values write a sweep, {name}={sweep}{decimal}"
        ));
    }
    Ok(())
}

/// One flag's text, which [`merged`] reads.
pub fn assignments(text: &str) -> Result<String, String> {
    refuse_list(&items(text))?;
    parse_constants(text).map(|_| text.to_owned())
}

/// The constants of all uses of `flag`. None may be given two values.
pub fn merged(flag: &str, texts: &[String]) -> Result<Given, String> {
    let mut given = Given::default();
    for item in texts.iter().flat_map(|text| items(text)).filter(|item| !item.is_empty()) {
        for (name, value) in parse_constants(item)? {
            match given.insert(name.clone(), value) {
                Some(first) if first != value => {
                    return Err(format!(
                        "{flag}: `{name}` is given twice, as {first} and as {value}"
                    ));
                }
                _ => {}
            }
        }
    }
    Ok(given)
}
