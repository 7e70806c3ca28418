//! Weighted fair queueing and deficit round robin, on traces worked out on paper.

use crate::{assert_results, source};

/// Three packets of `a`, of 2 each, and three of `b`, of 1 each, all at time 0.
fn two_flows(weight_of_a: f64, link: &str) -> String {
    let a = source("a", &[0.0; 3], &format!("weight = {weight_of_a}\nat.link.service = 2"));
    format!("{a}{}[station.link]\n{link}", source("b", &[0.0; 3], "at.link.service = 1"))
}

#[test]
fn wfq_serves_in_the_order_of_the_fluid_finishes() {
    // The finishes are 2, 4, 6 and 1, 2, 3. After the first, which finds the link idle, come b, b, b.
    let expected = [("source.a.sojourn", (2.0 + 7.0 + 9.0) / 3.0), ("source.b.sojourn", 4.0)];
    assert_results(&two_flows(1.0, "discipline = 'wfq'"), &expected);
    // With weight 2 they are 1, 2, 3 for both, and ties go to the earlier arrival: a, b, a, b, a, b.
    let waits = 2.0 * (0.0 + 3.0 + 6.0) + (2.0 + 5.0 + 8.0);
    let expected = [
        ("source.a.sojourn", 5.0),
        ("source.b.sojourn", 6.0),
        ("station.link.load_weighted_wait", waits / 9.0),
    ];
    assert_results(&two_flows(2.0, "discipline = 'wfq'"), &expected);
}

#[test]
fn a_latecomer_to_wfq_gets_no_credit_for_the_time_before() {
    // At 3 the virtual time is 3, so b's finishes are 4, 5, 6, against a's 6 and 8 for those still waiting.
    let (a, b) = (
        source("a", &[0.0; 4], "at.link.service = 2"),
        source("b", &[3.0; 3], "at.link.service = 1"),
    );
    let expected = [
        ("source.a.sojourn", (2.0 + 4.0 + 8.0 + 11.0) / 4.0),
        ("source.b.sojourn", (2.0 + 3.0 + 6.0) / 3.0),
    ];
    assert_results(&format!("{a}{b}[station.link]\ndiscipline = 'wfq'"), &expected);
}

#[test]
fn drr_spends_a_quantum_at_each_turn() {
    // The default quantum is 2: a, b, b, a, b, a.
    let expected = [
        ("source.a.sojourn", (2.0 + 6.0 + 9.0) / 3.0),
        ("source.b.sojourn", (3.0 + 4.0 + 7.0) / 3.0),
    ];
    assert_results(&two_flows(1.0, "discipline = 'drr'"), &expected);
    // With 3, a keeps a deficit of 1, and so sends two at its second turn: a, b, b, b, a, a.
    let expected = [("source.a.sojourn", 6.0), ("source.b.sojourn", 4.0)];
    assert_results(&two_flows(1.0, "discipline = 'drr'\nquantum = 3"), &expected);
    // With 4: a, a, b, b, b, a.
    let expected = [("source.a.sojourn", 5.0), ("source.b.sojourn", 6.0)];
    assert_results(&two_flows(1.0, "discipline = 'drr'\nquantum = 4"), &expected);
}
