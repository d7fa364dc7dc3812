//! Each room's unsent text. It is stored at once, since a page that is going away cannot wait.

use std::collections::HashMap;

use runelope::JobResult;
use runelope_web::JsException;
use web_sys::Storage;

#[derive(Default)]
pub(super) struct Drafts {
    by_room: HashMap<&'static str, String>,
    /// `None` in tests, and where the browser allows none.
    storage: Option<Storage>,
}

impl Drafts {
    pub(super) fn in_the_browser() -> Self {
        let storage = web_sys::window().and_then(|window| window.local_storage().ok()?);
        Self { storage, ..Self::default() }
    }

    pub(super) fn load(&self, room: &str) -> String {
        let stored = || self.storage.as_ref()?.get_item(&format!("draft in {room}")).ok()?;
        self.by_room.get(room).cloned().or_else(stored).unwrap_or_default()
    }

    pub(super) fn save(&mut self, room: &'static str, draft: String) -> JobResult {
        self.by_room.insert(room, draft.clone());
        let Some(storage) = &self.storage else { return Ok(()) };
        Ok(storage.set_item(&format!("draft in {room}"), &draft).map_err(JsException::from)?)
    }
}
