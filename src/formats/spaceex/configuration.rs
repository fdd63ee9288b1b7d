//! The settings of a `.cfg` file that say what the problem is.

use std::sync::Arc;

use super::expressions::Rule;
use crate::formats::parsing::{self, Fragment};
use crate::formats::{Diagnostic, Source, Span};

const KEYS: [&str; 3] = ["system", "initially", "forbidden"];

/// Each setting is the place of its value.
#[derive(Default)]
pub struct Configuration {
    pub system: Option<Span>,
    pub initially: Option<Span>,
    pub forbidden: Option<Span>,
    /// The first `time-horizon` or `iter-max` that sets a limit.
    pub bound: Option<Span>,
}

impl Configuration {
    fn states(&self, key: &str) -> bool {
        KEYS.into_iter()
            .zip([&self.system, &self.initially, &self.forbidden])
            .any(|(name, value)| name == key && value.is_some())
    }

    pub fn read(source: &Arc<Source>, warnings: &mut Vec<Diagnostic>) -> Result<Configuration, Diagnostic> {
        let mut configuration = Configuration::default();
        let (fragment, mut section) = (Fragment::whole(source), None);
        for setting in parsing::scan(Rule::configuration_input, &fragment)?.parts() {
            if setting.rule() == Rule::section {
                section = Some(setting.text());
                continue;
            }
            let (key, value) = (setting.part(0), setting.part(1));
            if let Some(section) = section.filter(|_| KEYS.contains(&key.text())) {
                let error = key.span().error(format!(
                    "`{}` stands in the section `{section}`, which may not be meant to apply",
                    key.text()
                ));
                if configuration.states(key.text()) {
                    return Err(error.with_help("it is also set before; keep the one that is meant"));
                }
                warnings.push(error.with_help("it is applied; to say so, move it above the first section"));
            }
            let slot = match key.text() {
                "system" => &mut configuration.system,
                "initially" => &mut configuration.initially,
                "forbidden" => &mut configuration.forbidden,
                "time-horizon" | "iter-max" if !value.text().starts_with('-') => {
                    configuration.bound.get_or_insert(setting.span());
                    continue;
                }
                other => {
                    let error = key.span().error(format!("the setting `{other}` is ignored")).suggesting(other, KEYS);
                    warnings.extend(error.help.is_some().then_some(error));
                    continue;
                }
            };
            if value.rule() == Rule::bare && value.text().trim_end().ends_with('&') {
                let warning = value.span().error("this value ends in `&`, but the next line is not part of it");
                warnings.push(warning.with_help("a value of several lines needs quotes around it"));
            }
            if slot.replace(value.span()).is_some_and(|earlier| earlier.text() != value.span().text()) {
                warnings.push(key.span().error(format!("`{}` is set again; the last value counts", key.text())));
            }
        }
        Ok(configuration)
    }
}
