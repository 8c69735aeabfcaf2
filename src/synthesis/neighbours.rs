//! Which cases lie next to each other, so that a fit can be judged between them.

/// How many cases get their neighbours, and among how many those are sought.
const MAX_CENTRES: usize = 128;
const MAX_SEARCHED: usize = 2_048;

/// Points whose coordinates are in standard deviations.
pub(crate) struct Neighbours(Vec<Vec<f64>>);

impl Neighbours {
    /// The inputs must come in an order that has nothing to do with their values.
    pub(crate) fn new<'a>(inputs: impl Iterator<Item = &'a [f64]>) -> Self {
        let mut points: Vec<Vec<f64>> = inputs.take(MAX_SEARCHED).map(<[f64]>::to_vec).collect();
        let count = points.len() as f64;
        for axis in 0..points.first().map_or(0, Vec::len) {
            let mean = points.iter().map(|point| point[axis]).sum::<f64>() / count;
            let variance = points.iter().map(|point| (point[axis] - mean) * (point[axis] - mean)).sum::<f64>() / count;
            for point in &mut points {
                point[axis] /= variance.sqrt().max(f64::MIN_POSITIVE);
            }
        }
        Self(points)
    }

    /// The nearest other point, and the nearest on the far side from that. On a line, those are the
    /// points before and after.
    pub(crate) fn of(&self, centre: usize) -> impl Iterator<Item = usize> + use<> {
        let along = |a: usize, b: usize| -> f64 {
            let coordinates = self.0[centre].iter().zip(&self.0[a]).zip(&self.0[b]);
            coordinates.map(|((centre, a), b)| (a - centre) * (b - centre)).sum()
        };
        let nearest = |admits: &dyn Fn(usize) -> bool| {
            let others = (0..self.0.len()).map(|other| (along(other, other), other));
            others.filter(|(distance, other)| *distance > 0.0 && admits(*other)).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let first = nearest(&|_| true);
        let second = first.and_then(|(_, first)| nearest(&|other| along(first, other) < 0.0));
        first.into_iter().chain(second).map(|(_, other)| other)
    }

    /// Pairs of neighbours, each once.
    pub(crate) fn pairs(&self) -> Vec<[usize; 2]> {
        let centres = 0..self.0.len().min(MAX_CENTRES);
        let mut pairs: Vec<[usize; 2]> = centres
            .flat_map(|centre| self.of(centre).map(move |other| [centre.min(other), centre.max(other)]))
            .collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_a_line_a_wide_gap_is_a_pair_too() {
        let points = [[9.0], [0.0], [1.0], [10.0]];
        assert_eq!(Neighbours::new(points.iter().map(|point| &point[..])).pairs(), [[0, 2], [0, 3], [1, 2]]);
    }
}
