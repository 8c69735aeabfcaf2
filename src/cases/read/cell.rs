//! What the text of one cell is.

use std::borrow::Cow;

use crate::Kind;
use crate::lang::value::{Numeral, parse_boolean};

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// The cell as [`Numeral`] reads it: with a point, without separators, and `5%` as `5e-2`.
    /// `None` when its separators do not stand between thousands.
    pub(super) fn plain(self, cell: &str) -> Option<Cow<'_, str>> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let is_separator =
            |c: char| c == other || matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’' | '_');
        if !cell.contains(|c: char| is_separator(c) || c == ',' || c == '%') {
            return Some(cell.into());
        }
        let (number, power) = cell.strip_suffix('%').map_or((cell, ""), |number| (number.trim_end(), "e-2"));
        let (sign, number) = number.split_at(number.len() - number.trim_start_matches(['-', '−', '+']).len());
        let (whole, fraction) = number.split_once(mark).map_or((number, None), |(whole, rest)| (whole, Some(rest)));
        let groups: Vec<&str> = whole.split(is_separator).collect();
        let point = if fraction.is_some() { "." } else { "" };
        are_thousands(&groups).then(|| [sign, &groups.concat(), point, fraction.unwrap_or(""), power].concat().into())
    }

    pub(super) fn number(self, cell: &str) -> Option<Numeral> {
        Numeral::parse(&self.plain(cell)?)
    }

    /// The kind that a cell's spelling suggests. `1.5E+3` is an integer, `1500.0` and `100%` are not.
    pub(super) fn kind(self, cell: &str) -> Kind {
        match self.number(cell) {
            Some(number) if !number.is_whole() || cell.ends_with('%') => Kind::Decimal,
            Some(number) if number.pointed && !cell.contains(['e', 'E']) => Kind::Decimal,
            Some(_) => Kind::Integer,
            None if parse_boolean(cell).is_some() => Kind::Boolean,
            None => Kind::Label,
        }
    }
}

/// Groups of three digits after the first, or in the Indian way of two before the last.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return true };
    groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && [2, 3].iter().any(|size| first.len() <= *size && middle.iter().all(|group| group.len() == *size))
}

fn is_number(cell: &str) -> bool {
    [Mark::Point, Mark::Comma].iter().any(|mark| mark.number(cell).is_some())
}

/// Whether it is a number with either mark, or a boolean.
pub(super) fn is_value(cell: &str) -> bool {
    is_number(cell) || parse_boolean(cell).is_some()
}

/// Whether it is empty, or what a spreadsheet, R, Python or a database writes for no value.
pub(super) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 15] = [
        "", "nan", "-nan", "na", "n/a", "<na>", "null", "\\n", "#n/a", "#div/0!", "#value!", "#num!", "#ref!",
        "#name?", "#null!",
    ];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether it stands for no value among numbers, though among words it could be a class.
pub(super) fn is_missing_number(cell: &str) -> bool {
    const WORDS: [&str; 10] = ["-", "–", "—", "?", "none", "inf", "+inf", "-inf", "infinity", "-infinity"];
    is_missing(cell) || WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// What a cell is that holds a quantity, but not as a plain number.
pub(super) fn quantity(cell: &str) -> Option<&'static str> {
    let is_currency = |c: char| matches!(c, '$' | '£' | '¥' | '₠'..='₿' | 'Ξ' | '(' | ')' | '-' | ' ' | '\u{a0}');
    let has_unit = || cell.rsplit_once([' ', '\u{a0}']).is_some_and(|(number, _)| is_number(number));
    if is_date(cell) {
        Some("a date or a time")
    } else {
        (is_number(cell.trim_matches(is_currency)) || has_unit()).then_some("a number with a unit or a sign around it")
    }
}

/// The unit of `30bps` or `R$ 5`, which may also be the name of a class.
pub(super) fn attached_unit(cell: &str) -> Option<&str> {
    let end = cell.rfind(|c: char| c.is_ascii_digit())? + 1;
    let start = cell.find(|c: char| c.is_ascii_digit() || c == '-')?;
    match (cell[..start].trim(), cell[end..].trim()) {
        _ if !is_number(cell.get(start..end)?) => None,
        ("", after) if !after.is_empty() => Some(after),
        (before, "") if before.ends_with('$') || is_currency_code(before) => Some(before),
        _ => None,
    }
}

/// Such as `USD`, `ETH` or `USDC`.
fn is_currency_code(text: &str) -> bool {
    (3..=4).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// Whether it is a whole number as a program prints a float, `9.42769E+19`, with its last digits lost.
pub(super) fn is_rounded(cell: &str) -> bool {
    /// Fewer are what a person writes for a round amount.
    const LEAST_DIGITS: usize = 5;
    /// From here on, a spreadsheet shortens the numbers that it writes to CSV.
    const LEAST_POWER: usize = 11;
    /// From here on, a float cannot hold every whole number.
    const INEXACT_POWER: usize = 16;

    let Some((mantissa, power)) = cell.split_once("E+").or_else(|| cell.split_once("e+")) else { return false };
    let Ok(power) = power.parse::<usize>() else { return false };
    let digits = mantissa.trim_end_matches('0').bytes().filter(u8::is_ascii_digit).count();
    let written = mantissa.bytes().filter(u8::is_ascii_digit).count();
    let is_short = written <= power || (power >= INEXACT_POWER && written == INEXACT_POWER + 1);
    digits >= LEAST_DIGITS && power >= LEAST_POWER && is_short
}

/// Whether it is digits behind a zero, as in `0110`.
pub(super) fn is_padded(cell: &str) -> bool {
    cell.strip_prefix('0').is_some_and(|rest| !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_digit()))
}

fn is_date(cell: &str) -> bool {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    let is_digits = |part: &str| (1..=4).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_month = |part: &str| part.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(&part.to_lowercase()));
    let first = cell.split([' ', 'T']).next().unwrap_or(cell);
    let has_parts = |separator: char, least: usize| {
        (least..=3).contains(&first.split(separator).count()) && first.split(separator).all(is_digits)
    };
    let is_full = first.len() >= 6 && ['-', '/', '.'].iter().any(|separator| has_parts(*separator, 3));
    let words = || cell.split([' ', '-', '/', ',', '.']);
    is_full || has_parts(':', 2) || (words().any(is_month) && words().any(is_digits))
}

/// `output1`, `output2` and so on, as program synthesis benchmarks name their columns.
pub(super) fn is_numbered_output(name: &str) -> bool {
    is_numbered(name, "output")
}

pub(super) fn is_numbered(name: &str, word: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    stem.len() < name.len() && stem.eq_ignore_ascii_case(word)
}

/// Whether a line may be a comment.
pub(super) fn is_marked(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\u{feff}']);
    line.starts_with('#') || line.starts_with("//")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::value::format_decimal;

    fn both(cell: &str) -> [String; 2] {
        [Mark::Point, Mark::Comma]
            .map(|mark| mark.number(cell).and_then(|it| it.decimal()).map(format_decimal).unwrap_or_default())
    }

    #[test]
    fn separators_count_only_between_thousands() {
        assert_eq!(both("1,234"), ["1234.0", "1.234"]);
        assert_eq!(both("-1.234,5"), ["", "-1234.5"]);
        assert_eq!(both("12,34,567.5"), ["1234567.5", ""]);
        assert_eq!(both("0,125"), ["", "0.125"]);
        assert_eq!(both("1\u{202f}234"), ["1234.0", "1234.0"]);
        assert_eq!(both("1,5E+3"), ["", "1500.0"]);
        assert_eq!(both("2.5 %"), ["0.025", ""]);
        for cell in ["1,2,3", "1 2", "12.03.2024", "1,234,56", "--1,000", "%", "1.2.3,4"] {
            assert_eq!(both(cell), ["", ""], "{cell}");
        }
    }

    #[test]
    fn dates_and_amounts_are_told_from_classes() {
        for cell in
            ["2024-03-01", "1/2/24", "01.03.2024", "2024-03-01T10:00:00Z", "9:30", "1 Mar 2024", "$1,200", "3 kg"]
        {
            assert!(quantity(cell).is_some(), "{cell}");
        }
        for cell in ["small", "<=50K", "1st", "may", "class 1", "0-10", "Student has a A grade."] {
            assert_eq!(quantity(cell), None, "{cell}");
        }
    }
}
