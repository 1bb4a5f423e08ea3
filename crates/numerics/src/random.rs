//! Portable random numbers: ChaCha8, keyed by a seed and a stream number.

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

/// The key of a family of independent random streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Seed(pub [u8; 32]);

impl Seed {
    /// A seed from a small number.
    pub fn from_u64(number: u64) -> Self {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&number.to_le_bytes());
        Self(bytes)
    }

    /// Stream `index`: the same on any thread, in any order.
    pub fn stream(&self, index: u64) -> Stream {
        let mut generator = ChaCha8Rng::from_seed(self.0);
        generator.set_stream(index);
        Stream(generator)
    }

    /// The seed of a nested task, such as a bootstrap inside draw `index` of another.
    pub fn child(&self, index: u64) -> Self {
        let Stream(mut generator) = self.stream(index);
        // Far beyond anything that the stream of the same number will be asked for.
        generator.set_word_pos(1 << 66);
        let mut bytes = [0; 32];
        generator.fill_bytes(&mut bytes);
        Self(bytes)
    }
}

impl From<[u8; 32]> for Seed {
    fn from(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }
}

/// A sequence of random draws.
#[derive(Debug, Clone)]
pub struct Stream(ChaCha8Rng);

impl Stream {
    /// A standard normal draw.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// Fills `out` with standard normal draws.
    pub fn fill_normal(&mut self, out: &mut [f64]) {
        out.fill_with(|| self.0.sample(StandardNormal));
    }

    /// A uniform draw from `[0, 1)`.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// A uniform draw from `0..count`, where `count` is positive and below `2^32`.
    #[inline]
    pub fn index(&mut self, count: usize) -> usize {
        let count = u32::try_from(count).expect("fewer than 2^32 choices");
        self.0.random_range(0..count) as usize
    }

    /// A chi-square draw; NaN unless the degrees of freedom are positive.
    pub fn chi_square(&mut self, degrees: f64) -> f64 {
        rand_distr::ChiSquared::new(degrees).map_or(f64::NAN, |law| self.0.sample(law))
    }
}
