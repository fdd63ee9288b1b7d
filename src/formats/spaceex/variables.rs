//! Which kind of `.ha` variable has the meaning of each SpaceEx variable. Soundness-critical.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::component::Sort;
use super::network::{Binding, Instance, Network};
use crate::formats::Diagnostic;
use crate::formats::syntax::{Expr, ExprKind, Name, Update};
use crate::model::VariableKind;

/// What the automata do with a variable. The sets are of instances.
#[derive(Clone, Default)]
pub struct Usage {
    declared: bool,
    /// Some automaton declares it `const`. Only the outermost declaration counts.
    thought_constant: bool,
    controllers: BTreeSet<usize>,
    /// Those that may give it another value in a jump.
    pub writers: BTreeSet<usize>,
    /// Some flow or assignment speaks of its derivative or next value.
    driven: bool,
    /// One automaton constrains its derivative wherever time passes.
    governed: bool,
}

impl Usage {
    pub fn is_ownerless(&self) -> bool {
        self.driven && self.controllers.is_empty()
    }
}

pub fn is_identity(name: &Name, value: &Expr) -> bool {
    matches!(&value.kind, ExprKind::Name(given) if *given == name.text)
}

pub fn usages(network: &Network) -> Vec<Usage> {
    let mut usages = vec![Usage::default(); network.variables.len()];
    network.instances.iter().enumerate().for_each(|(index, instance)| add_usages(index, instance, &mut usages));
    usages
}

fn add_usages(index: usize, instance: &Instance, usages: &mut [Usage]) {
    let component = &instance.component;
    let variable = |name: &str| match instance.bindings[component.position(name)?] {
        Binding::Variable(variable) => Some(variable),
        _ => None,
    };
    for parameter in &component.parameters {
        let Some(usage) = variable(&parameter.name.text).map(|variable| &mut usages[variable]) else { continue };
        usage.declared = true;
        usage.thought_constant |= parameter.sort == Sort::Constant;
        if parameter.sort != (Sort::Variable { controlled: false }) {
            usage.controllers.insert(index);
        }
    }
    let timed = component.locations.iter().filter(|location| !location.urgent).collect_vec();
    let rates =
        timed.iter().flat_map(|location| location.flow.iter().flat_map(Expr::primes).filter_map(variable).unique());
    for (variable, locations) in rates.counts() {
        usages[variable].driven = true;
        usages[variable].governed |= locations == timed.len();
    }
    for update in component.transitions.iter().flat_map(|transition| &transition.updates) {
        let (names, changes) = match update {
            Update::Assign(name, value) => (vec![name.text.as_str()], !is_identity(name, value)),
            Update::Forget(name) => (vec![name.text.as_str()], true),
            Update::Relate(relation) => (relation.primes().collect(), true),
        };
        for variable in names.into_iter().filter_map(variable) {
            usages[variable].driven = true;
            usages[variable].writers.extend(changes.then_some(index));
        }
    }
}

pub fn kinds(network: &Network, usages: &[Usage]) -> Vec<VariableKind> {
    let kind = |(sort, usage): (Sort, &Usage)| match sort {
        Sort::Constant => VariableKind::Parameter,
        _ if usage.governed => VariableKind::State,
        Sort::Variable { controlled: true } if !usage.declared => VariableKind::Free,
        _ if usage.driven || !usage.controllers.is_empty() => VariableKind::Free,
        _ => VariableKind::Input,
    };
    network.variables.iter().map(|variable| variable.sort).zip(usages).map(kind).collect()
}

/// Where a model's author may have meant something else than what it says.
pub fn warnings(network: &Network, usages: &[Usage], kinds: &[VariableKind]) -> Vec<Diagnostic> {
    let warn = |applies: &dyn Fn(&Usage, VariableKind) -> bool, problem: &str, help: &str| {
        let found = (0..usages.len()).filter(|index| applies(&usages[*index], kinds[*index]));
        let names = found.map(|index| &network.variables[index].name).collect_vec();
        let listed = super::some(names.iter().map(|name| name.text.as_str()));
        Some(names.first()?.span.error(format!("{problem} {listed}")).with_help(help))
    };
    let drifting = warn(
        &|usage, kind| kind == VariableKind::Free && usage.declared,
        "not every location gives a derivative for",
        "there, as in SpaceEx, it can take any value that the invariants allow; to hold x still, add x' == 0 to the flow",
    );
    let ownerless = warn(
        &|usage, kind| kind != VariableKind::Parameter && usage.is_ownerless(),
        "flows or assignments change, but no component controls,",
        "as in SpaceEx, every transition that does not assign it can change it; to keep it, write controlled=\"true\"",
    );
    let contested = warn(
        &|usage, _| usage.writers.iter().any(|writer| usage.controllers.iter().any(|other| other != writer)),
        "one component assigns, while another controls,",
        "it is taken to be shared: the assignment takes effect",
    );
    let overruled = warn(
        &|usage, kind| usage.thought_constant && kind != VariableKind::Parameter,
        "a component declares `const`, but its network does not,",
        "as in SpaceEx, the network's declaration counts: it is not constant",
    );
    [drifting, ownerless, contested, overruled].into_iter().flatten().collect()
}
