//! The four-colour method of Ohno and Hardis: the matrix that turns one meter's readings of a
//! display into another's.

/// Row by row.
pub type Matrix = [[f64; 3]; 3];

/// Below this the primaries' triangle has next to no area. Twice that of sRGB is 0.22.
const LEAST_DETERMINANT: f64 = 0.01;

pub fn apply(matrix: &Matrix, vector: [f64; 3]) -> [f64; 3] {
    matrix.map(|row| dot(row, vector))
}

/// From each meter's X, Y and Z of red, green, blue and white. Of the primaries only the
/// chromaticity is used, so a level that wavers between them does no harm; white sets the level.
/// `None` unless each meter saw three distinct primaries around its white.
pub fn matrix(meter: &[[f64; 3]; 4], reference: &[[f64; 3]; 4]) -> Option<Matrix> {
    let (unmix, meter_shares) = shares_of_white(meter)?;
    let (_, reference_shares) = shares_of_white(reference)?;
    let mut matrix = [[0.0; 3]; 3];
    for primary in 0..3 {
        let gain = reference_shares[primary] / meter_shares[primary];
        for (row, part) in matrix.iter_mut().zip(normalised(reference[primary])) {
            for (element, weight) in row.iter_mut().zip(unmix[primary]) {
                *element += part * gain * weight;
            }
        }
    }
    matrix.as_flattened().iter().all(|element| element.is_finite()).then_some(matrix)
}

/// The matrix that splits a colour into the three primaries, and what it makes of white.
fn shares_of_white([red, green, blue, white]: &[[f64; 3]; 4]) -> Option<(Matrix, [f64; 3])> {
    let [red, green, blue] = [*red, *green, *blue].map(normalised);
    let determinant = dot(red, cross(green, blue));
    let adjugate = [cross(green, blue), cross(blue, red), cross(red, green)];
    let unmix = adjugate.map(|row| row.map(|element| element / determinant));
    let shares = apply(&unmix, *white);
    let is_sound = determinant >= LEAST_DETERMINANT && shares.iter().all(|share| *share > 0.0);
    is_sound.then_some((unmix, shares))
}

fn normalised(xyz: [f64; 3]) -> [f64; 3] {
    let sum: f64 = xyz.iter().sum();
    xyz.map(|part| part / sum)
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The columns of sRGB's matrix in IEC 61966-2-1, and their sum.
    const SRGB: [[f64; 3]; 4] = [
        [0.4124, 0.2126, 0.0193],
        [0.3576, 0.7152, 0.1192],
        [0.1805, 0.0722, 0.9505],
        [0.9505, 1.0, 1.089],
    ];

    #[test]
    fn a_meter_that_reads_rgb_gets_the_matrix_of_srgb() {
        let rgb = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0; 3]];
        let xyz = |x: f64, y: f64| [x / y, 1.0, (1.0 - x - y) / y];
        let standard = [xyz(0.64, 0.33), xyz(0.3, 0.6), xyz(0.15, 0.06), xyz(0.3127, 0.329)];
        let found = matrix(&rgb, &standard).unwrap();
        for (row, elements) in found.iter().enumerate() {
            for (column, element) in elements.iter().enumerate() {
                assert!((element - SRGB[column][row]).abs() < 0.5e-4, "{found:?}");
            }
        }
    }

    #[test]
    fn colours_that_span_no_gamut_give_no_matrix() {
        let [red, green, blue, white] = SRGB;
        for bad in [[white; 4], [[0.0; 3]; 4], [green, red, blue, white], [red, green, white, blue]]
        {
            assert_eq!((matrix(&bad, &SRGB), matrix(&SRGB, &bad)), (None, None));
        }
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn a_linear_mismatch_is_undone_whatever_the_levels_of_the_primaries(
            errors in prop::array::uniform3(prop::array::uniform3(-0.08..0.08)),
            levels in prop::array::uniform3(0.5..2.0),
            colour in prop::array::uniform3(0.0..300.0),
        ) {
            let mut mismatch: Matrix = errors;
            (0..3).for_each(|index| mismatch[index][index] += 1.0);
            let mut seen = SRGB.map(|xyz| apply(&mismatch, xyz));
            for (xyz, level) in seen.iter_mut().zip::<[f64; 3]>(levels) {
                *xyz = xyz.map(|part| part * level);
            }
            let corrected = apply(&matrix(&seen, &SRGB).unwrap(), apply(&mismatch, colour));
            for (found, truth) in corrected.into_iter().zip(colour) {
                prop_assert!((found - truth).abs() < 1e-9);
            }
        }
    }
}
