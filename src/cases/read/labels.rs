//! Tells the classes of a column from text that only looks like them.

use std::collections::HashMap;

use super::cell::attached_unit;
use crate::text::shown;

/// These make ranks of numbers, and no amounts.
const ORDINALS: [&str; 4] = ["st", "nd", "rd", "th"];

/// Why these labels may not be the classes that were meant, with the remedy. The first `known` are settled.
pub(super) fn doubt(labels: &[String], known: usize) -> Option<String> {
    twins(labels, known).or_else(|| amounts(labels).filter(|_| known == 0))
}

/// Two spellings of what may be one class.
fn twins(labels: &[String], known: usize) -> Option<String> {
    let mut seen = HashMap::new();
    labels.iter().enumerate().find_map(|(index, label)| {
        let twin = seen.insert(folded(label), label).filter(|_| index >= known)?;
        Some(format!("`{}` and `{}` may be one class or two; spell them alike", shown(twin), shown(label)))
    })
}

/// Without what a typist varies: the letter case, accents, the width of letters, a full stop at the end, and
/// what stands between words.
fn folded(label: &str) -> String {
    // Different words of other scripts can have one spelling in ASCII.
    let plain = |c: char| match c {
        '\u{c0}'..='\u{36f}' | '！'..='～' => {
            deunicode::deunicode_char(c).map_or_else(|| c.to_string(), str::to_owned)
        }
        _ => c.to_string(),
    };
    let plain: String = label.chars().map(plain).collect();
    let words = plain.trim_end_matches('.').split(|c: char| c.is_whitespace() || c == '_');
    let words: Vec<String> = words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect();
    if words.is_empty() { label.to_owned() } else { words.join(" ") }
}

fn amounts(labels: &[String]) -> Option<String> {
    let with_unit = labels.iter().filter_map(|label| Some((label, attached_unit(label)?)));
    let amounts: Vec<_> = with_unit.filter(|(_, unit)| !ORDINALS.contains(&unit.to_lowercase().as_str())).collect();
    let (label, unit) = amounts.first().filter(|_| 2 * amounts.len() > labels.len())?;
    Some(format!("`{}` may be an amount or a class; remove the `{}` to fit the numbers", shown(label), shown(unit)))
}
