//! Gentler tilts for a station whose twist in balance is *steep*.
//!
//! At a light load, that twist makes a service last for thousands of gaps. A service that is just
//! long enough for the event is then never drawn, though such services are nearly all of its
//! probability. The samples would be tiny and alike, and nothing would show that they are wrong.

use super::balance::Balance;
use super::twist::growth;

/// A twist is steep if it offers each server more than this load, ...
const STEEP_LOAD: f64 = 15.0;
/// ... or if it makes services this many times longer.
const STEEP_STRETCH: f64 = 1000.0;
/// Each gentler tilt has a mean service this many times that of the one before, or more if there
/// would be too many.
const RATIO: f64 = 3.0;
const MOST_TILTS: f64 = 7.0;
/// No tilt makes the mean service more than this many times the longest that an event needs.
const MOST_OVERSHOOT: f64 = 10.0;

/// What the furthest of the events takes.
#[derive(Clone, Copy)]
pub(super) enum Reach {
    Customers(f64),
    Time(f64),
}

/// Tilts of one station's services.
pub(super) struct Easing {
    /// From the gentlest to the strongest.
    pub tilts: Vec<f64>,
    /// The strongest that any script should use.
    pub limit: f64,
}

impl Easing {
    /// For the `tilt` that fills a station; `None` unless it is steep.
    pub fn of(balance: &Balance, station: usize, tilt: f64, reach: Reach) -> Option<Self> {
        let services = balance.inputs.services_at(station);
        let gains = services.map(|service| (service.law.log_mean_of_exp(tilt), service));
        let (log_gain, service) = gains.max_by(|a, b| a.0.total_cmp(&b.0))?;
        // The mean service and the mean gap under the twist are both slopes of that gain.
        let less = tilt * (1.0 - 1e-6);
        let rise = log_gain - service.law.log_mean_of_exp(less);
        let growth_at = |tilt| growth(balance.inputs, &balance.only(station, tilt));
        let (mean, gap) = (rise / (tilt - less), rise / (growth_at(tilt)? - growth_at(less)?));
        let steep = (STEEP_LOAD * gap * balance.servers[station]).min(STEEP_STRETCH * service.mean);
        let is_steep = gap > 0.0 && gap.is_finite() && mean > steep.max(2.0 * service.mean);
        if !is_steep {
            return None;
        }
        let tilt_for = |mean: f64| service.law.tilt_for_mean(service.mean, mean);
        // The event may be the work of many short services, or of a single long one.
        let (shortest, longest) = match reach {
            Reach::Customers(count) => (gap, gap * count.max(1.0)),
            Reach::Time(time) => (gap.min(time), gap + time),
        };
        let shortest = shortest.max(service.mean);
        let spread = libm::log(longest / shortest).max(0.0);
        let count = (spread / libm::log(RATIO)).ceil().clamp(1.0, MOST_TILTS - 1.0);
        let means = (0..=count as u32).map(|n| shortest * libm::exp(spread * f64::from(n) / count));
        let mut tilts: Vec<f64> = means.map(|mean| tilt_for(mean).min(tilt)).collect();
        tilts.dedup();
        Some(Self { tilts, limit: tilt_for(MOST_OVERSHOOT * longest.max(shortest)) })
    }
}
