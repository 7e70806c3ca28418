//! A state of the chain: groups of customers who are alike, each in its place.

/// The number is that of a station, a source, a fork or a step of a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    /// In service. At a station with bulk service, a group's kind is the number of a party.
    Serving(u16),
    Line(u16),
    /// In a bulk service that starts at this instant, and still has room.
    Boarding(u16),
    /// Held upstream until this station has room, in order.
    Blocked(u16),
    Thinking(u16),
    /// The phase of an open source.
    Source(u16),
    /// Batches that a source has yet to send at this instant. No time passes in such a state.
    Pending(u16),
    /// How many customers a round robin has sent since it was at its first station.
    Turn(u16),
    /// Between two tries at this station.
    Orbit(u16),
    /// A station with outages is in one of these two, with the phase of that time.
    Up(u16),
    Down(u16),
    /// One for each numbered family of this fork. The phase is how many of its tasks are done.
    Join(u16),
    /// Present if a customer is tagged. The phase is its [`super::Fate`], and the kind is 1 after
    /// a wrong guess at a fork.
    Tag,
}

impl Place {
    pub fn station(self) -> Option<usize> {
        match self {
            Self::Serving(s)
            | Self::Line(s)
            | Self::Boarding(s)
            | Self::Blocked(s)
            | Self::Orbit(s)
            | Self::Up(s)
            | Self::Down(s) => Some(s.into()),
            Self::Thinking(_)
            | Self::Source(_)
            | Self::Pending(_)
            | Self::Turn(_)
            | Self::Join(_)
            | Self::Tag => None,
        }
    }

    /// The same place at another station.
    pub fn moved_to(self, station: usize) -> Self {
        let station = station as u16;
        match self {
            Self::Serving(_) => Self::Serving(station),
            Self::Line(_) => Self::Line(station),
            Self::Boarding(_) => Self::Boarding(station),
            Self::Blocked(_) => Self::Blocked(station),
            Self::Orbit(_) => Self::Orbit(station),
            Self::Up(_) => Self::Up(station),
            Self::Down(_) => Self::Down(station),
            Self::Thinking(_)
            | Self::Source(_)
            | Self::Pending(_)
            | Self::Turn(_)
            | Self::Join(_)
            | Self::Tag => self,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Customer {
    pub kind: u16,
    /// The phase of its service, patience or thinking. If it is blocked, its kind where it is held.
    pub phase: u16,
    /// If it is blocked: the station whose server it holds, or [`Self::AT_DOOR`].
    pub held_at: u8,
    /// Whether it waits after being preempted, so that `phase` is of its service.
    pub is_preempted: bool,
    pub is_tagged: bool,
    /// The number, within its station, of the team whose server it has.
    pub team: u8,
    /// Shared by the tasks of one customer, from 1 up. It is 0 where that need not be said.
    pub family: u16,
}

impl Customer {
    pub const AT_DOOR: u8 = u8::MAX;

    pub fn new(kind: u16, is_tagged: bool) -> Self {
        Self { kind, is_tagged, ..Self::default() }
    }

    /// The same customer as another kind, with nothing begun.
    pub fn as_kind(self, kind: u16) -> Self {
        Self { kind, phase: 0, is_preempted: false, ..self }
    }

    pub fn in_phase(self, phase: u16) -> Self {
        Self { phase, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Group {
    pub place: Place,
    pub customer: Customer,
    pub count: u32,
}

impl Group {
    /// Whether they are in service at the station, or are blocked on its servers.
    pub fn has_server_at(&self, station: usize) -> bool {
        match self.place {
            Place::Serving(at) => usize::from(at) == station,
            Place::Blocked(_) => usize::from(self.customer.held_at) == station,
            _ => false,
        }
    }
}

/// The groups, sorted by place. Within a place they are in the order that the discipline needs,
/// and neighbours differ, so each state has only one spelling.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State(pub Vec<Group>);

impl State {
    /// A copy with room for the few groups that one event adds.
    pub fn from_groups(groups: &[Group]) -> Self {
        let mut copy = Vec::with_capacity(groups.len() + 3);
        copy.extend_from_slice(groups);
        Self(copy)
    }

    pub fn range(&self, place: Place) -> std::ops::Range<usize> {
        let start = self.0.iter().take_while(|group| group.place < place).count();
        start..start + self.0[start..].iter().take_while(|group| group.place == place).count()
    }

    pub fn at(&self, place: Place) -> &[Group] {
        &self.0[self.range(place)]
    }

    pub fn count(&self, place: Place) -> u64 {
        self.at(place).iter().map(|group| u64::from(group.count)).sum()
    }

    /// Adds a customer to `place`, ahead of the first there for whom `goes_before` holds.
    pub fn insert(
        &mut self,
        place: Place,
        customer: Customer,
        goes_before: impl Fn(Customer) -> bool,
    ) {
        let mut range = self.range(place);
        let end = range.end;
        let index = range.find(|&index| goes_before(self.0[index].customer)).unwrap_or(end);
        self.0.insert(index, Group { place, customer, count: 1 });
        self.join(index + 1);
        self.join(index);
    }

    /// Adds a customer behind all others in `place`.
    pub fn push(&mut self, place: Place, customer: Customer) {
        self.insert(place, customer, |_| false);
    }

    /// Adds a customer to a place in which the order does not matter.
    pub fn add(&mut self, place: Place, customer: Customer) {
        self.insert(place, customer, |other| customer < other);
    }

    /// Removes one customer from the group at `index`.
    pub fn take(&mut self, index: usize) -> Customer {
        let customer = self.0[index].customer;
        self.0[index].count -= 1;
        if self.0[index].count == 0 {
            self.0.remove(index);
            self.join(index);
        }
        customer
    }

    /// Removes all who are in `place`.
    pub fn take_all(&mut self, place: Place) -> Vec<Group> {
        self.0.drain(self.range(place)).collect()
    }

    /// Makes `count` the number in `place`, which holds no customers of any particular kind.
    pub fn set_count(&mut self, place: Place, count: u32) {
        let group = Group { place, customer: Customer::default(), count };
        self.0.splice(self.range(place), (count > 0).then_some(group));
    }

    /// Changes the member of the group at `index` who has `ahead` of its fellows before it.
    pub fn change(&mut self, index: usize, ahead: u32, customer: Customer) {
        let group = self.0[index];
        let pieces = [
            Group { count: ahead, ..group },
            Group { customer, count: 1, ..group },
            Group { count: group.count - ahead - 1, ..group },
        ];
        self.0.splice(index..=index, pieces.into_iter().filter(|piece| piece.count > 0));
        (index..index + 4).rev().for_each(|index| self.join(index));
    }

    /// Merges the group at `index` into the one before it, if they are alike.
    fn join(&mut self, index: usize) {
        let Some([before, group]) = self.0.get(index.wrapping_sub(1)..=index) else { return };
        if (before.place, before.customer) == (group.place, group.customer) {
            self.0[index - 1].count += self.0.remove(index).count;
        }
    }

    /// Merges all neighbours that are alike.
    pub fn join_all(&mut self) {
        self.0.dedup_by(|later, first| {
            let is_alike = (later.place, later.customer) == (first.place, first.customer);
            first.count += if is_alike { later.count } else { 0 };
            is_alike
        });
    }

    /// Whether this state is only a step within one instant.
    pub fn is_instant(&self) -> bool {
        self.0.iter().any(|group| matches!(group.place, Place::Pending(_)))
    }

    /// Puts the contents of stations that can be exchanged in a fixed order.
    pub fn sort_stations(&mut self, stations: &[usize]) {
        let contents = |&station: &usize| -> Vec<Group> {
            let own = self.0.iter().filter(|group| group.place.station() == Some(station));
            own.map(|group| Group { place: group.place.moved_to(0), ..*group }).collect()
        };
        let mut contents: Vec<Vec<Group>> = stations.iter().map(contents).collect();
        if contents.is_sorted() {
            return;
        }
        contents.sort_unstable();
        self.0.retain(|group| group.place.station().is_none_or(|s| !stations.contains(&s)));
        for (&station, groups) in stations.iter().zip(contents) {
            self.0.extend(groups.iter().map(|g| Group { place: g.place.moved_to(station), ..*g }));
        }
        self.0.sort_by_key(|group| group.place);
    }
}
