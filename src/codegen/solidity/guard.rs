//! The check of a function's domain, which in a typed function has one jump.

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use super::super::domain::{Domain, Subject};
use super::super::infix::{Level, Text};
use super::super::literal;
use super::expression::Printer;
use super::interface::{Form, Interface};
use super::layout::{Item, WIDTH, fits, indent};
use super::sort::Sort;
use crate::Kind;
use crate::ir::Range;
use crate::ir::deploy::{Bounds, Test, tests};

/// How many inputs share a shift in a check that takes several lines.
const INPUTS_PER_LINE: usize = 3;
const REVERT: &str = "revert OutOfDomain();";

/// The lines that revert outside the domain, for use within `unchecked` at a depth.
pub(super) fn lines(interface: &Interface, depth: usize) -> Vec<String> {
    let printer = Printer { interface, locals: FxHashMap::default(), arrays: Vec::new() };
    let (guard, outer) = (Guard { printer, domain: &interface.domain }, indent(depth));
    let tests = tests(guard.domain);
    let condition = match &tests[..] {
        [] => return Vec::new(),
        [only] => guard.alone(only),
        all => {
            let words: Vec<String> = all.iter().map(|test| guard.word(test).enclosed_unless_atom()).collect();
            format!("({}) != 0", words.join(" | "))
        }
    };
    let (inline, braced) = (
        format!("{outer}if ({condition}) {REVERT}"),
        format!("{outer}if ({condition}) {{\n{outer}    {REVERT}\n{outer}}}"),
    );
    if inline.len() < WIDTH {
        return vec![inline];
    }
    let mut layouts = [vec![braced], guard.stepwise(&tests, depth, INPUTS_PER_LINE)].into_iter();
    layouts.find(|lines| lines.iter().all(|line| fits(line))).unwrap_or_else(|| guard.stepwise(&tests, depth, 1))
}

/// The lines at the start of `evaluate` that revert outside its domain.
pub(super) fn calls(domain: &Domain, interface: &Interface) -> String {
    let inputs = &interface.inputs;
    let call = |(subject, range): (Subject, Range)| {
        let (helper, value) = match subject {
            Subject::Values(index) if inputs.form == Form::List || inputs.fields[index].column.list => {
                ("_holdEach", inputs.access(index))
            }
            Subject::Values(index) if inputs.fields[index].is_bool() => {
                ("_hold", format!("_int({})", inputs.access(index)))
            }
            Subject::Values(index) => ("_hold", inputs.access(index)),
            Subject::Length(index) => {
                let column = &inputs.fields[index].column;
                let is_string = column.kind == Kind::Text && !column.list;
                let sequence =
                    if is_string { format!("bytes({})", inputs.access(index)) } else { inputs.access(index) };
                ("_holdCount", sequence + ".length")
            }
            Subject::Terms => ("_holdCount", "terms".to_owned()),
        };
        let sort = if matches!(subject, Subject::Values(_)) { Sort::Int } else { Sort::Uint };
        let [low, high] = [range.low, range.high].map(|end| sort.constant(end).text);
        Item::call_of_texts(helper, [value, low, high]).lines(2, "", ";") + "\n"
    };
    // A length is cheaper to refuse than the items.
    let (values, counts): (Vec<_>, Vec<_>) =
        domain.iter().partition(|(subject, _)| matches!(subject, Subject::Values(_)));
    counts.into_iter().chain(values).map(call).collect()
}

/// Whether the check has a sum that may wrap.
pub(super) fn wraps(domain: &[Bounds]) -> bool {
    let shifted = |inputs: &[usize]| inputs.iter().any(|index| !domain[*index].low.is_zero());
    tests(domain).iter().any(|test| matches!(test, Test::Width { inputs, .. } if shifted(inputs)))
}

struct Guard<'a> {
    printer: Printer<'a>,
    domain: &'a [Bounds],
}

impl Guard<'_> {
    fn sort(&self, index: usize) -> Sort {
        Sort::of(self.domain[index].ty)
    }

    /// The condition of a check that has only this test.
    fn alone(&self, test: &Test) -> String {
        let index = match test {
            Test::Between(index) => *index,
            Test::Width { inputs, bits } => {
                let is_signed = inputs.iter().all(|index| self.sort(*index) == Sort::Int);
                return self.width(inputs, *bits, if is_signed { Sort::Int } else { Sort::Uint }).text + " != 0";
            }
        };
        let (bounds, name) = (self.domain[index], self.printer.interface.inputs.access(index));
        if self.sort(index) == Sort::Bool {
            return if bounds.low.is_zero() { name } else { format!("!{name}") };
        }
        let (whole, end) = (Bounds::whole(bounds.ty), |end: I256| self.sort(index).constant(end).text);
        match (bounds.low == whole.low, bounds.high == whole.high) {
            (true, _) => format!("{name} > {}", end(bounds.high)),
            (_, true) => format!("{name} < {}", end(bounds.low)),
            _ => self.word(test).text + " != 0",
        }
    }

    /// A uint256 that is 0 if the test passes.
    fn word(&self, test: &Test) -> Text {
        match test {
            Test::Width { inputs, bits } => self.width(inputs, *bits, Sort::Uint),
            Test::Between(index) => {
                let (function, operands) = self.between(*index);
                Text::call(function, &operands.map(Text::atom))
            }
        }
    }

    fn between(&self, index: usize) -> (&'static str, [String; 3]) {
        let Bounds { low, high, .. } = self.domain[index];
        let own = self.sort(index);
        let sort = if own == Sort::Bool { Sort::Uint } else { own };
        let [low, high] = [low, high].map(|end| sort.constant(end).text);
        let name = own.convert(Text::atom(self.printer.interface.inputs.access(index)), sort).text;
        (if sort == Sort::Int { "_soutside" } else { "_outside" }, [name, low, high])
    }

    /// A value below its low end wraps, and so has high bits too.
    fn width(&self, inputs: &[usize], bits: usize, sort: Sort) -> Text {
        let from_low = |index: &usize| {
            let (value, low) = (self.printer.input(*index, sort), self.domain[*index].low);
            let (sign, size) = if low.is_negative() && self.sort(*index) == Sort::Int {
                ("+", low.unsigned_abs())
            } else {
                ("-", low.into_raw())
            };
            if low.is_zero() { value } else { Text::infix(&value, sign, Level::Sum, &literal::unsigned(size)) }
        };
        let terms: Vec<String> = inputs.iter().map(|index| from_low(index).enclosed_unless_atom()).collect();
        let all = if let [only] = &terms[..] { only.clone() } else { format!("({})", terms.join(" | ")) };
        Text { text: format!("{all} >> {bits}"), level: Level::Bits }
    }

    /// A check that gathers its words in a variable, a line for each.
    fn stepwise(&self, tests: &[Test], depth: usize, inputs_per_line: usize) -> Vec<String> {
        let words = tests.iter().flat_map(|test| match test {
            Test::Between(index) => {
                let (function, operands) = self.between(*index);
                vec![Item::call_of_texts(function, operands)]
            }
            Test::Width { inputs, bits } => {
                let word = |inputs| Item::Text(self.width(inputs, *bits, Sort::Uint).text);
                inputs.chunks(inputs_per_line).map(word).collect()
            }
        });
        let name = &self.printer.interface.gathered;
        let before = |index: usize| if index == 0 { format!("uint256 {name} = ") } else { format!("{name} |= ") };
        let lines = words.enumerate().map(|(index, word)| word.lines(depth, &before(index), ";"));
        lines.chain([format!("{}if ({name} != 0) {REVERT}", indent(depth))]).collect()
    }
}
