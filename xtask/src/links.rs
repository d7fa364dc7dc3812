//! Checks that each link in the Markdown files leads to a file, and to a heading if it names one.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::shell::{command, output, root};

pub(crate) fn check() -> Result<()> {
    let pages = output(&mut command("git", "ls-files --cached --others --exclude-standard *.md"))?;
    let (mut links, mut broken) = (0, Vec::new());
    for page in pages.lines() {
        let path = root().join(page);
        for event in Parser::new_ext(&fs::read_to_string(&path)?, Options::ENABLE_TABLES) {
            if let Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) = event {
                links += 1;
                if !resolves(&path, &dest_url) {
                    broken.push(format!("{page}: {dest_url}"));
                }
            }
        }
    }
    ensure!(links > 0, "no links were found");
    ensure!(broken.is_empty(), "these lead nowhere in the repository:\n{}", broken.join("\n"));
    println!("ok  {links} links");
    Ok(())
}

fn resolves(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').map_or((link, None), |(file, it)| (file, Some(it)));
    let target = if file.is_empty() { page.into() } else { page.with_file_name(file) };
    match anchor {
        None => target.exists(),
        Some(anchor) => fs::read_to_string(target)
            .is_ok_and(|text| anchors(&text).iter().any(|it| it == anchor)),
    }
}

/// As GitHub makes them from headings.
fn anchors(markdown: &str) -> Vec<String> {
    let (mut anchors, mut text) = (Vec::new(), String::new());
    for event in Parser::new(markdown) {
        match event {
            Event::Start(Tag::Heading { .. }) => text.clear(),
            Event::Text(part) | Event::Code(part) => text += &part,
            Event::End(TagEnd::Heading(_)) => {
                text.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
                anchors.push(text.to_lowercase().replace(' ', "-"));
            }
            _ => {}
        }
    }
    anchors
}

#[test]
fn a_link_needs_its_file_and_its_heading() {
    let readme = root().join("README.md");
    assert!(resolves(&readme, "docs/testing.md#when-settle-gives-up"));
    assert!(!resolves(&readme, "docs/testing.md#nowhere") && !resolves(&readme, "docs/nothing.md"));
}
