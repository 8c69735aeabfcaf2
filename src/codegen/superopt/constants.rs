//! Solves for the constants of a few operations that turn each of some indices into its entry.

use alloy_primitives::U256;
use rand::RngExt;

use super::Reason;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::pattern::Pattern;
use crate::lang::genome::prng;

/// Indices in rising order, each with its entry.
pub(in crate::codegen) type Entries = [(U256, U256)];

/// The bytes of a word, and the bits that pick one.
const SLOTS: usize = 32;
const SLOT_BITS: usize = 5;
/// Moduli and dividends are tried up to here, and so many multipliers.
const MAX_SMALL: usize = 300;
const MULTIPLIERS: usize = 20_000;
/// So many words are tried as a sliding hash.
const WALKS: usize = 30_000;
/// A line is fitted to indices and entries of at most so many bits.
const LINE_BITS: usize = 24;

fn on_index(op: Opcode, number: U256) -> Pattern {
    Pattern::Apply(op, vec![Pattern::Hole(0), Pattern::Number(number)])
}

fn then(first: Pattern, op: Opcode, number: U256) -> Pattern {
    Pattern::Apply(op, vec![first, Pattern::Number(number)])
}

fn of_index(op: Opcode, number: U256) -> Pattern {
    Pattern::Apply(op, vec![Pattern::Number(number), Pattern::Hole(0)])
}

/// Formulas in which `a` is the index.
pub(super) fn solutions(entries: &Entries) -> Vec<(Pattern, Reason)> {
    if let [(U256::ZERO, otherwise), (index, entry)] = entries {
        return choices(*index, *entry, *otherwise).into_iter().map(|it| (it, Reason::Choice)).collect();
    }
    let tables = [bit_table(entries), byte_table(entries)].into_iter().flatten().map(|it| (it, Reason::Table));
    tables.chain(line(entries).map(|it| (it, Reason::Line))).collect()
}

/// For an index that is this number or 0. A quotient by 0 is 0, so a division can choose as well as a product can.
fn choices(index: U256, entry: U256, otherwise: U256) -> Vec<Pattern> {
    let step = entry.wrapping_sub(otherwise);
    let ways = [
        on_index(Opcode::Mul, Opcode::SDiv.value([step, index, U256::ZERO])),
        of_index(if step.bit(WORD_BITS - 1) { Opcode::SDiv } else { Opcode::Div }, step.wrapping_mul(index)),
        then(Pattern::Test(Pattern::Hole(0).into()), Opcode::Mul, step),
    ];
    let mut all: Vec<Pattern> = ways.into_iter().map(|way| then(way, Opcode::Add, otherwise)).collect();
    let is_zero = Pattern::Apply(Opcode::IsZero, vec![Pattern::Hole(0)]);
    all.push(then(then(is_zero, Opcode::Mul, step.wrapping_neg()), Opcode::Add, entry));
    all.retain(|pattern| pattern.value(&|_| index) == entry);
    all
}

/// For a word `a` of so many bits: one of two entries by one of its bits, as `k % (a | m)`. The mask leaves the modulus two
/// values, and `k` follows from the Chinese remainder theorem.
pub(super) fn by_remainder(bits: usize, bit: U256, [otherwise, entry]: [U256; 2]) -> Option<Pattern> {
    let mask = (otherwise.max(entry).checked_add(U256::ONE.checked_shl(bits)?)? | !(U256::MAX << bits)) & !bit;
    let modulus = mask.checked_add(bit)?;
    let gap = otherwise.add_mod(modulus.checked_sub(entry)?, modulus);
    let dividend = gap.mul_mod(bit.inv_mod(modulus)?, modulus).checked_mul(mask)?.checked_add(otherwise)?;
    Some(Pattern::Apply(Opcode::Mod, vec![Pattern::Number(dividend), on_index(Opcode::Or, mask)]))
}

/// One bit of a word for each index.
fn bit_table(entries: &Entries) -> Option<Pattern> {
    let bit = |(index, entry): &(U256, U256)| (*index < WORD_BITS && *entry <= 1).then(|| *entry << index);
    let table = entries.iter().map(bit).sum::<Option<U256>>()?;
    Some(then(on_index(Opcode::Shr, table), Opcode::And, U256::ONE))
}

/// One byte of a word for each index, through the cheapest hash that keeps different entries apart.
pub(in crate::codegen) fn byte_table(entries: &Entries) -> Option<Pattern> {
    let mut kinds: Vec<U256> = entries.iter().map(|(_, entry)| *entry).collect();
    kinds.sort_unstable();
    kinds.dedup();
    (kinds.len() <= SLOTS && kinds.last()?.bit_len() <= 8).then_some(())?;

    let small = || (2..MAX_SMALL).map(U256::from);
    let widest = entries.last()?.0.bit_len();
    let shifts = (1..widest).map(|distance| on_index(Opcode::Div, U256::ONE << distance));
    let remainders = small().map(|modulus| on_index(Opcode::Mod, modulus));
    let quotients = small().flat_map(|number| [on_index(Opcode::Div, number), of_index(Opcode::Div, number)]);
    let mut rng = prng(&[]);
    let top_bits = U256::ONE << (WORD_BITS - SLOT_BITS);
    let products = (0..if entries.len() <= 2 * SLOTS { MULTIPLIERS } else { 0 })
        .map(|_| then(on_index(Opcode::Mul, U256::from_limbs(rng.random())), Opcode::Div, top_bits));
    let sliding = std::iter::once_with(|| sliding_hash(entries)).flatten();
    let hashes = [Pattern::Hole(0)].into_iter().chain(shifts).chain(remainders).chain(quotients);
    hashes.chain(sliding).chain(products).find_map(|hash| {
        let table = filled(entries, &hash)?;
        Some(then(hash, Opcode::Byte, table))
    })
}

/// The word that has each entry in the slot of its index. Any slot past the last reads as 0.
fn filled(entries: &Entries, hash: &Pattern) -> Option<U256> {
    let mut slots: [Option<u8>; SLOTS + 1] = [None; SLOTS + 1];
    slots[SLOTS] = Some(0);
    for (index, entry) in entries {
        let slot = hash.value(&|_| *index).saturating_to::<usize>().min(SLOTS);
        (*slots[slot].get_or_insert(entry.byte(0)) == entry.byte(0)).then_some(())?;
    }
    Some(U256::from_be_bytes::<SLOTS>(std::array::from_fn(|slot| slots[slot].unwrap_or(0))))
}

/// The five bits of a word from the index up. Each further bit is a step in de Bruijn's graph of the slots, so the word
/// is a walk that visits no slot with two entries. It exists where the entries come in long runs.
fn sliding_hash(entries: &Entries) -> Option<Pattern> {
    let mut wanted: [Option<u8>; WORD_BITS] = [None; WORD_BITS];
    for (index, entry) in entries {
        *wanted.get_mut(index.saturating_to::<usize>())? = Some(entry.byte(0));
    }
    let mut rng = prng(&[]);
    let mut walk = || {
        let (mut word, mut slot) = (U256::ZERO, 0);
        let mut slots: [Option<u8>; SLOTS] = [None; SLOTS];
        for (index, entry) in wanted.iter().enumerate().rev() {
            let first = (2 * slot + usize::from(rng.random::<bool>())) % SLOTS;
            let next = [first, first ^ 1];
            let used = next.into_iter().find(|next| entry.is_none() || slots[*next] == *entry);
            slot = used.or_else(|| next.into_iter().find(|next| slots[*next].is_none()))?;
            slots[slot] = slots[slot].or(*entry);
            word.set_bit(index, slot % 2 == 1);
        }
        Some(word)
    };
    let word = (0..WALKS).find_map(|_| walk())?;
    Some(then(on_index(Opcode::Shr, word), Opcode::And, U256::from(SLOTS - 1)))
}

/// `(a * m + c) >> s` with the shortest numbers, and without `c` if that can be: a reciprocal in place of divisions.
fn line(entries: &Entries) -> Option<Pattern> {
    let narrow = |value: &U256| (value.bit_len() <= LINE_BITS).then(|| value.to::<i128>());
    let points = entries.iter().map(|(index, entry)| narrow(index).zip(narrow(entry))).collect::<Option<Vec<_>>>()?;
    let (first, end) = (points.first()?, points.last()?);
    (end.1 > first.1).then_some(())?;
    let fit = |shift: usize, has_offset: bool| {
        // The least and the greatest offset that a slope allows.
        let offsets = |slope: i128| {
            let floors = points.iter().map(|(index, entry)| (entry << shift) - index * slope);
            let (least, most) = floors.fold((i128::MIN, i128::MAX), |(least, most), it| (least.max(it), most.min(it)));
            let most = most + (1 << shift) - 1;
            if has_offset { (least, most) } else { (least.max(0), most.min(0)) }
        };
        // The room between them is concave in the slope.
        let room = |slope: i128| offsets(slope).1 - offsets(slope).0;
        let (mut low, mut high) = (1, ((end.1 + 1) << shift) / (end.0 - first.0) + 1);
        while low < high {
            let middle = i128::midpoint(low, high);
            (low, high) = if room(middle) < room(middle + 1) { (middle + 1, high) } else { (low, middle) };
        }
        (room(low) >= 0).then(|| (low, offsets(low).0, shift))
    };
    let most = 2 * (end.0.ilog2() as usize + 2);
    let shortest = |has_offset: bool| fit(most, has_offset).and_then(|_| (0..=most).find_map(|it| fit(it, has_offset)));
    let (slope, offset, shift) = shortest(false).or_else(|| shortest(true))?;
    let offset = if offset < 0 { U256::from(-offset).wrapping_neg() } else { U256::from(offset) };
    Some(then(then(on_index(Opcode::Mul, U256::from(slope)), Opcode::Add, offset), Opcode::Div, U256::ONE << shift))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved(indices: impl Iterator<Item = U256>, entry: impl Fn(U256) -> usize) -> Vec<Reason> {
        let entries: Vec<_> = indices.map(|index| (index, U256::from(entry(index)))).collect();
        let all = solutions(&entries);
        for ((pattern, _), (index, entry)) in all.iter().flat_map(|it| entries.iter().map(move |entry| (it, entry))) {
            assert_eq!(pattern.value(&|_| *index), *entry, "{pattern:?} at {index}");
        }
        all.into_iter().map(|(_, reason)| reason).collect()
    }

    #[test]
    fn constants_are_found_that_give_each_entry() {
        let below = |end: usize| (0..end).map(U256::from);
        assert_eq!(solved(below(256), |index| index.root(4).to()), [Reason::Table]);
        assert_eq!(solved(below(256), |index| index.bit_len()), [Reason::Table]);
        assert_eq!(solved((0..12).map(|power| U256::from(10).pow(U256::from(power))), U256::log10), [Reason::Table]);
        assert_eq!(solved(below(200), |index| usize::from(index.count_ones() == 3)), [Reason::Table; 2]);
        assert_eq!(solved(below(900), |index| (7 * index.to::<usize>() + 3) / 19), [Reason::Line]);
        assert_eq!(solved([0, 8].map(U256::from).into_iter(), |index| if index.is_zero() { 90 } else { 7 }).len(), 3);
    }

    #[test]
    fn a_remainder_picks_by_one_bit() {
        let entries = [U256::from(10).pow(U256::from(30)), U256::from(77)];
        let pattern = by_remainder(6, U256::from(8), entries).unwrap();
        for word in 0..64 {
            assert_eq!(pattern.value(&|_| U256::from(word)), entries[word >> 3 & 1]);
        }
    }

    #[test]
    fn entries_without_order_have_no_solution() {
        assert_eq!(solved((0..256).map(U256::from), |index| index.to::<usize>().pow(3) % 251), []);
    }
}
