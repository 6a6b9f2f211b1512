//! Reads the `ctmcLens` section of a client's settings.

use ctmc_lens_chain::Limit;
use ctmc_lens_ide::Settings;
use ctmc_lens_language::checked::Stated;
use ctmc_lens_language::limit_names;
use serde_json::Value;

pub const SECTION: &str = "ctmcLens";

const KEYS: [&str; 4] = ["epsilon", "delta", "inlayHints", "limits"];

/// Clients also tell a server of changes to the settings of others.
pub fn are_ours(given: &Value) -> bool {
    KEYS.iter().chain([&SECTION]).any(|key| given.get(key).is_some())
}

/// `given` is the section, or an object that holds it. A faulty value keeps its default, and
/// gets a complaint.
pub fn read(given: &Value) -> (Settings, Vec<String>) {
    let mut reader =
        Reader { section: given.get(SECTION).unwrap_or(given), complaints: Vec::new() };
    let mut settings = Settings::for_editor();
    let (tolerance, hints) = (&mut settings.tolerance, &mut settings.hints);
    for (name, (demand, is_fit), slot) in [
        ("epsilon", Stated::EPSILON, &mut tolerance.epsilon),
        ("delta", Stated::DELTA, &mut tolerance.delta),
    ] {
        *slot = reader
            .value(name, demand, |value| value.as_f64().filter(|&number| is_fit(number)))
            .unwrap_or(*slot);
    }
    for (name, slot) in [
        ("constants", &mut hints.constants),
        ("states", &mut hints.states),
        ("sensitivities", &mut hints.sensitivities),
    ] {
        *slot = reader
            .value(&format!("inlayHints.{name}"), "it must be true or false", Value::as_bool)
            .unwrap_or(*slot);
    }
    for limit in Limit::ALL {
        let name = format!("limits.{}", limit_names(limit).setting);
        let amount = reader.value(&name, "it must be a number of at least 1", |value| {
            value.as_f64().filter(|&amount| amount >= 1.0)
        });
        settings.limits =
            amount.map_or(settings.limits, |amount| settings.limits.with(limit, amount as u64));
    }
    let memory = reader.value("limits.memory", "it must be a size, such as \"4G\"", |value| {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        crate::memory::parse_size(&text).ok()
    });
    settings.limits = memory.map_or(settings.limits, |bytes| settings.limits.with_memory(bytes));
    (settings, reader.complaints)
}

struct Reader<'a> {
    section: &'a Value,
    complaints: Vec<String>,
}

impl Reader<'_> {
    fn value<T>(
        &mut self,
        name: &str,
        demand: &str,
        convert: impl Fn(&Value) -> Option<T>,
    ) -> Option<T> {
        let value = name
            .split('.')
            .try_fold(self.section, |object, key| object.get(key))
            .filter(|value| !value.is_null())?;
        let converted = convert(value);
        if converted.is_none() {
            self.complaints
                .push(format!("The setting {SECTION}.{name} = {value} is ignored: {demand}."));
        }
        converted
    }
}
