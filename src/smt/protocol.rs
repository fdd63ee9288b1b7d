//! The messages between a solver and its worker process. Formulas travel as data, never as text,
//! so there is nothing for Z3 to misparse.

use std::ffi::OsString;
use std::io::{self, Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::algebra::{Choice, Formula, Valuation, Var};

/// Set in a worker's environment.
pub const WORKER_VARIABLE: &str = "HGPDR_SOLVER_WORKER";
pub const PROGRAM: &str = concat!("hgpdr worker ", env!("CARGO_PKG_VERSION"));

/// A worker's first message.
#[derive(Serialize, Deserialize)]
pub struct Greeting {
    pub program: String,
    pub z3_version: String,
    pub z3_file: Option<OsString>,
}

/// Which of Z3's procedures answers a self-contained query.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Strategy {
    /// The SMT core: complete for linear arithmetic, with Gröbner bases and intervals beyond it.
    Core,
    /// The same, kept from calling on cylindrical decomposition.
    CoreWithoutCells,
    /// Cylindrical decomposition, in Z3's own variable order (0) or a shuffled one.
    Nlsat { shuffle: u32 },
}

/// A change to the incremental solver.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Update {
    Configure {
        seed: u32,
        linear: bool,
    },
    Assert(Formula),
    /// Makes the next literal, which when assumed implies the formula.
    Define(Formula),
    /// That literal will not be assumed again.
    Retire(u32),
    /// Adds to what a model reports.
    Watch(Vec<Var>, Vec<Choice>),
}

/// `effort` bounds the query by Z3's resource count.
#[derive(Debug, Serialize, Deserialize)]
pub enum Request {
    Solve { formula: Formula, strategy: Strategy, effort: Option<u32> },
    Check { updates: Vec<Update>, assumptions: Vec<u32>, with_model: bool, effort: Option<u32> },
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    Sat(Valuation),
    /// With the assumptions that were needed.
    Unsat(Vec<u32>),
    Unknown(String),
}

/// A reply, and what it added to Z3's resource count.
#[derive(Debug, Serialize, Deserialize)]
pub struct Counted {
    pub reply: Reply,
    pub effort: u64,
}

impl Counted {
    /// Whether Z3 gave no answer because it reached this limit.
    pub fn ran_out(&self, limit: u32) -> bool {
        matches!(self.reply, Reply::Unknown(_)) && self.effort >= limit.into()
    }
}

pub fn send(output: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut frame = postcard::to_extend(message, vec![0; 4]).map_err(io::Error::other)?;
    let length = u32::try_from(frame.len() - 4).map_err(io::Error::other)?;
    frame[..4].copy_from_slice(&length.to_le_bytes());
    output.write_all(&frame)
}

pub fn receive<T: DeserializeOwned>(input: &mut impl Read) -> io::Result<T> {
    let mut length = [0; 4];
    input.read_exact(&mut length)?;
    let mut frame = Vec::new();
    input.take(u32::from_le_bytes(length).into()).read_to_end(&mut frame)?;
    postcard::from_bytes(&frame).map_err(io::Error::other)
}
