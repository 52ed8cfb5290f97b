//! Pictures hold any text, and any graph within their limits.

use dataflow_analyses::host::Graph;
use dataflow_runtime::{Card, Picture};

use super::{chain, random};
use crate::function::Function;

fn picture(f: &Function) -> Picture {
    let mut picture = Picture::new();
    picture.add("f", f, |block| {
        Card::new(format!("{block:?}")).code(f.instructions(block).map(|i| format!("{i:?}")))
    });
    picture
}

#[test]
fn markup_stays_text() {
    let text = "\"<a>\" &lt; {x|y} \\N  \0\u{ffff}\\";
    let mut picture = Picture::new();
    picture.add(text, &chain(0, 1), |_| Card::new(text).entry(text).code([text]).exit(text));

    let in_svg = r">&quot;&lt;a&gt;&quot; &amp;lt; {x|y} \N  \u{0}\u{ffff}\</text>";
    assert_eq!(picture.svg().unwrap().matches(in_svg).count(), 5);
    let title = r#"label="\"<a>\" &amp;lt; {x|y} \\N &#160;\\u{0}\\u{ffff}\\";"#;
    let field = r#"\"\<a\>\" &amp;lt; \{x\|y\} \\N &#160;\\u\{0\}\\u\{ffff\}\\"#;
    let dot = picture.dot();
    assert!(dot.contains(title), "{dot}");
    assert!(dot.contains(&format!(r#""{{{field}\n|{field}\l|{field}\l|{field}\l}}""#)), "{dot}");
}

#[test]
fn long_lines_are_wrapped() {
    let mut picture = Picture::new();
    picture.add("f", &chain(0, 1), |_| Card::new("é".repeat(200)).code(["word ".repeat(40)]));
    let svg = picture.svg().unwrap();
    assert_eq!((svg.matches('é').count(), svg.matches("word").count()), (200, 40));
    assert!(!svg.contains(&"é".repeat(65)) && !svg.contains(&"word ".repeat(14)));
}

#[test]
fn a_fact_is_not_split_between_lines() {
    let mut picture = Picture::new();
    picture.add("f", &chain(0, 1), |_| Card::new("ab + cd, ".repeat(3) + &"x + y, ".repeat(40)));
    assert_eq!(picture.dot().matches("x + y").count(), 40);
}

#[test]
fn every_block_and_edge_is_drawn_the_same_way_each_time() {
    for seed in (0..25).filter(|seed| seed % 5 != 4) {
        let f = random(seed);
        let (dot, svg) = (picture(&f).dot(), picture(&f).svg().unwrap());
        assert_eq!(dot.matches(" -> ").count(), f.all_edges().count());

        let mut pairs: Vec<_> = f.all_edges().map(|edge| (edge.from, edge.to)).collect();
        pairs.sort();
        pairs.dedup();
        // One path is the arrows' head.
        assert_eq!(svg.matches("<path").count(), pairs.len() + 1, "seed {seed}");
        assert!(f.blocks().all(|b| svg.contains(&format!(">{b:?}</text>"))));
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "seed {seed}");
        assert_eq!(picture(&f).svg().unwrap(), svg, "seed {seed}");
    }
}

#[test]
fn nothing_can_be_drawn() {
    for picture in [Picture::new(), picture(&Function::with_edges(0, &[]))] {
        assert!(picture.svg().unwrap().ends_with("</svg>\n"));
    }
}

#[test]
fn a_large_graph_is_refused_as_svg_but_not_as_dot() {
    let long = picture(&chain(0, 20_000));
    let message = long.svg().unwrap_err().to_string();
    assert!(message.starts_with("`f` is too large to lay out, with 20000 blocks"), "{message}");
    assert_eq!(long.dot().matches(" -> ").count(), 19_999);

    let all: Vec<_> = (0..30).collect();
    assert!(picture(&Function::with_edges(0, &[&all[..]; 30])).svg().is_err());
}
