//! Straight segments, on the floor or in space.

use nalgebra::SVector;

/// How far a point is from a segment, whose ends may be the same.
pub fn distance_to_segment<const N: usize>(
    point: SVector<f64, N>,
    from: SVector<f64, N>,
    to: SVector<f64, N>,
) -> f64 {
    let along = to - from;
    let share = (point - from).dot(&along) / along.norm_squared().max(1e-18);
    (point - from - along * share.clamp(0.0, 1.0)).norm()
}

#[cfg(test)]
mod tests {
    use nalgebra::{Vector2, Vector3};

    use super::*;

    #[test]
    fn distance_is_to_the_side_or_to_the_nearer_end() {
        let (from, to) = (Vector2::new(0.0, 0.0), Vector2::new(2.0, 0.0));
        assert_eq!(distance_to_segment(Vector2::new(1.0, 3.0), from, to), 3.0);
        assert_eq!(distance_to_segment(Vector2::new(-3.0, 4.0), from, to), 5.0);
        assert_eq!(distance_to_segment(Vector2::new(5.0, 4.0), from, to), 5.0);
    }

    #[test]
    fn a_segment_of_no_length_is_a_point() {
        let end = Vector3::new(1.0, 1.0, 1.0);
        assert_eq!(distance_to_segment(Vector3::new(2.0, 3.0, 3.0), end, end), 3.0);
    }
}
