//! The scopes in which a customer can be lost, and those in which one can give up.

use kendall_model::{Metric, Model, ResultKey, Retry, Scope, Station, Step};
use std::collections::HashSet;

#[derive(Default)]
pub(super) struct PossibleLosses(HashSet<(Scope, Metric)>);

fn has_limit(station: &Station) -> bool {
    station.waiting_room.is_some() || station.buffer.is_some()
}

impl PossibleLosses {
    pub fn of(model: &Model) -> Self {
        let mut losses = Self::default();
        let any_limit = model.stations.iter().any(has_limit) || model.has_token_bucket();
        for (class, source) in model.active_sources() {
            let (balks, gives_up) = (!source.balk.is_empty(), source.patience.is_some());
            if !(any_limit || balks || gives_up) {
                continue;
            }
            let persists = source.retry.as_ref().is_some_and(Retry::never_ends);
            let forks = source.route.iter().any(|step| matches!(step, Step::Fork { .. }));
            for index in model.reachable(class) {
                let station = &model.stations[index];
                let from_outside =
                    source.retry.is_some() || source.route[0].stations().contains(&index);
                let is_refused = balks
                    || model.can_be_too_large(class, index)
                    || (has_limit(station) && (from_outside || !station.blocks()));
                for (metric, happens) in [(Metric::PLoss, is_refused), (Metric::PAbandon, gives_up)]
                {
                    losses.0.extend(happens.then_some((Scope::Station(index), metric)));
                    for scope in [Scope::System, Scope::Source(class)]
                        .into_iter()
                        .filter(|_| happens && !persists)
                    {
                        losses.0.insert((scope, metric));
                        // A customer whose task gives up is lost.
                        losses.0.extend(forks.then_some((scope, Metric::PLoss)));
                    }
                }
            }
        }
        losses
    }

    pub fn rules_out(&self, key: &ResultKey) -> bool {
        let metric = match key.metric {
            Metric::PLoss | Metric::Lost => Metric::PLoss,
            Metric::PAbandon | Metric::Abandoned => Metric::PAbandon,
            _ => return false,
        };
        !self.0.contains(&(key.scope, metric))
    }
}
