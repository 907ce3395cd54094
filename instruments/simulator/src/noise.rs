//! Noise without state: a draw depends on its seed and number alone, never on earlier draws.

#[derive(Debug, Clone, Copy)]
pub struct Noise(u64);

impl Noise {
    pub fn named(name: &str) -> Self {
        name.bytes().fold(Self(0), |noise, byte| noise.fork(byte.into()))
    }

    /// An independent stream.
    pub fn fork(self, number: u64) -> Self {
        Self(self.bits(number))
    }

    /// The SplitMix64 generator, which can jump straight to any draw.
    pub fn bits(self, number: u64) -> u64 {
        let step = number.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.0.wrapping_add(step);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ (bits >> 31)
    }

    /// Nearly normal, with mean 0 and deviation 1: the sum of four uniform 16-bit numbers.
    pub fn normal(self, number: u64) -> f64 {
        let bits = self.bits(number);
        let sum = (bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48);
        (sum as f64 - 131_070.0) / 37_837.2
    }
}
