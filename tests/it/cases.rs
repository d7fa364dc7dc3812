//! Plays every file of conformance cases.

use std::fs;
use std::path::Path;

#[derive(serde::Deserialize)]
struct Expected {
    name: String,
    expect: Vec<String>,
}

fn without_empty_loops(log: Vec<String>) -> Vec<String> {
    let mut kept: Vec<String> = Vec::new();
    for line in log {
        if line != "end" || kept.pop_if(|last| last == "begin").is_none() {
            kept.push(line);
        }
    }
    kept
}

#[test]
fn every_case_gives_its_expected_log() {
    let mut played = 0;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "jsonl") {
            continue;
        }
        for case in fs::read_to_string(&path).unwrap().lines() {
            let Expected { name, expect } = serde_json::from_str(case).unwrap();
            let log = runelope_conformance::play(case).unwrap();
            assert_eq!(without_empty_loops(log), expect, "{name}");
            played += 1;
        }
    }
    assert!(played >= 437, "only {played} cases were found");
}
