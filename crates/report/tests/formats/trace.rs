use crate::assert_says;
use kendall_report::{Format, Style, render_trace};
use kendall_results::{LittlesLaw, Trace, TraceEvent, TraceKind::*};

/// Customers come at 0 and 0.5, and the first leaves at 2.
fn trace() -> Trace {
    let events =
        [(0.0, Arrive, 1, 1, None), (0.5, Arrive, 2, 2, None), (2.0, Depart, 1, 1, Some(2.0))];
    let events = events.map(|(time, event, customer, present, sojourn)| TraceEvent {
        time,
        event,
        customer: Some(customer),
        source: Some("calls".into()),
        station: "desk".into(),
        present,
        in_system: present,
        sojourn,
    });
    let little = LittlesLaw {
        duration: 2.0,
        arrivals: 2,
        area: 3.5,
        finished_time: 2.0,
        unfinished: 1,
        unfinished_time: 1.5,
    };
    let time_unit = "min".into();
    Trace {
        schema: 1,
        seed: 1,
        time_unit,
        events: events.into(),
        periods: Vec::new(),
        truncated: true,
        little: Some(little),
    }
}

#[test]
fn the_table_works_out_littles_law() {
    let text = render_trace(&trace(), Format::Table, Style::default());
    assert_says(&text, &["time (min) event customer station present", "2.0 depart 1 desk 1 2.0"]);
    assert_says(&text, &["3.5 / 2 1.75", "2 / 2 1/min", "(2 + 1.5) / 2 1.75 min", "1 × 1.75 1.75"]);
}

#[test]
fn csv_is_the_events_alone() {
    let text = render_trace(&trace(), Format::Csv, Style::default());
    assert_eq!(text.lines().skip(3).collect::<Vec<_>>(), ["2.0,depart,1,calls,desk,1,1,2.0"]);
}
