//! The tests of the kernel and the algebra, under the paths that they have in the whole program.

#![cfg(test)]

use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;

use mutated::{algebra, formats, kernel, model, smt, switch};

#[path = "../tests/unit"]
mod unit_tests {
    mod algebra;
    mod kernel;
    #[allow(dead_code)]
    mod support;
}

/// The tables apply steps through a draft. This one looks for no certificates.
mod search {
    use crate::kernel::{Checker, Proof, Refusal, Step};
    use crate::smt::{Budget, Solver};

    pub struct Context<'a>(&'a Solver, Budget);

    impl Context<'_> {
        pub fn new(solver: &Solver, budget: Budget) -> Context<'_> {
            Context(solver, budget)
        }
    }

    pub struct Draft(Proof);

    impl Draft {
        pub fn new(proof: &Proof) -> Draft {
            Draft(proof.clone())
        }

        pub fn apply(&mut self, step: Step, context: &Context) -> Result<(), Refusal> {
            self.0 = self.0.apply(&step, Checker::new(context.0, &context.1))?;
            Ok(())
        }

        pub fn proof(&self) -> &Proof {
            &self.0
        }
    }
}

unsafe extern "C" {
    safe fn atexit(callback: extern "C" fn()) -> std::ffi::c_int;
}

extern "C" fn print_reached() {
    let reached = switch::REACHED.iter().enumerate().filter(|(_, reached)| reached.load(Relaxed));
    let lines: String = reached.map(|(mutant, _)| format!("reached {mutant}\n")).collect();
    let _ = std::io::stdout().write_all(lines.as_bytes());
}

#[ctor::ctor(unsafe)]
fn choose_mutant() {
    match std::env::var("HGPDR_MUTANT").map(|number| number.parse()) {
        Ok(Ok(mutant)) => {
            switch::ACTIVE.store(mutant, Relaxed);
            std::panic::set_hook(Box::new(|_| std::process::exit(1)));
        }
        Ok(Err(_)) => assert_eq!(atexit(print_reached), 0),
        Err(_) => {}
    }
}
