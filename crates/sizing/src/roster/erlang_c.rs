//! The usual way to staff a day: the Erlang C formula for each period, as if it lasted for ever.

use super::demand::Demand;
use super::question::{Question, Target};
use kendall_model::{Arrivals, Discipline, Distribution, Metric, Origin, Scope, limits};
use kendall_results::Verdict;
use kendall_validation::verdict_on_known;

/// The staffing, and what it leaves out. `None` if the formula has nothing to say about any target
/// that covers the day. A target on the whole run is applied to each period.
pub(super) fn staffing(question: &Question, demand: &Demand) -> Option<(Vec<u32>, Vec<String>)> {
    let (covered, others): (Vec<&Target>, Vec<&Target>) =
        question.targets.iter().partition(|target| speaks_to(target, question, demand));
    if demand.population > 0 || covered.iter().all(|target| target.key.period.is_some()) {
        return None;
    }
    let servers = |period: usize| {
        let (load, visits) = (demand.loads[period], demand.visits[period]);
        if visits == 0.0 {
            return Some(0);
        }
        let service = load * question.periods.lengths[period] / visits;
        let targets = || covered.iter().filter(|t| t.key.period.is_none_or(|own| own == period));
        let most = (load + 40.0 * load.sqrt() + 200.0).min(limits::SERVERS.into()) as u32;
        let mut blocking = 1.0;
        (1..=most).find(|&servers| {
            let servers = f64::from(servers);
            blocking = load * blocking / (servers + load * blocking);
            let waiting = servers * blocking / (servers - load * (1.0 - blocking));
            let queue = Queue { servers, load, service, waiting };
            servers > load && targets().all(|target| queue.meets(target))
        })
    };
    let servers = (0..question.count()).map(servers).collect::<Option<_>>()?;
    let mut ignores: Vec<String> = left_out(question, demand).into_iter().map(Into::into).collect();
    ignores.extend(others.iter().map(|target| format!("the target on {}", target.text)));
    Some((servers, ignores))
}

/// An M/M/c queue in steady state.
struct Queue {
    servers: f64,
    load: f64,
    /// The mean service time.
    service: f64,
    /// The chance of having to wait.
    waiting: f64,
}

impl Queue {
    fn meets(&self, target: &Target) -> bool {
        let Self { servers, load, service, waiting } = *self;
        let (at, wait_if_any) = (target.key.at.unwrap_or(0.0), service / (servers - load));
        let tail = if waiting > 0.0 { waiting * (-at / wait_if_any).exp() } else { 0.0 };
        let value = match target.key.metric {
            Metric::ServiceLevel => 1.0 - tail,
            Metric::WaitTail => tail,
            Metric::PWait => waiting,
            Metric::Wait => waiting * wait_if_any,
            Metric::Sojourn => waiting * wait_if_any + service,
            Metric::Queue => waiting * load / (servers - load),
            Metric::WaitQuantile => wait_if_any * (waiting / (1.0 - at)).ln().max(0.0),
            _ => load / servers,
        };
        verdict_on_known(value, target.limit, 0.0) == Verdict::Agrees
    }
}

/// Whether the target is on a result that the formula gives, for the customers that it describes.
fn speaks_to(target: &Target, question: &Question, demand: &Demand) -> bool {
    use Metric::*;
    let (model, station) =
        (&question.base().model, &question.base().model.stations[question.station]);
    let comes_only_here = |source: usize| {
        model.reachable(source).len() == 1 && demand.classes.contains(&(source, 1.0))
    };
    let is_everyone = match target.key.scope {
        Scope::Team(_) => false,
        Scope::Station(own) => own == question.station,
        Scope::System => model.active_sources().all(|(source, _)| comes_only_here(source)),
        Scope::Source(source) => {
            let waits_like_all =
                station.discipline == Discipline::Fifo && target.key.metric != Sojourn;
            comes_only_here(source)
                && (demand.classes.len() == 1 || waits_like_all && target.key.metric != Queue)
        }
    };
    let is_given = matches!(
        target.key.metric,
        ServiceLevel | WaitTail | PWait | Wait | Sojourn | Queue | WaitQuantile | Utilization
    );
    is_given && is_everyone && station.serves.is_none() && target.wants_servers(question.station)
}

fn left_out(question: &Question, demand: &Demand) -> Vec<&'static str> {
    let (model, index) = (&question.base().model, question.station);
    let station = &model.stations[index];
    let sources = || demand.classes.iter().map(|&(source, _)| &model.sources[source]);
    let is_poisson = |origin: &Origin| {
        matches!(origin, Origin::Open { arrivals: Arrivals::Poisson { .. }, batch: None })
    };
    let services: Vec<_> =
        demand.classes.iter().filter_map(|&(source, _)| model.service(source, index)).collect();
    let has_own_steps =
        sources().flat_map(|source| source.own_steps.values()).any(|own| own.service.is_some());
    let is_exponential = !has_own_steps && services.iter().all(|service| {
        matches!(service, Distribution::Exponential { mean } if *mean == services[0].mean())
    });
    let comes_straight = sources().all(|source| source.route[0].stations() == [index])
        && demand.classes.iter().all(|&(_, visits)| visits == 1.0);
    let features = [
        (true, "the work that one period leaves to the next"),
        (sources().any(|source| source.patience.is_some()), "that customers give up"),
        (sources().any(|source| !source.balk.is_empty()), "that customers balk"),
        (sources().any(|source| source.retry.is_some()), "that customers try again"),
        (station.waiting_room.is_some() || station.buffer.is_some(), "the limited waiting room"),
        (station.outages.is_some(), "the outages"),
        (station.starts_every.is_some(), "that service starts only at set times"),
        (!sources().all(|source| is_poisson(&source.origin)), "that arrivals are not Poisson"),
        (!is_exponential, "that service times are not exponential"),
        (station.discipline != Discipline::Fifo, "the order of service"),
        (!comes_straight, "what happens on the way to the station"),
    ];
    features.into_iter().filter_map(|(has, phrase)| has.then_some(phrase)).collect()
}
