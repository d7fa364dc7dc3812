//! Compiles and runs the examples in the README and the manual.

#[doc = include_str!("../../README.md")]
mod readme {}
#[doc = include_str!("../../docs/guide.md")]
mod guide {}
#[doc = include_str!("../../docs/tasks.md")]
mod tasks {}
#[doc = include_str!("../../docs/frame.md")]
mod frame {}
#[doc = include_str!("../../docs/testing.md")]
mod testing {}
#[doc = include_str!("../../docs/hosts.md")]
mod hosts {}
#[doc = include_str!("../../docs/montage.md")]
mod montage {}
#[doc = include_str!("../../docs/mimbl.md")]
mod mimbl {}
#[doc = include_str!("../../docs/browser.md")]
mod browser {}
#[doc = include_str!("../../docs/ember.md")]
mod ember {}
#[doc = include_str!("../../docs/terminal.md")]
mod terminal {}
#[doc = include_str!("../../docs/slow.md")]
mod slow {}
