//! Refuses the features that cannot be used together.

use crate::document::Node;
use crate::error::{Error, Result};
use indexmap::IndexMap;
use kendall_model::{Discipline, Model, Origin, Retry, Station, Step, WhenFull};

/// `sources` and `stations` hold where each is written.
pub fn check(model: &Model, sources: &[Node], stations: &IndexMap<String, Node>) -> Result<()> {
    for (index, node) in stations.values().enumerate() {
        if let Some(Clash { key, cause, remedy }) = station_clash(model, index) {
            let name = &model.stations[index].name;
            return Err(at(node, key, format!("station `{name}` {cause}")).help(remedy));
        }
    }
    let is_particular = |station: &Station| {
        !station.teams.is_empty() || station.bucket.is_some() || is_wfq(station)
    };
    let some_are_particular = model.stations.iter().any(is_particular);
    for (index, node) in sources.iter().enumerate() {
        check_steps(model, index, node, stations)?;
        if some_are_particular || model.sources[index].retry.is_some() {
            for station in model.reachable(index) {
                check_visit(model, index, node, station, &stations[station])?;
            }
        }
    }
    Ok(())
}

/// An error at `key` of a table, or at the table if the key is written elsewhere.
fn at(table: &Node, key: &str, cause: String) -> Error {
    table.get(key).unwrap_or(table).error(cause)
}

/// Whether the source is closed, and starts each pass the moment that the last ends.
pub fn is_restless(model: &Model, source: usize) -> bool {
    matches!(&model.sources[source].origin, Origin::Closed { think, .. } if think.constant() == Some(0.0))
}

fn is_wfq(station: &Station) -> bool {
    station.discipline == Discipline::WeightedFairQueueing
}

fn has_skills(station: &Station) -> bool {
    station.teams.iter().any(|team| team.skills.is_some())
}

/// The fewest and the most servers that a station ever has.
fn range_of_servers(model: &Model, index: usize) -> (u64, u64) {
    let by_period = model.periods.as_ref().and_then(|periods| periods.servers.get(&index));
    let counts = by_period.into_iter().flatten().map(|&count| u64::from(count));
    let most = model.stations[index].servers.count();
    (counts.fold(most, u64::min), most)
}

/// How many customers a station is sure to take without making one wait, whenever they come.
pub fn servers_at_once(model: &Model, index: usize) -> u64 {
    let station = &model.stations[index];
    let waits_beside_idle_servers = station.outages.is_some()
        || station.starts_every.is_some()
        || station.bucket.is_some()
        || has_skills(station);
    if waits_beside_idle_servers { 0 } else { range_of_servers(model, index).0 }
}

struct Clash {
    key: &'static str,
    /// What follows the station's name.
    cause: String,
    remedy: &'static str,
}

fn station_clash(model: &Model, index: usize) -> Option<Clash> {
    let station = &model.stations[index];
    let (discipline, name) = (station.discipline, station.discipline.name());
    let clash = |key, cause: String, remedy| Some(Clash { key, cause, remedy });
    let first = |features: &[(bool, &'static str)]| {
        features.iter().find(|(is_used, _)| *is_used).map(|&(_, key)| key)
    };
    let teams = (!station.teams.is_empty(), "team");
    let slots = (station.starts_every.is_some(), "starts_every");
    let buffer = (station.buffer.is_some(), "buffer");

    if let Some(key) = first(&[teams, slots, buffer]).filter(|_| !discipline.serves_to_the_end()) {
        let cause =
            format!("cannot have `{key}` with `{name}`, which interrupts or shares services");
        return clash(
            key,
            cause,
            "use a discipline that serves each to the end, such as `fifo`, `priority` or `sjf`",
        );
    }
    if let Some(key) = first(&[teams, buffer]).filter(|_| station.serves.is_some()) {
        let cause = format!("cannot have `{key}`, as one service there takes several customers");
        return clash(key, cause, "with `serves`, give plain `servers` and a `waiting_room`");
    }
    let (fewest, most) = range_of_servers(model, index);
    if discipline.goes_by_weight() && (teams.0 || most > 1) {
        let cause = format!("has `{name}`, which divides a single server among the sources");
        return clash(
            if teams.0 { "team" } else { "servers" },
            cause,
            "give it servers = 1, or another `discipline`",
        );
    }
    if let Some(key) = first(&[slots, (fewest == 0, "servers")]).filter(|_| is_wfq(station)) {
        let cause =
            format!("has `wfq`, which needs its server at all times, but `{key}` leaves it idle");
        return clash(key, cause, "`drr` shares a server by weight too, and can pause");
    }
    let cannot_block = first(&[
        slots,
        buffer,
        (has_skills(station), "skills"),
        (station.bucket.is_some(), "tokens"),
    ]);
    if let Some(key) = cannot_block.filter(|_| station.when_full == WhenFull::Block) {
        let cause = format!(
            "cannot block: with `{key}`, whether there is room depends on who comes, and when"
        );
        return clash(
            "when_full",
            cause,
            "take `when_full` away; a source's `retry` brings back those who are refused",
        );
    }
    None
}

/// Forks, and steps with a service of their own.
fn check_steps(
    model: &Model,
    index: usize,
    node: &Node,
    stations: &IndexMap<String, Node>,
) -> Result<()> {
    let source = &model.sources[index];
    let written =
        |place: usize| node.get("route").and_then(|route| route.items().get(place)).unwrap_or(node);
    for (&place, _) in source.own_steps.iter().filter(|(_, own)| own.service.is_some()) {
        let mut visited = source.route[place].stations().iter().map(|&at| &model.stations[at]);
        if let Some(station) = visited.find(|at| at.serves.is_some() || at.bucket.is_some()) {
            let (what, remedy) = match station.bucket {
                Some(_) => {
                    ("is a token bucket", "take this `service` away: a bucket serves nobody")
                }
                None => ("serves in bulk", "one service there takes several customers"),
            };
            let cause =
                format!("a step cannot have its own service at `{}`, which {what}", station.name);
            return Err(at(written(place), "service", cause).help(remedy));
        }
    }
    for (place, step) in source.route.iter().enumerate() {
        let Step::Fork { among, join: _ } = step else { continue };
        let is_last = place + 1 == source.route.len();
        for &task in among {
            let station = &model.stations[task];
            let unfit = [
                (station.blocks(), "blocks"),
                (station.serves.is_some(), "serves in bulk"),
                (is_wfq(station), "uses `wfq`"),
                (station.bucket.is_some(), "is a token bucket"),
            ];
            if let Some((_, what)) = unfit.iter().find(|(is_so, _)| *is_so) {
                return Err(at(written(place), "fork", format!("a fork cannot send a task to `{}`, which {what}", station.name))
                    .help("a task must be free to be withdrawn by itself; put that station before or after the fork"));
            }
            if is_last && !model.next(index, task).is_empty() {
                return Err(at(written(place), "fork", format!("the route ends in a fork, so the `next` of `{}` cannot say where the customer goes", station.name))
                    .help(format!("add a step after the fork, or give the source at.{}.next = {{}}", station.name)));
            }
        }
        let again = source.route.first().filter(|_| is_restless(model, index));
        let after = source.route.get(place + 1).or(again).map_or(&[][..], Step::stations);
        if let Some(&blocking) = after.iter().find(|&&station| model.stations[station].blocks()) {
            let name = &model.stations[blocking].name;
            return Err(at(
                &stations[blocking],
                "when_full",
                format!("`{name}` cannot block customers who come from a fork"),
            )
            .help("after a fork, a customer has no server of its own to hold"));
        }
    }
    Ok(())
}

/// What a source needs of a station that it comes to.
fn check_visit(
    model: &Model,
    source: usize,
    node: &Node,
    index: usize,
    table: &Node,
) -> Result<()> {
    let (class, station) = (&model.sources[source], &model.stations[index]);
    let (name, place) = (&class.name, &station.name);
    if !station.teams.is_empty() && !station.teams.iter().any(|team| team.serves(source)) {
        return Err(at(table, "team", format!("no team at `{place}` can serve source `{name}`"))
            .help("add the source to a team's `skills`; a team without `skills` serves all"));
    }
    if is_wfq(station) && class.patience.is_some() {
        return Err(at(node, "patience", format!("customers of `{name}` cannot give up at `{place}`, where `wfq` has planned their service"))
            .help("use `drr` there, or take `patience` away"));
    }
    let own = node.find(&["at".into(), place.clone(), "service".into()]);
    if let Some(own) = own.filter(|_| station.bucket.is_some()) {
        return Err(own
            .error(format!(
                "a class cannot have its own service at `{place}`, which is a token bucket"
            ))
            .help("give the class a bucket of its own"));
    }
    if !class.retry.as_ref().is_some_and(Retry::never_ends) {
        return Ok(());
    }
    let can_fail = station.waiting_room.is_some()
        || station.buffer.is_some()
        || class.patience.is_some()
        || !class.balk.is_empty();
    let keeps_size = model
        .service(source, index)
        .is_some_and(|size| !size.is_independent() || size.constant().is_some());
    let cause = if keeps_size && model.can_be_too_large(source, index) {
        format!("a packet can be larger than the `burst` of `{place}`")
    } else if can_fail && ends_unstaffed(model, source, index) {
        format!("`{place}` has no server for them after the last period")
    } else {
        return Ok(());
    };
    Err(at(node, "retry", format!("customers of `{name}` could try again for ever: {cause}"))
        .help("give `retry` a `limit`, or a `probability` below 1"))
}

/// Whether the day ends with nobody at a station who can serve `source`.
fn ends_unstaffed(model: &Model, source: usize, index: usize) -> bool {
    let Some(periods) = model.periods.as_ref().filter(|periods| !periods.repeat) else {
        return false;
    };
    let ends_empty =
        |counts: Option<&Vec<u32>>| counts.and_then(|counts| counts.last()) == Some(&0);
    let teams = &model.stations[index].teams;
    if teams.is_empty() {
        return ends_empty(periods.servers.get(&index));
    }
    let mut able =
        teams.iter().zip(model.first_team(index)..).filter(|(team, _)| team.serves(source));
    able.all(|(_, team)| ends_empty(periods.team_servers.get(&team)))
}
