//! Uses every public item from outside, with its types written out.
//!
//! A program written against a release must keep working. So add to these modules, and never
//! change what they already say.

mod adapters;
mod apps;
mod core;
mod debugging;
mod hidden;
mod input;
mod web;

use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;

fn is_debug<T: Debug>() {}
fn is_shared<T: Clone + Debug + Send + Sync>() {}
fn is_value<T: Copy + Debug + Eq + Hash + Send + Sync>() {}
fn is_error<T: Error + 'static>() {}
