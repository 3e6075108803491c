//! Rounded right shifts: the floor, plus whatever the dropped bits carry once a bias is added.

use super::Round;
use crate::simd::Simd;

macro_rules! shift_rule {
    ($name:ident, $signed:ty, $unsigned:ty) => {
        #[derive(Debug, Clone, Copy)]
        pub(crate) struct $name {
            bits: u32,
            dropped: $unsigned,
            positive_bias: $unsigned,
            negative_bias: $unsigned,
            /// 1 where an odd floor adds to the bias.
            odd_bias: $unsigned,
        }

        impl $name {
            /// `bits` must be below the type's width.
            #[inline(always)]
            pub(crate) const fn new(bits: u32, mode: Round) -> Self {
                let dropped: $unsigned = (1 << bits) - 1;
                let below_half = dropped >> 1;
                let half = dropped - below_half;
                // Plain arithmetic, where a `match` would leave a branch in the caller's loop.
                let [toward_zero, up, away, even] = [
                    mode.mask(Round::TowardZero) as $unsigned,
                    mode.mask(Round::HalfUp) as $unsigned,
                    mode.mask(Round::HalfAway) as $unsigned,
                    mode.mask(Round::HalfEven) as $unsigned,
                ];
                let positive_bias = half & (up | away) | below_half & even;
                let negative_bias = dropped & toward_zero | half & up | below_half & (away | even);
                let odd_bias = dropped & 1 & even;
                Self { bits, dropped, positive_bias, negative_bias, odd_bias }
            }

            #[inline(always)]
            pub(crate) const fn apply(&self, value: $signed) -> $signed {
                let floor = value.wrapping_shr(self.bits);
                let bias = if value < 0 { self.negative_bias } else { self.positive_bias };
                let bias = bias + (floor as $unsigned & self.odd_bias);
                let carry = ((value as $unsigned & self.dropped) + bias).wrapping_shr(self.bits);
                floor + carry as $signed
            }
        }
    };
}

shift_rule!(Shift32, i32, u32);
shift_rule!(Shift64, i64, u64);
shift_rule!(Shift128, i128, u128);

impl Shift32 {
    /// The bits dropped, if this is a plain shift.
    #[inline(always)]
    pub(crate) const fn as_floor(&self) -> Option<u32> {
        if self.negative_bias | self.positive_bias | self.odd_bias == 0 {
            Some(self.bits)
        } else {
            None
        }
    }

    /// [`Self::apply`] on 32-bit lanes.
    #[inline(always)]
    pub(crate) fn apply_lanes<S: Simd>(&self, s: S, values: S::V) -> S::V {
        let floor = s.shr_i32(values, self.bits);
        let bias = s.select(
            s.shr_i32(values, 31),
            s.splat_i32(self.negative_bias as i32),
            s.splat_i32(self.positive_bias as i32),
        );
        let bias = s.add_i32(bias, s.and(floor, s.splat_i32(self.odd_bias as i32)));
        let dropped = s.and(values, s.splat_i32(self.dropped as i32));
        s.add_i32(floor, s.shr_u32(s.add_i32(dropped, bias), self.bits))
    }
}
