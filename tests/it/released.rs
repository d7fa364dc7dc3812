//! Each of a few thousand random programs gives the trace that it gave at the release.

mod programs;

use std::collections::HashMap;

/// The lines that are not comments.
fn entries(file: &str) -> impl Iterator<Item = &str> {
    file.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn parse(line: &str) -> (u64, &str) {
    let (program, hash) = line.split_once(' ').expect("a program's number and a hash");
    (program.parse().expect("a program's number"), hash)
}

fn in_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The hashes in a file of corrections, each of which must follow a quotation of the changelog.
fn corrected<'a>(corrections: &'a str, changelog: &str) -> Result<Vec<(u64, &'a str)>, String> {
    let sections = changelog.split("\n#").filter(|it| it.starts_with("## Corrected results"));
    let listed = in_one_line(&sections.collect::<String>());
    let (mut hashes, mut has_reason) = (Vec::new(), false);
    for line in entries(corrections) {
        match line.strip_prefix("> ") {
            Some(reason) if listed.contains(&in_one_line(reason)) => has_reason = true,
            Some(reason) => return Err(format!("the changelog's corrections lack \"{reason}\"")),
            None if has_reason => hashes.push(parse(line)),
            None => return Err(format!("\"{line}\" follows no quotation of the changelog")),
        }
    }
    Ok(hashes)
}

#[test]
fn each_program_gives_the_trace_that_it_gave_at_the_release() {
    let mut expected: HashMap<_, _> =
        entries(include_str!("released/hashes.txt")).map(parse).collect();
    let corrections = include_str!("released/corrections.txt");
    expected.extend(corrected(corrections, include_str!("../../CHANGELOG.md")).unwrap());

    let mut changed = Vec::new();
    for program in 0..programs::COUNT {
        let trace = programs::trace(program);
        let hash = programs::hash(&trace);
        if expected[&program] != hash {
            changed.push((trace.len(), program, hash));
        }
    }
    let Some((_, shortest, _)) = changed.iter().min() else { return };
    let lines: Vec<_> =
        changed.iter().map(|(_, number, hash)| format!("{number} {hash}")).collect();
    panic!(
        "{}\n\n{} of {} programs give another trace than they did. Their new hashes are above.\n\
         To print both traces of the shortest: cargo xtask traces show {shortest}\n\
         If this corrects a wrong result, see tests/it/released/corrections.txt.",
        lines.join("\n"),
        lines.len(),
        programs::COUNT,
    );
}

#[test]
fn a_hash_is_corrected_only_for_a_reason_that_the_changelog_lists() {
    let changelog = "## 2\n### Added\n- A call.\n### Corrected results\n- Timers are\n  on time.";
    assert_eq!(corrected("> Timers are on time.\n7 abc", changelog), Ok(vec![(7, "abc")]));
    assert!(corrected("> A call.\n7 abc", changelog).is_err());
    assert!(corrected("7 abc", changelog).is_err());
}
