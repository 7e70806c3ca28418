//! Finding twists that are in balance: the worth of the arrivals grows just as fast as busy servers
//! use it up. A path's weight then depends on how long the queues have become, and hardly on the
//! way there. For M/M/1, the twist in balance swaps the rates of arrival and service.

use super::inputs::Inputs;
use super::twist::{growth, log_worth_at};
use crate::rare::tilt::crossing;

#[derive(Clone)]
pub(super) struct Balance<'i> {
    pub inputs: &'i Inputs,
    /// How many servers are taken to be busy at each station.
    pub servers: Vec<f64>,
}

impl Balance<'_> {
    /// A small tilt beside this station's services is one that is small beside this.
    fn scale(&self, station: usize) -> f64 {
        let longest = self.inputs.services_at(station).map(|at| at.mean).fold(0.0, f64::max);
        if longest > 0.0 { 1.0 / longest } else { 1.0 }
    }

    pub fn only(&self, station: usize, tilt: f64) -> Vec<f64> {
        (0..self.servers.len()).map(|other| if other == station { tilt } else { 0.0 }).collect()
    }

    /// The mean number of servers that a station's arrivals ask for, if nobody is lost on the way.
    pub fn offered_load(&self, station: usize) -> f64 {
        let tilt = 1e-6 * self.scale(station);
        growth(self.inputs, &self.only(station, tilt)).unwrap_or(f64::INFINITY) / tilt
    }

    fn surplus(&self, tilts: Option<Vec<f64>>) -> f64 {
        let surplus = |tilts: Vec<f64>| {
            let used: f64 = tilts.iter().zip(&self.servers).map(|(tilt, busy)| tilt * busy).sum();
            Some(growth(self.inputs, &tilts)? - used)
        };
        tilts.and_then(surplus).unwrap_or(f64::INFINITY)
    }

    /// The tilts in balance with the strongest one at `station`. `all` gives the others from that one.
    fn strongest(&self, station: usize, all: impl Fn(f64) -> Option<Vec<f64>>) -> Option<Vec<f64>> {
        let surplus = |tilt: f64| self.surplus(all(tilt));
        let tilts = (-24..14).map(|n| self.scale(station) * libm::exp2(f64::from(n) / 2.0));
        let mut beyond_dip = tilts.skip_while(|&tilt| surplus(tilt) >= -1e-6 * tilt);
        let first = beyond_dip.next()?;
        let above = beyond_dip.find(|&tilt| surplus(tilt) > 0.0)?;
        all(crossing(surplus, first.max(above / std::f64::consts::SQRT_2), above))
    }

    /// The tilts under which one station's queue grows.
    pub fn filling(&self, station: usize) -> Option<Vec<f64>> {
        self.strongest(station, |tilt| Some(self.only(station, tilt)))
    }

    /// For a station that no twist in balance fills, as it is overloaded already or never can be.
    pub fn slowing(&self, station: usize) -> Option<Vec<f64>> {
        let tilts = (1..12).map(|n| self.only(station, self.scale(station) / libm::exp2(n.into())));
        tilts.into_iter().find(|tilts| growth(self.inputs, tilts).is_some())
    }

    /// The tilts under which `station` fills from the queues that `before` has built at `others`.
    /// Their customers keep their worth, or lose some where that lets the station fill more cheaply.
    pub fn handing_on(&self, before: &[f64], others: &[usize], station: usize) -> Option<Vec<f64>> {
        let keeping = |share| self.keeping(share, before, others, station);
        let mut best: Option<Vec<f64>> = None;
        for tilts in [1.0, 0.85, 0.7, 0.55, 0.4, 0.25].into_iter().filter_map(keeping) {
            if best.as_ref().is_some_and(|best| tilts[station] <= best[station]) {
                break;
            }
            best = Some(tilts);
        }
        best
    }

    /// The same, where they keep just this share of the logarithm of their worth.
    fn keeping(
        &self,
        share: f64,
        before: &[f64],
        others: &[usize],
        station: usize,
    ) -> Option<Vec<f64>> {
        let worth = |&other: &usize| log_worth_at(self.inputs, before, other);
        let worths: Vec<f64> = others.iter().map(worth).collect::<Option<_>>()?;
        self.strongest(station, |tilt| {
            let mut tilts = self.only(station, tilt);
            // Each tilt changes the worth at the other stations, if they lead to it.
            for _ in 0..2 * others.len() - 1 {
                for (&other, worth) in others.iter().zip(&worths).rev() {
                    tilts[other] = self.tilt_for_worth(&tilts, other, share * worth)?;
                }
            }
            Some(tilts)
        })
    }

    fn tilt_for_worth(&self, tilts: &[f64], station: usize, wanted: f64) -> Option<f64> {
        let excess = |tilt: f64| {
            let mut tilts = tilts.to_vec();
            tilts[station] = tilt;
            log_worth_at(self.inputs, &tilts, station).map_or(f64::INFINITY, |it| it - wanted)
        };
        let mut reach = (-2..8).map(|n| self.scale(station) * libm::exp2(n.into()));
        Some(match excess(0.0) > 0.0 {
            true => crossing(excess, -reach.find(|&far| excess(-far) <= 0.0)?, 0.0),
            false => crossing(excess, 0.0, reach.find(|&far| excess(far) > 0.0)?),
        })
    }
}
