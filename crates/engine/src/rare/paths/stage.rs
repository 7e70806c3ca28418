//! One stage of a script: a twist, or a ladder of twists of which the state of the system picks one.

use super::twist::Twist;
use crate::event::Steered;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Stage {
    /// The last holds for any higher rung too.
    pub twists: Vec<Arc<Twist>>,
    pub gauge: Gauge,
}

/// What picks the rung.
#[derive(Clone)]
pub(super) enum Gauge {
    Fixed,
    /// The number present at this station.
    Present(usize),
    /// The customers at the `feeders`, over those whom `station` still lacks of `level`, in units
    /// of `step`. The feeders should be empty just as it gets there.
    Backlog {
        feeders: Vec<usize>,
        station: usize,
        level: f64,
        step: f64,
    },
}

impl Stage {
    pub fn fixed(twist: Twist) -> Self {
        Self { twists: vec![Arc::new(twist)], gauge: Gauge::Fixed }
    }

    #[inline]
    pub fn rung(&self, system: &Steered) -> usize {
        let rung = match &self.gauge {
            Gauge::Fixed => 0,
            Gauge::Present(station) => system.present(*station) as usize,
            Gauge::Backlog { feeders, station, level, step } => {
                let backlog: u64 = feeders.iter().map(|&feeder| system.present(feeder)).sum();
                let lacking = (level - system.present(*station) as f64).max(0.0) + 3.0;
                (backlog as f64 / lacking / step + 0.5) as usize
            }
        };
        rung.min(self.twists.len() - 1)
    }
}
