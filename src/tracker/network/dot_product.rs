//! Sums of products of bytes, by the x86 instructions that multiply four pairs at once.
//!
//! `rten-simd` has no such operation. Both kinds give exactly the same sums.

#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]

/// Output channels that are summed together.
pub const BLOCK: usize = 16;
/// Neighbouring input channels.
pub type Quad<T> = [T; 4];
pub type Weights = [Quad<i8>; BLOCK];
/// AVX2 adds each pair of products in 16 bits, so two weights of one sign may add up to no more.
pub const LARGEST_PAIR: f32 = 128.0;

/// Work that is compiled again for each kind of instructions.
pub trait Job {
    /// `sum` gives the sums of a tile, by pixel and output.
    fn run<const PIXELS: usize>(self, sum: impl Fn(&Tile<PIXELS>) -> [[i32; BLOCK]; PIXELS]);
}

/// The inputs of some neighbouring pixels, and the weights of one block of outputs.
pub struct Tile<'a, const PIXELS: usize> {
    pub inputs: &'a [Quad<u8>],
    pub row_length: usize,
    /// Where in `inputs` each pixel's kernel begins.
    pub corners: [usize; PIXELS],
    /// By kernel row, each of which has `span` of them.
    pub weights: &'a [Weights],
    pub span: usize,
}

/// One exists only if this processor has those instructions.
#[derive(Clone, Copy, Debug)]
pub struct Instructions {
    has_vnni: bool,
}

#[cfg(not(target_arch = "x86_64"))]
impl Instructions {
    pub fn available() -> Vec<Self> {
        Vec::new()
    }

    pub fn run(self, _job: impl Job) {
        unreachable!("this processor has none")
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code, reason = "these instructions have no safe form, and halve the networks' time")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::*;

    impl Instructions {
        /// The fastest first.
        pub fn available() -> Vec<Self> {
            let kinds = [is_x86_feature_detected!("avx512vnni"), is_x86_feature_detected!("avx2")];
            let kinds = [true, false].into_iter().zip(kinds).filter(|kind| kind.1);
            kinds.map(|(has_vnni, _)| Self { has_vnni }).collect()
        }

        pub fn run(self, job: impl Job) {
            // SAFETY: `available` found the instructions.
            unsafe { if self.has_vnni { with_vnni(job) } else { with_avx2(job) } }
        }
    }

    impl<const PIXELS: usize> Tile<'_, PIXELS> {
        /// Adds to each pixel's sum the product of each of its quads, with `V` a block's weights.
        #[inline(always)]
        fn fold<V: Copy>(
            &self,
            zero: V,
            load: impl Fn(&Weights) -> V,
            add: impl Fn(V, i32, V) -> V,
        ) -> [V; PIXELS] {
            let mut sums = [zero; PIXELS];
            let last = self.corners.into_iter().max().unwrap_or(0);
            for (row, weights) in self.weights.chunks_exact(self.span).enumerate() {
                let inputs = &self.inputs[row * self.row_length..][..last + self.span];
                for (tap, weights) in weights.iter().enumerate() {
                    let weights = load(weights);
                    for (sum, corner) in sums.iter_mut().zip(self.corners) {
                        // SAFETY: `corner` is at most `last`, and `tap` is less than `span`.
                        let quad = unsafe { inputs.get_unchecked(corner.wrapping_add(tap)) };
                        *sum = add(*sum, i32::from_ne_bytes(*quad), weights);
                    }
                }
            }
            sums
        }
    }

    #[target_feature(enable = "avx512vnni")]
    fn with_vnni(job: impl Job) {
        const PIXELS: usize = 12;
        job.run(|tile: &Tile<PIXELS>| {
            // SAFETY: any bytes are a vector.
            let load = |weights: &Weights| unsafe { transmute::<Weights, __m512i>(*weights) };
            let add =
                |sum, quad, weights| _mm512_dpbusd_epi32(sum, _mm512_set1_epi32(quad), weights);
            let sums = tile.fold(_mm512_setzero_si512(), load, add);
            // SAFETY: any bytes are integers.
            unsafe { transmute::<[__m512i; PIXELS], [[i32; BLOCK]; PIXELS]>(sums) }
        });
    }

    #[target_feature(enable = "avx2")]
    fn with_avx2(job: impl Job) {
        const PIXELS: usize = 4;
        type Halves = [__m256i; 2];
        job.run(|tile: &Tile<PIXELS>| {
            // SAFETY: any bytes are vectors.
            let load = |weights: &Weights| unsafe { transmute::<Weights, Halves>(*weights) };
            let half = |sum, quad, weights| {
                let pairs = _mm256_maddubs_epi16(_mm256_set1_epi32(quad), weights);
                _mm256_add_epi32(sum, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)))
            };
            let add = |sum: Halves, quad, weights: Halves| {
                [half(sum[0], quad, weights[0]), half(sum[1], quad, weights[1])]
            };
            let sums = tile.fold([_mm256_setzero_si256(); 2], load, add);
            // SAFETY: any bytes are integers.
            unsafe { transmute::<[Halves; PIXELS], [[i32; BLOCK]; PIXELS]>(sums) }
        });
    }
}
