//! The options that choose a view, and the files that pictures go to.

use std::path::Path;

use crate::algebra::{Formula, number};
use crate::formats::{Diagnostic, Source, read_state};
use crate::model::Model;
use crate::plot::{Range, Wishes, variable};
use crate::report::layout::harmless;
use crate::session::write_atomically;

/// As many panels as a screen holds.
pub const MOST_PANELS: usize = 4;

#[derive(clap::Args)]
pub struct View {
    /// Draw a phase portrait of these two variables
    #[arg(long, value_name = "X,Y")]
    pub axes: Option<String>,
    /// The range of a variable in the portrait, as in x=-2..2
    #[arg(long, value_name = "X=LOW..HIGH", value_delimiter = ',')]
    pub range: Vec<String>,
}

impl View {
    pub fn wishes(&self, model: &Model) -> Result<Wishes, Diagnostic> {
        let axes = |text: &str| match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [first, second] if first != second => Ok([variable(model, first)?, variable(model, second)?]),
            _ => Err(Diagnostic::plain("--axes takes two different variables, as in `--axes x,y`")),
        };
        let range = |text: &String| {
            let value = |text: &str| number::parse(text.trim()).map(|exact| number::to_f64(&exact));
            let parts = text.split_once('=').and_then(|(name, ends)| {
                let (low, high) = ends.split_once("..")?;
                Some((name.trim(), Range { low: value(low)?, high: value(high)? }))
            });
            let error = Diagnostic::plain(format!("`{}` is no range that can be drawn", harmless(text)));
            let help = "name a variable, its least value and a clearly greater one, as in `--range x=-2..2`";
            let (name, range) = parts.filter(|(_, range)| range.is_drawable()).ok_or(error.with_help(help))?;
            Ok((variable(model, name)?, range))
        };
        let ranges = self.range.iter().map(range).collect::<Result<_, Diagnostic>>()?;
        Ok(Wishes { axes: self.axes.as_deref().map(axes).transpose()?, ranges })
    }
}

/// The value of an option that describes a state.
pub fn state_option(model: &Model, option: &str, text: Option<&str>) -> Result<Formula, Diagnostic> {
    text.map_or(Ok(Formula::True), |text| read_state(model, &Source::new(option, text)))
}

/// Which of the endings the file has. Asking for one keeps a slip from replacing a model.
pub fn ending<'a>(path: &Path, endings: &[&'a str]) -> Result<&'a str, Diagnostic> {
    let found =
        endings.iter().find(|ending| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(ending)));
    let error = || Diagnostic::plain(format!("the name after --out must end in .{}", endings.join(" or .")));
    found.copied().ok_or_else(error)
}

/// Returns what to tell the user.
pub fn save(path: &Path, text: &str) -> Result<String, Diagnostic> {
    let name = harmless(&path.display().to_string());
    write_atomically(path, text.as_bytes())
        .map_err(|error| Diagnostic::plain(format!("cannot write {name}: {error}")))?;
    Ok(format!("Wrote {name}."))
}
