//! What a group of results is about.

use crate::rare::suitability::{is_in_line, station_of};
use kendall_model::{Metric, Model, ResultKey};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::rare) enum Focus {
    /// The number present and the losses at a station.
    Crowd(usize),
    /// The waits and sojourns at a FIFO station.
    Times(usize),
    /// The number present in a whole network.
    Total,
    /// The losses in a whole network.
    Losses,
    /// The waits and sojourns from one end of a line of single servers to the other.
    Line,
}

impl Focus {
    pub fn of(model: &Model, key: &ResultKey) -> Self {
        match (key.metric, station_of(model, key.scope)) {
            (Metric::WaitTail | Metric::SojournTail, Some(station))
                if !is_in_line(model, key.scope) =>
            {
                Self::Times(station)
            }
            (Metric::WaitTail | Metric::SojournTail, _) => Self::Line,
            (_, Some(station)) => Self::Crowd(station),
            (Metric::PLoss, None) => Self::Losses,
            (_, None) => Self::Total,
        }
    }

    pub(super) fn station(self) -> Option<usize> {
        match self {
            Self::Crowd(station) | Self::Times(station) => Some(station),
            Self::Total | Self::Losses | Self::Line => None,
        }
    }
}
