use super::{Dmm, read};

#[test]
fn an_included_plan_brings_its_steps_and_limits() {
    let dmm = Dmm::replying(&["1.5"]);
    let inner =
        format!("name: b\nsteps: [{}]\nlimits: {{ a: {{ min: 1.1 V, max: 1.4 V }} }}", read("a"));
    dmm.desk.write("parts/inner.yaml", &inner);
    dmm.desk.write("parts/outer.yaml", "name: a\nsteps: [include: inner]");
    let run = dmm.run("steps: [include: parts/outer.yaml]");
    assert_eq!(run.is("fail").json()["sources"]["includes"][1]["text"], inner);

    let run = dmm.run("steps: [include: parts/outer.yaml]\nlimits: { a: { max: 1.6 V } }");
    assert_eq!(run.is("pass").measurement("a")["min"], 1.1);
}

#[test]
fn a_mistake_points_into_the_file_that_has_it() {
    let dmm = Dmm::replying(&["1.5"]);
    for (text, cause) in [
        ("steps:\n- repeat: { times: 2, steps: [contrast] }", "needs a powered panel"),
        ("steps:\n- contrats", "did you mean `contrast`"),
        ("steps: []\nlimits: { gamma: { min: 2 } }", "no step measures gamma"),
        ("steps:\n- include: ./plan.yaml", "would include itself"),
        ("steps:\n- include: gone.yaml", "cannot include"),
    ] {
        dmm.desk.write("part.yaml", format!("name: part\n{text}"));
        let run = dmm.run(&format!("steps: [{}, include: part]", read("a")));
        run.exits(2).says(cause).says("part.yaml:3");
    }
}

#[test]
fn depth_and_breadth_have_limits() {
    let dmm = Dmm::replying(&["1.5"]);
    for (levels, includes, cause) in [(9, 1, "limit of 8"), (7, 30, "limit of 100")] {
        for level in 1..levels {
            let steps = vec![format!("include: p{}", level + 1); includes].join(", ");
            dmm.desk.write(&format!("p{level}.yaml"), format!("name: p\nsteps: [{steps}]"));
        }
        dmm.desk.write(&format!("p{levels}.yaml"), "name: p\nsteps: []");
        dmm.run("steps: [include: p1]").exits(2).says(cause);
    }
}
