//! Finds where a falling quantity reaches a threshold, in few looks.

/// The first stretch of the range in which the threshold is passed is the one that is searched, so
/// a quantity that recovers further out does not hide it.
const STRETCHES: u32 = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Found {
    At(f64),
    /// It was still at or above the threshold at the end of the range.
    Beyond,
}

/// Where, from 0 to `end`, `look` falls through zero. `start` is its value at 0. The answer is
/// interpolated between two looks that are at most `resolution` apart.
pub fn first_zero<E>(
    start: f64,
    end: f64,
    resolution: f64,
    mut look: impl FnMut(f64) -> Result<f64, E>,
) -> Result<Found, E> {
    if start < 0.0 {
        return Ok(Found::At(0.0));
    }
    let mut above = (0.0, start);
    for stretch in 1..=STRETCHES {
        let place = end * f64::from(stretch) / f64::from(STRETCHES);
        let mut below = (place, look(place)?);
        if below.1 >= 0.0 {
            above = below;
            continue;
        }
        while below.0 - above.0 > resolution {
            let middle = above.0.midpoint(below.0);
            match look(middle)? {
                value if value >= 0.0 => above = (middle, value),
                value => below = (middle, value),
            }
        }
        return Ok(Found::At(above.0 + (below.0 - above.0) * above.1 / (above.1 - below.1)));
    }
    Ok(Found::Beyond)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn search(curve: impl Fn(f64) -> f64) -> (Found, u32) {
        let mut looks = 0;
        let found = first_zero(curve(0.0), 89.0, 1.0, |angle| {
            looks += 1;
            Ok::<_, ()>(curve(angle))
        });
        (found.unwrap(), looks)
    }

    #[test]
    fn the_ends_and_a_recovery_are_told_apart() {
        assert_eq!(search(|angle| 95.0 - angle).0, Found::Beyond);
        assert_eq!(search(|_| -1.0), (Found::At(0.0), 0));
        let (found, _) = search(|angle| (angle - 60.0).abs() - 15.0);
        assert!(matches!(found, Found::At(angle) if (angle - 45.0).abs() < 1e-9));
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn a_curve_is_solved_in_eight_looks(root in 5.0..88.9f64, power in 0.5..3.0f64) {
            let (found, looks) = search(|angle| 1.0 - (angle / root).powf(power));
            prop_assert!(matches!(found, Found::At(angle) if (angle - root).abs() < 0.1));
            prop_assert!(looks <= 8);
        }
    }
}
