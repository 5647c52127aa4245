use serde::{Deserialize, Serialize};

/// Beyond this, a running sum could overflow in one order of its terms and not in another.
const HUGE: f64 = 1e290;

/// A sum of doubles that is rounded only once, so that it does not depend on their order and can give one back.
///
/// It is Shewchuk's expansion: doubles of rising size whose bits do not overlap.
#[derive(Default, Serialize, Deserialize)]
pub struct ExactSum {
    parts: Vec<f64>,
    huge_terms: i64,
}

impl ExactSum {
    /// Adds a term with a weight of 1, or takes it back with one of -1.
    #[inline]
    pub fn add(&mut self, term: f64, weight: i64) {
        if term.abs() > HUGE {
            self.huge_terms += weight;
            return;
        }
        // Unlike `retain`, this has no branch on which parts vanish.
        let (mut carry, mut kept) = (term * weight as f64, 0);
        for at in 0..self.parts.len() {
            (carry, self.parts[kept]) = two_sum(carry, self.parts[at]);
            kept += usize::from(self.parts[kept] != 0.0);
        }
        self.parts.truncate(kept);
        self.parts.extend((carry != 0.0).then_some(carry));
    }

    /// The double that is nearest to the sum, unless it has a huge term.
    pub fn get(&self) -> Option<f64> {
        let (mut parts, mut sum, mut error) = (self.parts.iter().rev(), 0.0, 0.0);
        while error == 0.0
            && let Some(part) = parts.next()
        {
            (sum, error) = two_sum(sum, *part);
        }
        // What looked like a tie was none, if the smaller parts lean the same way as the error.
        let leans = parts.next().is_some_and(|part| part.signum() == error.signum());
        let (beyond, rest) = two_sum(sum, 2.0 * error);
        (self.huge_terms == 0).then_some(if leans && rest == 0.0 { beyond } else { sum })
    }
}

/// The rounded sum, and what the rounding lost.
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_is_the_rounded_sum_of_integers_in_any_order() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            // Few bits each, so that exact ties are common.
            let terms: Vec<i128> = (0..rng.usize(0..6)).map(|_| rng.i128(-3..4) << rng.u8(0..110)).collect();
            let mut sum = ExactSum::default();
            sum.add(0.1, 1);
            terms.iter().for_each(|&term| sum.add(term as f64, 1));
            sum.add(0.1, -1);
            assert_eq!(sum.get(), Some(terms.iter().sum::<i128>() as f64), "{terms:?}");
        }
    }
}
