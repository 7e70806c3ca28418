//! What few sources have: customers who balk or retry, and steps with a service of their own.

use crate::clock::Ticks;
use crate::draw::{CustomerTime, Durations, Purpose, Reseed, Stream, Streams, Timebase, uniform};
use kendall_model::{Retry, Source};
use std::num::NonZeroU64;

#[derive(Clone)]
pub(super) struct Habits {
    balk: Vec<f64>,
    balking: Stream,
    retries: Option<Retries>,
    /// By place in the route.
    services: Vec<Option<CustomerTime>>,
}

#[derive(Clone)]
struct Retries {
    after: Durations,
    probability: f64,
    limit: Option<u32>,
    deciding: Stream,
}

impl Habits {
    /// `None` for a source that has none.
    pub fn new(of: &Source, streams: Streams, timebase: &Timebase) -> Option<Self> {
        let source = of.name.as_str();
        let service = |step: usize| {
            let service = of.own_steps.get(&step)?.service.as_ref()?;
            Some(CustomerTime::new(
                service,
                streams.open(Purpose::StepService { source, step }),
                timebase,
            ))
        };
        let retries = |Retry { after, probability, limit }: &Retry| Retries {
            after: Durations::new(after, streams.open(Purpose::RetryTime { source }), timebase),
            probability: *probability,
            limit: *limit,
            deciding: streams.open(Purpose::Retrying { source }),
        };
        let has_any = !of.balk.is_empty() || of.retry.is_some() || !of.own_steps.is_empty();
        has_any.then(|| Self {
            balk: of.balk.clone(),
            balking: streams.open(Purpose::Balking { source }),
            retries: of.retry.as_ref().map(retries),
            services: (0..of.route.len()).map(service).collect(),
        })
    }

    /// Whether a customer who would have to wait behind this many leaves at once.
    pub fn balks(&mut self, waiting: u64) -> bool {
        let chance = self.balk.get(waiting as usize).or(self.balk.last());
        chance.is_some_and(|&chance| chance > 0.0 && uniform(&mut self.balking) < chance)
    }

    /// When a customer comes back after a failed try, if it does, given its returns so far.
    pub fn returns_after(&mut self, returns: u32) -> Option<Ticks> {
        let Retries { after, probability, limit, deciding } = self.retries.as_mut()?;
        let comes_back = limit.is_none_or(|limit| returns < limit)
            && (*probability == 1.0 || uniform(deciding) < *probability);
        comes_back.then(|| after.next())
    }

    pub fn service_at_step(&mut self, step: u32) -> Option<&mut CustomerTime> {
        self.services.get_mut(step as usize)?.as_mut()
    }
}

impl Reseed for Habits {
    fn reseed(&mut self, branch: NonZeroU64) {
        let Self { balk: _, balking, retries, services } = self;
        balking.reseed(branch);
        services.reseed(branch);
        if let Some(Retries { after, probability: _, limit: _, deciding }) = retries {
            after.reseed(branch);
            deciding.reseed(branch);
        }
    }
}
