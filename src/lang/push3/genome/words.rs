//! Push3's genome for those who choose their own method: every instruction by name, the genome of a given program, and
//! the child that a program builds.

use alloy_primitives::{I256, keccak256};

use super::super::code::{Lexeme, Point, encode, lexemes, parse};
use super::super::companion::{Machine, State, work_limit};
use super::super::table::{DECIMAL, ESCAPE, INPUT, INSTRUCTIONS, INT32, Op, SYMBOL, Stack, byte};
use super::{BARE, CLOSE, OPEN, blocks};
use crate::Signature;
use crate::ir::number::narrow;
use crate::lang::genome::Codon;
use crate::lang::machine::Config;
use crate::lang::meter::Counts;
use crate::lang::vocabulary::{Types, Vocabulary, Word};

/// The steps in which a program has to build its child.
const CONSTRUCTION_STEPS: u32 = 500;
/// A codon holds so many bytes of a name.
const NAME_BYTES: usize = 16;

fn type_of(stack: Stack) -> Types {
    1 << stack as u8
}

pub(super) fn vocabulary(signature: &Signature) -> Vocabulary {
    let types =
        |counts: [usize; 6]| (0..).zip(counts).fold(0, |types, (stack, count)| types | Types::from(count > 0) << stack);
    let instructions = INSTRUCTIONS.iter().map(|found| Word {
        name: found.name.clone(),
        op: found.byte.into(),
        arg: None,
        opens: blocks(found.byte),
        takes: types(found.takes),
        gives: types(found.gives),
    });
    let column_types =
        |side: &crate::Side| side.columns.iter().map(|it| type_of(Stack::of(it.kind))).collect::<Vec<_>>();
    let inputs = column_types(&signature.inputs);
    let input = |(index, gives): (i128, &Types)| Word {
        name: format!("INPUT.{index}"),
        op: INPUT.into(),
        arg: Some(index),
        opens: 0,
        takes: 0,
        gives: *gives,
    };
    let literals = [(INT32, Stack::Integer), (DECIMAL, Stack::Float), (SYMBOL, Stack::Name)];
    Vocabulary {
        words: instructions.chain((0..).zip(&inputs).map(input)).collect(),
        closer: Some(CLOSE),
        literals: literals.map(|(token, stack)| (token.into(), type_of(stack), stack.name())).into(),
        given: inputs.iter().fold(type_of(Stack::Exec) | type_of(Stack::Code), |all, one| all | one),
        wanted: column_types(&signature.outputs),
    }
}

/// The argument of a codon for a name: its first bytes, or a made-up name for a longer or a generated one.
fn name_argument(value: I256) -> i128 {
    let word = value.to_be_bytes::<32>();
    let mut name = [0; NAME_BYTES];
    if word[NAME_BYTES..] == [0; NAME_BYTES] {
        name.copy_from_slice(&word[..NAME_BYTES]);
    } else {
        name.iter_mut().zip(keccak256(word)).take(6).for_each(|(letter, noise)| *letter = b'A' + noise % 26);
    }
    i128::from_be_bytes(name)
}

/// Lists are written out, so that the genome stands for this very program. `None` for an instruction for words, an
/// input that is not among the first `inputs`, or a literal past 128 bits.
pub(super) fn read(code: &[u8], inputs: usize) -> Option<Vec<Codon>> {
    let mut written = lexemes(&parse(code));
    if written.first() == Some(&Lexeme::Open) {
        written = written[1..written.len() - 1].to_vec();
    }
    let codon = |lexeme: Lexeme| {
        let (op, arg) = match lexeme {
            Lexeme::Open => (OPEN, 0),
            Lexeme::Close => (CLOSE, 0),
            Lexeme::Atom(Point { token: ESCAPE, .. }) => return None,
            Lexeme::Atom(Point { token: INPUT, value, .. }) if value.low_usize() >= inputs => return None,
            Lexeme::Atom(Point { token: SYMBOL, value, .. }) => (SYMBOL.into(), name_argument(value)),
            Lexeme::Atom(Point { token, .. }) if blocks(token) > 0 => (BARE | u16::from(token), 0),
            Lexeme::Atom(Point { token, value, .. }) => (token.into(), narrow(value)?),
        };
        Some(Codon { op, arg })
    };
    written.into_iter().map(codon).collect()
}

/// Runs a program without inputs, with its mate and then itself on CODE, and returns what it leaves on top of that.
pub(super) fn construct(parent: &[u8], mate: &[u8], seed: u64) -> Option<Vec<u8>> {
    const QUOTE: [u8; 1] = [byte(Stack::Code, Op::Quote)];
    let code = [&QUOTE[..], mate, &QUOTE, parent, parent].concat();
    let config = Config { step_limit: CONSTRUCTION_STEPS, seed, ..Config::default() };
    let mut state = State::default();
    Machine::new(&mut state, &mut Counts::default(), &config, &[], work_limit(CONSTRUCTION_STEPS)).run(&code, None);
    Some(encode(lexemes(state.item(*state.stacks[Stack::Code as usize].last()?))))
}

#[cfg(test)]
mod tests {
    use super::super::Push3Genetics;
    use crate::lang::genome::{Genetics, Profile};
    use crate::{Kind, Lang, Program, Side, Signature};

    fn genetics() -> Push3Genetics {
        Push3Genetics::new(&Profile {
            signature: Signature::new(Side::numbered([Kind::Integer]), Side::default()),
            ..Profile::default()
        })
    }

    fn code(text: &str) -> Vec<u8> {
        Program::parse(Lang::default(), text).unwrap().code
    }

    fn expressed(genome: &[super::Codon]) -> Vec<u8> {
        let mut code = Vec::new();
        genetics().express(genome, &mut code);
        code
    }

    #[test]
    fn the_genome_of_a_program_stands_for_that_program() {
        let text = "( INPUT.0 EXEC.Y ( ( ) TRUE EXEC.IF ( 2.5 TOTAL 5000000000 ) EXEC.POP ) CODE.QUOTE -3 )";
        assert_eq!(expressed(&genetics().read(&code(text)).unwrap()), code(text));
        assert_eq!(genetics().read(&code("( INPUT.1 )")), None);
    }

    #[test]
    fn a_program_builds_its_child_from_itself_and_its_mate() {
        let [parent, mate] = ["( CODE.APPEND )", "( 1 2 )"].map(|text| genetics().read(&code(text)).unwrap());
        assert_eq!(expressed(&genetics().construct(&parent, &mate, 0).unwrap()), code("( CODE.APPEND 1 2 )"));
    }
}
