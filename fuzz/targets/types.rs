//! `--types`: the first line is the flag's value, and any others are the table.
#![no_main]

use evolvm::{Cases, ReadOptions};

const TABLE: &str = "amount,\"a,b:c\",on,class\n1000.0,2,1,x\n1e3,3.5,0,y";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (types, table) = text.split_once('\n').unwrap_or((text, TABLE));
    let mut options = ReadOptions::default();
    options.types = vec![types.to_owned()];
    if let Err(error) = Cases::parse(table, &options) {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
});
