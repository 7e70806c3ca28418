//! What becomes of one tagged customer, who arrives when the chain is in its steady state.
//!
//! Its own chain starts in the states that it can find, and ends when it is served, refused or
//! gives up. All weights are rates of customers, so that streams can be added up.

use super::bounded::Bounded;
use super::budget::{Budget, Outcome};
use super::growth::{Solution, Span};
use super::linear::Uniformized;
use super::moves::{Counter, Fate, Moves, Watch};
use super::occupation::Truncated;
use super::space::Space;
use super::tails::{Reach, Tail};

/// A start whose relative error is greater than this has the rest counted as absolute error.
const LARGEST_RELATIVE_ERROR: f64 = 2e-9;
/// Those who find the chain outside its kept states are taken to stay this many mean sojourns.
const LONGEST_STAY: f64 = 50.0;

/// The totals are made this much more accurate than they need be, for the sake of the quantiles.
const MARGIN_FOR_TAILS: f64 = 20.0;

/// The wait, and the sojourn.
pub const CLOCKS: [Counter; 2] = [Counter::TagWaits, Counter::Time];

/// A stream of customers. Each array is by [`CLOCKS`].
pub struct Stream {
    pub served: Bounded,
    pub refused: Bounded,
    pub abandoned: Bounded,
    /// Those of the refused who had spent time in the system.
    pub refused_later: Bounded,
    pub returns: Bounded,
    /// The time that all spend, which by Little's law is the number of them, and that the served do.
    pub time_of_all: [Bounded; 2],
    pub time_of_served: [Bounded; 2],
    pub tails: [Option<Tail>; 2],
}

/// The chain of a tagged customer, and the error of the weights that it starts with.
pub struct Tagged {
    solution: Solution,
    refused_at_once: Bounded,
    relative_error: f64,
    absolute_error: f64,
}

impl Tagged {
    /// Leaves `moves` following the tagged customer.
    pub fn new(
        steady: &Solution,
        watch: Watch,
        moves: &mut Moves,
        budget: &Budget,
    ) -> Outcome<Self> {
        let occupation = &steady.occupation;
        let all_time = occupation.total(&steady.space.column(Counter::Time, moves));
        let refusal = Counter::Ends(Fate::Refused).index(moves.rules) as u32;
        moves.watch = Some(watch);
        let (mut space, mut starts) = (Space::default(), Vec::new());
        let (mut refusals, mut fastest) = (Vec::new(), 0.0);
        for (row, (&value, &error)) in occupation.times.iter().zip(&occupation.errors).enumerate() {
            let share = Bounded { value, error } * all_time.value.recip();
            moves.leave(&steady.space.state(row), budget, space.found())?;
            for (state, rate) in moves.next.iter().filter(|_| value + error > 0.0) {
                let start = space.add_start(state, share.value * rate);
                starts.resize(space.found(), Bounded::ZERO);
                starts[start] = starts[start] + share * *rate;
            }
            fastest = f64::max(fastest, moves.next.iter().map(|next| next.1).sum());
            refusals.push(moves.counts.iter().filter(|c| c.0 == refusal).map(|c| c.1).sum());
        }
        let ratios = starts.iter().map(|start| start.relative_error().min(LARGEST_RELATIVE_ERROR));
        let relative = ratios.fold(0.0, f64::max);
        let excess: f64 = starts.iter().map(|s| (s.error - relative * s.value).max(0.0)).sum();
        let size =
            if steady.space.is_complete() { 4 * steady.space.size() } else { 2 * space.found() };
        let mut solution = Solution::new(space, size + 64, Span::UntilEnd, moves, budget)?;
        solution.refine(moves, budget, |solution, moves| {
            let totals = solution.occupation.totals(&solution.space, moves);
            let [served, abandoned] = [Fate::Served, Fate::Abandoned].map(Counter::Ends);
            [served, abandoned, CLOCKS[0], CLOCKS[1], Counter::TagReturns]
                .map(|counter| totals[counter.index(moves.rules)])
                .map(|total| Bounded { error: MARGIN_FOR_TAILS * total.error, ..total })
                .to_vec()
        })?;
        Ok(Self {
            solution,
            refused_at_once: occupation.total(&refusals) / all_time,
            relative_error: relative + all_time.relative_error(),
            absolute_error: excess + fastest * occupation.outside / all_time.value,
        })
    }

    /// Keeps more states, if that can make these probabilities accurate. Returns whether it did.
    pub fn improve(
        &mut self,
        probabilities: &[Bounded],
        moves: &mut Moves,
        budget: &Budget,
    ) -> bool {
        let leaked = self.solution.occupation.leaked;
        leaked > 0.1 * self.absolute_error
            && self.solution.lacking.is_none()
            && self.solution.improve(probabilities, moves, budget).unwrap_or(false)
    }

    /// `reaches` says how far each tail is wanted, if at all.
    pub fn stream(
        &self,
        reaches: [Option<Reach>; 2],
        moves: &Moves,
        budget: &Budget,
    ) -> Outcome<Stream> {
        let Solution { space, occupation, least_share, .. } = &self.solution;
        let column = |counter: Counter| space.column(counter, moves);
        let unknown = self.absolute_error + occupation.leaked;
        // Each of the customers who are unaccounted for may add `most` to a total.
        let widened = |total: Bounded, most: f64| Bounded {
            error: total.error + self.relative_error * total.value + unknown * most,
            ..total
        };
        let [served, refused, abandoned, uncounted] = Fate::FINAL.map(Counter::Ends).map(column);
        // Those who guessed right at their forks stand for all who are served.
        let guesses = moves.watch.as_ref().map_or(1.0, |watch| watch.guesses);
        let fate = |rates: &[f64]| widened(occupation.total(rates), 1.0);
        let is_lossless = guesses == 1.0
            && refused.iter().chain(&abandoned).chain(&uncounted).all(|&rate| rate == 0.0);

        let start = space.start();
        let clocks = CLOCKS.map(column);
        let stay = LONGEST_STAY * occupation.total(&clocks[1]).value / start.iter().sum::<f64>();
        let time_of_all = clocks.each_ref().map(|c| widened(occupation.total(c), stay));
        let rates = space.rates(None, moves);
        let mut time_of_served = time_of_all;
        if !is_lossless {
            // Each moment spent in a state counts if the customer goes on from there to be served.
            let chain = Truncated::new(rates.clone(), space, moves, *least_share, budget)?;
            for (total, clock) in time_of_served.iter_mut().zip(&clocks) {
                let moments: Vec<f64> =
                    clock.iter().zip(&occupation.times).map(|(c, t)| c * t).collect();
                if total.value > 0.0 {
                    let own = chain.until_end(&moments)?.total(&served);
                    *total = Bounded { error: own.error + total.error, ..own } * guesses;
                }
            }
        }
        let returns = column(Counter::TagReturns);
        let most_returns = stay * returns.iter().copied().fold(0.0, f64::max);
        let start: Vec<f64> = start.iter().map(|weight| weight * guesses).collect();
        let tail = |clock: usize| {
            let reach = reaches[clock]?;
            let chain = Uniformized::new(&rates, &clocks[clock], budget).ok()?;
            let mut tail = Tail::new(&chain, &start, &served, is_lossless, reach).ok()?;
            tail.relative_error += self.relative_error;
            tail.absolute_error += unknown * guesses;
            Some(tail)
        };
        Ok(Stream {
            served: fate(&served) * guesses,
            refused: fate(&refused) + self.refused_at_once,
            abandoned: fate(&abandoned),
            refused_later: fate(&refused),
            returns: widened(occupation.total(&returns), most_returns),
            time_of_all,
            time_of_served,
            tails: [0, 1].map(tail),
        })
    }
}
