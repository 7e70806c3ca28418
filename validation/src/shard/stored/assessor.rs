//! What it takes to turn tallies into results, as it is stored. A merge needs no scenario or theory.

use super::outline::Outline;
use crate::{control, judge, plan};
use kendall_engine as engine;
use kendall_results::RunSummary;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::shard) struct Assessor {
    #[serde(rename = "brief")]
    outline: Outline,
    layout: Layout,
    #[serde(rename = "memory")]
    settling: Settling,
    #[serde(rename = "rarities")]
    rare_work: Vec<RareWork>,
    #[serde(default)]
    skew: Option<Skew>,
    #[serde(default)]
    fit: Option<Fit>,
    summary: RunSummary,
}

/// Controls are numbered from 0 through all stations, as they stand in a replication's tallies.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Fit {
    rows: Vec<Option<usize>>,
    combinations: Vec<Vec<(usize, f64)>>,
    station_names: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Layout {
    clock: Clock,
    on_grain: bool,
    stations: usize,
    sources: usize,
    #[serde(default)]
    teams: usize,
    #[serde(default)]
    weighs_waits: bool,
    #[serde(default)]
    keeps_maxima: bool,
    single_visit: bool,
    #[serde(default)]
    periods: usize,
    wait_thresholds: Vec<i64>,
    sojourn_thresholds: Vec<i64>,
    levels: Vec<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Clock {
    grain: f64,
    ticks_per_grain: i64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Settling {
    block: Option<u64>,
    #[serde(default)]
    fill: u64,
    settled: bool,
    redrawn: bool,
    warmup: u64,
    pilot_visits: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct RareWork {
    station: usize,
    name: String,
    for_load: f64,
    for_wait: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Skew {
    stations: Vec<LongServices>,
    delayed_at: Vec<Vec<usize>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct LongServices {
    station: usize,
    servers: u32,
    room: Option<u64>,
    times: Vec<(f64, f64)>,
    mean_square: Option<f64>,
}

impl From<judge::Assessor> for Assessor {
    fn from(value: judge::Assessor) -> Self {
        let judge::Assessor { outline, layout, settling, rare_work, skew, fit, summary } = value;
        Self {
            outline: outline.into(),
            layout: layout.into(),
            settling: settling.into(),
            rare_work: rare_work.into_iter().map(Into::into).collect(),
            skew: skew.map(Into::into),
            fit: fit.map(Into::into),
            summary,
        }
    }
}

impl From<Assessor> for judge::Assessor {
    fn from(value: Assessor) -> Self {
        let Assessor { outline, layout, settling, rare_work, skew, fit, summary } = value;
        Self {
            outline: outline.into(),
            layout: layout.into(),
            settling: settling.into(),
            rare_work: rare_work.into_iter().map(Into::into).collect(),
            skew: skew.map(Into::into),
            fit: fit.map(Into::into),
            summary,
        }
    }
}

impl From<control::Fit> for Fit {
    fn from(control::Fit { rows, combinations, station_names }: control::Fit) -> Self {
        Self { rows, combinations, station_names }
    }
}

impl From<Fit> for control::Fit {
    fn from(Fit { rows, combinations, station_names }: Fit) -> Self {
        Self { rows, combinations, station_names }
    }
}

impl From<engine::Layout> for Layout {
    fn from(value: engine::Layout) -> Self {
        let engine::Layout {
            clock,
            on_grain,
            stations,
            sources,
            teams,
            weighs_waits,
            keeps_maxima,
            single_visit,
            periods,
            wait_thresholds,
            sojourn_thresholds,
            levels,
        } = value;
        Self {
            clock: clock.into(),
            on_grain,
            stations,
            sources,
            teams,
            weighs_waits,
            keeps_maxima,
            single_visit,
            periods,
            wait_thresholds,
            sojourn_thresholds,
            levels,
        }
    }
}

impl From<Layout> for engine::Layout {
    fn from(value: Layout) -> Self {
        let Layout {
            clock,
            on_grain,
            stations,
            sources,
            teams,
            weighs_waits,
            keeps_maxima,
            single_visit,
            periods,
            wait_thresholds,
            sojourn_thresholds,
            levels,
        } = value;
        Self {
            clock: clock.into(),
            on_grain,
            stations,
            sources,
            teams,
            weighs_waits,
            keeps_maxima,
            single_visit,
            periods,
            wait_thresholds,
            sojourn_thresholds,
            levels,
        }
    }
}

impl From<engine::Clock> for Clock {
    fn from(value: engine::Clock) -> Self {
        let engine::Clock { grain, ticks_per_grain } = value;
        Self { grain, ticks_per_grain }
    }
}

impl From<Clock> for engine::Clock {
    fn from(value: Clock) -> Self {
        let Clock { grain, ticks_per_grain } = value;
        Self { grain, ticks_per_grain }
    }
}

impl From<plan::Settling> for Settling {
    fn from(value: plan::Settling) -> Self {
        let plan::Settling { block, fill, settled, redrawn, warmup, pilot_visits } = value;
        Self { block, fill, settled, redrawn, warmup, pilot_visits }
    }
}

impl From<Settling> for plan::Settling {
    fn from(value: Settling) -> Self {
        let Settling { block, fill, settled, redrawn, warmup, pilot_visits } = value;
        Self { block, fill, settled, redrawn, warmup, pilot_visits }
    }
}

impl From<plan::RareWork> for RareWork {
    fn from(value: plan::RareWork) -> Self {
        let plan::RareWork { station, name, for_load, for_wait } = value;
        Self { station, name, for_load, for_wait }
    }
}

impl From<RareWork> for plan::RareWork {
    fn from(value: RareWork) -> Self {
        let RareWork { station, name, for_load, for_wait } = value;
        Self { station, name, for_load, for_wait }
    }
}

impl From<plan::Skew> for Skew {
    fn from(value: plan::Skew) -> Self {
        let plan::Skew { stations, delayed_at } = value;
        Self { stations: stations.into_iter().map(Into::into).collect(), delayed_at }
    }
}

impl From<Skew> for plan::Skew {
    fn from(value: Skew) -> Self {
        let Skew { stations, delayed_at } = value;
        Self { stations: stations.into_iter().map(Into::into).collect(), delayed_at }
    }
}

impl From<plan::LongServices> for LongServices {
    fn from(value: plan::LongServices) -> Self {
        let plan::LongServices { station, servers, room, times, mean_square } = value;
        Self { station, servers, room, times, mean_square }
    }
}

impl From<LongServices> for plan::LongServices {
    fn from(value: LongServices) -> Self {
        let LongServices { station, servers, room, times, mean_square } = value;
        Self { station, servers, room, times, mean_square }
    }
}
