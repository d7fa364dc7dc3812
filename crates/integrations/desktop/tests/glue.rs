//! The manual cannot compile its glue without the toolkits, so this holds it to the apps.

#[test]
fn the_glue_in_the_manual_is_that_of_the_apps_and_is_short() {
    // The manual is for eframe's default features, and `notes` draws with glow.
    let notes =
        include_str!("../src/bin/notes/main.rs").replace(", _: Option<&eframe::glow::Context>", "");
    let apps = [&notes, include_str!("../src/bin/bounce/main.rs")];
    let blocks = include_str!("../../../../docs/hosts.md").split("```");
    let glues: Vec<_> = blocks.filter_map(|block| block.strip_prefix("rust,ignore")).collect();
    assert_eq!(glues.len(), apps.len());
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    for (glue, app) in glues.into_iter().zip(apps) {
        let code =
            glue.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//"));
        assert!(code.clone().count() <= 15);
        code.for_each(|line| assert!(squeezed(app).contains(&squeezed(line)), "{line}"));
    }
}
