//! Chrome's trace event format.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::timeline::{Kind, Span, Timeline};

pub(crate) fn render(timeline: &Timeline) -> String {
    let mut events =
        vec![json!({"ph": "M", "pid": 1, "name": "process_name", "args": {"name": "runelope"}})];
    for (lane, name) in timeline.lanes.iter().enumerate() {
        let about = |what, args: Value| json!({"ph": "M", "pid": 1, "tid": track(lane), "name": what, "args": args});
        events.push(about("thread_name", json!({"name": name})));
        events.push(about("thread_sort_index", json!({"sort_index": lane})));
    }
    let times = stretched(&timeline.spans);
    for (index, span) in timeline.spans.iter().enumerate() {
        let (start, end) = times[index];
        let cause = span.cause.map(|cause| &timeline.spans[cause]);
        events.push(json!({
            "ph": "X", "pid": 1, "tid": track(span.lane), "ts": start, "dur": end - start,
            "cat": span.kind.name(), "name": title(span), "args": arguments(span, cause),
        }));
        if let Some(cause) = span.cause.filter(|_| span.kind == Kind::Job) {
            for (phase, at) in [("s", cause), ("f", index)] {
                events.push(json!({
                    "ph": phase, "bp": "e", "id": index, "cat": "scheduled", "name": "scheduled",
                    "pid": 1, "tid": track(timeline.spans[at].lane), "ts": times[at].0,
                }));
            }
        }
    }
    json!({"displayTimeUnit": "ms", "traceEvents": events}).to_string()
}

/// Perfetto takes thread 0 for the idle task, and thread 1 for process 1 itself.
fn track(lane: usize) -> usize {
    lane + 2
}

/// Each span's start and end in microseconds, with every step at least one long.
fn stretched(spans: &[Span]) -> Vec<(u64, u64)> {
    let points = || {
        spans.iter().flat_map(|span| [span.start, span.end]).map(|point| (point.step, point.time))
    };
    let mut micros: BTreeMap<_, u64> = points().map(|point| (point, 0)).collect();
    let mut earliest = 0;
    for ((_, time), stretched) in &mut micros {
        *stretched = u64::try_from(time.as_micros()).unwrap_or(u64::MAX).max(earliest);
        earliest = stretched.saturating_add(1);
    }
    let at = |point: crate::timeline::Point| micros[&(point.step, point.time)];
    spans.iter().map(|span| (at(span.start), at(span.end))).collect()
}

fn title(span: &Span) -> String {
    let merged = if span.merged > 0 { format!(" (merged {})", span.merged) } else { String::new() };
    match span.kind {
        Kind::Loop | Kind::Cancelled | Kind::Dropped => {
            format!("{} {}{merged}", span.kind.name(), span.name)
        }
        Kind::Job | Kind::Attempt | Kind::Failed => format!("{}{merged}", span.name),
    }
}

fn arguments(span: &Span, cause: Option<&Span>) -> Value {
    let mut arguments =
        json!({"start_ms": span.start_millis(), "duration_ms": span.duration_millis()});
    if let Some(job) = &span.job {
        arguments["kind"] = job.kind.to_string().into();
        arguments["place"] = job.location.to_string().into();
    }
    if let Some(cause) = cause {
        arguments["scheduled_by"] = title(cause).into();
    }
    if !span.failures.is_empty() {
        arguments["failures"] = span.failures.clone().into();
    }
    arguments
}
