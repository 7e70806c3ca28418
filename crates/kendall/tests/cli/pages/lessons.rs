//! Each lesson's claim, held against the numbers that its charts draw.

use super::*;
use crate::program::{assert_has, kendall};

const PATHS: &str = "number-over-time";

#[test]
fn every_lesson_has_a_test_here() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../configs/lessons");
    for entry in std::fs::read_dir(folder).unwrap() {
        let name = entry.unwrap().path().file_stem().unwrap().to_str().unwrap().replace('-', "_");
        assert!(include_str!("lessons.rs").contains(&format!("fn {name}()")), "{name}");
    }
}

#[test]
fn after_the_peak() {
    let page = Page::of(&Folder::new(), "run example:after-the-peak --replications 500");
    let demand = page.chart(page.main_chart());
    let [load, servers] = ["offered load", "servers"].map(|name| heights(&demand[name]["given"]));
    let chart = &page.chart("periods-station-counter-wait")[""];
    let highest =
        |values: &[f64]| (0..18).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap();
    let overloaded: Vec<usize> = (0..18).filter(|&at| load[at] > servers[at]).collect();
    assert_eq!(overloaded, [4, 5, 6, 7, 8, 9, 10]);
    let waits = heights(&chart["exact"]);
    let starts = [4, highest(&load), highest(&waits)].map(|at| &chart["exact"][at][0]);
    assert_eq!(starts, ["10:30", "12:00", "13:30"]);
    assert_eq!(load[4], load[10]);
    assert_eq!([waits[4].round(), waits[10].round()], [4.0, 43.0]);
    let simulated = items(&chart["simulated"]);
    let from = |start: &str| number(&simulated.iter().find(|point| point[0] == start).unwrap()[1]);
    assert!(from("13:30") > 1.5 * from("12:00"), "{chart}");
}

#[test]
fn burstiness() {
    let page = Page::of_example("burstiness");
    assert_eq!(page.main_chart().split("-at-").next(), Some(PATHS));
    assert_eq!(typical_means(&page.chart(PATHS)), [1.0, 3.0]);
    let waits = points(&page.chart("sweep-system-wait")[""]["simulated"]);
    assert_eq!(waits.len(), 5);
    for ((size, wait), paths) in waits.into_iter().zip(page.at_each_setting(PATHS)) {
        assert_eq!(wait, (size - 1.0) / 2.0);
        assert_eq!(each(&paths).last().unwrap()["peak"], size);
    }
}

#[test]
fn half_the_wait() {
    let page = Page::of_example("half-the-wait");
    assert_eq!(page.answers(), ["4 s", "2 s"]);
    assert_all_close(&heights(&page.chart(page.main_chart())[""]["exact"]), &[4.0, 2.0]);
    assert_all_close(&typical_means(&page.chart(PATHS)), &[4.0, 2.4]);
}

/// A path is typical by the rule that chose it, and not by the luck of one seed.
#[test]
fn half_the_wait_holds_with_other_seeds() {
    for seed in 2..6 {
        let command = format!("run example:half-the-wait --customers 2000 --seed {seed}");
        let paths = Page::of(&Folder::new(), &command).chart(PATHS);
        assert_all_close(&typical_means(&paths), &[4.0, 2.4]);
    }
}

#[test]
fn determinism() {
    let page = Page::of_example("determinism");
    let waits = [0.87616, 1.2367, 2.3333, 3.7309, 7.3333];
    assert_all_close(&heights(&page.chart(page.main_chart())[""]["exact"]), &waits);
    // By Little's law, with arrivals at 0.7 a second and services of 1 s.
    assert_all_close(&typical_means(&page.chart(PATHS)), &waits.map(|wait| 0.7 * (wait + 1.0)));
    assert_paths_rise(&page.chart(PATHS));
    assert!(!page.has("arrivals-and-departures"));
}

#[test]
fn delay_against_load() {
    let page = Page::of_example("delay-against-load");
    let chart = page.chart(page.main_chart());
    for (name, share) in [("M/M/1", 1.0), ("M/D/1", 0.5)] {
        let curve = points(&chart[name]["exact"]);
        assert!(curve.len() > 80 && curve[curve.len() - 1].0 > 0.99, "{curve:?}");
        for (load, wait) in curve {
            assert_close(wait, share * load / (1.0 - load), 1e-3);
        }
    }
    assert_eq!(chart["unstable at 1"]["x"], 1.0);
    let settings = page.at_each_setting(PATHS);
    assert_eq!(settings.len(), 9);
    for (paths, tenths) in settings.iter().zip(1..) {
        let load = f64::from(tenths) / 10.0;
        let waiting = load * load / (1.0 - load);
        assert_all_close(&typical_means(paths), &[load + waiting, load + waiting / 2.0]);
    }
}

#[test]
fn multiplexing() {
    let page = Page::of_example("multiplexing");
    assert_all_close(&heights(&page.chart(page.main_chart())[""]["exact"]), &[62.5, 62.5 / 24.0]);
    // Sharing gives the same queue, 24 times as fast, and the page says whose queue each is.
    let paths = page.chart(PATHS);
    assert_all_close(&typical_means(&paths), &[3.0, 3.0]);
    let [one, all] = ["TDM: one host of 24", "shared: all 24 hosts"].map(|name| &paths[name]);
    assert_close(number(&one["duration"]), 24.0 * number(&all["duration"]), 1e-4);
    assert_has(&page.0, &["do not carry the same traffic", "the time axes differ", "coincide"]);
}

#[test]
fn overload() {
    let page = Page::of_example("overload");
    assert_eq!(page.main_chart(), PATHS);
    for (path, growth) in each(&page.chart(PATHS)).into_iter().zip([1024.0, 1365.3]) {
        // A straight rise has half its final height as its mean.
        assert_close(number(&path["peak"]), 10.0 * growth, 0.03);
        assert_close(number(&path["mean_shown"]), 5.0 * growth, 0.03);
    }
    // The few who were served would suggest that waits have a limit.
    assert!(!page.has("wait-tail"));
}

/// Erlang's loss formula, by its recursion.
fn erlang_b(traffic: f64, servers: f64) -> f64 {
    (1..=servers as u32).fold(1.0, |loss, n| traffic * loss / (f64::from(n) + traffic * loss))
}

#[test]
fn operators() {
    let page = Page::of_example("operators");
    assert_eq!(page.answers(), ["3", "6", "573"]);
    let chart = page.chart(page.main_chart());
    assert_eq!(chart["target 2 %"]["y"], 0.02);
    for (traffic, needed) in [(0.56, 3.0), (1.83, 6.0), (560.0, 573.0)] {
        for (servers, loss) in points(&chart[format!("{traffic} erlang")]["exact"]) {
            assert_close(loss, erlang_b(traffic, servers), 1e-5);
            assert_eq!(loss <= 0.02, servers >= needed);
        }
        assert_eq!(points(&chart[needed.to_string()]["mark"])[0].0, needed);
    }
    let busy = page.chart("sweep-station-operators-utilization");
    assert_close(*heights(&busy["560 erlang"]["exact"]).last().unwrap(), 0.96, 0.005);
    assert_close(heights(&busy["0.56 erlang"]["exact"])[1], 0.18, 0.02);
}

#[test]
fn littles_law() {
    let page = Page::of(&Folder::new(), "run example:littles-law");
    let curves = &page.chart(page.main_chart())[""];
    assert_eq!([&curves["area"], &curves["arrivals"], &curves["duration"]], [16.0, 5.0, 12.0]);
    assert_all_close(&typical_means(&page.chart(PATHS)), &[16.0 / 12.0]);
}

#[test]
fn processor_and_disk() {
    let page = Page::of_example("processor-and-disk");
    let network = page.chart(page.main_chart());
    assert_eq!([&network["processor"]["utilization"], &network["disk"]["utilization"]], [0.6, 0.5]);
    assert_eq!(network["processor -> exit"]["probability"], 0.5);
    assert_all_close(&heights(&page.chart("number-by-station")[""]["exact"]), &[1.5, 1.0]);
    assert_all_close(&typical_means(&page.chart(PATHS)), &[2.5]);
}

#[test]
fn receiver() {
    let page = Page::of_example("receiver");
    assert_eq!(page.answers()[0], "1.073");
    assert_all_close(&typical_means(&page.chart(PATHS)), &[1.0727 + 0.63]);
    for (k, tail) in points(&page.chart("number-tail")[""]["exact"]) {
        assert_close(tail, 0.63f64.powf(k + 1.0), 1e-4);
    }
    for (time, tail) in points(&page.chart("wait-tail")[""]["exact"]) {
        assert_close(tail, 0.63 * (-time * 0.37 / 0.045).exp(), 1e-4);
    }
}

#[test]
fn receiver_buffer() {
    let page = Page::of_example("receiver-buffer");
    assert_eq!(page.answers(), ["7"]);
    let curve = points(&page.chart(page.main_chart())[""]["exact"]);
    assert_eq!(curve.len(), 6);
    for (places, loss) in curve {
        let full = 0.63f64.powf(places + 1.0);
        assert_close(loss, 0.37 * full / (1.0 - 0.63 * full), 1e-5);
    }
    let paths = page.chart(PATHS);
    assert!(number(&paths["mean-queue"]["refused"]) > 4.0 * number(&paths["enough"]["refused"]));
}

/// At one load, each setting has a longer queue than the one before, in every chart.
fn assert_queues_lengthen(lesson: &str, load: f64) {
    // The far tails need more than the usual short run.
    let run = format!("run example:{lesson} --set run.max_visits=3e6");
    let page = Page::of(&crate::program::Folder::new(), &run);
    assert_eq!(page.main_chart(), "number-tail");
    let chart = page.chart("number-tail");
    let tails: Vec<Vec<f64>> = each(&chart).iter().map(|tail| heights(&tail["exact"])).collect();
    assert_eq!(tails.len(), 4);
    // The simulated points go as far down as the exact curves, and lie on them.
    for tail in each(&chart) {
        let (exact, simulated) = (points(&tail["exact"]), points(&tail["simulated"]));
        for (&(number, value), width) in simulated.iter().zip(heights(&tail["half_width"])) {
            let mut there = exact.iter().filter(|point| point.0 == number);
            assert!(
                there.all(|point| (value - point.1).abs() < 3.0 * width + 1e-6 * value),
                "{number}"
            );
        }
        // Only every second or third number has a marker.
        let (lowest, near_end) = (simulated[simulated.len() - 1], exact[exact.len() - 3]);
        assert!(lowest.1 < 1e-9 || lowest.0 >= near_end.0, "{simulated:?}");
    }
    for pair in tails.windows(2) {
        assert_close(pair[1][0], load, 1e-6);
        // Q(1) can fall: the cells of a long train do not queue until another train meets it.
        assert!(pair[0].iter().zip(&pair[1]).skip(2).all(|(short, long)| short < long), "{pair:?}");
    }
    let settings = page.at_each_setting(PATHS);
    let means: Vec<f64> = settings.iter().filter_map(|paths| typical_means(paths).pop()).collect();
    assert!(means.len() == 4 && means.is_sorted_by(|a, b| a < b), "{means:?}");
    settings.iter().for_each(assert_paths_rise);
    assert_has(&page.0, &["time (slots)", "cells that arrive in the slot"]);
    assert!(!page.0.contains("(s)"));
}

#[test]
fn cell_trains_are_in_slots_in_the_terminal_too() {
    let solve = |flags: &str| kendall(&format!("solve example:train-length {flags}")).exits(0);
    solve("").prints(&["wait Wq (slots)"]);
    solve("--point 0 --set 'measure.wait_tail=[3]'").prints(&["/slot", "wait_tail(3) "]);
    solve("--set time_unit=ms").prints(&["wait Wq (ms)"]);
    assert_eq!(solve("--format json").json()["points"][0]["time_unit"], "s");
}

#[test]
fn train_frame() {
    assert_queues_lengthen("train-frame", 0.5);
}

#[test]
fn train_length() {
    assert_queues_lengthen("train-length", 0.8);
}

#[test]
fn train_streams() {
    assert_queues_lengthen("train-streams", 0.8);
}

/// The simulated bars of a chart with one series.
fn bars(page: &Page, name: &str) -> Vec<f64> {
    heights(&page.chart(name)[""]["simulated"])
}

#[test]
fn shaping() {
    let page = Page::of_example("shaping");
    let stations = page.chart("number-by-station");
    let present = |variant: &str, station: &str| {
        let mut bars = items(&stations[variant]["simulated"]).iter();
        bars.find(|bar| bar[0] == station).map_or(0.0, |bar| number(&bar[1]))
    };
    let variants = ["no shaper", "bucket of 10", "bucket of 2"];
    let [at_link, at_edge] = ["link", "shaper"].map(|at| variants.map(|one| present(one, at)));
    assert!(at_link.is_sorted_by(|a, b| a > b) && at_edge.is_sorted_by(|a, b| a < b), "{stations}");
    // Behind a bucket of 2, a packet finds at most one other at the link.
    assert!(bars(&page, page.main_chart())[2] < 1.0);
    bars(&page, "sweep-system-wait").iter().for_each(|&wait| assert_close(wait, 9.5, 0.1));
}

#[test]
fn fair_queueing() {
    let page = Page::of_example("fair-queueing");
    let chart = page.chart(page.main_chart());
    let [fifo, wfq, drr] = ["FIFO", "WFQ", "DRR"].map(|name| heights(&chart[name]["simulated"]));
    for fair in [wfq, drr] {
        assert!(fair[0] < 1.0 && fifo[0] > 8.0 && fair[1] > fifo[1], "{chart}");
        // The bursty flow has twice the packets.
        assert_close(fair[0] + 2.0 * fair[1], fifo[0] + 2.0 * fifo[1], 0.05);
    }
}

#[test]
fn on_off_streams() {
    let page = Page::of(&Folder::new(), "solve example:on-off-streams");
    let losses = heights(&page.chart("sweep-system-p-loss")[""]["exact"]);
    losses.iter().for_each(|&loss| assert_close(loss, 0.02, 0.05));
    // Each stream offers 10 packets a second.
    let each = [25.0, 15.8, 12.0].iter().zip(losses).map(|(rate, loss)| 10.0 * (1.0 - loss) / rate);
    assert_all_close(
        &heights(&page.chart(page.main_chart())[""]["exact"]),
        &each.collect::<Vec<_>>(),
    );
}

#[test]
fn retry_storm() {
    let page = Page::of(&Folder::new(), "run example:retry-storm --replications 200");
    let chart = page.chart("periods-station-api-p-loss");
    let swamped = |variant: &str| {
        let periods = items(&chart[variant]["simulated"]).iter();
        let swamped = periods.filter(|period| number(&period[1]) > 0.55);
        swamped.map(|period| period[0].as_str().unwrap()).collect::<Vec<_>>()
    };
    // The time between tries is at no station, so the wait that is drawn must be the system's.
    assert!(page.has("periods-system-wait") && !page.has("periods-station-api-wait"));
    assert_eq!(swamped("no retries"), ["20 s", "30 s"]);
    assert_eq!(swamped("two slow retries"), ["20 s", "30 s"]);
    assert_eq!(swamped("eager retries"), [2, 3, 4, 5, 6, 7, 8, 9].map(|tens| format!("{tens}0 s")));
}

#[test]
fn fan_out() {
    let page = Page::of(&Folder::new(), "run example:fan-out --customers 3000");
    let p99 = bars(&page, page.main_chart());
    assert!(p99[1] > 2.0 * p99[0] && p99[2] < p99[0] / 5.0, "{p99:?}");
    // The ten queues rise and fall together, so they are a little better than independent ones.
    let slow = bars(&page, "sweep-system-sojourn-tail-100-ms");
    assert_close(slow[1], 1.0 - (1.0 - slow[0]).powi(10), 0.15);
}
