//! Data files. The length picks the options, so that plain files serve as seeds.
#![no_main]

use evolvm::{Cases, Column, Kind, ReadOptions, Side, Signature};

fn options(choice: usize) -> ReadOptions {
    let mut options = ReadOptions::default();
    let list = |kind: Kind| Side::list(Column::new("x", kind));
    match choice % 12 {
        0 => options.drop_missing = true,
        1 => options.decimal_comma = Some(true),
        2 => options.header_line = Some(choice / 12 % 3),
        3 => options.labels = vec!["1,2".to_owned()],
        4 => (options.targets, options.ignore) = (vec!["1".to_owned()], vec!["2".to_owned()]),
        5 => options.like = Some(Signature::new(list(Kind::Decimal), list(Kind::Label))),
        6 => options.like = Some(Signature::new(Side::default(), Side::row([Column::new("y", Kind::Boolean)]))),
        7 => options.types = vec!["1:string".to_owned()],
        _ => {}
    }
    options
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = options(bytes.len());
    match Cases::parse(bytes, &options) {
        Ok((cases, _)) => {
            // A file read as its own test file gives the same cases.
            options.like = Some(cases.signature().clone());
            if let Ok((again, _)) = Cases::parse(bytes, &options) {
                assert_eq!(cases, again);
            }
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
    }
});
