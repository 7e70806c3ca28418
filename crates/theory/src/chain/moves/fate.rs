//! What becomes of a tagged customer.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Undecided,
    Served,
    Refused,
    Abandoned,
    /// A task that was withdrawn, or a customer who was served after a wrong guess at a fork.
    Uncounted,
}

impl Fate {
    /// Those with which the tagged customer's chain ends.
    pub const FINAL: [Self; 4] = [Self::Served, Self::Refused, Self::Abandoned, Self::Uncounted];
}
