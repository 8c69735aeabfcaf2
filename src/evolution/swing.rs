//! How far a program strays between the cases.
//!
//! On evenly spaced rows, a fast wave or a pole can pass through every case and be nonsense between them.
//! There is no target there, but a curve that the rows describe stays near its neighbouring targets. What
//! lies beyond that is an error that the cases do not show.

use super::task::Task;
use crate::Backend;

/// The error, by the search's metric, that a program has at least between the cases.
pub(super) fn swing(task: &Task, code: &[u8]) -> f64 {
    if task.gaps.is_empty() {
        return 0.0;
    }
    let (mut machine, mut outputs) = (task.interpreter.machine(Backend::Native), Vec::new());
    machine.load(code, &task.config);
    task.options.metric.total(task.gaps.iter().map(|gap| {
        machine.run(&gap.inputs, &mut outputs);
        let output = outputs.first().map_or(gap.low, |output| task.output().real(*output));
        (gap.low - output).max(output - gap.high).max(0.0) / gap.size
    }))
}

/// Whether a program's swing rules it out beside another. Each is given by its error and its swing. A
/// swing that both have may be the true curve's.
pub(super) fn is_outdone([error, swing]: [f64; 2], [other_error, other_swing]: [f64; 2]) -> bool {
    const CLEARLY: f64 = 2.0;
    swing > CLEARLY * other_swing && CLEARLY * swing > error && other_error + other_swing < error + swing
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cases, EvolveOptions, Interpreter, Lang, Program, ReadOptions};

    #[test]
    fn a_wave_or_a_pole_between_the_rows_loses_to_a_like_fit() {
        let rows: Vec<String> = (0..20).map(|x| format!("{x}.0,{:.2}", f64::from(x) / 4.0)).collect();
        let cases = Cases::parse(format!("x,y\n{}", rows.join("\n")), &ReadOptions::default()).unwrap().0;
        let task = Task::new(&Interpreter::new(Lang::default()).unwrap(), &cases, &EvolveOptions::default()).unwrap();
        let of = |extra: &str| {
            swing(&task, &Program::parse(Lang::default(), &format!("( 0.25 FLOAT.* {extra} )")).unwrap().code)
        };
        assert_eq!(of(""), 0.0);
        let wave = of("INPUT.0 6.283185307179586 FLOAT.* FLOAT.SIN FLOAT.+");
        let pole = of("0.2 INPUT.0 7.5 FLOAT.- FLOAT./ FLOAT.+");
        for swing in [wave, pole] {
            assert!(is_outdone([0.02, swing], [0.03, 0.0]) && !is_outdone([0.03, 0.0], [0.02, swing]), "{swing}");
            assert!(!is_outdone([0.02, swing], [5.0, 0.0]));
        }
    }
}
