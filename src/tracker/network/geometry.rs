//! Where a convolution's square kernel lies on its input, for both kinds of arithmetic.

use super::image::Image;

#[derive(Clone, Copy)]
pub struct Geometry {
    /// The kernel's side.
    pub size: usize,
    pub stride: usize,
    pub padding: usize,
}

impl Geometry {
    /// An input's rows or columns, with the padding on both sides.
    pub fn padded(self, length: usize) -> usize {
        length + 2 * self.padding
    }

    /// Gives `output` the shape of the result for an `input` that is not yet padded.
    pub fn shape_output(self, input: &Image, channels: usize, output: &mut Image) {
        let count = |length: usize| (self.padded(length) - self.size) / self.stride + 1;
        output.reshape(count(input.rows), count(input.columns), channels);
    }

    /// Where each output pixel's kernel begins in a padded input that has so many `columns`, and
    /// so many elements `per_pixel`.
    pub fn corners(self, output: &Image, columns: usize, per_pixel: usize) -> Vec<usize> {
        let corner = |row, column| (row * columns + column) * self.stride * per_pixel;
        (0..output.rows)
            .flat_map(|row| (0..output.columns).map(move |column| corner(row, column)))
            .collect()
    }
}
