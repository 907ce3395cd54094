//! The dimensions of a module that a person can measure by hand.

pub const WARP: &str = "outline.warp";

/// Each one's id, and what the operator is asked to measure.
pub const DIMENSIONS: [(&str, &str); 10] = [
    ("outline.width", "the module's width"),
    ("outline.height", "the module's height, without its circuit board, hinges or brackets"),
    ("outline.height_with_pcb", "the module's height, with its circuit board and any brackets"),
    ("outline.thickness", "the module's thickness, clear of its circuit board and any sponge"),
    ("outline.thickness_with_pcb", "the module's thickness at its circuit board"),
    ("outline.bezel_width", "the width of the bezel's opening"),
    ("outline.bezel_height", "the height of the bezel's opening"),
    ("outline.polarizer_width", "the polarizer's width"),
    ("outline.polarizer_height", "the polarizer's height"),
    (WARP, "the widest gap under the module as it lies on a flat plate"),
];
