//! A question that `range` or `synthesize` puts to a model, with what has been proven about it.

use std::sync::Arc;

use crate::algebra::{Formula, Rational, number};
use crate::formats::{Diagnostic, Problem, Source, Usage, read_term};
use crate::kernel::studies::{Range, Regions};
use crate::search::Context;
use crate::search::studies::{RangeStudy, RegionStudy, undecided_share};

#[derive(Clone)]
pub enum Subject {
    /// With the term as it was written.
    Range(String, Box<RangeStudy>),
    Regions(RegionStudy),
}

#[derive(Clone)]
pub struct Study {
    /// As the user gave it.
    pub problem: Problem,
    pub subject: Subject,
    pub tolerance: Rational,
}

impl Study {
    pub fn default_tolerance() -> Rational {
        number::ratio(1, 100)
    }

    pub fn of_range(problem: Problem, term: &Arc<Source>, tolerance: Rational) -> Result<Study, Diagnostic> {
        read_term(&problem.model, term, Usage::State)?;
        // As a property the term is read with its domain, even where a part of it cancels.
        let mut model = Arc::unwrap_or_clone(problem.with_property(&format!("({0}) <= ({0})", term.text))?.model);
        // An `int` outside its range makes that property false, whether or not the term has a value there.
        if model.defined.property != Formula::True {
            model.defined.property = model.defined.property.clone() & model.property();
        }
        let model = Arc::new(model);
        let range = Range::new(model.clone(), read_term(&model, term, Usage::State)?);
        Ok(Study {
            problem,
            subject: Subject::Range(term.text.trim().into(), RangeStudy::new(range).into()),
            tolerance,
        })
    }

    pub fn of_parameters(problem: Problem, tolerance: Rational) -> Result<Study, Diagnostic> {
        let regions = Regions::new(problem.model.clone());
        if problem.model.safe.is_none() {
            let error = Diagnostic::plain(format!("{} states no property, so all values are safe", problem.name));
            return Err(error.with_help("give one with --safe FORMULA, or as `safe` in a .ha model"));
        }
        if regions.parameters().is_empty() {
            let error = Diagnostic::plain(format!("{} has no parameters", problem.name));
            return Err(error.with_help("declare one in place of a `const`, as in `param gain in [1, 5];`"));
        }
        Ok(Study { problem, subject: Subject::Regions(RegionStudy::new(regions)), tolerance })
    }

    pub fn search(&mut self, context: &Context) {
        match &mut self.subject {
            Subject::Range(_, range) => range.search(&self.tolerance, context),
            Subject::Regions(regions) => regions.search(number::to_f64(&self.tolerance), context),
        }
    }

    /// Whether nothing at all is left open.
    pub fn is_exact(&self) -> bool {
        match &self.subject {
            Subject::Range(_, range) => range.is_exact(),
            Subject::Regions(regions) => regions.is_complete,
        }
    }

    pub fn is_within_tolerance(&self) -> bool {
        let is_small = |share: f64| share <= number::to_f64(&self.tolerance);
        match &self.subject {
            Subject::Range(_, range) => range.is_within(&self.tolerance),
            Subject::Regions(study) => study.is_complete || undecided_share(&study.regions).is_some_and(is_small),
        }
    }

    pub fn exit_status(&self) -> u8 {
        if self.is_within_tolerance() { 0 } else { 3 }
    }
}
