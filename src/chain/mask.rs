//! Keeps secrets out of messages.

use percent_encoding::percent_decode_str;
use reqwest::Url;

/// Stands where a secret stood.
const HIDDEN: &str = "[hidden]";
/// So many characters of a secret in a row are hidden, since a message may have only its start or its end.
/// Fewer would also match hashes by chance.
const TELLING_LENGTH: usize = 8;
/// Shorter parts of a URL, such as `v2` and `eth`, are no secrets, and would match ordinary words.
const SHORTEST_URL_SECRET: usize = 4;
/// Some providers put the API key in the host's name. Ordinary labels are shorter than this.
const SHORTEST_SECRET_LABEL: usize = 24;

/// Secrets to hide, in any letter case.
#[derive(Clone, Default)]
pub(crate) struct Mask {
    secrets: Vec<String>,
}

impl Mask {
    pub(crate) fn add(&mut self, secret: &str) {
        if !secret.is_empty() {
            self.secrets.push(secret.to_ascii_lowercase());
        }
    }

    /// Adds each part of a URL that may be a password or an API key, as it is written and decoded.
    pub(crate) fn add_url(&mut self, url: &Url) {
        let labels = url.domain().unwrap_or_default().split('.').filter(|label| label.len() >= SHORTEST_SECRET_LABEL);
        let parameters = url.query().unwrap_or_default().split('&');
        let values = parameters.map(|parameter| parameter.split_once('=').map_or(parameter, |(_, value)| value));
        let others = [url.username(), url.password().unwrap_or_default(), url.fragment().unwrap_or_default()];
        let parts = url.path().split('/').chain(values).chain(labels).chain(others);
        for part in parts.filter(|part| part.len() >= SHORTEST_URL_SECRET) {
            self.add(part);
            self.add(&percent_decode_str(part).decode_utf8_lossy());
        }
    }

    pub(crate) fn hide(&self, text: &str) -> String {
        let is_secret = self.secret_bytes(text);
        let mut shown = String::new();
        let mut was_secret = false;
        for (at, character) in text.char_indices() {
            if !is_secret[at] {
                shown.push(character);
            } else if !was_secret {
                shown.push_str(HIDDEN);
            }
            was_secret = is_secret[at];
        }
        shown
    }

    pub(crate) fn finds_secret_in(&self, text: &str) -> bool {
        self.secret_bytes(text).contains(&true)
    }

    /// For each byte of the text, whether it belongs to a secret.
    fn secret_bytes(&self, text: &str) -> Vec<bool> {
        let text = text.to_ascii_lowercase();
        let mut is_secret = vec![false; text.len()];
        for secret in &self.secrets {
            let length = secret.len().min(TELLING_LENGTH);
            for (at, piece) in text.as_bytes().windows(length).enumerate() {
                if secret.as_bytes().windows(length).any(|part| part == piece) {
                    is_secret[at..at + length].fill(true);
                }
            }
        }
        is_secret
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_secret_part_of_a_url_is_hidden_also_in_pieces() {
        let url = "https://alice:p%40ss%21@0123456789abcdef01234567.rpc.example/v2/PathSecret99?apikey=query-secret";
        let mut mask = Mask::default();
        mask.add_url(&url.parse().unwrap());
        assert_eq!(mask.hide(url), "https://[hidden]:[hidden]@[hidden].rpc.example/v2/[hidden]?apikey=[hidden]");
        assert_eq!(mask.hide("wrong password p@ss! für PATHSECR…"), "wrong password [hidden] für [hidden]…");
        assert_eq!(mask.hide("no such method in v2"), "no such method in v2");
    }
}
