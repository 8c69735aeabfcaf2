//! `--domain` for the parameters of a function, whose ends may be any value of its types.

use alloy_primitives::{I256, U256};
use num_bigint::BigInt;

use super::source::Variable;
use crate::export::domain::{number, split};
use crate::ir::deploy::{Bounds, Type};
use crate::text::{shown, suggestion};
use crate::verify::interval::{Interval, power_of_two, signed, unsigned, word};
use crate::{Error, Result};

/// Every value of a type.
pub(super) fn whole(ty: Type) -> Interval {
    match ty {
        Type::Bool => Interval::new(0, 1),
        Type::Uint(bits) => Interval::unsigned(bits.into()),
        Type::Int(bits) => Interval::signed(bits.into()),
    }
}

pub(super) fn bounds(parameter: &Variable, range: &Interval) -> Bounds {
    Bounds { ty: parameter.ty, low: I256::from_raw(word(&range.low)), high: I256::from_raw(word(&range.high)) }
}

/// The inverse of [`bounds`].
pub(crate) fn interval(bounds: &Bounds) -> Interval {
    let read = if matches!(bounds.ty, Type::Int(_)) { signed } else { unsigned };
    Interval::new(read(bounds.low.into_raw()), read(bounds.high.into_raw()))
}

/// The range of each parameter: the one that a flag gives it, or that of its type.
pub(crate) fn parse(flags: &[String], parameters: &[Variable]) -> Result<Vec<Interval>> {
    let mut given: Vec<Option<Interval>> = vec![None; parameters.len()];
    for flag in flags {
        let (name, low, high) = split(flag)?;
        let (place, names) = (format!("--domain {}", shown(name)), || parameters.iter().map(|it| it.name.as_str()));
        let index = names().position(|known| known == name).ok_or_else(|| {
            let (all, hint) = (names().collect::<Vec<_>>().join(", "), suggestion(name, names()));
            Error::input(format!("there is no such parameter; the function takes ({all}){hint}")).at(&place)
        })?;
        let range = range(parameters[index].ty, [low, high]).map_err(|error| error.at(&place))?;
        if given[index].replace(range).is_some() {
            return Err(Error::input("it is given twice").at(place));
        }
    }
    Ok(given
        .into_iter()
        .zip(parameters)
        .map(|(range, parameter)| range.unwrap_or_else(|| whole(parameter.ty)))
        .collect())
}

fn range(ty: Type, ends: [&str; 2]) -> Result<Interval> {
    if ty == Type::Bool {
        return Err(Error::input("a bool has its own domain"));
    }
    let [low, high] = ends.map(|text| {
        let end = end(text, &whole(ty)).filter(|end| whole(ty).contains(end));
        end.ok_or_else(|| Error::input(format!("`{}` is not a value of {ty}", shown(text))))
    });
    let range = Interval::new(low?, high?);
    if range.low > range.high {
        return Err(Error::input("the range is empty: its low end is above its high end"));
    }
    Ok(range)
}

/// What an export's domain takes, `min`, `max`, and the upper half of uint256.
fn end(text: &str, all: &Interval) -> Option<BigInt> {
    let small = |text: &str| number(text, false).ok().map(|value| signed(value.into_raw()));
    let compact = text.replace([' ', '_'], "").replace("**", "^");
    let near_the_top = || {
        let (bits, offset) = compact.strip_prefix("2^")?.split_at_checked(3)?;
        let offset =
            if offset.is_empty() { BigInt::ZERO } else { small(offset).filter(|_| offset.starts_with(['+', '-']))? };
        Some(power_of_two(bits.parse().ok()?) + offset)
    };
    match &compact[..] {
        "" => None,
        "min" => Some(all.low.clone()),
        "max" => Some(all.high.clone()),
        _ => small(text).or_else(near_the_top).or_else(|| compact.parse::<U256>().ok().map(unsigned)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_reach_over_the_whole_of_each_type() {
        let read = |ty, flag: &str| {
            parse(&[flag.to_owned()], &[Variable { name: "x".into(), ty }]).map(|mut all| all.remove(0))
        };
        for top in ["2^256-1", "2**256 - 1", "max", &U256::MAX.to_string(), &format!("{:#x}", U256::MAX)] {
            assert_eq!(read(Type::Uint(256), &format!("x=0..{top}")), Ok(Interval::unsigned(256)));
        }
        assert_eq!(read(Type::Int(8), "x=min..1e2"), Ok(Interval::new(-128, 100)));
        for bad in ["x=0..256", "x=-1..5", "x=5..4", "y=0..1", "x=0..1.5", "x=0..", "x"] {
            assert!(read(Type::Uint(8), bad).is_err(), "{bad}");
        }
        assert!(read(Type::Uint(256), "x=0..2^256").is_err());
    }
}
