//! The page: a template, a script, and the timeline as JSON.

use serde_json::{Value, json};

use crate::timeline::Timeline;

pub(crate) fn render(timeline: &Timeline) -> String {
    let spans = timeline.spans.iter().map(|span| {
        json!({
            "kind": span.kind.name(), "lane": span.lane, "level": span.level, "name": span.name,
            "steps": [span.start.step, span.end.step],
            "time": [span.start_millis(), span.start_millis() + span.duration_millis()],
            "made": span.job.as_ref().map(|job| job.kind.to_string()),
            "place": span.job.as_ref().map(|job| job.location.to_string()),
            "merged": span.merged, "cause": span.cause, "failures": span.failures,
        })
    });
    let spans: Vec<Value> = spans.collect();
    let data = json!({"lanes": timeline.lanes, "forgotten": timeline.forgotten, "spans": spans});
    // With no `<` left, no label can end the script element or start a comment in it.
    let data = data.to_string().replace('<', "\\u003c");
    let (head, script) = (include_str!("page.html"), include_str!("page.js"));
    format!(
        "{head}<script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script type=\"module\">\n{script}</script>\n"
    )
}
