//! Weighted least squares by modified Gram-Schmidt, which copes with columns that nearly repeat.
//!
//! It takes dot products only: a matrix product would pick its instructions, and so its rounding, by processor.

use nalgebra::DVector;

/// A column that keeps less than this share of its length is taken to repeat the earlier ones.
const INDEPENDENCE: f64 = 1e-12;

/// Orthonormal vectors that span some weighted columns.
pub(super) struct Basis<'a> {
    weights: &'a [f64],
    /// Each with the multiple of each column that makes it.
    vectors: Vec<(DVector<f64>, DVector<f64>)>,
    columns: usize,
}

impl<'a> Basis<'a> {
    pub(super) fn new(columns: &[&[f64]], weights: &'a [f64]) -> Self {
        let mut basis = Self { weights, vectors: Vec::new(), columns: columns.len() };
        for (index, column) in columns.iter().enumerate() {
            let (mut vector, scale) = basis.weighted(column);
            let before = vector.norm();
            let mut recipe = -basis.eliminate(&mut vector);
            recipe[index] = 1.0 / scale;
            let length = vector.norm();
            if length > INDEPENDENCE * before {
                basis.vectors.push((vector / length, recipe / length));
            }
        }
        basis
    }

    /// The weighted column over its largest entry, and that entry. What is not finite counts as 0.
    fn weighted(&self, column: &[f64]) -> (DVector<f64>, f64) {
        let entries = column.iter().zip(self.weights).map(|(value, weight)| value * weight);
        let vector =
            DVector::from_iterator(column.len(), entries.map(|entry| if entry.is_finite() { entry } else { 0.0 }));
        let scale = vector.amax().max(f64::MIN_POSITIVE);
        (vector / scale, scale)
    }

    /// Takes from a vector all that the columns explain, and returns how much of each that is.
    fn eliminate(&self, vector: &mut DVector<f64>) -> DVector<f64> {
        let mut multiples = DVector::zeros(self.columns);
        for (unit, recipe) in &self.vectors {
            let part = unit.dot(vector);
            vector.axpy(-part, unit, 1.0);
            multiples.axpy(part, recipe, 1.0);
        }
        multiples
    }

    /// The multiples of the columns that come nearest to the target.
    pub(super) fn solve(&self, target: &[f64]) -> DVector<f64> {
        let (mut vector, scale) = self.weighted(target);
        self.eliminate(&mut vector) * scale
    }

    /// The weighted length of what the columns leave of another.
    pub(super) fn remainder(&self, column: &[f64]) -> f64 {
        let (mut vector, scale) = self.weighted(column);
        self.eliminate(&mut vector);
        vector.norm() * scale
    }

    /// By how much one more column would lower the weighted sum of squares of these residuals.
    pub(super) fn gain(&self, column: &[f64], residuals: &[f64]) -> f64 {
        let ((mut vector, _), (residuals, scale)) = (self.weighted(column), self.weighted(residuals));
        let before = vector.norm();
        self.eliminate(&mut vector);
        let along = scale * vector.dot(&residuals) / vector.norm();
        if vector.norm() > INDEPENDENCE * before { along * along } else { 0.0 }
    }
}
