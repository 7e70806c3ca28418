//! Tagging one customer.

use super::forget::Surroundings;
use super::state::{Customer, Place, State};
use super::{Branch, Counter, Fate, Moves};
use crate::chain::parts::Influence;
use crate::chain::routes::Choice;
use crate::chain::rules::Rules;

#[derive(Clone, Copy, PartialEq)]
pub enum Watched {
    /// One visit to this station.
    Visit(usize),
    /// The whole journey of a customer from this source.
    Journey(usize),
}

pub struct Watch {
    pub is_journey: bool,
    /// The stations, or the one source, at which a customer is tagged.
    starts: Vec<usize>,
    /// One in so many of those who are served has guessed right at every fork.
    pub guesses: f64,
    /// For a tagged customer at each station.
    pub(super) surroundings: Vec<Surroundings>,
}

impl Watch {
    pub fn new(watched: Watched, rules: &Rules, influence: &Influence) -> Self {
        let (is_journey, starts, guesses) = match watched {
            Watched::Visit(station) => (false, rules.alike(station), 1.0),
            Watched::Journey(source) => (true, vec![source], guesses(rules, source)),
        };
        let around = |station| Surroundings::new(station, is_journey, rules, influence);
        let surroundings = (0..rules.stations.len()).map(around).collect();
        Self { is_journey, starts, guesses, surroundings }
    }
}

/// The product of the widths of a source's forks. All its customers take the same steps, and `next`
/// leads to no fork, so one way through the stations meets them all.
fn guesses(rules: &Rules, source: usize) -> f64 {
    let (mut route, mut seen, mut product) = (&rules.sources[source].route, Vec::new(), 1.0);
    while let Some((station, kind, _)) = route.visits().next() {
        if seen.contains(&(station, kind)) {
            break;
        }
        seen.push((station, kind));
        if route.choice == Choice::Fork {
            product *= route.options.len() as f64;
        }
        route = &rules.kinds[usize::from(kind)].onward;
    }
    product
}

impl State {
    pub(super) fn set_fate(&mut self, fate: Fate) {
        let is_wrong = self.take_all(Place::Tag).iter().any(|tag| tag.customer.kind == 1);
        let fate = if is_wrong && fate == Fate::Served { Fate::Uncounted } else { fate };
        self.push(Place::Tag, Customer::default().in_phase(fate as u16));
    }

    /// The task that had the tag will not be the one that ends its step.
    pub(super) fn note_wrong_guess(&mut self) {
        let tag = self.range(Place::Tag);
        self.0[tag].iter_mut().for_each(|tag| tag.customer.kind = 1);
    }

    /// Whether the tagged customer is in a line; `None` if nobody is tagged.
    pub fn is_tag_in_line(&self) -> Option<bool> {
        let mut tagged = self.0.iter().filter(|group| group.customer.is_tagged);
        self.fate().map(|_| tagged.any(|group| matches!(group.place, Place::Line(_))))
    }

    fn fate(&self) -> Option<Fate> {
        let fates =
            [Fate::Undecided, Fate::Served, Fate::Refused, Fate::Abandoned, Fate::Uncounted];
        let tag = self.0.last().filter(|group| group.place == Place::Tag);
        tag.map(|group| fates[usize::from(group.customer.phase)])
    }
}

impl Moves<'_> {
    pub(super) fn follows_journey(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.is_journey)
    }

    /// A copy of the branch in which the customer who sets out now is tagged, if it is to be.
    pub(super) fn tag_at_source(&self, branch: &Branch, source: usize) -> Option<Branch> {
        self.tag_if(branch, |watch| watch.is_journey && watch.starts.contains(&source))
    }

    /// The same for the customer who arrives now.
    pub(super) fn tag_at_station(&self, branch: &Branch, station: usize) -> Option<Branch> {
        self.tag_if(branch, |watch| !watch.is_journey && watch.starts.contains(&station))
    }

    fn tag_if(&self, branch: &Branch, is_watched: impl Fn(&Watch) -> bool) -> Option<Branch> {
        (self.watch.as_ref().is_some_and(is_watched) && branch.state.fate().is_none()).then(|| {
            let mut copy = branch.clone();
            copy.state.set_fate(Fate::Undecided);
            copy
        })
    }

    /// Whether the branch ends with a tagged customer still on its way. If not, its fate is counted.
    pub(super) fn follow_tag(&mut self, branch: &mut Branch) -> bool {
        match branch.state.fate() {
            Some(Fate::Undecided) => {
                self.forget(&mut branch.state);
                return true;
            }
            Some(fate) => self.count(Counter::Ends(fate), branch.rate),
            None => {}
        }
        false
    }
}
