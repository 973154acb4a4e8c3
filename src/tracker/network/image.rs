//! A feature map: the tensor between two layers.

/// Channels last (HWC): row by row, with each pixel's channels side by side.
#[derive(Clone, Debug, Default)]
pub struct Image {
    pub rows: usize,
    pub columns: usize,
    pub channels: usize,
    pub values: Vec<f32>,
}

impl Image {
    /// Keeps its memory, and leaves its values for the caller to overwrite.
    pub fn reshape(&mut self, rows: usize, columns: usize, channels: usize) {
        (self.rows, self.columns, self.channels) = (rows, columns, channels);
        self.values.resize(rows * columns * channels, 0.0);
    }

    pub fn row_length(&self) -> usize {
        self.columns * self.channels
    }

    /// Becomes `inner` with a border of zeros.
    pub fn pad(&mut self, inner: &Self, padding: usize) {
        self.values.clear();
        self.reshape(inner.rows + 2 * padding, inner.columns + 2 * padding, inner.channels);
        let length = self.row_length();
        let rows = self.values.chunks_exact_mut(length).skip(padding);
        for (row, source) in rows.zip(inner.values.chunks_exact(inner.row_length())) {
            row[padding * inner.channels..][..source.len()].copy_from_slice(source);
        }
    }

    /// Becomes `small` upsampled by two, with each pixel repeated across and down.
    pub fn upsample(&mut self, small: &Self) {
        self.reshape(2 * small.rows, 2 * small.columns, small.channels);
        for (n, pixel) in self.values.chunks_exact_mut(small.channels).enumerate() {
            let source = n / self.columns / 2 * small.columns + n % self.columns / 2;
            pixel.copy_from_slice(&small.values[source * small.channels..][..small.channels]);
        }
    }

    /// One value for each pixel.
    pub fn channel(&self, channel: usize) -> Vec<f32> {
        self.values.chunks_exact(self.channels).map(|pixel| pixel[channel]).collect()
    }

    pub fn pixel(&self, index: usize) -> &[f32] {
        &self.values[index * self.channels..][..self.channels]
    }
}
