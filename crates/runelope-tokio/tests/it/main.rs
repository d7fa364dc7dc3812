//! tokio as a run loop's host, and attached to other hosts.

mod attached;
mod host;
mod input;
mod lifetimes;
mod paused_clock;
mod quitting;
mod virtual_time;
