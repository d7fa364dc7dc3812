//! The results as an SVG of bars, on a logarithmic scale.

use crate::Results;

const LEFT: f64 = 190.0;
const DECADE: f64 = 120.0;
const ROW: usize = 19;

fn x_of(nanos: f64) -> f64 {
    LEFT + (nanos.log10() - 1.0).max(0.0) * DECADE
}

pub(crate) fn svg(results: &[Results]) -> String {
    let (mut bars, mut y) = (String::new(), 50);
    for Results { workload, medians, .. } in results {
        bars +=
            &format!("<text x='8' y='{}' font-weight='bold'>{}</text>\n", y + 12, workload.name());
        for &(name, nanos) in medians {
            let (colour, end, line) =
                (if name == "runelope" { "#2563eb" } else { "#b8c2cc" }, x_of(nanos), y + 12);
            bars += &format!(
                "<text x='{:.0}' y='{line}' text-anchor='end'>{name}</text>\
                 <rect x='{LEFT}' y='{y}' width='{:.1}' height='15' fill='{colour}'/>\
                 <text x='{:.1}' y='{line}'>{nanos:.0}</text>\n",
                LEFT - 8.0,
                end - LEFT,
                end + 5.0,
            );
            y += ROW;
        }
        y += ROW / 2;
    }
    let grid: String = (1..=5)
        .map(|power| {
            let (nanos, x) = (10_u32.pow(power), x_of(10_f64.powi(power as i32)));
            format!("<path d='M{x} 44V{y}' stroke='#e4e7eb'/><text x='{x}' y='38' text-anchor='middle'>{nanos}</text>\n")
        })
        .collect();
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='800' height='{y}' font-family='sans-serif' font-size='13' fill='#1f2933'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='{LEFT}' y='17'>Nanoseconds a call, on a logarithmic scale. Shorter is faster.</text>\n{grid}{bars}</svg>\n"
    )
}
