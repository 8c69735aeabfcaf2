//! Reduced ordered binary decision diagrams (Bryant, 1986), within a limit on their work.

use rustc_hash::FxHashMap;

/// A boolean function. Equal functions are one value.
pub(super) type Bit = u32;
pub(super) const FALSE: Bit = 0;
pub(super) const TRUE: Bit = 1;

/// The variable of the two constants, which comes after all others.
const NO_VARIABLE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Decision {
    variable: u32,
    /// The function where the variable is false, and where it is true.
    branches: [Bit; 2],
}

pub(super) struct Diagrams {
    nodes: Vec<Decision>,
    known: FxHashMap<Decision, Bit>,
    computed: FxHashMap<[Bit; 3], Bit>,
    /// Results are wrong once so many have been computed, and are not kept.
    pub(super) most_work: usize,
}

impl Diagrams {
    pub(super) fn new(most_work: usize) -> Self {
        let nodes = [FALSE, TRUE].map(|constant| Decision { variable: NO_VARIABLE, branches: [constant; 2] }).into();
        Self { nodes, known: FxHashMap::default(), computed: FxHashMap::default(), most_work }
    }

    pub(super) fn work(&self) -> usize {
        self.computed.len()
    }

    pub(super) fn is_spent(&self) -> bool {
        self.work() >= self.most_work
    }

    /// Lower numbers are decided first.
    pub(super) fn variable(&mut self, variable: u32) -> Bit {
        self.node(Decision { variable, branches: [FALSE, TRUE] })
    }

    fn node(&mut self, decision: Decision) -> Bit {
        if decision.branches[0] == decision.branches[1] {
            return decision.branches[0];
        }
        *self.known.entry(decision).or_insert_with(|| {
            self.nodes.push(decision);
            self.nodes.len() as Bit - 1
        })
    }

    /// If, then, else.
    pub(super) fn select(&mut self, condition: Bit, yes: Bit, no: Bit) -> Bit {
        let yes = if yes == condition { TRUE } else { yes };
        let no = if no == condition { FALSE } else { no };
        match (condition, yes, no) {
            (TRUE, ..) => return yes,
            (FALSE, ..) => return no,
            (_, TRUE, FALSE) => return condition,
            _ if yes == no || self.is_spent() => return no,
            _ => {}
        }
        let operands = [condition, yes, no];
        if let Some(result) = self.computed.get(&operands) {
            return *result;
        }
        let nodes = operands.map(|operand| self.nodes[operand as usize]);
        let variable = nodes.iter().fold(NO_VARIABLE, |first, node| first.min(node.variable));
        let branches = [0, 1].map(|side| {
            let [a, b, c] = [0, 1, 2]
                .map(|at| if nodes[at].variable == variable { nodes[at].branches[side] } else { operands[at] });
            self.select(a, b, c)
        });
        if self.is_spent() {
            return no;
        }
        let result = self.node(Decision { variable, branches });
        self.computed.insert(operands, result);
        result
    }

    pub(super) fn not(&mut self, a: Bit) -> Bit {
        self.select(a, FALSE, TRUE)
    }

    pub(super) fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.select(a.min(b), a.max(b), FALSE)
    }

    pub(super) fn or(&mut self, a: Bit, b: Bit) -> Bit {
        self.select(a.min(b), TRUE, a.max(b))
    }

    pub(super) fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        if a == b {
            return FALSE;
        }
        let (a, b) = (a.min(b), a.max(b));
        let opposite = if a == FALSE { FALSE } else { self.not(b) };
        self.select(a, opposite, b)
    }

    /// The variables that are true in a model, which has as few as it can among the first.
    pub(super) fn model(&self, mut function: Bit) -> Option<Vec<u32>> {
        let mut true_ones = Vec::new();
        while function > TRUE {
            let Decision { variable, branches } = self.nodes[function as usize];
            let must_be_true = branches[0] == FALSE;
            true_ones.extend(must_be_true.then_some(variable));
            function = branches[usize::from(must_be_true)];
        }
        (function == TRUE).then_some(true_ones)
    }
}
