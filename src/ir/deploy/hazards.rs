//! What range analysis cannot rule out.

/// What may happen on a domain, and is better avoided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Hazards(u64);

impl Hazards {
    pub(super) const OVERFLOW: Self = Self(1);
    /// A multiply-divide needs 512 bits.
    pub(super) const WIDE_PRODUCT: Self = Self(1 << 1);
    /// An operation has no value, as at a zero divisor.
    pub(super) const UNDEFINED: Self = Self(1 << 2);
    pub(super) const STEP_LIMIT: Self = Self(1 << 3);
    /// Each higher bit says that one result may be negative.
    pub(super) const NEGATIVE_RESULTS: Self = Self(!0 << 4);

    pub(super) fn negative(result: usize) -> Self {
        Self(1 << (4 + result).min(63))
    }

    pub(super) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub(super) fn reverts(self) -> bool {
        self.0 & Self::OVERFLOW.with(Self::UNDEFINED).with(Self::STEP_LIMIT).0 != 0
    }

    pub(super) fn overflows(self) -> bool {
        Self::OVERFLOW.within(self)
    }
}
