//! The order of points and pictures, by what a run sends.

use crate::support::{Desk, PANEL};

type Point = [f64; 2];

/// What a run of `steps` sent to `instrument`.
fn sent(steps: &str, panel: &str, instrument: &str) -> Vec<String> {
    let desk = Desk::new();
    desk.write("plan.yaml", format!("name: test\nsteps: [power_on, {steps}]"));
    desk.run("plan.yaml", panel, "virtual", "").is("pass");
    desk.panelbench("replay latest --save run.txt").exits(0);
    let (transcript, mark) = (desk.read("run.txt"), format!(" {instrument} > "));
    let commands = transcript.lines().filter_map(|line| line.split_once(&mark));
    commands.map(|(_, command)| command.trim_end_matches("\\n").to_owned()).collect()
}

/// Each new place that the stage was sent to.
fn stops(points: usize) -> Vec<Point> {
    let commands = sent(&format!("luminance: {{ points: {points} }}"), PANEL, "stage");
    let place = |command: &String| {
        let (x, y) = command.strip_prefix("G53 G0 X")?.split_once(" Y")?;
        Some([x, y].map(|mm| mm.parse().unwrap()))
    };
    let mut stops: Vec<Point> = commands.iter().filter_map(place).collect();
    stops.dedup();
    stops
}

fn distance([x, y]: Point, [u, v]: Point) -> f64 {
    (x - u).hypot(y - v)
}

fn length(way: &[Point]) -> f64 {
    way.windows(2).map(|leg| distance(leg[0], leg[1])).sum()
}

/// The shortest of all ways from the first point through the others to the last, by Held and Karp.
fn shortest(points: &[Point]) -> f64 {
    let count = points.len();
    let mut best = vec![vec![f64::INFINITY; count]; 1 << count];
    best[1][0] = 0.0;
    for seen in (1..1_usize << count).step_by(2) {
        for to in (0..count).filter(|to| seen & (1 << to) == 0) {
            let ways = points.iter().zip(&best[seen]);
            let ways = ways.map(|(from, so_far)| so_far + distance(*from, points[to]));
            best[seen | (1 << to)][to] = ways.fold(f64::INFINITY, f64::min);
        }
    }
    best[(1 << count) - 1][count - 1]
}

#[test]
fn the_stage_takes_the_shortest_way_to_a_corner_and_then_crosses_the_panel() {
    // The datasheet's picture, and how far inside it the outer points lie.
    let (width, height, margin): (f64, f64, f64) = (381.89, 214.81, 10.0);
    let (x, y) = (width / 4.0, height / 4.0);
    let five = x.hypot(y) + 2.0 * y + 2.0 * x + 2.0 * y;
    let (across, down) = (2.0 * x - margin, 2.0 * y - margin);
    let (to_a_middle, to_a_corner) = (x.hypot(down - y), (across - x).hypot(down - y));
    let thirteen = 4.0 * down + 3.0 * to_a_middle + 4.0 * to_a_corner + (across - x).hypot(y);

    for (count, way, diagonal) in [(5, five, x.hypot(y)), (13, thirteen, across.hypot(down))] {
        let stops = stops(count);
        assert_eq!(stops.len(), count + 1);
        let (tour, crossing) = (&stops[..count], &stops[count - 1..]);
        assert!((length(tour) - way).abs() < 0.02, "{tour:?}");
        assert!((length(tour) - shortest(tour)).abs() < 0.02, "{tour:?}");
        assert!((length(crossing) - 2.0 * diagonal).abs() < 0.02, "{crossing:?}");
    }
}

#[test]
fn currents_end_on_the_pattern_that_power_needs() {
    // Black for the inrush, then white and black for the video's range. Both datasheets limit the
    // currents on black and on mosaic; the first states its power on mosaic, the second on black.
    for (panel, then) in [("N133HCE-GP2", &["mosaic"][..]), (PANEL, &["mosaic", "#000000"])] {
        let pictures = sent("current, power", panel, "display");
        let names = pictures.iter().map(|it| if it.contains(';') { "mosaic" } else { it });
        assert_eq!(names.collect::<Vec<_>>(), [&["#000000", "#ffffff", "#000000"], then].concat());
    }
}
