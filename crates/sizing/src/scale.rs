//! The settings that a search can choose from, numbered in rising order.

/// Whole numbers, or positive numbers with so many significant digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    Whole,
    Digits(i32),
}

/// A direction along the scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Down,
    Up,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Down, Self::Up];

    pub fn opposite(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
        }
    }

    pub fn sign(self) -> f64 {
        match self {
            Self::Down => -1.0,
            Self::Up => 1.0,
        }
    }

    /// Whether `setting` lies strictly on this side of `other`.
    pub fn is_beyond(self, setting: f64, other: f64) -> bool {
        (setting - other) * self.sign() > 0.0
    }
}

impl Scale {
    fn setting(self, index: i64) -> f64 {
        let Self::Digits(digits) = self else { return index as f64 };
        let least = 10i64.pow(digits as u32 - 1);
        let (decade, mantissa) = (index.div_euclid(9 * least), least + index.rem_euclid(9 * least));
        // By way of text, to get the double that a user who typed it would get.
        format!("{mantissa}e{}", decade + 1 - i64::from(digits)).parse().unwrap_or(f64::NAN)
    }

    /// The index of the nearest setting.
    fn index(self, setting: f64) -> i64 {
        let Self::Digits(digits) = self else { return setting.round() as i64 };
        let (least, decade) = (10i64.pow(digits as u32 - 1), setting.log10().floor() as i32);
        i64::from(decade) * 9 * least + (setting / 10f64.powi(decade + 1 - digits)).round() as i64
            - least
    }

    pub fn nearest(self, setting: f64) -> f64 {
        if setting == 0.0 { 0.0 } else { self.setting(self.index(setting)) }
    }

    /// The first setting on one side of `from`, which need not be on the scale itself.
    pub fn next(self, from: f64, side: Side) -> f64 {
        let nearest = self.nearest(from);
        if side.is_beyond(nearest, from) {
            return nearest;
        }
        self.setting(self.index(from) + side.sign() as i64)
    }

    /// Of the settings strictly between two others, the one nearest to `guess`.
    pub fn between(self, a: f64, b: f64, guess: f64) -> Option<f64> {
        let (low, high) = (a.min(b), a.max(b));
        // A search tries 0 only after a setting so small that it counts as the next one.
        if low == 0.0 && self != Self::Whole {
            return None;
        }
        let (first, last) = (self.next(low, Side::Up), self.next(high, Side::Down));
        (first <= last).then(|| self.nearest(guess.clamp(first, last)))
    }

    /// The setting halfway between two others, by ratio, if there is any between them.
    pub fn middle(self, a: f64, b: f64) -> Option<f64> {
        let shift = f64::from(self == Self::Whole);
        self.between(a, b, ((a + shift) * (b + shift)).sqrt() - shift)
    }

    /// Where the straight line through two points `(setting, y)` reaches `level`. The axis of
    /// settings is linear for counts, since a tail falls by a constant factor for each place added,
    /// and logarithmic for the rest.
    pub fn crossing(self, a: (f64, f64), b: (f64, f64), level: f64) -> Option<f64> {
        let share = (level - a.1) / (b.1 - a.1);
        let setting = match self {
            Self::Whole => a.0 + share * (b.0 - a.0),
            Self::Digits(_) => a.0 * (b.0 / a.0).powf(share),
        };
        (share.is_finite() && b.1.is_finite() && !setting.is_nan()).then_some(setting)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_differ_in_the_last_digit() {
        let scale = Scale::Digits(3);
        assert_eq!(Side::BOTH.map(|side| scale.next(0.01, side)), [0.00999, 0.0101]);
        assert_eq!(Side::BOTH.map(|side| scale.next(1536e3, side)), [1.53e6, 1.54e6]);
    }

    #[test]
    fn only_settings_strictly_between_two_are_chosen() {
        assert_eq!(Scale::Whole.between(3.0, 7.0, 100.0), Some(6.0));
        assert_eq!(Scale::Whole.middle(2.0, 0.0), Some(1.0));
        assert_eq!(Scale::Whole.middle(3.0, 4.0), None);
        assert_eq!(Scale::Digits(3).middle(13.95, 14.05), Some(14.0));
        assert_eq!(Scale::Digits(3).middle(13.95, 14.0), None);
    }
}
