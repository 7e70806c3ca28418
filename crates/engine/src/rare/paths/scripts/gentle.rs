//! The scripts that are added where a station's twist is steep (see `easing`).

use super::{Filling, MOST_SUSPECTS, Script, Writer};
use crate::rare::paths::focus::Focus;
use crate::rare::paths::stage::Stage;
use crate::rare::tilt::Law;

impl Writer<'_> {
    /// Empty unless a station that matters has a steep twist.
    pub(super) fn gentle(&self) -> Vec<Script> {
        let all = 0..self.inputs.stations();
        let has_limit = |&at: &usize| self.inputs.model.stations[at].waiting_room.is_some();
        let watched: Vec<usize> = match self.focus {
            Focus::Crowd(station) | Focus::Times(station) => vec![station],
            Focus::Losses => all.filter(has_limit).collect(),
            Focus::Total | Focus::Line => all.collect(),
        };
        let mut scripts = Vec::new();
        for order in self.orders(self.slowest_towards(&watched)) {
            let fillings: Vec<&Filling> = order.iter().filter_map(|&at| self.filling(at)).collect();
            let rungs = fillings.iter().filter_map(|it| Some(it.easing.as_ref()?.tilts.len()));
            let ends_there = order.last().is_some_and(|last| watched.contains(last));
            for rung in 0..rungs.max().filter(|_| ends_there).unwrap_or(0) {
                let stages = fillings.iter().map(|it| self.eased(it, rung, &[it.station]));
                let Some(script) = stages.collect::<Option<Script>>() else { continue };
                let calm = fillings.last().and_then(|last| self.calm(last, rung));
                scripts.extend(calm.map(|calm| [&script[..], &[calm]].concat()));
                scripts.push(script);
                // In a line, one customer may have a long service at each of several stations.
                if self.focus == Focus::Line && order.len() > 1 {
                    let slowest = fillings.iter().min_by(|a, b| a.tilt().total_cmp(&b.tilt()));
                    let together = slowest.and_then(|slowest| self.eased(slowest, rung, &order));
                    scripts.extend(together.map(|stage| vec![stage]));
                }
            }
        }
        scripts
    }

    /// The stations at which customers are likeliest to be held up, at or before the watched ones.
    fn slowest_towards(&self, watched: &[usize]) -> Vec<usize> {
        let matters = |from| watched.iter().any(|&to| from == to || self.leads_to(from, to));
        let cost = |it: &Filling| it.tilt() * self.balance.servers[it.station];
        let mut fillings: Vec<&Filling> =
            self.fillings.iter().filter(|it| matters(it.station)).collect();
        fillings.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let least = fillings.first().map_or(0.0, |first| cost(first));
        // These events happen at a watched station, however quick it is.
        let is_needed = |it: &Filling| {
            !matches!(self.focus, Focus::Total | Focus::Line) && watched.contains(&it.station)
        };
        fillings.retain(|it| is_needed(it) || cost(it) <= 2.0 * least);
        fillings.sort_by_key(|it| !is_needed(it));
        fillings.iter().map(|it| it.station).take(MOST_SUSPECTS).collect()
    }

    /// The arrivals that fill a station, with one of its gentler tilts for the services at `slowed`.
    fn eased(&self, filling: &Filling, rung: usize, slowed: &[usize]) -> Option<Stage> {
        let mut tilts = filling.tilts.clone();
        slowed.iter().for_each(|&station| tilts[station] = filling.gentler(rung));
        self.twist(&tilts, &filling.tilts).map(Stage::fixed)
    }

    /// A last stage with untwisted arrivals, where random gaps are drawn whole. The gap during which
    /// a crowd is counted is an ordinary one, and a steep twist would never draw that.
    fn calm(&self, filling: &Filling, rung: usize) -> Option<Stage> {
        let counts_time = matches!(self.focus, Focus::Crowd(_) | Focus::Total);
        let has_random_gaps = self.inputs.gaps().any(|law| !matches!(law, Law::Constant(_)));
        let only = |tilt| self.balance.only(filling.station, tilt);
        let tilt = filling.gentler(rung);
        let is_needed = counts_time && has_random_gaps && tilt > 0.1 * filling.tilt();
        is_needed.then(|| self.twist(&only(tilt), &only(0.0)).map(Stage::fixed))?
    }
}

impl Filling {
    fn gentler(&self, rung: usize) -> f64 {
        self.easing.as_ref().map_or(self.tilt(), |it| it.tilts[rung.min(it.tilts.len() - 1)])
    }
}
