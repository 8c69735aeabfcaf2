//! Program files of every language: what is read prints without a panic.
#![no_main]

use evolvm::{Lang, Program};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for lang in Lang::all() {
        if let Ok(program) = Program::parse(lang, text) {
            std::hint::black_box(program.text());
        }
    }
});
