//! Evolu's standard pack: for each signal, judge every rule, and then run the true ones.

use alloy_primitives::U256;

use crate::ir::{Effect, Expr, Extent, Function, Op, Range, Stmt, Var, Variable, count_up, increase, number, when};
use crate::lang::evolu::code::{Rule, Rules, SEND_SIGNAL, STANDARD, VAR_UP};
use crate::lang::evolu::signals::Counts;
use crate::lang::lower::{Clock, Emitted, MAX_BLOCKS, Reason, ranged, set_element, too_large, typed};
use crate::lang::machine::Config;
use crate::{Program, Shape, Side};

/// Where sent signals go.
enum Sink {
    /// The last few, the oldest first, and how many have been sent.
    Row(Vec<Var>, Var),
    List(Emitted),
}

impl Sink {
    /// The sink, and the statements that end a run.
    fn new(function: &mut Function, outputs: &Side) -> (Self, Vec<Stmt>) {
        if outputs.shape != Shape::Row {
            let list = Emitted::new(function, outputs);
            let finish = vec![list.finish()];
            return (Self::List(list), finish);
        }
        let last: Vec<Var> =
            outputs.columns.iter().map(|_| function.variable(ranged("sent", Range::between(0, 255)))).collect();
        let count = function.variable(Variable::counter("count"));
        let values = last.iter().zip(&outputs.columns).map(|(var, column)| typed(Expr::Var(*var), column.kind));
        let missing = when(Expr::Var(count).below(number(last.len())), vec![Effect::Missing.of([])]);
        let finish = vec![missing, Stmt::Do(Effect::Return, values.collect())];
        (Self::Row(last, count), finish)
    }

    fn send(&self, signal: Expr) -> Vec<Stmt> {
        match self {
            Self::Row(last, count) => {
                let newer = last[1..].iter().map(|var| Expr::Var(*var)).chain([signal]);
                vec![Stmt::Move(last.iter().copied().zip(newer).collect()), increase(*count, 1)]
            }
            Self::List(list) => list.push(signal),
        }
    }
}

struct Writer {
    rules: Rules,
    variables: Vec<Var>,
    /// Whether each rule is true.
    verdicts: Vec<Var>,
    signal: Var,
    sink: Sink,
    clock: Clock,
}

pub(super) fn lower(program: &Program, config: &Config) -> Result<Function, Reason> {
    let (inputs, outputs) = (&program.signature.inputs, &program.signature.outputs);
    if outputs.shape == Shape::Sequence {
        return Err("the caller decides how many of its last signals count".to_owned());
    }
    if program.code.len() * inputs.columns.len().max(1) > 2 * MAX_BLOCKS {
        return Err(too_large());
    }
    let rules = Rules::decode(&program.code, &STANDARD, Counts::from_options(config.options));
    let mut function = Function::default();
    let (sink, finish) = Sink::new(&mut function, outputs);
    let writer = Writer {
        variables: rules.variables.iter().map(|_| function.variable(ranged("v", Range::bits(64)))).collect(),
        verdicts: rules.rules.iter().map(|_| function.variable(ranged("rule", Range::TRUTH))).collect(),
        signal: function.variable(Variable::ANY),
        clock: Clock::new(&mut function, config, finish),
        sink,
        rules,
    };
    let mut body: Vec<Stmt> = writer.rules.constructors.iter().rev().flat_map(|rule| writer.act(rule)).collect();
    if inputs.shape == Shape::Row {
        for index in 0..inputs.columns.len() {
            body.push(Stmt::Set(writer.signal, Op::Input(index).of([])));
            body.extend(writer.answer());
        }
    } else {
        let (list, index) = (function.array("inputs", Extent::Inputs), function.variable(Variable::counter("i")));
        let load =
            set_element(writer.signal, Op::Load(list).of([Expr::Var(index)]), Expr::Var(index), inputs.columns[0].kind);
        body.extend(count_up(index, Op::Length(list).of([]), [load, writer.answer()].concat()));
    }
    function.body = [body, writer.clock.finish].concat();
    Ok(function)
}

impl Writer {
    /// The lists of [`Rules`] are in reverse program order.
    fn answer(&self) -> Vec<Stmt> {
        let rules = || self.rules.rules.iter().zip(&self.verdicts).rev();
        let mut out = vec![increase(self.clock.steps, self.verdicts.len() as i128)];
        out.extend(rules().map(|(rule, verdict)| Stmt::Set(*verdict, self.judge(rule))));
        out.extend(rules().map(|(rule, verdict)| when(Expr::Var(*verdict), self.act(rule))));
        out
    }

    fn judge(&self, rule: &Rule) -> Expr {
        let heard =
            (0..256).filter(|signal| rule.signals.bit(*signal)).map(|n| Expr::Var(self.signal).equals(number(n)));
        let addressed =
            if rule.signals == U256::MAX { number(1) } else { heard.fold(number(0), |a, b| Op::Or.of([a, b])) };
        let mut tested: Vec<u64> =
            self.rules.conditions[rule.conditions.clone()].iter().map(|call| call.argument).collect();
        tested.sort_unstable();
        tested.dedup();
        let positive = |variable: u64| number(0).below(Expr::Var(self.variables[variable as usize]));
        tested.into_iter().fold(addressed, |holds, variable| Op::And.of([holds, positive(variable)]))
    }

    fn act(&self, rule: &Rule) -> Vec<Stmt> {
        let mut out = Vec::new();
        for call in self.rules.commands[rule.commands.clone()].iter().rev() {
            out.push(self.clock.tick());
            if call.op == SEND_SIGNAL {
                out.push(self.clock.check());
                out.extend(self.sink.send(number(call.argument)));
            } else {
                out.push(increase(self.variables[call.argument as usize], if call.op == VAR_UP { 1 } else { -1 }));
            }
        }
        out
    }
}
