//! What can be said about a model besides naming its file, and what that does to it.

use std::path::PathBuf;

use super::syntax::{BoundKind, Document, Expr, Item, StatementKind};
use super::{Diagnostic, Source, ha};

/// What can be said about a model besides naming its file.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct LoadOptions {
    /// The SpaceEx configuration [default: the model's name, ending in .cfg]
    #[arg(long, value_name = "FILE")]
    pub cfg: Option<PathBuf>,
    /// The SpaceEx component to analyse
    #[arg(long, value_name = "NAME")]
    pub system: Option<String>,
    /// The entry of a KeYmaera X archive
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Initial states, in place of the model's own
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub init: Option<String>,
    /// The property to prove, in place of the model's own
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub safe: Option<String>,
    /// Consider only the first T units of time
    #[arg(long, value_name = "T")]
    pub horizon: Option<String>,
    /// Consider only runs with at most N jumps
    #[arg(long, value_name = "N")]
    pub max_jumps: Option<u32>,
    /// Replace the value of a `const`; can be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
    /// Ignore the model's hints
    #[arg(long)]
    pub no_hints: bool,
}

impl LoadOptions {
    pub(crate) fn are_given(&self) -> bool {
        self.cfg.is_some() || self.system.is_some() || self.entry.is_some() || self.change_anything()
    }

    pub(super) fn init(&self) -> Result<Option<Expr>, Diagnostic> {
        formula("--init", self.init.as_deref())
    }

    pub(super) fn safe(&self) -> Result<Option<Expr>, Diagnostic> {
        formula("--safe", self.safe.as_deref())
    }

    /// Whether a `.ha` model is no longer what its file says.
    pub(super) fn change_anything(&self) -> bool {
        self.init.is_some()
            || self.safe.is_some()
            || self.horizon.is_some()
            || self.max_jumps.is_some()
            || !self.set.is_empty()
            || self.no_hints
    }

    /// Applies the options that mean the same in every format.
    pub(super) fn restrict(&self, document: &mut Document) -> Result<(), Diagnostic> {
        self.set.iter().try_for_each(|setting| set_constant(document, setting))?;
        if self.no_hints {
            document.take_statements(StatementKind::Hint);
        }
        let time = formula("--horizon", self.horizon.as_deref())?;
        let jumps = formula("--max-jumps", self.max_jumps.map(|count| count.to_string()).as_deref())?;
        for (kind, limit) in [(BoundKind::Time, time), (BoundKind::Jumps, jumps)] {
            if let Some(limit) = limit {
                document.items.retain(|item| !matches!(item, Item::Bound(stated, _) if *stated == kind));
                document.items.push(Item::Bound(kind, limit));
            }
        }
        Ok(())
    }
}

fn set_constant(document: &mut Document, setting: &str) -> Result<(), Diagnostic> {
    let Some((name, value)) = setting.split_once('=').filter(|(name, _)| !name.trim().is_empty()) else {
        let error = Diagnostic::plain(format!("--set takes NAME=VALUE, not `{}`", setting.escape_debug()));
        return Err(error.with_help("as in --set N=20"));
    };
    let name = Source::tidy(name.trim());
    let value = ha::parse_formula(&Source::new(format!("--set {}", name.escape_debug()), value))?;
    let mut known = Vec::new();
    for item in &mut document.items {
        match item {
            Item::Constant(constant, old) if constant.text == name => {
                *old = value;
                return Ok(());
            }
            Item::Constant(constant, _) => known.push(constant.text.as_str()),
            _ => {}
        }
    }
    let error = Diagnostic::plain(format!("--set: the model has no `const` called `{}`", name.escape_debug()));
    let help = match known.len() {
        0 => "only a `const` can be set, and the model has none".into(),
        _ => format!("only a `const` can be set: {}", known[..known.len().min(20)].join(", ")),
    };
    Err(error.suggesting(&name, known).with_help(help))
}

fn formula(option: &str, text: Option<&str>) -> Result<Option<Expr>, Diagnostic> {
    text.map(|text| ha::parse_formula(&Source::new(option, text))).transpose()
}
