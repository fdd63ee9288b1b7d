//! The certificates of a `valid` step, as records. They speak of numbered unknowns, since a query
//! also has some that the model cannot name.

use dashu_int::IBig;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::algebra::{Atom, Monomial, Poly, Rational, Relation, Symbol, Var, number};
use crate::formats::limits;
use crate::kernel::{Axis, Cell, Certificate, Doubt, Refutation, Subdivision, Summand};

/// Keeps the product that the kernel expands for one summand small.
const MOST_FACTORS: usize = 64;

/// Each term is its coefficient and the numbers of the unknowns that it multiplies, as in `-3/2 0 0 1`.
type PolyRecord = Vec<String>;
/// The polynomial, and how it compares with zero.
type AtomRecord = (PolyRecord, String);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CertificateRecord {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sums: Vec<SumRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    subdivisions: Vec<SubdivisionRecord>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SumRecord {
    premises: Vec<AtomRecord>,
    summands: Vec<SummandRecord>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum SummandRecord {
    Squares { times: Vec<usize>, squares: Vec<(String, PolyRecord)> },
    Multiple { equation: usize, factor: PolyRecord },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SubdivisionRecord {
    premises: Vec<AtomRecord>,
    /// An unknown, its centre and its unit.
    axes: Vec<(usize, String, String)>,
    cells: Vec<CellRecord>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum CellRecord {
    Split(usize, u64, usize, u64),
    Empty(Vec<(usize, String)>),
}

pub fn write(certificates: &[Option<Certificate>]) -> Vec<Option<CertificateRecord>> {
    certificates.iter().map(|certificate| certificate.as_ref().map(CertificateRecord::of)).collect()
}

/// One that is malformed or too large counts as missing, and is looked for again.
pub fn read(records: &[Option<CertificateRecord>]) -> Vec<Option<Certificate>> {
    records.iter().map(|record| record.as_ref()?.read()).collect()
}

impl CertificateRecord {
    fn of(certificate: &Certificate) -> CertificateRecord {
        let sum = |sum: &Refutation| SumRecord {
            premises: write_atoms(&sum.premises),
            summands: sum.summands.iter().map(write_summand).collect(),
        };
        CertificateRecord {
            sums: certificate.sums.iter().map(sum).collect(),
            subdivisions: certificate.subdivisions.iter().map(write_subdivision).collect(),
        }
    }

    fn read(&self) -> Option<Certificate> {
        let sum = |sum: &SumRecord| {
            let summands = sum.summands.iter().map(read_summand).collect::<Option<_>>()?;
            Some(Refutation { premises: read_atoms(&sum.premises)?, summands })
        };
        Some(Certificate {
            sums: self.sums.iter().map(sum).collect::<Option<_>>()?,
            subdivisions: self.subdivisions.iter().map(read_subdivision).collect::<Option<_>>()?,
        })
    }
}

fn write_unknown(var: Var) -> usize {
    var.index().expect("a certificate speaks only of a doubt's unknowns")
}

fn read_unknown(number: usize) -> Option<Var> {
    u16::try_from(number).ok().map(|_| Doubt::unknown(number))
}

fn read_number(text: &str) -> Option<Rational> {
    number::parse(Some(text).filter(|text| text.len() <= limits::NUMBER_BITS)?)
}

fn write_poly(poly: &Poly) -> PolyRecord {
    let term = |(monomial, coefficient): &(Monomial, Rational)| {
        let mut text = coefficient.to_string();
        for var in Poly::term(monomial.clone(), Rational::ONE).vars() {
            text += &format!(" {}", write_unknown(var)).repeat(monomial.exponent(&Symbol::Var(var)) as usize);
        }
        text
    };
    poly.terms().iter().map(term).collect()
}

fn read_poly(record: &PolyRecord) -> Option<Poly> {
    let term = |text: &String| {
        let mut words = text.split(' ');
        let (coefficient, mut monomial) = (read_number(words.next()?)?, Monomial::default());
        for word in words.take(limits::DEGREE as usize + 1) {
            monomial = monomial.times(&Monomial::power(Symbol::Var(read_unknown(word.parse().ok()?)?), 1));
        }
        (monomial.degree() <= limits::DEGREE).then_some((monomial, coefficient))
    };
    record.iter().map(term).collect()
}

fn write_atoms(atoms: &[Atom]) -> Vec<AtomRecord> {
    atoms.iter().map(|atom| (write_poly(&atom.poly), atom.relation.spelling().into())).collect()
}

fn read_atoms(records: &[AtomRecord]) -> Option<Vec<Atom>> {
    use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
    let atom = |(poly, spelling): &AtomRecord| {
        let relation = [Lt, Le, Eq, Ne, Ge, Gt].into_iter().find(|relation| relation.spelling() == spelling)?;
        Some(Atom { poly: read_poly(poly)?, relation })
    };
    records.iter().map(atom).collect()
}

fn write_summand(summand: &Summand) -> SummandRecord {
    match summand {
        Summand::Multiple { premise, factor } => {
            SummandRecord::Multiple { equation: premise + 1, factor: write_poly(factor) }
        }
        Summand::Squares { premises, squares } => SummandRecord::Squares {
            times: premises.iter().map(|index| index + 1).collect(),
            squares: squares.iter().map(|(weight, base)| (weight.to_string(), write_poly(base))).collect(),
        },
    }
}

fn read_summand(record: &SummandRecord) -> Option<Summand> {
    let square = |(weight, base): &(String, PolyRecord)| Some((read_number(weight)?, read_poly(base)?));
    Some(match record {
        SummandRecord::Multiple { equation, factor } => {
            Summand::Multiple { premise: equation.checked_sub(1)?, factor: read_poly(factor)? }
        }
        SummandRecord::Squares { times, .. } if times.len() > MOST_FACTORS => return None,
        SummandRecord::Squares { times, squares } => Summand::Squares {
            premises: times.iter().map(|number| number.checked_sub(1)).collect::<Option<_>>()?,
            squares: squares.iter().map(square).collect::<Option<_>>()?,
        },
    })
}

fn write_subdivision(subdivision: &Subdivision) -> SubdivisionRecord {
    let axis = |axis: &Axis| (write_unknown(axis.var), axis.centre.to_string(), axis.unit.to_string());
    let cell = |cell: &Cell| match cell {
        Cell::Split([first, second]) => CellRecord::Split(first.0, first.1, second.0, second.1),
        Cell::Empty(weights) => {
            CellRecord::Empty(weights.iter().map(|(index, weight)| (index + 1, weight.to_string())).collect_vec())
        }
    };
    SubdivisionRecord {
        premises: write_atoms(&subdivision.premises),
        axes: subdivision.axes.iter().map(axis).collect(),
        cells: subdivision.cells.iter().map(cell).collect(),
    }
}

fn read_subdivision(record: &SubdivisionRecord) -> Option<Subdivision> {
    let axis = |(unknown, centre, unit): &(usize, String, String)| {
        Some(Axis { var: read_unknown(*unknown)?, centre: read_number(centre)?, unit: read_number(unit)? })
    };
    let weight = |(premise, weight): &(usize, String)| {
        Some((premise.checked_sub(1)?, IBig::try_from(read_number(weight)?).ok()?))
    };
    let cell = |cell: &CellRecord| match cell {
        CellRecord::Split(first, kept, second, gained) => Some(Cell::Split([(*first, *kept), (*second, *gained)])),
        CellRecord::Empty(weights) => weights.iter().map(weight).collect::<Option<_>>().map(Cell::Empty),
    };
    Some(Subdivision {
        premises: read_atoms(&record.premises)?,
        axes: record.axes.iter().map(axis).collect::<Option<_>>()?,
        cells: record.cells.iter().map(cell).collect::<Option<_>>()?,
    })
}
