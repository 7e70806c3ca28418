//! Seeded random scenarios that mix teams, retries, outages, slots, forks, shapers and fair queues
//! with any distributions. Most of each is plain, so that formulas are near to applying.

use crate::markovian::Dice;

fn time(dice: &mut Dice, scale: f64) -> String {
    let mean = scale * dice.pick(&[0.5, 1.0, 1.0, 1.0, 1.25]);
    match dice.below(10) {
        0 | 1 => format!("{mean}"),
        2 => format!("{{ dist = 'uniform', min = {}, max = {} }}", mean / 2.0, 1.5 * mean),
        3 => format!("{{ dist = 'normal', mean = {mean}, sd = {} }}", mean / 2.0),
        4 => format!(
            "{{ dist = 'discrete', values = [{}, {}], probs = [0.75, 0.25] }}",
            mean / 2.0,
            2.5 * mean
        ),
        _ => format!("{{ dist = 'exponential', mean = {mean} }}"),
    }
}

fn origin(dice: &mut Dice, rate: f64) -> String {
    match dice.below(12) {
        0 => format!("population = {}\nthink = {}", 1 + dice.below(3), time(dice, 2.0 / rate)),
        1 | 2 => {
            let sending = dice.pick(&["rate", "rate", "interval"]);
            let pace = if sending == "rate" { rate } else { rate.recip() };
            let (on, off) = (time(dice, 3.0), time(dice, 6.0));
            format!(
                "arrivals = {{ process = 'on_off', streams = 3, on = {on}, off = {off}, {sending} = {pace} }}"
            )
        }
        3 => format!("arrivals = {{ process = 'poisson', rate = {}, batch = 2 }}", rate / 2.0),
        _ => format!("arrivals = {{ process = 'poisson', rate = {rate} }}"),
    }
}

fn step(dice: &mut Dice, station: usize, stations: usize) -> String {
    let among: Vec<String> = (station..stations).map(|s| format!("s{s}")).collect();
    match dice.below(12) {
        0..=2 if among.len() > 1 => {
            format!("{{ fork = {among:?}, join = {} }}", among.len() - dice.below(3) / 2)
        }
        3 if among.len() > 1 => format!(
            "{{ pick = '{}', among = {among:?} }}",
            dice.pick(&["random", "round_robin", "shortest"])
        ),
        4 => format!("{{ station = 's{station}', service = {} }}", time(dice, 0.8)),
        5 => format!("{{ station = 's{station}', priority = 0 }}"),
        _ => format!("'s{station}'"),
    }
}

fn source(dice: &mut Dice, rate: f64, stations: usize) -> String {
    let mut station = if dice.one_in(3) { dice.below(stations) } else { 0 };
    let mut steps = Vec::new();
    while station < stations && steps.len() < 3 {
        steps.push(step(dice, station, stations));
        let is_wide = steps[steps.len() - 1].contains('[');
        station = if dice.one_in(8) {
            dice.below(stations)
        } else if is_wide {
            stations
        } else {
            station + 1
        };
    }
    let mut keys = format!("{}\nroute = [{}]\n", origin(dice, rate), steps.join(", "));
    keys += &format!("weight = {}\npriority = {}\n", 1 + dice.below(3), 1 + dice.below(2));
    if dice.one_in(8) {
        keys += &format!("balk = {}\n", dice.pick(&["[0, 0.5, 1]", "[0.3]", "[0, 0.2, 0.6]"]));
    }
    if dice.one_in(10) {
        keys += &format!("patience = {}\n", time(dice, 2.0));
    }
    if dice.one_in(3) {
        let end = dice.pick(&["", "", "", ", limit = 2", ", probability = 0.5"]);
        keys += &format!("retry = {{ after = {}{end} }}\n", time(dice, 2.0));
    }
    keys
}

fn station(dice: &mut Dice, sources: usize) -> String {
    let mut keys = String::new();
    if dice.one_in(4) {
        keys += &format!("waiting_room = {}\n", dice.pick(&[0, 0, 1, 3]));
    }
    if dice.one_in(8) {
        keys += "delay = 0.5\n";
    }
    if dice.one_in(7) {
        return keys
            + &format!(
                "tokens = {{ rate = {}, burst = {} }}\n",
                dice.pick(&[0.8, 1.0]),
                dice.pick(&[1.0, 2.5, 3.0])
            );
    }
    keys += &format!("service = {}\n", time(dice, 1.0));
    if dice.one_in(5) {
        keys += &format!("outages = {{ up = {}, down = {} }}\n", time(dice, 8.0), time(dice, 1.0));
    }
    let is_slotted = dice.one_in(6);
    if is_slotted {
        keys += &format!("starts_every = {}\n", dice.pick(&[0.25, 0.5, 1.0]));
    }
    let whole = ["fifo", "fifo", "fifo", "fifo", "lifo", "priority", "sjf"];
    let any = ["fifo", "fifo", "ps", "preemptive_priority", "srpt", "wfq", "drr"];
    let (servers, discipline) = match dice.below(10) {
        0 | 1 => {
            let skills = dice.pick(
                &["", ", skills = ['c0']", &format!(", skills = ['c{}']", sources - 1)]
                    .map(String::from),
            );
            let (first, second) = dice.pick(&[(1.0, 1.0), (0.5, 0.5), (1.0, 0.5), (0.5, 1.0)]);
            (
                format!(
                    "team.a = {{ servers = 1, speed = {first}{skills} }}\nteam.b = {{ servers = 1, speed = {second} }}\n"
                ),
                dice.pick(&whole),
            )
        }
        2 => (dice.pick(&["servers = 2\n", "serves = 2\n"]).into(), "fifo"),
        3 if !keys.contains("room") => ("servers = 'infinite'\n".into(), "fifo"),
        _ if is_slotted || dice.one_in(2) => (String::new(), dice.pick(&whole)),
        _ => (String::new(), dice.pick(&any)),
    };
    format!("{keys}{servers}discipline = '{discipline}'\n")
}

/// Plain stations, each with about this `load`. The reader refuses a few of these.
pub fn of_stations(seed: u64, load: f64) -> String {
    let dice = &mut Dice(seed);
    let (stations, sources) = (dice.pick(&[1, 1, 2, 2, 3]), dice.pick(&[1, 1, 2]));
    let mut text = String::new();
    for index in 0..sources {
        text += &format!("[source.c{index}]\n{}", source(dice, load / sources as f64, stations));
    }
    for index in 0..stations {
        text += &format!("[station.s{index}]\n{}", station(dice, sources));
    }
    text
}

/// A row of links that send 1000 B a second or more, whose demands offer about this `load`.
pub fn of_links(seed: u64, load: f64) -> String {
    let dice = &mut Dice(seed);
    let size = dice.pick(&[
        "'1000 B'",
        "{ dist = 'exponential', mean = '1000 B' }",
        "{ dist = 'uniform', min = '400 B', max = '1600 B' }",
        "{ dist = 'discrete', values = ['100 B', '1500 B'], probs = [0.4, 0.6] }",
    ]);
    let mut paths: Vec<(usize, usize)> =
        (0..3).map(|_| (dice.below(2), 2 + dice.below(2))).collect();
    paths.truncate(1 + dice.below(3));
    paths.sort_unstable();
    paths.dedup();
    let sources = paths.len();
    let link = |dice: &mut Dice, hop: usize| {
        let room = dice.pick(&["", "", "", ", buffer = '3000 B'", ", waiting_room = 2"]);
        let (speed, delay) = (dice.pick(&[8, 8, 12]), dice.pick(&[0.0, 0.3]));
        let discipline = dice.pick(&["fifo", "fifo", "fifo", "wfq", "wfq", "drr", "lifo"]);
        format!(
            "{{ ends = ['N{hop}', 'N{}'], bandwidth = '{speed} kbit/s', delay = {delay}, discipline = '{discipline}'{room} }}",
            hop + 1
        )
    };
    let demand = |dice: &mut Dice, (from, to): (usize, usize)| {
        let (batch, burst) = (dice.pick(&[1, 1, 6]), dice.pick(&[1600, 2000, 3000, 4500]));
        let rate = load / (sources * batch) as f64;
        let tokens = dice.pick(&[6000, 7200, 7998]) / sources;
        let shaper = format!(", shaper = {{ rate = '{tokens} bit/s', burst = '{burst} B' }}");
        let (shaper, weight) =
            (if dice.one_in(5) { "" } else { &shaper }, dice.pick(&[1, 1, 1, 2]));
        format!(
            "{{ from = 'N{from}', to = 'N{to}', weight = {weight}, arrivals = {{ process = 'poisson', rate = {rate}, batch = {batch} }}{shaper} }}"
        )
    };
    let links: Vec<String> = (0..3).map(|hop| link(dice, hop)).collect();
    let demands: Vec<String> = paths.into_iter().map(|path| demand(dice, path)).collect();
    let sizes = dice.pick(&["kept", "kept", "kept", "redrawn"]);
    format!(
        "[network]\npacket_size = {size}\nsizes = '{sizes}'\nlinks = [\n{}]\ndemands = [\n{}]\n",
        links.join(",\n"),
        demands.join(",\n")
    )
}
