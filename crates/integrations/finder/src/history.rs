//! The last search, which is kept in a file for the next run.

use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::Duration;

use runelope::JobResult;
use runelope::model::Context;

const SAVE_AFTER: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) struct History {
    file: Option<PathBuf>,
    pub(crate) query: String,
}

impl History {
    pub(crate) fn in_file(file: Option<OsString>) -> JobResult<Self> {
        let Some(file) = file.filter(|file| !file.is_empty()).map(PathBuf::from) else {
            return Ok(Self::default());
        };
        let text = match fs::read_to_string(&file) {
            Ok(text) => text,
            Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
            Err(error) => return Err(format!("cannot read `{}`: {error}", file.display()).into()),
        };
        let query = text.trim_start_matches('\u{feff}').lines().next().unwrap_or_default().into();
        Ok(Self { file: Some(file), query })
    }

    pub(crate) fn remember(&mut self, cx: &Context<Self>, query: String) {
        self.query = query;
        if let Some(file) = self.file.clone() {
            cx.debounce("save", SAVE_AFTER, move |history, _| {
                let failed = |error| format!("cannot write `{}`: {error}", file.display());
                Ok(fs::write(&file, &history.query).map_err(failed)?)
            });
        }
    }
}
