//! A face of the domain is where one input has one value. The formula may have only a limit there, or be asked to be
//! exact there. Either way the face is a problem of its own, behind a branch.

use alloy_primitives::I256;

use super::design::{Design, allowed_samples};
use super::designer::Designer;
use super::formula::{Notation, limit, substituted};
use super::front;
use crate::ir::{Expr, Op, Range};
use crate::prove::bounds::{Binary, Claim, Code, Formula, Gap, Interval, Rounding, Tolerance, Trend, Unary};

/// A formula may lack a value at so many places.
const MAX_GAPS: usize = 8;
/// So many points show that a formula closes in on its limit.
const CHECKED_POINTS: usize = 7;

/// A claim about all inputs but those of its faces. Of two faces, the first counts.
#[derive(Clone, Debug)]
pub(super) struct Cases {
    pub(super) claim: Claim,
    pub(super) faces: Vec<Face>,
}

#[derive(Clone, Debug)]
pub(super) struct Face {
    pub(super) input: usize,
    pub(super) at: I256,
    pub(super) cases: Cases,
    /// Whether the user has asked for it. If not, the formula has only a limit there.
    pub(super) is_exact: bool,
}

impl Cases {
    /// Fails at a place where the formula has neither a value nor a limit.
    pub(super) fn new(claim: Claim) -> Result<Self, Gap> {
        let mut cases = Self { claim, faces: Vec::new() };
        for _ in 0..MAX_GAPS {
            let Err(gap) = cases.claim.survey(&cases.claim.formula, 0) else { return Ok(cases) };
            let is_closed =
                if cases.claim.domain.len() == 1 { cases.close_point(&gap) } else { cases.close_face(&gap) };
            is_closed.ok_or(gap)?;
        }
        cases.claim.survey(&cases.claim.formula, 0).map(|_| cases)
    }

    /// The limit as an input tends to a value from within the domain.
    fn limit(&self, input: usize, at: I256) -> Option<Formula> {
        let (claim, range) = (&self.claim, self.claim.domain[input]);
        let real = claim.units[input].real(at);
        substituted(&claim.formula, input, &real).is_none().then_some(())?;
        let sides: Vec<i64> =
            [(range.high, 1), (range.low, -1)].into_iter().filter(|(end, _)| *end != at).map(|it| it.1).collect();
        // The first and the last are corners, where another input may have a limit too.
        let points = allowed_samples(claim, &claim.domain, CHECKED_POINTS);
        let points: Vec<Vec<Interval>> =
            points.get(1..points.len().checked_sub(1)?)?.iter().map(|it| claim.reals(it)).collect();
        limit(&claim.formula, (input, &real), &sides, &points)
    }

    /// With one input the limit becomes a part of the formula, so that pieces can pass through it.
    fn close_point(&mut self, gap: &Gap) -> Option<()> {
        let near = [I256::ZERO, I256::ONE].map(|step| gap.inputs[0].saturating_add(step));
        let inside = near.into_iter().filter(|at| Range::just(*at).within(self.claim.domain[0]));
        let (at, limit) = inside.into_iter().find_map(|at| Some((at, self.limit(0, at)?)))?;
        let offset = Formula::Variable(0).with(Binary::Sub, Formula::Number(self.claim.units[0].real(at)));
        self.claim.formula = offset.apply(Unary::Abs).choose(self.claim.formula.clone(), limit);
        Some(())
    }

    fn close_face(&mut self, gap: &Gap) -> Option<()> {
        let is_an_edge = |input: &usize| {
            let Range { low, high } = self.claim.domain[*input];
            low < high && [low, high].contains(&gap.inputs[*input])
        };
        let with_limit = |input: usize| Some((input, self.limit(input, gap.inputs[input])?));
        let (input, formula) = (0..gap.inputs.len()).filter(is_an_edge).find_map(with_limit)?;
        let at = gap.inputs[input];
        let cases = Self::new(self.on_face(input, at, formula)).ok()?;
        self.faces.push(Face { input, at, cases, is_exact: false });
        let side = &mut self.claim.domain[input];
        *side = if at == side.low {
            Range { low: at + I256::ONE, ..*side }
        } else {
            Range { high: at - I256::ONE, ..*side }
        };
        Some(())
    }

    fn on_face(&self, input: usize, at: I256, formula: Formula) -> Claim {
        let mut claim = Claim { formula, ..self.claim.clone() };
        claim.domain[input] = Range::just(at);
        claim
    }

    /// Has every result within one count where an input has a value, and exact if it can be.
    pub(super) fn make_exact(&mut self, input: usize, at: I256) -> Option<()> {
        for face in self.faces.iter_mut().filter(|face| face.input != input) {
            face.cases.make_exact(input, at)?;
        }
        let position = self.faces.iter().position(|face| (face.input, face.at) == (input, at)).or_else(|| {
            let formula = substituted(&self.claim.formula, input, &self.claim.units[input].real(at))?;
            let cases = Self::new(self.on_face(input, at, formula)).ok()?;
            self.faces.push(Face { input, at, cases, is_exact: true });
            Some(self.faces.len() - 1)
        })?;
        self.faces[position].is_exact = true;
        self.faces[position].cases.each_claim(&mut |claim| {
            claim.tolerance = Tolerance { absolute: claim.tolerance.absolute.min(1.0), relative: 0.0 };
        });
        Some(())
    }

    pub(super) fn each_claim(&mut self, change: &mut dyn FnMut(&mut Claim)) {
        change(&mut self.claim);
        self.faces.iter_mut().for_each(|face| face.cases.each_claim(change));
    }

    /// The claim that is about some inputs.
    pub(super) fn claim_at(&self, inputs: &[I256]) -> &Claim {
        self.faces
            .iter()
            .find(|face| inputs[face.input] == face.at)
            .map_or(&self.claim, |face| face.cases.claim_at(inputs))
    }

    /// A design for each face.
    pub(super) fn solve_faces(&self, notation: &Notation, designer: &Designer) -> Option<Vec<Design>> {
        let solve = |Face { cases, .. }: &Face| {
            let claim = &cases.claim;
            let inner = cases.solve_faces(notation, designer)?;
            let own = if let Formula::Number(_) = claim.formula {
                Design::constant(claim)?
            } else {
                // An exact result is on both sides of the true one.
                let unsided = Claim { rounding: Rounding::Either, ..claim.clone() };
                let first = front::best(&unsided, notation, 0, designer)?;
                let suffices = first.is_exact() || claim.rounding == Rounding::Either;
                if suffices { first } else { front::best(claim, notation, 0, designer)? }
            };
            cases.joined(&own, &inner)
        };
        self.faces.iter().map(solve).collect()
    }

    /// One design for all inputs, from that of the claim and those of the faces.
    pub(super) fn joined(&self, main: &Design, faces: &[Design]) -> Option<Design> {
        if faces.is_empty() {
            return Some(main.clone());
        }
        let (mut code, mut design) = (Code::default(), main.clone());
        let inputs: Vec<Expr> = (0..self.claim.domain.len()).map(|index| Op::Input(index).of([])).collect();
        // The code of each case has a value on the faces too, though none uses it there.
        let arguments = |code: &mut Code, earlier: &[Face]| {
            let mut all = inputs.clone();
            for face in earlier.iter().filter(|face| !Range::just(face.at).within(self.claim.domain[face.input])) {
                let side = self.claim.domain[face.input];
                let (op, end) = if face.at < side.low { (Op::Max, side.low) } else { (Op::Min, side.high) };
                all[face.input] = op.of([all[face.input].clone(), code.number(end, "The input next to an edge")]);
            }
            all
        };
        let moved = arguments(&mut code, &self.faces);
        let mut result = code.call(&main.code, &moved);
        for (position, (face, own)) in self.faces.iter().zip(faces).enumerate().rev() {
            let moved = arguments(&mut code, &self.faces[..position]);
            let value = code.call(&own.code, &moved);
            if let Some(trend) = self.claim.trend.filter(|_| self.claim.along == face.input) {
                // All true values lie on one side of the face's. Holding results to that side adds no error if that is exact.
                let side = self.claim.domain[face.input];
                (own.is_exact() && (face.at <= side.low || face.at >= side.high)).then_some(())?;
                let rises_from_it = (trend == Trend::Rising) == (face.at <= side.low);
                result = if rises_from_it { Op::Max } else { Op::Min }.of([result, value.clone()]);
            }
            let at = code.number(face.at, "Where the formula has a case of its own, in counts of the input");
            result = code.define(Expr::select(inputs[face.input].clone().equals(at), value, result));
            design.results = design.results.join(own.results);
            design.bound = Tolerance {
                absolute: design.bound.absolute.max(own.bound.absolute),
                relative: design.bound.relative.max(own.bound.relative),
            };
        }
        Some(Design { code, ..design })
    }
}
