//! Weighted least squares on a sparse system, by conjugate gradients on the normal equations.
//!
//! Each step costs one pass over the equations, so a survey of any size takes time in proportion.

/// Equations that each have the same number of terms.
pub struct Equations<'a> {
    /// For each equation, `width` unknowns and their coefficients.
    pub unknowns: &'a [u32],
    pub coefficients: &'a [f32],
    pub width: usize,
    pub targets: &'a [f64],
    pub weights: &'a [f64],
}

impl Equations<'_> {
    fn rows(&self) -> impl Iterator<Item = (&[u32], &[f32])> {
        self.unknowns.chunks_exact(self.width).zip(self.coefficients.chunks_exact(self.width))
    }

    /// Returns the left side of each equation.
    pub fn predicted(&self, model: &[f64]) -> impl Iterator<Item = f64> {
        self.rows().map(move |row| dot(row, model))
    }

    /// Adds to `sums` the transpose times the weighted `factor` of each row's left side and target.
    #[inline(always)]
    fn spread(&self, model: &[f64], factor: impl Fn(f64, f64) -> f64, sums: &mut [f64]) {
        for (row, (&target, &weight)) in self.rows().zip(self.targets.iter().zip(self.weights)) {
            if weight != 0.0 {
                let value = weight * factor(dot(row, model), target);
                for (&unknown, &coefficient) in row.0.iter().zip(row.1) {
                    sums[unknown as usize] += value * f64::from(coefficient);
                }
            }
        }
    }
}

#[inline(always)]
fn dot((unknowns, coefficients): (&[u32], &[f32]), model: &[f64]) -> f64 {
    let terms = unknowns.iter().zip(coefficients);
    terms.map(|(&unknown, &coefficient)| model[unknown as usize] * f64::from(coefficient)).sum()
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Improves `model` by so many steps, or until rounding stops it.
pub fn improve(system: &[Equations], model: &mut [f64], steps: usize) {
    let (mut diagonal, mut gradient) = (vec![0.0; model.len()], vec![0.0; model.len()]);
    for equations in system {
        for ((unknowns, coefficients), weight) in equations.rows().zip(equations.weights) {
            for (&unknown, &coefficient) in unknowns.iter().zip(coefficients) {
                diagonal[unknown as usize] += weight * f64::from(coefficient).powi(2);
            }
        }
        equations.spread(model, |predicted, target| target - predicted, &mut gradient);
    }
    // Dividing by the diagonal evens out stations of many and of few equations.
    let scaled = |gradient: &[f64]| -> Vec<f64> {
        gradient.iter().zip(&diagonal).map(|(g, &d)| if d > 0.0 { g / d } else { 0.0 }).collect()
    };
    let mut direction = scaled(&gradient);
    let mut size = inner(&gradient, &direction);
    let negligible = 1e-14 * size;
    for _ in 0..steps {
        let mut change = vec![0.0; model.len()];
        system.iter().for_each(|each| each.spread(&direction, |value, _| value, &mut change));
        let curvature = inner(&direction, &change);
        if size <= negligible || curvature <= 0.0 {
            return;
        }
        let length = size / curvature;
        model.iter_mut().zip(&direction).for_each(|(value, step)| *value += length * step);
        gradient.iter_mut().zip(&change).for_each(|(value, step)| *value -= length * step);
        let descent = scaled(&gradient);
        let earlier = std::mem::replace(&mut size, inner(&gradient, &descent));
        direction.iter_mut().zip(descent).for_each(|(d, new)| *d = new + *d * size / earlier);
    }
}
