//! The Rust library.

use crate::program::{Folder, HALF_LOAD, assert_has};
use kendall::{
    ArrivalProcess, ArrivalStream, Column, Estimate, Monitor, Randomness, Scenario,
    ServiceDistribution, Verdict,
};

fn half_load() -> Scenario {
    Scenario::parse(HALF_LOAD).unwrap()
}

fn refusal(scenario: &Scenario) -> String {
    scenario.run().err().expect("it should be refused").to_string()
}

/// Uniform on (0, `reach`), while it claims to be uniform on (0, 2).
#[derive(Debug)]
struct Uniform {
    reach: f64,
}

impl ServiceDistribution for Uniform {
    fn sample(&self, random: &mut dyn Randomness) -> f64 {
        self.reach * random.uniform()
    }

    fn mean(&self) -> f64 {
        1.0
    }

    fn variance(&self) -> f64 {
        1.0 / 3.0
    }
}

/// Gaps of 0.5 and 3.5 in turn.
#[derive(Debug)]
struct Pairs(bool);

impl ArrivalProcess for Pairs {
    fn rate(&self) -> f64 {
        0.5
    }

    fn start(&self) -> Box<dyn ArrivalStream> {
        Box::new(Self(false))
    }
}

impl ArrivalStream for Pairs {
    fn next_gap(&mut self, _: &mut dyn Randomness) -> f64 {
        self.0 = !self.0;
        if self.0 { 3.5 } else { 0.5 }
    }
}

#[test]
fn it_gives_what_the_program_prints() {
    let folder = Folder::half_load("run.customers = 500\nsweep.'station.desk.servers' = [1, 2]");
    let scenario = Scenario::load(folder.path("s.toml")).unwrap();
    let results = scenario.run().unwrap();
    assert_eq!(results.to_json(), folder.kendall("run s.toml --format json").out);
    assert_eq!(results.to_string(), folder.kendall("run s.toml").out);
    assert_eq!(scenario.solve().unwrap().to_string(), folder.kendall("solve s.toml").out);
}

#[test]
fn its_other_formats_and_commands_are_the_programs_too() {
    let folder = Folder::half_load("run.customers = 500");
    let (scenario, monitor) = (Scenario::load(folder.path("s.toml")).unwrap(), &Monitor::new());
    let results = scenario.run().unwrap();
    assert_eq!(results.to_csv(), folder.kendall("run s.toml --format csv --html page.html").out);
    assert_eq!(results.to_html(monitor), folder.read("page.html"));
    let trace = scenario.trace(7, monitor).unwrap();
    assert_eq!(trace.to_json(), folder.kendall("trace s.toml --limit 7 --format json").out);

    let sized = scenario.size("station.desk.servers", &["system.wait <= 0.1"], monitor).unwrap();
    let command = "size s.toml --vary station.desk.servers --target 'system.wait <= 0.1'";
    assert_eq!(sized.to_string(), folder.kendall(command).out);
    // At load 0.5, M/M/1 waits 1 and M/M/2 waits 1/15.
    assert_eq!(sized.answers()[0].value, Some(2.0));
    assert!((sized.get("system.wait").unwrap().exact.unwrap() - 1.0 / 15.0).abs() < 1e-12);
}

#[test]
fn a_check_passes_or_says_what_is_broken() {
    let mut scenario = Scenario::example("burstiness").unwrap();
    assert!(scenario.check(&Monitor::new()).unwrap().passed());
    scenario.set("station.link.service", "0.5").unwrap();
    let check = scenario.check(&Monitor::new()).unwrap();
    assert!(!check.passed() && !check.is_undecided());
    assert_has(&check.to_string(), &["FAILED", "system.wait"]);
}

#[test]
fn columns_in_memory_stand_for_a_file() {
    let mut scenario = Scenario::parse(
        "source.calls.arrivals = { process = 'trace', file = 'log', column = 'at' }
         station.desk.service = { dist = 'trace', column = 'took' }",
    )
    .unwrap();
    let at = || ("at".into(), Column::Text(vec!["09:00:01".into(), "09:00:00".into()]));
    let took = |seconds: &[f64]| ("took".into(), Column::Numbers(seconds.into()));
    scenario.set_data("log", vec![at(), took(&[1.0, 4.125])]).unwrap();
    // The second row comes first, and the other waits for 3.125 s of its service.
    assert_eq!(scenario.run().unwrap().get("system.wait").unwrap().simulated, Some(3.125 / 2.0));

    scenario.set_data("log", vec![at(), took(&[1.0, f64::NAN])]).unwrap();
    assert_has(&refusal(&scenario), &["log, line 2", "took"]);
    let uneven = scenario.set_data("log", vec![at(), took(&[1.0])]).err().unwrap();
    assert_has(&uneven.to_string(), &["one length"]);
}

#[test]
fn a_bundled_scenario_can_be_changed() {
    let mut scenario = Scenario::example("mm1").unwrap();
    let solved = scenario.set("source.jobs.arrivals.rate", "0.5").unwrap().solve().unwrap();
    assert!((solved.get("system.wait").unwrap().exact.unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn points_are_read_one_by_one() {
    let mut scenario = half_load();
    scenario.set("sweep.source.calls.arrivals.rate", "[0.75, 2]").unwrap();
    let results = scenario.solve().unwrap();
    assert!(results.get("system.wait").unwrap_err().to_string().contains("points()"));
    let points: Vec<_> = results.points().collect();
    assert_eq!(points[0].setting("source.calls.arrivals.rate").unwrap(), "0.75");
    let wait = points[0].get("system.wait").unwrap();
    assert!((wait.exact.unwrap() - 3.0).abs() < 1e-12 && wait.simulated.is_none());
    assert!(points[0].get("system.wait_tail(7)").unwrap_err().to_string().contains("[measure]"));
    assert!(points[1].get("system.wait").unwrap_err().to_string().contains("unstable"));
}

#[test]
fn a_service_of_ones_own_is_judged_by_its_stated_moments() {
    let wait = |reach| -> Estimate {
        half_load()
            .set_service("desk", Uniform { reach })
            .run()
            .unwrap()
            .get("system.wait")
            .unwrap()
    };
    let (honest, slow) = (wait(2.0), wait(2.1));
    assert!((honest.exact.unwrap() - 2.0 / 3.0).abs() < 1e-12);
    assert_eq!((honest.verdict, slow.verdict), (Some(Verdict::Agrees), Some(Verdict::Differs)));
}

/// With a service of 1, the second of each pair waits 0.5.
#[test]
fn arrivals_of_ones_own_get_no_poisson_formula() {
    let mut scenario = half_load();
    scenario.set("station.desk.service", "1").unwrap().set("run.customers", "10000").unwrap();
    let wait =
        scenario.set_arrivals("calls", Pairs(false)).run().unwrap().get("system.wait").unwrap();
    assert!((wait.simulated.unwrap() - 0.25).abs() < 1e-4, "{wait:?}");
    assert_eq!((wait.exact, wait.verdict), (None, None));
}

#[test]
fn a_faulty_plug_in_is_an_error() {
    assert!(refusal(half_load().set_service("dsek", Uniform { reach: 2.0 })).contains("dsek"));
    assert!(refusal(half_load().set_arrivals("cals", Pairs(false))).contains("cals"));
    for reach in [f64::NAN, f64::INFINITY, -1.0] {
        assert!(refusal(half_load().set_service("desk", Uniform { reach })).contains("custom"));
    }
}

#[test]
fn a_monitor_counts_points_and_visits_and_changes_no_result() {
    let mut scenario = half_load();
    scenario.set("run.customers", "20000").unwrap().set("sweep.run.seed", "[1, 2, 3]").unwrap();
    scenario.set("run.replications", "4").unwrap();
    let monitor = Monitor::new();
    let results = scenario.run_with(&monitor).unwrap();
    assert!(results.to_json() == scenario.run().unwrap().to_json() && !results.is_partial());
    let progress = monitor.progress();
    assert_eq!((progress.points, progress.finished_points), (3, 3));
    assert!((100_000..400_000).contains(&progress.visits), "{progress:?}");
}

/// Were it not cancelled, the second point would take many minutes.
#[test]
fn a_cancelled_run_returns_what_it_has() {
    let mut scenario = half_load();
    scenario.set("sweep.run.customers", "[100, 2e9, 3e9]").unwrap();
    let monitor = Monitor::new();
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let (copy, watched) = (scenario.clone(), monitor.clone());
    let run = std::thread::spawn(move || pool.install(|| copy.run_with(&watched)));
    while monitor.progress().visits < 2_000_000 && !run.is_finished() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    monitor.cancel();
    let results = run.join().unwrap().unwrap();
    assert!(results.is_partial() && monitor.progress().finished_points == 1);
    let points: Vec<_> = results.points().collect();
    assert_eq!(points.iter().map(|point| point.is_partial()).collect::<Vec<_>>(), [false, true]);
    assert!((points[1].get("system.wait").unwrap().simulated.unwrap() - 1.0).abs() < 0.1);
}

#[test]
fn a_run_that_is_cancelled_beforehand_has_no_points() {
    let monitor = Monitor::new();
    monitor.cancel();
    for results in [half_load().run_with(&monitor), half_load().solve_with(&monitor)] {
        let results = results.unwrap();
        assert!(results.is_partial() && results.points().len() == 0);
        assert!(results.get("system.wait").unwrap_err().to_string().contains("cancelled"));
        assert!(
            results.to_string().contains("nterrupted") && results.to_json().contains("partial")
        );
    }
}

/// A binding for another language needs this of every type that it holds.
const _: () = {
    const fn can_be_shared<T: Send + Sync + 'static>() {}
    can_be_shared::<(Scenario, Monitor, kendall::Results, kendall::Error)>();
};
