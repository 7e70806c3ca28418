//! The manual, the schema and the reader say the same.

use crate::*;
use serde_json::Value;

fn manual() -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let pages = ["scenario.md", "behaviour.md", "bursts.md"];
    pages.map(|page| std::fs::read_to_string(folder.join(page)).unwrap()).concat()
}

/// The manual's whole scenarios that need no other file.
pub fn examples() -> Vec<String> {
    let blocks = manual()
        .split("```toml\n")
        .skip(1)
        .map(|block| block.split("```").next().unwrap().to_string())
        .collect::<Vec<_>>();
    let is_whole = |block: &String| block.contains("[source.") || block.contains("[network]");
    blocks.into_iter().filter(|block| is_whole(block) && !block.contains(".csv")).collect()
}

/// Every key that the schema describes.
pub fn keys(schema: &Value, found: &mut Vec<String>) {
    for (key, value) in schema.as_object().into_iter().flatten() {
        if value["description"].is_string() && !found.contains(key) {
            found.push(key.clone());
        }
        keys(value, found);
    }
    schema.as_array().into_iter().flatten().for_each(|item| keys(item, found));
}

#[test]
fn every_example_resolves_without_a_warning() {
    assert!(examples().len() >= 4);
    for example in examples() {
        let scenario = scenario(&example).unwrap();
        scenario.presentation().unwrap();
        for experiment in resolve_all(&scenario).unwrap_or_else(|error| panic!("{error}")) {
            assert_eq!(warnings(&experiment), "");
        }
    }
}

#[test]
fn every_key_is_in_the_manual() {
    let (manual, mut found) = (manual(), Vec::new());
    keys(&kendall_scenario::schema(), &mut found);
    assert!(found.len() > 80);
    found.retain(|key| {
        !["`KEY`", "`[KEY]`", "`[KEY."]
            .iter()
            .any(|form| manual.contains(&form.replace("KEY", key)))
    });
    assert_eq!(found, [""; 0]);
}
