//! What all replications of a model share: the clock, the layout of tallies, the choice of engine.

mod basic;
mod feed_forward;
mod survey;

pub use basic::has_conditions;

use crate::arrivals::Rates;
use crate::clock::{Clock, Ticks};
use crate::controls::Controls;
use crate::draw::{Streams, Timebase};
use crate::tally::{Boundaries, Layout};
use kendall_model::{Discipline, Distribution, Measure, Model, Sorting, Source, Station, Step};
use std::collections::BTreeMap;
use std::sync::Arc;
use survey::Survey;

/// The most steps of a hidden chain that one draw may take on average.
const STEPS_PER_DRAW: f64 = 1e3;
/// The most customers in a [`Plan::cycle`].
const LONGEST_CYCLE: u64 = 1 << 14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The fast path where it applies.
    #[default]
    Auto,
    Event,
}

/// Why a model cannot be simulated.
#[derive(Clone, Debug, PartialEq)]
pub enum Unsuitable {
    /// No clock spans both of these durations.
    Scales { shortest: f64, longest: f64 },
    /// A MAP or phase-type chain, a batch that is nearly always empty, an on-off source or the
    /// outages take this many steps for each customer.
    Steps(f64),
}

pub struct Plan {
    pub(crate) model: Model,
    pub(crate) layout: Arc<Layout>,
    pub(crate) timebase: Timebase,
    /// The size that each packet draws once, if sizes are kept.
    pub(crate) packet_size: Option<Arc<Distribution>>,
    /// The stations in an order that customers follow, if the fast path is to be used.
    pub(crate) feed_forward: Option<Vec<usize>>,
    /// Whether the model has only the commonest features, so that the event kernel need not test
    /// for the others: see `basic.rs`.
    pub(crate) is_basic: bool,
    /// Whether it has outages, slots, teams, tokens, buffers, balking, retries, forks, or steps with
    /// settings of their own. The kernel then takes a longer way with each arrival.
    pub(crate) has_conditions: bool,
    /// By station: the quantum, if it uses deficit round robin, and its first team, if it has any.
    pub(crate) quanta: BTreeMap<usize, f64>,
    pub(crate) first_teams: BTreeMap<usize, usize>,
    /// What each replication starts its control variates from, if it is to have any.
    pub(crate) controls: Option<Controls>,
    /// Those of the periods, if there are any.
    pub(crate) boundaries: Option<Boundaries>,
    /// Whether values from a list, or stations on a route, are taken in turn.
    pub(crate) takes_turns: bool,
    /// Whether the fast path could be used, whichever engine was asked for.
    suits_fast_path: bool,
    seed: u64,
    cycle: u64,
    trains: bool,
    random: bool,
}

impl Plan {
    pub fn new(
        model: &Model,
        measure: &Measure,
        seed: u64,
        engine: Engine,
    ) -> Result<Self, Unsuitable> {
        let survey = Survey::of(model);
        if survey.steps > STEPS_PER_DRAW {
            return Err(Unsuitable::Steps(survey.steps));
        }
        let (shortest, longest) =
            if survey.longest > 0.0 { (survey.shortest, survey.longest) } else { (1.0, 1.0) };
        let constants: Vec<&[f64]> =
            [&survey.constants[..]].into_iter().chain(survey.lists).collect();
        let clock = Clock::new(shortest, longest, &constants)
            .ok_or(Unsuitable::Scales { shortest, longest })?;

        let layout = layout(model, measure, clock);
        // Long blocks are faster only while those of all streams stay in the cache.
        let timebase = Timebase::new(clock, if layout.slots() > 32 { 16 } else { 256 });
        let order = feed_forward::order(model, &layout, longest);
        let lengths = survey.cycles.iter().rev();
        let cycle = lengths.fold(1, |cycle: u64, &length| {
            if cycle.is_multiple_of(length) || cycle * length > LONGEST_CYCLE {
                cycle
            } else {
                cycle * length
            }
        });
        let takes_turns = survey.round_robin || !survey.cycles.is_empty();
        let boundaries = model.periods.as_ref().map(|periods| {
            let mut time = 0;
            let ends = periods.lengths.iter().map(|&length| {
                time += clock.duration(length);
                time
            });
            [0].into_iter().chain(ends).collect::<Arc<[Ticks]>>()
        });
        let Survey { packet_size, trains, random, .. } = survey;
        let mut first_teams = BTreeMap::new();
        for (team, (station, _)) in model.teams().enumerate() {
            first_teams.entry(station).or_insert(team);
        }
        let has_quantum =
            |&station: &usize| model.stations[station].discipline == Discipline::DeficitRoundRobin;
        Ok(Self {
            has_conditions: has_conditions(model),
            quanta: (0..model.stations.len())
                .filter(has_quantum)
                .map(|station| (station, model.quantum(station)))
                .collect(),
            first_teams,
            model: model.clone(),
            is_basic: basic::is_basic(model, &layout),
            layout: Arc::new(layout),
            timebase,
            packet_size,
            suits_fast_path: order.is_some(),
            feed_forward: order.filter(|_| engine == Engine::Auto),
            controls: None,
            boundaries,
            takes_turns,
            seed,
            cycle,
            trains,
            random,
        })
    }

    /// Makes later replications keep control variates, if there are any for this model, and says
    /// whether there are. The moments of the draws are those of `inputs`, which is the plan's own
    /// model unless a test has planted a fault. `waits` holds each station's mean wait of those
    /// who wait, very roughly.
    pub fn keep_controls(&mut self, inputs: &Model, waits: &[f64]) -> bool {
        self.controls = Controls::new(inputs, self.layout.clock, waits, !self.suits_fast_path);
        self.controls.is_some()
    }

    /// Makes later replications go without the shadow, which about doubles the time of a visit.
    pub fn drop_shadow(&mut self) {
        self.controls.iter_mut().for_each(|controls| controls.shadow = None);
    }

    pub fn drop_controls(&mut self) {
        self.controls = None;
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Whether replications can differ from one another.
    pub fn is_random(&self) -> bool {
        self.random || self.trains
    }

    /// Whether the phases of trains are all that can be random.
    pub fn repeats_given_phases(&self) -> bool {
        !self.random
    }

    /// A number of customers after which the lists of values that are used in order all start again,
    /// leaving out any that would make it too large.
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    pub(crate) fn rates_by_period(&self, source: usize) -> Option<Rates<'_>> {
        let periods = self.model.periods.as_ref()?;
        let rates = periods.rates.get(&source)?;
        Some(Rates { rates, boundaries: self.boundaries.clone()?, repeat: periods.repeat })
    }

    pub(crate) fn streams(&self, replication: u64) -> Streams {
        Streams { seed: self.seed, replication }
    }
}

fn layout(model: &Model, measure: &Measure, clock: Clock) -> Layout {
    // Any quantile can be read from the histograms.
    let Measure {
        service_level: _,
        wait_tail: _,
        sojourn_tail,
        number_tail,
        number_prob,
        quantiles: _,
        quantiles_named: _,
    } = measure;
    let exact = number_prob.iter().flat_map(|&k| [k.saturating_sub(1), k]);
    let mut levels: Vec<u64> = exact.chain(number_tail.iter().copied()).collect();
    levels.order();
    levels.dedup();
    Layout {
        clock,
        on_grain: model.stations.iter().all(|station| !station.discipline.shares_servers()),
        stations: model.stations.len(),
        sources: model.sources.len(),
        teams: model.teams().count(),
        weighs_waits: model.stations.iter().any(|station| station.discipline.goes_by_weight()),
        keeps_maxima: model.has_token_bucket(),
        single_visit: is_single_visit(model),
        periods: model.periods.as_ref().map_or(0, |periods| periods.count()),
        wait_thresholds: measure.wait_thresholds().iter().map(|&x| clock.duration(x)).collect(),
        sojourn_thresholds: sojourn_tail.iter().map(|&x| clock.duration(x)).collect(),
        levels,
    }
}

/// Whether a customer's whole time in the system is one visit to the only station. Every field is
/// named, so that a new one does not compile until that has been decided for it.
fn is_single_visit(model: &Model) -> bool {
    let [station] = &model.stations[..] else { return false };
    let Station {
        name: _,
        servers: _,
        service: _,
        waiting_room: _,
        discipline: _,
        serves: _,
        when_full: _,
        next: _,
        delay,
        outages: _,
        starts_every: _,
        teams: _,
        bucket,
        buffer: _,
        quantum: _,
        bandwidth: _,
    } = station;
    let visits_once = |(index, source): (usize, &Source)| {
        let Source {
            name: _,
            origin: _,
            priority: _,
            patience: _,
            route,
            at: _,
            own_steps: _,
            weight: _,
            balk: _,
            retry,
        } = source;
        retry.is_none() && *route == [Step::Station(0)] && model.next(index, 0).is_empty()
    };
    *delay == 0.0
        && bucket.is_none()
        && !station.blocks()
        && model.sources.iter().enumerate().all(visits_once)
}
