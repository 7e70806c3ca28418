//! The transitions of each period, found only for the states that the probability reaches.

use crate::chain::budget::{Budget, Declined, Outcome};
use crate::chain::moves::{Counter, Fate, Memory, Moves, State, Tally, Watch};
use crate::chain::numbering::Numbering;
use crate::chain::rules::{Kind, Timetable};
use std::collections::HashMap;
use std::ops::Range;

const NONE: u32 = u32::MAX;
/// The states of all periods together may be this many times the budget for one.
const MOST_NUMBERED: usize = 20;
/// Beyond this many rows in all tables, they are dropped between periods, and found again if needed.
const MOST_STORED: usize = 150_000;

/// `None` is the chain of the model. With the number of a watch, each arrival that it watches also
/// gives birth to a copy of the state in which that customer is tagged.
pub type Layer = Option<usize>;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Untagged,
    TagInLine,
    TagElsewhere,
}

/// What is measured over time at each station, then for each source, and then for each team.
#[derive(Clone, Copy)]
pub enum Meter {
    Present,
    Queued,
    Done,
    Busy,
    OnDuty,
}

impl Meter {
    pub const COUNT: usize = 5;

    pub fn index(self, slot: usize) -> usize {
        slot * Self::COUNT + self as usize
    }
}

/// Whether a state is left as time passes, or because the period begins.
#[derive(Clone, Copy)]
pub enum Occasion {
    During,
    AtStart,
}

#[derive(Clone, Default)]
pub struct Row {
    /// Places in the table's `entries`: the rates to other states, and those of the meters.
    pub edges: Range<usize>,
    pub meters: Range<usize>,
    /// The rate of leaving the state. Births take nothing from it.
    pub total: f64,
    /// The share of the time in which the tagged customer waits.
    pub waits: f64,
    /// The rate of each [`Fate::FINAL`], and of the tagged customer's returns.
    pub ends: [f64; 4],
    pub returns: f64,
}

/// One layer in one period.
#[derive(Default)]
pub struct Table {
    /// For each [`Occasion`], the row of each state.
    rows_of: [Vec<u32>; 2],
    rows: Vec<Row>,
    pub entries: Vec<(u32, f64)>,
    /// The greatest total rate of any row.
    pub fastest: f64,
}

pub struct Graph {
    pub timetable: Timetable,
    pub roles: Vec<Role>,
    watches: Vec<Option<Watch>>,
    /// For each kind, the first that has the same future once its service has started.
    served_as: Vec<u16>,
    memory: Memory,
    numbering: Numbering,
    tables: Vec<Table>,
    stored: usize,
    /// The period whose rules the timetable has.
    entered: Option<usize>,
}

impl Graph {
    pub fn new(timetable: Timetable, watches: Vec<Watch>) -> Self {
        let count = (timetable.periods.count() + 1) * (watches.len() + 1);
        let tables = (0..count).map(|_| Table::default()).collect();
        let watches = watches.into_iter().map(Some).collect();
        let (roles, memory, numbering, stored, entered) = Default::default();
        let (kinds, mut first) = (&timetable.rules.kinds, HashMap::new());
        let served_as = (0..).zip(kinds).map(|(number, kind): (u16, &Kind)| {
            let onward: Vec<_> =
                kind.onward.options.iter().map(|to| (to.0, to.1.to_bits())).collect();
            let future = (kind.service, kind.onward.choice, onward, kind.closed_source, kind.fork);
            *first.entry((future, kind.members.is_empty())).or_insert(number)
        });
        let served_as = served_as.collect();
        Self { timetable, roles, watches, served_as, memory, numbering, tables, stored, entered }
    }

    pub fn watch(&self, watch: usize) -> &Watch {
        self.watches[watch].as_ref().expect("a watch is lent only while a row is found")
    }

    fn place(&self, layer: Layer, period: usize) -> usize {
        period * (self.watches.len() + 1) + layer.map_or(0, |watch| watch + 1)
    }

    pub fn table(&self, layer: Layer, period: usize) -> &Table {
        &self.tables[self.place(layer, period)]
    }

    /// To be called when the rules of these periods have changed.
    pub fn forget(&mut self, periods: Range<usize>) {
        for place in self.place(None, periods.start)..self.place(None, periods.end) {
            self.stored -= std::mem::take(&mut self.tables[place]).rows.len();
        }
        self.entered = None;
    }

    pub fn limit_memory(&mut self) {
        let indices: usize = self.tables.iter().map(|table| table.rows_of[0].len()).sum();
        if self.stored + indices / 20 > MOST_STORED {
            self.forget(0..self.timetable.periods.count() + 1);
        }
    }

    /// The row of a state, whose ranges are in the table of that layer and period.
    pub fn row(
        &mut self,
        (layer, period): (Layer, usize),
        occasion: Occasion,
        state: u32,
        budget: &Budget,
    ) -> Outcome<Row> {
        let (place, number) = (self.place(layer, period), state as usize);
        let table = &self.tables[place];
        if let Some(&row) = table.rows_of[occasion as usize].get(number).filter(|&&r| r != NONE) {
            return Ok(table.rows[row as usize].clone());
        }
        if table.rows.len() > 2 * budget.max_states
            || self.roles.len() > MOST_NUMBERED * budget.max_states
        {
            return Err(Declined::TooManyStates(2.0 * table.rows.len() as f64));
        }
        let mut row = self.find_row((layer, period), Some((occasion, state)), budget)?;
        if layer.is_some() && self.roles[number] == Role::Untagged {
            // So far the row has only the births.
            row.total = 0.0;
            if let Occasion::During = occasion {
                let own = self.row((None, period), occasion, state, budget)?;
                let edges = self.table(None, period).entries[own.edges].to_vec();
                self.tables[place].entries.extend(edges);
                (row.edges.end, row.total) = (self.tables[place].entries.len(), own.total);
            }
        }
        let table = &mut self.tables[place];
        if let Occasion::During = occasion {
            table.fastest = table.fastest.max(row.total);
        }
        let rows_of = &mut table.rows_of[occasion as usize];
        rows_of.resize(rows_of.len().max(number + 1), NONE);
        rows_of[number] = table.rows.len() as u32;
        table.rows.push(row.clone());
        self.stored += 1;
        Ok(row)
    }

    /// The states at time 0, or for a watch the births then.
    pub fn origin(&mut self, layer: Layer, budget: &Budget) -> Outcome<Row> {
        self.find_row((layer, 0), None, budget)
    }

    fn find_row(
        &mut self,
        (layer, period): (Layer, usize),
        from: Option<(Occasion, u32)>,
        budget: &Budget,
    ) -> Outcome<Row> {
        if self.entered.replace(period) != Some(period) {
            self.timetable.enter(period);
        }
        let place = self.place(layer, period);
        let (rules, table) = (&self.timetable.rules, &mut self.tables[place]);
        let groups = from.map_or(&[][..], |from| self.numbering.groups(from.1 as usize));
        let (state, mut moves) = (State::from_groups(groups), Moves::new(rules));
        moves.exchange_memory(&mut self.memory);
        moves.watch = layer.and_then(|watch| self.watches[watch].take());
        let outcome = match from {
            Some((Occasion::During, _)) => moves.leave(&state, budget, table.rows.len()),
            Some((Occasion::AtStart, _)) => moves.begin_period(&state, budget, table.rows.len()),
            None => moves.start(budget),
        };
        moves.exchange_memory(&mut self.memory);
        if let Some(watch) = layer {
            self.watches[watch] = moves.watch.take();
        }
        outcome?;

        if layer.is_some() {
            moves.next.iter_mut().for_each(|next| next.0.merge_in_service(rules, &self.served_as));
        }

        let (mut row, entries) = (Row::default(), &mut table.entries);
        let staying = from.filter(|from| matches!(from.0, Occasion::During)).map(|from| from.1);
        row.edges.start = entries.len();
        for (next, rate) in moves.next.iter().filter(|next| next.1 > 0.0) {
            let target = self.numbering.number(next) as u32;
            if target as usize == self.roles.len() {
                self.roles.push(match next.is_tag_in_line() {
                    None => Role::Untagged,
                    Some(true) => Role::TagInLine,
                    Some(false) => Role::TagElsewhere,
                });
            }
            if Some(target) != staying {
                row.total += rate;
                match entries[row.edges.start..].iter_mut().rev().take(8).find(|e| e.0 == target) {
                    Some(same) => same.1 += rate,
                    None => entries.push((target, *rate)),
                }
            }
        }
        row.edges.end = entries.len();
        let sum = |counter: Counter| -> f64 {
            let index = counter.index(rules) as u32;
            moves.counts.iter().filter(|count| count.0 == index).map(|count| count.1).sum()
        };
        if layer.is_some() {
            row.ends = Fate::FINAL.map(|fate| sum(Counter::Ends(fate)));
            row.returns = sum(Counter::TagReturns);
            row.waits = sum(Counter::TagWaits);
            row.total += row.ends.iter().sum::<f64>();
        } else {
            read_meters(&moves, &self.timetable, entries);
            let first_team = rules.stations.len() + rules.sources.len();
            for team in 0..rules.teams.len() {
                let slot = first_team + team;
                entries.push((Meter::Busy.index(slot) as u32, sum(Counter::TeamBusy(team))));
                entries.push((Meter::Done.index(slot) as u32, sum(Counter::TeamServed(team))));
            }
            for station in (0..rules.stations.len()).filter(|_| staying.is_some()) {
                let slots = first_team + rules.stations[station].teams.start..;
                for (on_duty, slot) in moves.on_duty_by_team(&state, station).zip(slots) {
                    entries.push((Meter::OnDuty.index(slot) as u32, on_duty as f64));
                }
                let on_duty = moves.on_duty(&state, station) as f64;
                entries.push((Meter::OnDuty.index(station) as u32, on_duty));
            }
            row.meters = row.edges.end..entries.len();
        }
        Ok(row)
    }

    /// Sets the number present at each station, then of each source, and last in all.
    pub fn count_present(&mut self, state: u32, numbers: &mut [usize]) {
        let (rules, source_of) = (&self.timetable.rules, &self.timetable.source_of);
        let mut moves = Moves::new(rules);
        moves.exchange_memory(&mut self.memory);
        numbers.fill(0);
        moves.for_each_present(&State::from_groups(self.numbering.groups(state as usize)), |who| {
            let source = source_of[usize::from(who.customer.kind)];
            let journeys = source.map(|source| rules.stations.len() + source).into_iter();
            let journeys = journeys.chain([numbers.len() - 1]).filter(|_| who.is_customer);
            for slot in journeys.chain(who.is_at_station.then_some(who.station)) {
                numbers[slot] += who.count as usize;
            }
        });
        moves.exchange_memory(&mut self.memory);
    }
}

fn read_meters(moves: &Moves, timetable: &Timetable, entries: &mut Vec<(u32, f64)>) {
    let rules = moves.rules;
    for &(index, rate) in &moves.counts {
        let Some((station, kind, tally)) = Counter::tally_at(index as usize, rules) else {
            continue;
        };
        let source = timetable.source_of[kind].map(|source| rules.stations.len() + source);
        for tally in [tally].into_iter().chain(tally.also(&rules.kinds[kind])) {
            let (meter, slot) = match tally {
                Tally::Present => (Meter::Present, Some(station)),
                Tally::Queued => (Meter::Queued, Some(station)),
                Tally::Busy => (Meter::Busy, Some(station)),
                Tally::Served => (Meter::Done, Some(station)),
                Tally::Customers => (Meter::Present, source),
                Tally::Waiting => (Meter::Queued, source),
                Tally::Exited => (Meter::Done, source),
                Tally::Arrived | Tally::Refused | Tally::Delayed | Tally::Abandoned => continue,
                Tally::Hops | Tally::Lost | Tally::GaveUp | Tally::Returned => continue,
            };
            entries.extend(slot.map(|slot| (meter.index(slot) as u32, rate)));
        }
    }
}
