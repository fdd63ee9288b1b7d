//! Files that hold a range or regions: writing them, and checking them again. `docs/sessions.md` describes the
//! format, which like a session's must open for ever.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::decode::{Decoder, rational, source};
use super::encode::Encoder;
use super::file::json_error;
use super::records::{ModelRecord, RunRecord, StepRecord};
use super::{Study, Subject, write_atomically};
use crate::algebra::number;
use crate::formats::{Diagnostic, Problem, Source, Usage, read_formula};
use crate::kernel::studies::{Limit, Side};
use crate::kernel::{Failure, Family, Proof};
use crate::model::Model;
use crate::search::{Context, Draft};

const FORMAT: &str = "hgpdr-study";
const VERSION: u64 = 1;

/// Nothing in it is believed until it has been replayed.
#[derive(Serialize, Deserialize)]
pub struct SavedStudy {
    format: String,
    version: u64,
    model: ModelRecord,
    /// The term of a range. Regions have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    of: Option<String>,
    tolerance: String,
    claims: Vec<ClaimRecord>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum EndRecord {
    Low,
    High,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "claim", rename_all = "kebab-case")]
enum ClaimRecord {
    /// Its steps prove or refute that the term does not pass the value, or if strict reach it.
    Limit {
        end: EndRecord,
        value: String,
        strict: bool,
        steps: Vec<StepRecord>,
    },
    Approach {
        end: EndRecord,
        family: FamilyRecord,
    },
    Safe {
        region: String,
        steps: Vec<StepRecord>,
    },
    Unsafe {
        family: FamilyRecord,
    },
    /// Shorter formulas for the claims so far.
    Regions {
        safe: String,
        r#unsafe: String,
    },
}

#[derive(Serialize, Deserialize)]
struct FamilyRecord {
    region: String,
    run: RunRecord,
    terms: Vec<String>,
}

impl EndRecord {
    fn of(side: Side) -> EndRecord {
        if side == Side::Low { EndRecord::Low } else { EndRecord::High }
    }

    fn side(self) -> Side {
        if matches!(self, EndRecord::Low) { Side::Low } else { Side::High }
    }
}

impl FamilyRecord {
    fn of(family: &Family, model: &Model) -> FamilyRecord {
        let model = &model.with_shortest_numerals();
        let terms = family.terms.iter().map(|term| model.show_poly(term)).collect();
        FamilyRecord { region: model.show(&family.region), run: Encoder(model).run(&family.run), terms }
    }

    fn read(&self, model: &Model) -> Result<Family, Diagnostic> {
        Ok(Family {
            region: read_formula(model, &source(&self.region), Usage::State)?,
            run: Decoder(model).run(&self.run)?,
            terms: self.terms.iter().map(|term| Decoder(model).term(term)).try_collect()?,
        })
    }
}

fn records(draft: &Draft) -> Vec<StepRecord> {
    let model = draft.model().with_shortest_numerals();
    draft.steps().iter().map(|step| Encoder(&model).step(step)).collect()
}

fn replayed(steps: &[StepRecord], model: Model, context: &Context) -> Result<Draft, Diagnostic> {
    let mut draft = Draft::new(&Proof::new(Arc::new(model)));
    for (index, record) in steps.iter().enumerate() {
        let step = Decoder(draft.model()).step(record)?;
        let refused = |_| Diagnostic::plain(format!("the kernel refuses its step {}", index + 1));
        draft.apply_saved(step, context).map_err(refused)?;
    }
    Ok(draft)
}

impl SavedStudy {
    pub fn of(study: &Study) -> SavedStudy {
        let mut claims = Vec::new();
        let of = match &study.subject {
            Subject::Range(term, found) => {
                for (Limit { side, level, is_strict }, draft) in &found.proofs {
                    let (end, value) = (EndRecord::of(*side), number::show(&(level * side.sign())));
                    claims.push(ClaimRecord::Limit { end, value, strict: *is_strict, steps: records(draft) });
                }
                for (side, family) in &found.approaches {
                    let family = FamilyRecord::of(family, &found.range.with_open_level(*side).0);
                    claims.push(ClaimRecord::Approach { end: EndRecord::of(*side), family });
                }
                Some(term.clone())
            }
            Subject::Regions(found) => {
                let model = &study.problem.model.with_shortest_numerals();
                for (region, draft) in &found.proofs {
                    claims.push(ClaimRecord::Safe { region: model.show(region), steps: records(draft) });
                }
                for family in &found.families {
                    claims.push(ClaimRecord::Unsafe { family: FamilyRecord::of(family, model) });
                }
                let [safe, violating] =
                    [found.regions.safe(), found.regions.violating()].map(|region| model.show(region));
                claims.push(ClaimRecord::Regions { safe, r#unsafe: violating });
                None
            }
        };
        let model = ModelRecord { name: study.problem.name.clone(), text: study.problem.text.clone() };
        let tolerance = number::show(&study.tolerance);
        SavedStudy { format: FORMAT.into(), version: VERSION, model, of, tolerance, claims }
    }

    /// `None` if the text is no study, and so may be a session.
    pub fn parse(source: &Arc<Source>) -> Option<Result<SavedStudy, Diagnostic>> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
            version: Option<u64>,
        }
        let header = serde_json::from_str::<Header>(&source.text).ok().filter(|header| header.format == FORMAT)?;
        Some(match header.version {
            Some(VERSION) => serde_json::from_str(&source.text).map_err(|error| json_error(source, &error)),
            _ => Err(Diagnostic::plain(format!("{} is in a format that this hgpdr does not read", source.name))
                .with_help("open it with a later release")),
        })
    }

    /// Passes if nothing is there to lose: no file, an empty one, or an earlier answer to the same question.
    pub fn check_replaceable(path: &Path, study: &Study) -> Result<(), Diagnostic> {
        let is_occupied = std::fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0);
        let old = Source::open(path).ok().filter(|_| is_occupied).and_then(|source| SavedStudy::parse(&source)?.ok());
        let new = SavedStudy::of(study);
        if is_occupied && !old.is_some_and(|old| old.model.text == new.model.text && old.of == new.of) {
            let error = Diagnostic::plain(format!("{} exists, and holds other work", path.display()));
            return Err(error.with_help("name another file, or add --force to replace it"));
        }
        Ok(())
    }

    pub fn write(&self, path: &Path) -> Result<(), Diagnostic> {
        let text = serde_json::to_string(self).expect("records have only string keys") + "\n";
        write_atomically(path, text.as_bytes())
            .map_err(|error| Diagnostic::plain(format!("cannot write {}: {error}", path.display())))
    }

    pub fn claim_count(&self) -> usize {
        self.claims.len()
    }

    pub fn replay(&self, context: &Context) -> Result<Study, Diagnostic> {
        let (problem, tolerance): (Problem, _) = (self.model.problem()?, rational(&self.tolerance)?);
        let mut study = match &self.of {
            Some(term) => Study::of_range(problem, &source(term), tolerance)?,
            None => Study::of_parameters(problem, tolerance)?,
        };
        for (index, claim) in self.claims.iter().enumerate() {
            claim.replay(&mut study.subject, context).map_err(|error| {
                let cause = context.budget.check().map_or_else(|limit| limit.to_string(), |()| error.message.clone());
                Diagnostic { message: format!("claim {} is not confirmed: {cause}", index + 1), ..error }
            })?;
        }
        if let Subject::Regions(regions) = &mut study.subject {
            regions.note_completeness(context);
        }
        Ok(study)
    }
}

impl ClaimRecord {
    fn replay(&self, subject: &mut Subject, context: &Context) -> Result<(), Diagnostic> {
        let learned: Result<(), Failure> = match (self, subject) {
            (ClaimRecord::Limit { end, value, strict, steps }, Subject::Range(_, study)) => {
                let limit = Limit { side: end.side(), level: rational(value)? * end.side().sign(), is_strict: *strict };
                let draft = replayed(steps, study.range.question(&limit), context)?;
                study.learn(limit, draft)
            }
            (ClaimRecord::Approach { end, family }, Subject::Range(_, study)) => {
                let family = family.read(&study.range.with_open_level(end.side()).0)?;
                study.learn_approach(end.side(), family, context)
            }
            (ClaimRecord::Safe { region, steps }, Subject::Regions(study)) => {
                let region = read_formula(study.regions.model(), &source(region), Usage::State)?;
                let draft = replayed(steps, study.regions.question(&region), context)?;
                study.learn_safe(region, draft)
            }
            (ClaimRecord::Unsafe { family }, Subject::Regions(study)) => {
                study.learn_violating(family.read(study.regions.model())?, context)
            }
            (ClaimRecord::Regions { safe, r#unsafe }, Subject::Regions(study)) => {
                let read = |region| read_formula(study.regions.model(), &source(region), Usage::State);
                let regions = [read(safe)?, read(r#unsafe)?];
                study.regions.restate(regions, context.checker())
            }
            _ => return Err(Diagnostic::plain("it belongs to another kind of question")),
        };
        learned.map_err(|_| Diagnostic::plain("it does not follow from its evidence"))
    }
}
