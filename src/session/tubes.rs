//! A tube's recipe, as a session file has it.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::decode::{Decoded, Decoder, from_one, rational, source};
use crate::algebra::number;
use crate::formats::{Usage, read_formula};
use crate::kernel::tubes::{Aids, Method, Plan, Recipe, Settings, TubeClaim};
use crate::model::Model;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TubeRecord {
    /// If left out, the initial states.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    from: Option<String>,
    holds: String,
    jumps: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    duration: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    section: Option<String>,
    /// A clock's name, and a term.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    period: Option<(String, String)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    drifts: Vec<String>,
    plans: Vec<PlanRecord>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum PlanRecord {
    Whole {
        #[serde(with = "MethodRecord")]
        method: Method,
        precision: u8,
        degree: u8,
    },
    /// Factors are counted from 1.
    Halves {
        factor: usize,
        halves: Box<[PlanRecord; 2]>,
    },
}

/// A name keeps its meaning for ever, so a method that chooses its steps otherwise gets a new one.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Method")]
enum MethodRecord {
    #[serde(rename = "sets-1")]
    Sets,
    #[serde(rename = "directions-1")]
    Directions,
    #[serde(rename = "linearized-1")]
    Linearized,
    #[serde(rename = "merged-1")]
    Merged,
}

impl PlanRecord {
    fn of(plan: &Plan) -> PlanRecord {
        match plan {
            Plan::Whole(Settings { method, precision, degree }) => {
                PlanRecord::Whole { method: *method, precision: *precision, degree: *degree }
            }
            Plan::Halves(factor, halves) => {
                PlanRecord::Halves { factor: factor + 1, halves: Box::new(halves.each_ref().map(PlanRecord::of)) }
            }
        }
    }

    fn plan(&self) -> Decoded<Plan> {
        Ok(match self {
            PlanRecord::Whole { method, precision, degree } => {
                Plan::Whole(Settings { method: *method, precision: *precision, degree: *degree })
            }
            PlanRecord::Halves { factor, halves } => {
                Plan::Halves(from_one(factor)?, Box::new([halves[0].plan()?, halves[1].plan()?]))
            }
        })
    }
}

impl TubeRecord {
    pub fn of(Recipe { claim, aids, plans, .. }: &Recipe, model: &Model) -> TubeRecord {
        TubeRecord {
            from: (claim.from != model.init).then(|| model.show(&claim.from)),
            holds: model.show(&claim.holds),
            jumps: claim.jumps,
            duration: claim.duration.as_ref().map(number::show),
            section: aids.section.as_ref().map(|plane| model.show_poly(plane)),
            period: aids.period.as_ref().map(|(clock, period)| (model.show_var(*clock), model.show_poly(period))),
            drifts: aids.drifts.iter().map(|drift| model.show_poly(drift)).collect(),
            plans: plans.iter().map(PlanRecord::of).collect(),
        }
    }

    pub fn recipe(&self, decoder: &Decoder) -> Decoded<Recipe> {
        let model = decoder.0;
        let formula = |text: &String| read_formula(model, &source(text), Usage::State);
        let claim = TubeClaim {
            from: self.from.as_ref().map_or_else(|| Ok(model.init.clone()), formula)?,
            holds: formula(&self.holds)?,
            jumps: self.jumps,
            duration: self.duration.as_deref().map(rational).transpose()?,
        };
        let mut aids = Aids {
            section: self.section.as_deref().map(|text| decoder.term(text)).transpose()?,
            drifts: self.drifts.iter().map(|text| decoder.term(text)).try_collect()?,
            period: None,
        };
        if let Some((clock, period)) = &self.period {
            aids.period = Some((model.var(decoder.variable(clock)?), decoder.term(period)?));
        }
        Ok(Recipe { claim, aids, plans: self.plans.iter().map(PlanRecord::plan).try_collect()?, worked: None })
    }
}
