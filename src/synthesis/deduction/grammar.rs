//! The ways to make a term of smaller ones: the instructions, and a few usual combinations that count as one.

use super::values::{NONE, Pool, Value, sum};
use crate::ir::sequence::{Fold, Function as F, Node, Phrase, Type};

/// Makes a term of its operands. It may bind the variables from the given one on.
type Build = Box<dyn Fn(&[Phrase], usize) -> Phrase>;
/// A faster way to a term's value, from its first two operands.
type Shortcut = fn(&mut Pool, Value, Value) -> Option<Value>;

pub(super) struct Production {
    pub(super) operands: Vec<Type>,
    pub(super) result: Type,
    pub(super) is_commutative: bool,
    pub(super) build: Build,
    /// Its term on the first variables.
    pattern: Phrase,
    /// That term's function, if it is only that.
    function: Option<F>,
    shortcut: Option<Shortcut>,
}

impl Production {
    #[inline]
    pub(super) fn value(&self, pool: &mut Pool, operands: [Value; 3]) -> Value {
        match (self.function, self.shortcut) {
            (Some(function), _) => pool.apply(function, self.operands[0], operands),
            _ if operands.contains(&NONE) => NONE,
            (None, Some(shortcut)) => {
                pool.work += 1;
                shortcut(pool, operands[0], operands[1]).unwrap_or(NONE)
            }
            (None, None) => pool.call(&self.pattern, operands),
        }
    }
}

#[derive(Default)]
struct Grammar(Vec<Production>);

impl Grammar {
    fn add(&mut self, operands: &[Type], build: impl Fn(&[Phrase], usize) -> Phrase + 'static) -> &mut Production {
        let variables: Vec<Phrase> = operands.iter().enumerate().map(|(at, ty)| Phrase::variable(*ty, at)).collect();
        let pattern = build(&variables, variables.len());
        let function = match &pattern.node {
            Node::Apply(function, own) if *own == variables => Some(*function),
            _ => None,
        };
        let is_commutative = matches!(function, Some(F::Add | F::Mul | F::Min | F::Max | F::Equal));
        let (operands, build) = (operands.to_vec(), Box::new(build));
        self.0.push_mut(Production {
            operands,
            result: pattern.ty,
            is_commutative,
            build,
            pattern,
            function,
            shortcut: None,
        })
    }

    fn functions(&mut self, functions: &[F], operands: &[Type]) {
        for function in functions.iter().copied() {
            self.add(operands, move |terms, _| function.of(terms));
        }
    }

    /// Adds the production that makes a term of each item of a sequence.
    fn each(&mut self, sequence: Type, body: fn(Phrase) -> Phrase) {
        self.add(&[sequence], move |terms, free| terms[0].clone().map(free, body(item_of(&terms[0], free))));
    }

    fn sequences(&mut self, sequence: Type, item: Type) {
        self.functions(&[F::Nth], &[sequence, Type::Integer]);
        self.functions(&[F::Length, F::IsEmpty, F::First, F::Last, F::Reverse, F::Rest, F::ButLast], &[sequence]);
        self.functions(if sequence == Type::Strings { &[] } else { &[F::Sort] }, &[sequence]);
        self.functions(&[F::FromItem], &[item]);
        self.functions(&[F::Take, F::Drop], &[sequence, Type::Integer]);
        self.functions(&[F::Concat, F::Equal], &[sequence, sequence]);
        self.functions(&[F::Contains, F::IndexOf, F::OccurrencesOf, F::Remove], &[sequence, item]);
    }

    fn numbers(&mut self, ty: Type, vector: Type) {
        self.functions(&[F::Add, F::Sub, F::Mul, F::Div, F::Min, F::Max, F::Less], &[ty, ty]);
        // Before the distance, since a loop with a remainder takes fewer rounds than one that subtracts.
        self.functions(if ty == Type::Integer { &[F::Mod, F::Equal] } else { &[] }, &[ty, ty]);
        self.functions(&[F::Abs, F::Sqrt], &[ty]);
        self.add(&[ty], |terms, _| F::Mul.of([terms[0].clone(), terms[0].clone()]));
        let distance = self.add(&[ty, ty], |terms, _| F::Abs.of([F::Sub.of(terms)]));
        distance.is_commutative = true;
        distance.shortcut = Some(|_, a, b| a.checked_sub(b)?.checked_abs());
        self.add(&[ty, ty], |terms, _| F::Less.of(terms).negated()).shortcut = Some(|_, a, b| Some((a >= b).into()));
        let folded =
            |fold: Fold| move |terms: &[Phrase], free| fold.over(terms[0].clone(), free, item_of(&terms[0], free));
        self.add(&[vector], folded(Fold::Sum)).shortcut = Some(|pool, a, _| sum(pool.scan(a)));
        if ty == Type::Integer {
            self.add(&[vector], folded(Fold::Product));
        }
        let end = |end: F| move |terms: &[Phrase], _| end.of([F::Sort.of(terms)]);
        self.add(&[vector], end(F::First)).shortcut = Some(|pool, a, _| pool.scan(a).iter().copied().min());
        self.add(&[vector], end(F::Last)).shortcut = Some(|pool, a, _| pool.scan(a).iter().copied().max());
    }

    fn text(&mut self) {
        use Type::{Char, String, Strings};
        self.each(Strings, |word| F::Length.of([word]));
        self.each(Strings, |word| F::ToInteger.of([word]));
        self.each(String, |character| F::ToInteger.of([character]));
        self.each(String, |character| F::Uppercase.of([character]));
        self.each(String, |character| F::Lowercase.of([character]));
        self.add(&[String], |terms, free| digits(terms[0].clone(), free));
        self.functions(&[F::Split, F::ToInteger], &[String]);
        self.functions(&[F::SplitOn], &[String, Char]);
        self.functions(&[F::Join], &[Strings, String]);
        self.functions(&[F::Find], &[String, String]);
        self.functions(&[F::Substitute], &[String, String, String]);
        self.functions(&[F::IsLetter, F::IsDigit, F::IsWhitespace, F::Uppercase, F::Lowercase, F::ToInteger], &[Char]);
        self.functions(&[F::Equal], &[Char, Char]);
        self.functions(&[F::ToString], &[Type::Integer]);
    }
}

pub(super) fn item_of(sequence: &Phrase, variable: usize) -> Phrase {
    Phrase::variable(sequence.ty.item().unwrap_or(sequence.ty), variable)
}

/// The numbers that the characters of a string are. It has no value unless all are digits.
pub(super) fn digits(text: Phrase, free: usize) -> Phrase {
    text.map(free, F::ToInteger.of([F::FromItem.of([Phrase::variable(Type::Char, free)])]))
}

fn mean(vector: Phrase, free: usize) -> Phrase {
    let total = Fold::Sum.over(vector.clone(), free, item_of(&vector, free));
    let total = if total.ty == Type::Float { total } else { F::ToFloat.of([total]) };
    F::Div.of([total, F::ToFloat.of([F::Length.of([vector])])])
}

pub(super) fn divides(divisor: Value, term: Phrase) -> Phrase {
    F::Equal.of([F::Mod.of([term, Phrase::integer(divisor)]), Phrase::integer(0)])
}

/// Every production on the types that a task with these columns can use.
pub(super) fn grammar(columns: &[Type], has_sequences: bool) -> Vec<Production> {
    use Type::{Boolean, Booleans, Char, Float, Floats, Integer, Integers, String, Strings};
    let mut all = Grammar::default();
    all.numbers(Integer, Integers);
    all.numbers(Float, Floats);
    for vector in [Integers, Floats] {
        all.add(&[vector], |terms, free| mean(terms[0].clone(), free));
    }
    all.text();
    all.functions(if has_sequences { &[F::DivUp] } else { &[] }, &[Integer, Integer]);
    all.functions(&[F::ToFloat], &[Integer]);
    all.functions(&[F::Not, F::ToInteger], &[Boolean]);
    all.add(&[Integer], |terms, _| divides(2, terms[0].clone())).shortcut = Some(|_, a, _| Some(!a & 1));
    all.add(&[Integer, Integer], |terms, _| F::Equal.of([F::Mod.of(terms), Phrase::integer(0)])).shortcut =
        Some(|pool, a, b| {
            Some(pool.apply(F::Mod, Integer, [a, b, 0])).filter(|rest| *rest != NONE).map(|rest| (rest == 0).into())
        });
    for (sequence, item) in Type::ALL.into_iter().filter_map(|ty| Some((ty, ty.item()?))) {
        all.sequences(sequence, item);
    }

    // Digits make a string of a number, but beside a vector they are seldom what is meant.
    let has = |types: &[Type]| columns.iter().any(|column| types.contains(column));
    let is_used = |ty: &Type| match ty {
        Integer | Boolean => true,
        Integers => has_sequences,
        Char | String => has(&[String, Strings]) || (has_sequences && columns[0] == Integer),
        Strings => has(&[String, Strings]),
        Float => has(&[Float, Floats]),
        Floats | Booleans => has(&[*ty]),
    };
    all.0.retain(|production| production.operands.iter().chain([&production.result]).all(is_used));
    all.0
}
