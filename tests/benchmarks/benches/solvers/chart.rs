//! The chart of the README.

use std::fmt::Write;

use crate::race::Case;

const SERIES: [(&str, &str); 3] =
    [("dataflow", "#1f6feb"), ("hand-tuned", "#9aa4af"), ("rustc's algorithm", "#d97706")];
const WIDTH: f64 = 760.0;
const BARS_LEFT: f64 = 230.0;
const BARS_WIDTH: f64 = 410.0;
const BARS_TOP: f64 = 72.0;
const BAR: f64 = 15.0;
const GROUP: f64 = 3.0 * BAR + 13.0;

/// An SVG with three bars for each case, in multiples of our time.
pub(crate) fn draw(cases: &[Case]) -> String {
    let height = BARS_TOP + GROUP * cases.len() as f64 + 4.0;
    let times = |case: &Case| [case.ours, case.tuned, case.rustc];
    let ratios = cases.iter().flat_map(|case| times(case).map(|time| time / case.ours));
    let unit = BARS_WIDTH / ratios.fold(1.0, f64::max);

    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {height}' width='{WIDTH}' \
         font-family='sans-serif' font-size='12' fill='#24292f'>\n"
    );
    rectangle(&mut svg, (0.0, 0.0), (WIDTH, height), "white");
    let title =
        "Time to solve every function of a module, relative to dataflow (shorter is faster)";
    text(&mut svg, (16.0, 26.0), "font-size='15' font-weight='bold'", title);
    for (index, (name, colour)) in SERIES.into_iter().enumerate() {
        let x = BARS_LEFT + 140.0 * index as f64;
        rectangle(&mut svg, (x, 43.0), (12.0, 12.0), colour);
        text(&mut svg, (x + 18.0, 53.0), "", name);
    }
    for (index, case) in cases.iter().enumerate() {
        let top = BARS_TOP + GROUP * index as f64;
        text(&mut svg, (BARS_LEFT - 10.0, top + 26.0), "text-anchor='end'", &case.name);
        for (row, (time, (_, colour))) in times(case).into_iter().zip(SERIES).enumerate() {
            let (y, ratio) = (top + BAR * row as f64, time / case.ours);
            rectangle(&mut svg, (BARS_LEFT, y), (unit * ratio, BAR - 2.0), colour);
            let label = if row == 0 { format!("{time:.1} ms") } else { format!("{ratio:.1}×") };
            text(&mut svg, (BARS_LEFT + unit * ratio + 6.0, y + 11.0), "", &label);
        }
    }
    svg + "</svg>\n"
}

fn rectangle(svg: &mut String, (x, y): (f64, f64), (width, height): (f64, f64), colour: &str) {
    _ = writeln!(
        svg,
        "<rect x='{x}' y='{y}' width='{width:.1}' height='{height}' fill='{colour}'/>"
    );
}

fn text(svg: &mut String, (x, y): (f64, f64), attributes: &str, words: &str) {
    _ = writeln!(svg, "<text x='{x:.1}' y='{y}' {attributes}>{words}</text>");
}
