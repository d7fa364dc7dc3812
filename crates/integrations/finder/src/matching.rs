//! How well a path fits a query.

/// Lower is better: first by how the words were found, then by length.
pub(crate) type Rank = (usize, usize);

/// Each word must be in the path, whole or as letters in order. Both are lower case.
pub(crate) fn rank(path: &str, query: &str) -> Option<Rank> {
    let name = path.rsplit(std::path::is_separator).next().unwrap_or(path);
    let word_rank = |word: &str| {
        let mut letters = path.chars();
        word.chars().all(|wanted| letters.any(|letter| letter == wanted)).then(|| {
            let misses = [name.starts_with(word), name.contains(word), path.contains(word)];
            misses.iter().take_while(|&&found| !found).count()
        })
    };
    Some((query.split_whitespace().map(word_rank).sum::<Option<usize>>()?, path.len()))
}

#[test]
fn a_name_beats_a_folder_which_beats_scattered_letters() {
    let ranks = ["a/main.rs", "a/domain.rs", "main/a.rs", "my/rain.rs", "lib.rs"]
        .map(|path| rank(path, "main rs"));
    assert_eq!(
        ranks.map(|rank| rank.map(|rank| rank.0)),
        [Some(1), Some(2), Some(3), Some(4), None]
    );
}
