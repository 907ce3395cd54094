//! A verdict in block letters, as large as the screen allows.

const ROWS: usize = 5;
/// A letter and the gap after it.
const COLUMNS: usize = 6;

fn shape(letter: char) -> [&'static str; ROWS] {
    match letter {
        'A' => [" ### ", "#   #", "#####", "#   #", "#   #"],
        'B' => ["#### ", "#   #", "#### ", "#   #", "#### "],
        'C' => [" ####", "#    ", "#    ", "#    ", " ####"],
        'D' => ["#### ", "#   #", "#   #", "#   #", "#### "],
        'E' => ["#####", "#    ", "#### ", "#    ", "#####"],
        'F' => ["#####", "#    ", "#### ", "#    ", "#    "],
        'H' => ["#   #", "#   #", "#####", "#   #", "#   #"],
        'I' => ["#####", "  #  ", "  #  ", "  #  ", "#####"],
        'L' => ["#    ", "#    ", "#    ", "#    ", "#####"],
        'N' => ["#   #", "##  #", "# # #", "#  ##", "#   #"],
        'O' => [" ### ", "#   #", "#   #", "#   #", " ### "],
        'P' => ["#### ", "#   #", "#### ", "#    ", "#    "],
        'R' => ["#### ", "#   #", "#### ", "#  # ", "#   #"],
        'S' => [" ####", "#    ", " ### ", "    #", "#### "],
        'T' => ["#####", "  #  ", "  #  ", "  #  ", "  #  "],
        'U' => ["#   #", "#   #", "#   #", "#   #", " ### "],
        'V' => ["#   #", "#   #", "#   #", " # # ", "  #  "],
        _ => ["     "; ROWS],
    }
}

/// `text` on one line or a word to a line, whichever is larger. Empty if neither fits.
pub fn banner(text: &str, width: usize, height: usize) -> Vec<String> {
    let layouts = [vec![text], text.split(' ').collect()];
    let scaled = layouts.into_iter().filter_map(|lines| {
        let longest = lines.iter().map(|line| line.len()).max()?;
        let across = width / (longest * COLUMNS).saturating_sub(1).max(1);
        let down = (height + 1).saturating_sub(lines.len()) / (lines.len() * ROWS);
        // A cell is twice as high as it is wide.
        let down = down.min(across.div_ceil(2));
        let across = across.min(down * 3);
        (down > 0).then_some((lines, across, down))
    });
    let Some((lines, across, down)) = scaled.max_by_key(|(_, across, down)| across * down) else {
        return Vec::new();
    };
    let drawn: Vec<Vec<String>> = lines.iter().map(|line| draw(line, across, down)).collect();
    drawn.join(&String::new())
}

fn draw(line: &str, across: usize, down: usize) -> Vec<String> {
    let row = |row: usize| {
        let letters: Vec<&str> = line.chars().map(|letter| shape(letter)[row]).collect();
        let cell = |cell| if cell == '#' { "█" } else { " " }.repeat(across);
        letters.join(" ").chars().map(cell).collect::<String>()
    };
    (0..ROWS * down).map(|line| row(line / down)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADLINES: [&str; 4] = ["PASS", "FAIL", "BENCH ERROR", "ABORTED"];

    #[test]
    fn every_letter_of_a_headline_has_a_shape() {
        for letter in (HEADLINES.concat() + "INCONCLUSIVE").chars().filter(|letter| *letter != ' ')
        {
            assert_ne!(shape(letter), shape(' '), "{letter}");
        }
    }

    #[test]
    fn the_longest_word_fits_a_common_terminal() {
        assert_eq!(banner("INCONCLUSIVE", 79, 5).len(), 5);
    }

    #[test]
    fn a_banner_never_outgrows_its_room() {
        for text in HEADLINES {
            for (width, height) in (0..200).step_by(7).flat_map(|w| (0..40).map(move |h| (w, h))) {
                let lines = banner(text, width, height);
                assert!(lines.len() <= height);
                assert!(lines.iter().all(|line| line.chars().count() <= width));
                assert!(!lines.is_empty() || width < 65 || height < 5);
            }
        }
    }
}
