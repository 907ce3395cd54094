//! What a caller says about a panel's optics, and about the equipment that examines them.

/// The definitions that give the optical ids their meaning on one panel.
#[derive(Debug, Clone, PartialEq)]
pub struct OpticalModel {
    /// x and y of the red, green and blue that `gamut` is a percentage of.
    pub gamut_reference: [[f64; 2]; 3],
    /// Whether only the overlap with the reference counts.
    pub gamut_is_overlap: bool,
    pub gamut_in_uv: bool,
    /// The 8-bit grey at which `crosstalk` holds. Brighter ones have less.
    pub crosstalk_grey: u8,
    /// Whether `response.rise` is the way from black to white, or the way back.
    pub rises_to_white: bool,
    /// The 8-bit greys whose transitions `response.gray_to_gray` is the mean of.
    pub response_greys: Vec<u8>,
}

impl Default for OpticalModel {
    fn default() -> Self {
        Self {
            gamut_reference: [[0.67, 0.33], [0.21, 0.71], [0.14, 0.08]],
            gamut_is_overlap: false,
            gamut_in_uv: false,
            crosstalk_grey: 64,
            rises_to_white: true,
            response_greys: Vec::new(),
        }
    }
}

/// A spot meter, and the stage that turns it or the panel, a degree for each machine unit.
#[derive(Debug, Clone, PartialEq)]
pub struct GoniometerWiring {
    pub meter: String,
    pub stage: String,
    pub turns_panel: bool,
    /// The machine position at which the meter faces the panel squarely.
    pub normal: [f64; 2],
    /// The machine directions that take the moving part to the right and up, seen from the front.
    pub right: [f64; 2],
    pub up: [f64; 2],
}

impl GoniometerWiring {
    /// Where the meter is as the panel sees it, in degrees towards its right and its top.
    pub(crate) fn bearing(&self, machine: [f64; 2]) -> [f64; 2] {
        let [x, y] = [machine[0] - self.normal[0], machine[1] - self.normal[1]];
        let moved = [self.right, self.up].map(|axis| x * axis[0] + y * axis[1]);
        if self.turns_panel { moved.map(|angle| -angle) } else { moved }
    }
}
