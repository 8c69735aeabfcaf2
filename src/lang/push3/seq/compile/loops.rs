//! The code of loops. Each round leaves the stacks in the shape in which it found them.

use super::{Compiler, NAMELESS};
use crate::ir::sequence::{Carry, Fold, Node, Phrase, Type};

/// A loop over a sequence, apart from what a round does.
struct Pass<'a> {
    source: &'a Phrase,
    /// The variable of its item. The index is the next one.
    item: usize,
    /// What reads those.
    readers: &'a [Phrase],
    /// Each first value of an accumulator or a state, with its variable if it has one.
    starts: Vec<(&'a Phrase, Option<usize>)>,
    until: Option<&'a Phrase>,
}

impl Compiler {
    /// A fold, whose accumulator has this start or is there already.
    pub(super) fn repeat(&mut self, fold: Fold, item: usize, parts: &[Phrase; 2], start: &[&Phrase]) -> Option<()> {
        let [source, body] = parts;
        let starts = start.iter().map(|start| (*start, None)).collect();
        let pass = Pass { source, item, readers: &parts[1..], starts, until: None };
        self.iterate(&pass, |compiler| {
            if fold == Fold::Sum && body.node == Node::Variable(item) {
                return compiler.apply((body.ty, "+"), [body.ty]);
            }
            if compiler.depth(body.ty, item) == Some(0) && source.ty.item() == Some(body.ty) {
                compiler.raise(body.ty, 1)?;
            }
            compiler.fold(fold, body)
        })
    }

    pub(super) fn carry(&mut self, carry: &Carry) -> Option<()> {
        let Carry { item, source, starts, steps, until, result } = carry;
        let variable = |state: usize| item + 2 + state;
        // The states that stay as they are lie below the others.
        let (fixed, changed): (Vec<usize>, Vec<usize>) =
            (0..steps.len()).partition(|state| steps[*state].node == Node::Variable(variable(*state)));
        let starts: Vec<_> =
            fixed.iter().chain(&changed).map(|state| (&starts[*state], Some(variable(*state)))).collect();
        let round = |compiler: &mut Self| {
            let next: Vec<_> = changed.iter().map(|state| (&steps[*state], Some(variable(*state)))).collect();
            next.iter().try_for_each(|(step, _)| compiler.value(step))?;
            changed.iter().rev().try_for_each(|state| compiler.discard(steps[*state].ty, variable(*state)))?;
            compiler.name(&next)
        };
        if let Some(source) = source {
            self.iterate(&Pass { source, item: *item, readers: steps, starts, until: until.as_ref() }, round)?;
        } else {
            starts.iter().try_for_each(|(start, _)| self.value(start))?;
            self.name(&starts)?;
            self.write("EXEC.Y")?;
            self.block(|compiler| compiler.unless(until.as_ref()?, round))?;
        }

        let kept = (0..steps.len()).find(|state| result.node == Node::Variable(variable(*state)));
        kept.map_or_else(|| self.value(result), |_| Some(()))?;
        let mut others = (0..steps.len()).rev().filter(|state| Some(*state) != kept);
        others.try_for_each(|state| self.discard(steps[state].ty, variable(state)))?;
        *self.stack(result.ty).last_mut()? = NAMELESS;
        Some(())
    }

    fn iterate(&mut self, pass: &Pass, round: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let (item, index, items) = (pass.item, pass.item + 1, pass.source.ty.item()?);
        let is_read = |variable: usize| pass.readers.iter().any(|reader| reader.uses(variable));
        let count = pass.source.count().filter(|_| pass.until.is_none());
        let zero = Phrase::integer(0);
        let has_counter = count.is_none() && is_read(index);
        let starts: Vec<_> =
            has_counter.then_some((&zero, Some(index))).into_iter().chain(pass.starts.clone()).collect();
        // These get their names last, since an outer loop's variables may have the same numbers.
        starts.iter().try_for_each(|(start, _)| self.value(start))?;
        let source = count.unwrap_or(pass.source);
        self.value(source)?;
        self.stack(source.ty).pop();
        self.name(&starts)?;

        let has_item = count.is_none() || is_read(item) || is_read(index);
        let body = |compiler: &mut Self| {
            let height = compiler.stack(items).len();
            compiler.stack(items).extend(has_item.then_some(item..if count.is_some() { index + 1 } else { index }));
            round(compiler)?;
            if compiler.stack(items).len() > height {
                compiler.discard(items, item)?;
            }
            if has_counter {
                compiler.increment(index)?;
            }
            pass.until.map_or(Some(()), |until| compiler.unless(until, |_| Some(())))
        };
        if count.is_none() {
            self.apply((source.ty, "ITERATE"), [])?;
            self.block(body)?;
            if pass.until.is_some() {
                // In the last round there is no rest of the loop for `EXEC.POP` to drop, so it drops this.
                self.block(|_| Some(()))?;
            }
            return if has_counter { self.discard(Type::Integer, index) } else { Some(()) };
        }
        // Below 1, a counting loop would leave its count and run its body once.
        self.write("INTEGER.DUP")?;
        self.integer(0);
        self.write("INTEGER.>")?;
        self.write("EXEC.IF")?;
        self.block(|compiler| {
            compiler.write(if has_item { "EXEC.DO*COUNT" } else { "EXEC.DO*TIMES" })?;
            compiler.block(body)
        })?;
        self.write("INTEGER.POP")
    }

    /// The end of a loop's body: it ends the loop if a test holds, and else does something.
    fn unless(&mut self, test: &Phrase, otherwise: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.value(&test.clone().negated())?;
        self.stack(Type::Boolean).pop();
        self.write("EXEC.IF")?;
        self.block(otherwise)?;
        self.write("EXEC.POP")
    }

    /// Says which variables the values of these terms are, which were computed last.
    fn name(&mut self, terms: &[(&Phrase, Option<usize>)]) -> Option<()> {
        for (at, (term, variable)) in terms.iter().enumerate() {
            let above = terms[at + 1..].iter().filter(|(later, _)| later.ty == term.ty).count();
            *self.stack(term.ty).iter_mut().nth_back(above)? = variable.map_or(NAMELESS, |it| it..it + 1);
        }
        Some(())
    }

    /// Brings the value at a depth to the top.
    fn raise(&mut self, ty: Type, depth: usize) -> Option<()> {
        let place = self.stack(ty).len().checked_sub(depth + 1)?;
        self.stack(ty)[place..].rotate_left(1);
        match depth {
            0 => Some(()),
            1 => self.apply((ty, "SWAP"), []),
            2 => self.apply((ty, "ROT"), []),
            _ => {
                self.integer(depth);
                self.apply((ty, "YANK"), [])
            }
        }
    }

    fn discard(&mut self, ty: Type, variable: usize) -> Option<()> {
        let depth = self.depth(ty, variable)?;
        self.raise(ty, depth)?;
        self.apply((ty, "POP"), [ty])
    }

    fn increment(&mut self, variable: usize) -> Option<()> {
        let (depth, before) = (self.depth(Type::Integer, variable)?, self.stacks.clone());
        self.raise(Type::Integer, depth)?;
        self.integer(1);
        self.write("INTEGER.+")?;
        self.stacks = before;
        match depth {
            0 => Some(()),
            1 => self.write("INTEGER.SWAP"),
            _ => {
                self.integer(depth);
                self.write("INTEGER.SHOVE")
            }
        }
    }
}
