//! The body of a function in Solidity.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::super::infix::Text;
use super::arrange::{mark, with_last_returns};
use super::expression::{Local, Printer, parts, pending, unmarked};
use super::interface::{Form, Interface};
use super::layout::{WIDTH, fits, indent};
use super::names::Names;
use super::sort::Sort;
use super::{guard, slots};
use crate::ir::tidy::inlined;
use crate::ir::{Effect, Expr, Extent, Function, Op, Range, Stmt, Var, walk};

/// The most parts of an expression that is written into another: the first that lets every line fit the page.
const MAX_INLINED: [usize; 5] = [40, 13, 7, 3, 1];
/// The words of the stack that a typed function keeps for its check and for conversions.
const TYPED_RESERVE: usize = 2;

/// The lines between the braces of a specialized function.
pub(in crate::codegen) fn body(specialized: &Function, interface: &Interface) -> String {
    let mut function = specialized.clone();
    if interface.is_typed() {
        mark(&mut function.body, &mut function.variables);
    }
    let mut attempts = MAX_INLINED.into_iter().map(|most| written(&function, interface, most));
    attempts.find(|text| fits(text)).unwrap_or_else(|| written(&function, interface, MAX_INLINED[1]))
}

/// The lines of a body that is Solidity already, after the check of the domain.
pub(in crate::codegen) fn checked(body: &str, interface: &Interface) -> String {
    let check = if guard::wraps(&interface.domain) {
        [vec![indent(2) + "unchecked {"], guard::lines(interface, 3), vec![indent(2) + "}"]].concat()
    } else {
        guard::lines(interface, 2)
    };
    let lines = body.lines().map(|line| if line.is_empty() { String::new() } else { indent(2) + line });
    check.into_iter().chain(lines).collect::<Vec<_>>().join("\n")
}

fn written(specialized: &Function, interface: &Interface, most_parts: usize) -> String {
    let arrays: Vec<usize> = (0..specialized.arrays.len())
        .filter(|array| specialized.arrays[*array].extent != Extent::Inputs && specialized.uses_array(*array))
        .collect();
    let taken = interface.arguments().len() + interface.outputs.names().len() + arrays.len();
    let room = slots::REACH.saturating_sub(taken + if interface.is_typed() { TYPED_RESERVE } else { 0 });
    let with_limit = |limit: usize| inlined(specialized, |expr| pending(expr) <= limit && parts(expr) <= most_parts);

    // Short expressions need less stack, but more variables. As a last resort variables share slots.
    let scoped = [9, 6, 4].into_iter().map(with_limit).find(|f| slots::scoped_depth(&f.body, &BTreeSet::new()) <= room);
    let shares = scoped.is_none();
    let mut function = scoped
        .or_else(|| [4, 2].into_iter().map(with_limit).find(|f| slots::statement_depth(&f.body) + 3 <= room))
        .unwrap_or_else(|| with_limit(0));

    let rearranged = with_last_returns(&function.body, 0).filter(|body| *body != function.body);
    let assigns = rearranged.is_some();
    function.body = rearranged.unwrap_or(function.body);

    let printer = Printer { interface, locals: FxHashMap::default(), arrays: Vec::new() };
    let mut writer =
        Writer { function: &function, printer, names: interface.names.clone(), lines: Vec::new(), depth: 2, assigns };
    writer.mention_unused();
    writer.declare_arrays(&arrays);
    let in_scope = if shares { writer.share_slots(room) } else { BTreeSet::new() };
    let computes = |op| {
        use Op::{Add, DecimalDiv, DecimalMul, Div, Mul, Pow, Sub, ToDecimal};
        matches!(op, Add | Sub | Mul | Div | Pow | ToDecimal | DecimalMul | DecimalDiv)
    };
    let is_unchecked = function.applies(computes) || guard::wraps(&interface.domain);
    if is_unchecked {
        writer.line("unchecked {");
        writer.depth += 1;
    }
    writer.lines.extend(guard::lines(interface, writer.depth));
    writer.block(&function.body, &in_scope);
    if is_unchecked {
        writer.depth -= 1;
        writer.line("}");
    }
    writer.lines.join("\n")
}

struct Writer<'a> {
    function: &'a Function,
    printer: Printer<'a>,
    names: Names,
    lines: Vec<String>,
    depth: usize,
    /// Whether each return is the last thing that the function does, and so only assigns the results.
    assigns: bool,
}

/// A block without the `continue` that its end implies.
fn without_last_continue(block: &[Stmt]) -> &[Stmt] {
    match block {
        [rest @ .., Stmt::Do(Effect::Continue, _)] => rest,
        _ => block,
    }
}

impl Writer<'_> {
    fn line(&mut self, text: impl AsRef<str>) {
        self.lines.push(format!("{}{}", indent(self.depth), text.as_ref()));
    }

    /// Keeps solc from warning of parameters that nothing reads.
    fn mention_unused(&mut self) {
        let (function, interface) = (self.function, self.printer.interface);
        let reads = |index: usize, op: Op| match op {
            Op::Input(read) => read == index || interface.inputs.form == Form::Struct,
            Op::Load(array) | Op::Length(array) => function.arrays[array].extent == Extent::Inputs,
            _ => false,
        };
        let inputs = interface.inputs.names().into_iter().enumerate();
        let is_checked = |index: usize| interface.domain.get(index).is_some_and(|bounds| !bounds.is_whole());
        let is_unused = |index: usize| !is_checked(index) && !function.applies(|op| reads(index, op));
        let unused = inputs.filter(|(index, _)| is_unused(*index)).map(|(_, name)| name);
        let terms = (interface.terms && !function.applies(|op| op == Op::Terms)).then(|| "terms".to_owned());
        for name in unused.chain(terms) {
            self.line(format!("{name}; // The result does not depend on it."));
        }
    }

    fn declare_arrays(&mut self, used: &[usize]) {
        for (index, array) in self.function.arrays.iter().enumerate() {
            let name = match array.extent {
                Extent::Inputs => self.printer.interface.inputs.names().pop().unwrap_or_default(),
                _ if !used.contains(&index) => String::new(),
                extent => {
                    let name = self.names.local(array.hint);
                    let length =
                        if let Extent::Fixed(length) = extent { length.max(1).to_string() } else { String::new() };
                    self.line(format!("int256[{length}] memory {name};"));
                    name
                }
            };
            self.printer.arrays.push(name);
        }
    }

    /// Declares as many slots as fit on the stack, and an array for the rest. Returns all variables.
    fn share_slots(&mut self, room: usize) -> BTreeSet<Var> {
        let slots = slots::shared_slots(&self.function.body);
        let room = room.saturating_sub(slots::statement_depth(&self.function.body));
        let on_stack = if slots.len() <= room { slots.len() } else { room.saturating_sub(1) };
        let spilled = self.names.local("spilled");
        if on_stack < slots.len() {
            self.line(format!("int256[{}] memory {spilled};", slots.len() - on_stack));
        }
        for (index, slot) in slots.iter().enumerate() {
            let name =
                index.checked_sub(on_stack).map_or_else(|| self.names.local("v"), |at| format!("{spilled}[{at}]"));
            if index < on_stack {
                self.line(format!("int256 {name};"));
            }
            self.printer.locals.extend(slot.iter().map(|var| (*var, Local { name: name.clone(), sort: Sort::Int })));
        }
        slots.into_iter().flatten().collect()
    }

    /// Names a variable that `block` assigns, and returns its declaration.
    fn declare(&mut self, var: Var, block: &[Stmt]) -> String {
        let (variable, mut is_bool) = (self.function.variables[var], false);
        walk(block, &mut |stmt| {
            is_bool |= matches!(stmt, Stmt::Set(set, value) if *set == var && self.printer.sort(value) == Sort::Bool);
        });
        let sort = match variable.range {
            range if is_bool && range.within(Range::TRUTH) => Sort::Bool,
            range if self.printer.interface.is_typed() && range.within(Range::NATURAL) => Sort::Uint,
            _ => Sort::Int,
        };
        let local = Local { name: self.names.local(variable.hint), sort };
        let declaration = format!("{} {}", sort.name(), local.name);
        self.printer.locals.insert(var, local);
        declaration
    }

    fn nested(&mut self, opening: &str, block: &[Stmt], in_scope: &BTreeSet<Var>) {
        self.line(opening);
        self.depth += 1;
        self.block(block, in_scope);
        self.depth -= 1;
    }

    fn block(&mut self, block: &[Stmt], in_scope: &BTreeSet<Var>) {
        let mut in_scope = in_scope.clone();
        for (index, (stmt, declared)) in block.iter().zip(slots::declarations(block, &in_scope)).enumerate() {
            in_scope.extend(&declared);
            let mut declared: Vec<String> =
                declared.into_iter().map(|var| self.declare(var, &block[index..])).collect();
            if let Stmt::Set(var, value) = stmt {
                self.assign(declared.pop(), *var, value);
                continue;
            }
            for declaration in declared {
                self.line(declaration + ";");
            }
            match stmt {
                Stmt::If(condition, yes, no) => self.branch("if", condition, [yes, no], &in_scope),
                Stmt::Loop(body) => self.repeat(without_last_continue(body), &in_scope),
                Stmt::Do(effect, operands) => {
                    self.effect(*effect, operands).into_iter().for_each(|line| self.line(line));
                }
                Stmt::Set(..) | Stmt::Move(_) => {}
            }
        }
    }

    fn assign(&mut self, declaration: Option<String>, var: Var, value: &Expr) {
        let Local { name, sort } = self.printer.locals[&var].clone();
        let text = self.printer.text(value, sort).text;
        if let (None, Expr::Apply(op @ (Op::Add | Op::Sub), operands)) = (&declaration, unmarked(value))
            && self.printer.sort(value) == sort
            && self.printer.text(&operands[0], sort).text == name
        {
            let (op, operands) = Text::without_negative_term(*op, operands.clone());
            let sign = if op == Op::Add { '+' } else { '-' };
            self.line(format!("{name} {sign}= {};", self.printer.text(&operands[1], sort).text));
        } else if declaration.is_some() || text != name {
            self.line(format!("{} = {text};", declaration.unwrap_or(name)));
        }
    }

    fn branch(&mut self, keyword: &str, condition: &Expr, [yes, no]: [&[Stmt]; 2], in_scope: &BTreeSet<Var>) {
        if yes.is_empty() {
            return self.branch(keyword, &condition.clone().negated(), [no, yes], in_scope);
        }
        let test = format!("{keyword} ({})", self.printer.text(condition, Sort::Bool).text);
        if let ("if", [Stmt::Do(effect, operands)], []) = (keyword, yes, no)
            && let [only] = &self.effect(*effect, operands)[..]
            && 4 * self.depth + test.len() + only.len() < WIDTH
        {
            return self.line(format!("{test} {only}"));
        }
        self.nested(&format!("{test} {{"), yes, in_scope);
        match no {
            [] => {}
            [Stmt::If(condition, yes, rest)] if slots::declarations(no, in_scope)[0].is_empty() => {
                return self.branch("} else if", condition, [yes, rest], in_scope);
            }
            _ => self.nested("} else {", no, in_scope),
        }
        self.line("}");
    }

    fn repeat(&mut self, body: &[Stmt], in_scope: &BTreeSet<Var>) {
        match body {
            [Stmt::If(done, yes, no), rest @ ..] if no.is_empty() && yes[..] == [Effect::Break.of([])] => {
                let condition = self.printer.text(&done.clone().negated(), Sort::Bool).text;
                self.nested(&format!("while ({condition}) {{"), rest, in_scope);
            }
            _ => self.nested("while (true) {", body, in_scope),
        }
        self.line("}");
    }

    fn effect(&self, effect: Effect, operands: &[Expr]) -> Vec<String> {
        let (printer, interface) = (&self.printer, self.printer.interface);
        let (int, array) =
            (|index: usize| printer.text(&operands[index], Sort::Int).text, |array: usize| &printer.arrays[array]);
        let results = interface.outputs.names();
        let give = match &results[..] {
            _ if !self.assigns => "return".to_owned(),
            [only] => format!("{only} ="),
            all => format!("({}) =", all.join(", ")),
        };
        vec![match effect {
            Effect::Store(at) => format!("{}[{}] = {};", array(at), printer.index(&operands[0]), int(1)),
            Effect::Allocate(at) => format!("{} = new int256[]({});", array(at), printer.index(&operands[0])),
            Effect::Reserve(at) => format!("{0} = _reserve({0}, {1});", array(at), int(0)),
            Effect::ReturnList(at) => format!("{give} _first({}, {});", array(at), int(0)),
            Effect::Break => "break;".to_owned(),
            Effect::Continue => "continue;".to_owned(),
            Effect::Missing => "revert MissingOutput();".to_owned(),
            Effect::Revert(fault) => format!("revert {fault:?}();"),
            Effect::Step | Effect::Jump(_) | Effect::Retry => return Vec::new(),
            Effect::Return => {
                let values = operands.iter().zip(&interface.outputs.fields);
                let values: Vec<String> = values.map(|(value, field)| printer.result(value, field.ty)).collect();
                return if self.assigns {
                    interface.outputs.assigning(&values)
                } else {
                    interface.outputs.returning(&values)
                };
            }
        }]
    }
}
