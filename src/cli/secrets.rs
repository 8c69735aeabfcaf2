//! The user's secrets reach no child process and no message.
//!
//! Libraries start solc for us, so no list of commands could be cleaned one by one. The secrets leave
//! this process's own environment instead, before anything else happens.

use std::env;
use std::sync::OnceLock;

use reqwest::Url;

use crate::chain::Mask;

pub(super) const KEY_VARIABLE: &str = "EVOLVM_PRIVATE_KEY";
pub(super) const PASSWORD_VARIABLE: &str = "EVOLVM_KEYSTORE_PASSWORD";
pub(super) const URL_VARIABLE: &str = "EVOLVM_RPC_URL";

const KEY_DIGITS: usize = 64;
/// A key that lost a few digits in copying is as good as whole. An address has 40.
const FEWEST_KEY_DIGITS: usize = 48;
/// The numbers of words in a wallet's recovery phrase, and of letters in each (BIP-39).
const PHRASE_LENGTHS: [usize; 5] = [12, 15, 18, 21, 24];
const PHRASE_WORD_LETTERS: std::ops::RangeInclusive<usize> = 3..=8;

static SECRETS: OnceLock<Secrets> = OnceLock::new();

/// What the environment held when the process began.
#[derive(Default)]
pub(super) struct Secrets {
    pub(super) key: Option<String>,
    pub(super) password: Option<String>,
    pub(super) url: Option<String>,
    /// The key, and whatever on the command line looks like a secret.
    mask: Mask,
}

/// Takes the secrets out of the environment. The process must not have a second thread yet.
pub(super) fn withdraw() {
    SECRETS.get_or_init(|| {
        let key = take(KEY_VARIABLE).filter(|key| !key.is_empty());
        let url = take(URL_VARIABLE).filter(|url| !url.is_empty());
        let words: Vec<String> = env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
        let mut mask = mask_of(&words);
        key.iter().flat_map(|key| keys_in(key)).for_each(|key| mask.add(key));
        Secrets { key, password: take(PASSWORD_VARIABLE), url, mask }
    });
}

#[allow(unsafe_code, reason = "there is no safe way to change the environment that children inherit")]
fn take(variable: &str) -> Option<String> {
    let value = env::var_os(variable)?;
    // SAFETY: `withdraw` is the first thing that `main` does, so no other thread reads the environment.
    unsafe { env::remove_var(variable) };
    Some(value.to_string_lossy().into_owned())
}

pub(super) fn get() -> &'static Secrets {
    SECRETS.get_or_init(Secrets::default)
}

/// A message without the secrets in it.
pub(super) fn hide(message: &str) -> String {
    get().mask.hide(message)
}

/// Whether a word looks like a private key or a recovery phrase.
pub(super) fn looks_like_key(word: &str) -> bool {
    keys_in(word).next().is_some() || is_recovery_phrase(word)
}

/// A message may repeat any word of the command line, and any of them may be a secret in the wrong place.
fn mask_of(words: &[String]) -> Mask {
    let mut mask = Mask::default();
    for (at, word) in words.iter().enumerate() {
        let (flag, value) = match word.split_once('=').filter(|(name, _)| !name.contains("://")) {
            Some(pair) => pair,
            None => (words[..at].last().map_or("", String::as_str), word.as_str()),
        };
        keys_in(word).for_each(|key| mask.add(key));
        if is_recovery_phrase(value) {
            mask.add(value);
        }
        // The node's own URL is in no message but the node's, which has a mask of its own.
        if let Some(url) = Url::parse(value).ok().filter(|url| url.has_host() && flag != "--rpc-url") {
            mask.add_url(&url);
        }
    }
    mask
}

/// The runs of hex digits that may be a key. A long decimal number is none, and nor is a folder that is named by a hash.
fn keys_in(word: &str) -> impl Iterator<Item = &str> {
    let last_name = word.rsplit(['/', '\\']).next().unwrap_or(word);
    let is_hex = move |digits: &str| last_name.contains("0x") || digits.contains(char::is_alphabetic);
    let runs = last_name.split(|character: char| !character.is_ascii_hexdigit());
    runs.filter(move |digits| digits.len() == KEY_DIGITS || (digits.len() >= FEWEST_KEY_DIGITS && is_hex(digits)))
}

fn is_recovery_phrase(text: &str) -> bool {
    let is_word = |word: &str| PHRASE_WORD_LETTERS.contains(&word.len()) && word.chars().all(char::is_alphabetic);
    PHRASE_LENGTHS.contains(&text.split_whitespace().count()) && text.split_whitespace().all(is_word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_addresses_and_folders_are_not_taken_for_keys() {
        let hash = "5e".repeat(32);
        for word in ["9".repeat(77), format!("0x{}", "ab".repeat(20)), format!("cache/{hash}/rates.csv")] {
            assert!(!looks_like_key(&word), "{word}");
        }
        for word in [format!("0x{}", "17".repeat(30)), format!("KEY={hash}"), "zoo ".repeat(12), hash] {
            assert!(looks_like_key(&word), "{word}");
        }
    }
}
