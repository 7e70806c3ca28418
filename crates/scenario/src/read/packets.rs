//! The time that a packet takes to send.

use crate::error::Result;
use crate::fields::Fields;
use crate::format::{HUGE, TINY};
use crate::units::tidy;
use kendall_model::Distribution;
use std::sync::Arc;

pub enum Packets {
    Drawn {
        size: Arc<Distribution>,
        constant: Option<f64>,
        mean: f64,
        /// Whether a packet has one size on all its hops.
        kept: bool,
    },
    /// Each source reads the sizes of its packets from its own log.
    Traced,
}

impl Packets {
    pub fn drawn(size: Distribution, kept: bool) -> Self {
        Self::Drawn { constant: size.constant(), mean: size.mean(), size: Arc::new(size), kept }
    }

    /// The service of `link`, which has this bandwidth under `key`; `None` if each source has its own.
    pub fn service(
        &self,
        link: &Fields,
        key: &str,
        bandwidth: f64,
    ) -> Result<Option<Distribution>> {
        let Self::Drawn { size, constant, mean, kept } = self else { return Ok(None) };
        if !(TINY..=HUGE).contains(&(mean / bandwidth)) {
            let cause =
                format!("a packet's mean time on this link must be from {TINY:e} to {HUGE:e}");
            return Err(link.error(key, cause).help(format!("look at `packet_size` and `{key}`")));
        }
        Ok(match constant {
            Some(size) => Some(Distribution::Deterministic(tidy(size / bandwidth))),
            None if *kept => Some(Distribution::Transmission { size: size.clone(), bandwidth }),
            None => size.scaled(1.0 / bandwidth),
        })
    }
}
