//! A design within the function that is deployed: behind the clamps of its inputs, and the tests of its conditions.

use alloy_primitives::I256;

use super::conditions::violation;
use super::design::Design;
use super::inputs::Quantity;
use super::problem::Problem;
use crate::Result;
use crate::ir::deploy::{Bounds, Type};
use crate::ir::{Effect, Expr, Fault, Function, Op, Range, number, when};
use crate::prove::bounds::Code;

pub(super) struct Routine {
    pub(super) code: Code,
    /// The same, which first reverts where a condition fails.
    pub(super) function: Function,
    /// The inputs on which it does not revert at once.
    pub(super) domain: Vec<Bounds>,
}

/// The input of its range that is nearest to any of its type.
fn clamped(input: &Quantity, word: &Expr, code: &mut Code) -> Expr {
    let (Range { low, high }, whole) = (input.range, Bounds::whole(input.bounds().ty));
    let about = format!("An end of the domain of {}, in units of {}", input.name, input.unit);
    let [least, most] = [low, high].map(|end| code.number(end, &about));
    let mut value = word.clone();
    if low != whole.low {
        value = Op::Max.of([value, least]);
    }
    if high != whole.high && high != I256::MAX {
        value = Op::Min.of([value, most.clone()]);
    }
    if whole.ty == Type::Uint(256) {
        // Code reads words with a sign.
        value = Expr::select(word.clone().below(number(0)), most, value);
    }
    code.named(&format!("{}Within", input.name), "The nearest value of the domain", value)
}

impl Problem {
    pub(super) fn routine(&self, design: &Design) -> Result<Routine> {
        let (mut code, clamps) = (Code::default(), self.request.clamps);
        let word = |(index, input): (usize, &Quantity)| {
            let word = Op::Input(index).of([]);
            if clamps { clamped(input, &word, &mut code) } else { word }
        };
        let arguments: Vec<Expr> = self.inputs.iter().enumerate().map(word).collect();
        let clamping = code.definitions.len();
        code.call(&design.code, &arguments);

        let mut function = code.function();
        let whole = crate::prove::bounds::Claim { domain: self.domain(), ..self.claim().clone() };
        for condition in &whole.conditions {
            let fails = violation(condition, &whole, &arguments)?;
            fails.visit(&mut |part| {
                drop(part.constant().map(|it| code.number(it, "From a condition, in whole numbers")));
            });
            function.body.insert(clamping, when(fails, vec![Effect::Revert(Fault::OutOfDomain).of([])]));
        }
        let bounds = |input: &Quantity| if clamps { Bounds::whole(input.bounds().ty) } else { input.bounds() };
        Ok(Routine { code, function, domain: self.inputs.iter().map(bounds).collect() })
    }
}
