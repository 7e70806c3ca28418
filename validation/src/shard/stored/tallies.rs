//! What a replication measured, as it is stored. The engine's types of the same names explain the fields.

use crate::judge;
use kendall_engine as engine;
use serde::{Deserialize, Serialize};

/// The buckets in use, each with its count.
type Histogram = Vec<(u16, u32)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::shard) struct Finished {
    tallies: Tallies,
    fast: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Tallies {
    scopes: Vec<Tally>,
    census: Census,
    elapsed: i128,
    visits: u64,
    #[serde(default)]
    controls: Vec<StationControls>,
    #[serde(default)]
    shadow: Option<ShadowControls>,
    #[serde(default)]
    days: u64,
    #[serde(default)]
    periods: Vec<Tallies>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StationControls {
    values: [f64; 29],
    variations: [[f64; 3]; 4],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct ShadowControls {
    values: [f64; 14],
    reached: [u64; 14],
    classes: [Option<[u64; 8]>; 2],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Census {
    arrived: u64,
    completed: u64,
    lost: u64,
    abandoned: u64,
    unfinished: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Tally {
    arrived: u64,
    served: u64,
    #[serde(default)]
    served_at_other_times: i64,
    lost: u64,
    abandoned: u64,
    waited: i64,
    hops: u64,
    wait: i128,
    sojourn: i128,
    area: i128,
    other_wait: i128,
    other_sojourn: i128,
    carried: i128,
    bulk_busy: i128,
    /// Format 1 lacks it. There it was the number of servers times `elapsed`, but reads as 0.
    #[serde(default)]
    on_duty: i128,
    #[serde(default)]
    retries: u64,
    #[serde(default)]
    weighted_wait: f64,
    #[serde(default)]
    max_delay: i64,
    #[serde(default)]
    max_number: u64,
    #[serde(default)]
    max_bytes: u64,
    wait_bins: Vec<u64>,
    sojourn_bins: Vec<u64>,
    level_time: Vec<i128>,
    histograms: Option<[Histogram; 2]>,
}

impl From<judge::Finished> for Finished {
    fn from(value: judge::Finished) -> Self {
        let judge::Finished { tallies, fast } = value;
        Self { tallies: tallies.into(), fast }
    }
}

impl From<Finished> for judge::Finished {
    fn from(value: Finished) -> Self {
        let Finished { tallies, fast } = value;
        Self { tallies: tallies.into(), fast }
    }
}

impl From<engine::Tallies> for Tallies {
    fn from(value: engine::Tallies) -> Self {
        let engine::Tallies { scopes, census, elapsed, visits, controls, shadow, days, periods } =
            value;
        Self {
            scopes: scopes.into_iter().map(Into::into).collect(),
            census: census.into(),
            elapsed,
            visits,
            controls: controls.into_iter().map(Into::into).collect(),
            shadow: shadow.map(Into::into),
            days,
            periods: periods.into_iter().map(Into::into).collect(),
        }
    }
}

impl From<Tallies> for engine::Tallies {
    fn from(value: Tallies) -> Self {
        let Tallies { scopes, census, elapsed, visits, controls, shadow, days, periods } = value;
        Self {
            scopes: scopes.into_iter().map(Into::into).collect(),
            census: census.into(),
            elapsed,
            visits,
            controls: controls.into_iter().map(Into::into).collect(),
            shadow: shadow.map(Into::into),
            days,
            periods: periods.into_iter().map(Into::into).collect(),
        }
    }
}

impl From<engine::StationControls> for StationControls {
    fn from(engine::StationControls { values, variations }: engine::StationControls) -> Self {
        Self { values, variations }
    }
}

impl From<StationControls> for engine::StationControls {
    fn from(StationControls { values, variations }: StationControls) -> Self {
        Self { values, variations }
    }
}

impl From<engine::ShadowControls> for ShadowControls {
    fn from(engine::ShadowControls { values, reached, classes }: engine::ShadowControls) -> Self {
        Self { values, reached, classes }
    }
}

impl From<ShadowControls> for engine::ShadowControls {
    fn from(ShadowControls { values, reached, classes }: ShadowControls) -> Self {
        Self { values, reached, classes }
    }
}

impl From<engine::Census> for Census {
    fn from(value: engine::Census) -> Self {
        let engine::Census { arrived, completed, lost, abandoned, unfinished } = value;
        Self { arrived, completed, lost, abandoned, unfinished }
    }
}

impl From<Census> for engine::Census {
    fn from(value: Census) -> Self {
        let Census { arrived, completed, lost, abandoned, unfinished } = value;
        Self { arrived, completed, lost, abandoned, unfinished }
    }
}

impl From<engine::Tally> for Tally {
    fn from(value: engine::Tally) -> Self {
        let engine::Tally {
            arrived,
            served,
            served_at_other_times,
            lost,
            abandoned,
            waited,
            hops,
            wait,
            sojourn,
            area,
            other_wait,
            other_sojourn,
            carried,
            bulk_busy,
            on_duty,
            retries,
            weighted_wait,
            max_delay,
            max_number,
            max_bytes,
            wait_bins,
            sojourn_bins,
            level_time,
            histograms,
        } = value;
        Self {
            arrived,
            served,
            served_at_other_times,
            lost,
            abandoned,
            waited,
            hops,
            wait,
            sojourn,
            area,
            other_wait,
            other_sojourn,
            carried,
            bulk_busy,
            on_duty,
            retries,
            weighted_wait,
            max_delay,
            max_number,
            max_bytes,
            wait_bins,
            sojourn_bins,
            level_time,
            histograms: histograms.map(|pair| pair.map(Into::into)),
        }
    }
}

impl From<Tally> for engine::Tally {
    fn from(value: Tally) -> Self {
        let Tally {
            arrived,
            served,
            served_at_other_times,
            lost,
            abandoned,
            waited,
            hops,
            wait,
            sojourn,
            area,
            other_wait,
            other_sojourn,
            carried,
            bulk_busy,
            on_duty,
            retries,
            weighted_wait,
            max_delay,
            max_number,
            max_bytes,
            wait_bins,
            sojourn_bins,
            level_time,
            histograms,
        } = value;
        Self {
            arrived,
            served,
            served_at_other_times,
            lost,
            abandoned,
            waited,
            hops,
            wait,
            sojourn,
            area,
            other_wait,
            other_sojourn,
            carried,
            bulk_busy,
            on_duty,
            retries,
            weighted_wait,
            max_delay,
            max_number,
            max_bytes,
            wait_bins,
            sojourn_bins,
            level_time,
            histograms: histograms.map(|pair| pair.map(Into::into)),
        }
    }
}
