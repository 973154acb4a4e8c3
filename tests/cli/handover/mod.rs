mod live;

use serde_json::{Value, json};

use crate::support::Sandbox;

const TABLE: &str = include_str!("../../../examples/scenes/table.ini");

fn with_scene(text: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("scene.ini", text);
    sandbox
}

#[test]
fn the_account_says_what_each_does() {
    let sandbox = with_scene(TABLE);
    let account = |necessity| sandbox.run(&["handover", "scene.ini", "--necessity", necessity]);
    assert!(account("0").success().contains("The person stays seated"));
    let hurried = account("1").success();
    assert!(
        hurried.contains("stands up, walks") && hurried.contains("over \"table\""),
        "{hurried}"
    );
}

#[test]
fn json_has_the_promised_fields_and_never_varies() {
    let sandbox = with_scene(TABLE);
    let run = || sandbox.run(&["handover", "scene.ini", "--json", "--necessity", "1"]).success();
    let text = run();
    assert_eq!(text, run());
    let plan: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(plan["cost"], plan["time"]);
    for (who, start) in [("human", json!([1.0, 2.0])), ("robot", json!([5.0, 2.0]))] {
        let (path, goal) = (plan[who]["path"].as_array().unwrap(), &plan[who]["goal"]);
        assert_eq!((&path[0], path.last().unwrap()), (&start, &json!([goal[0], goal[1]])));
        assert_eq!(plan[who]["posture"]["hand"], plan["exchange"]);
    }
}

#[test]
fn a_scene_saved_by_notepad_gives_the_same_plan() {
    let text = format!("\u{feff}{}", TABLE.replace('\n', "\r\n"));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let run = |sandbox: Sandbox| sandbox.run(&["handover", "scene.ini", "--json"]).success();
    assert_eq!(run(with_scene(utf16)), run(with_scene(TABLE)));
}

#[test]
fn names_stay_plain_text() {
    let sandbox = with_scene(TABLE.replace("table =", "<b>&\u{1b}[2J ="));
    let args = ["handover", "scene.ini", "--necessity", "1", "--svg", "plan.svg"];
    let account = sandbox.run(&args).success();
    assert!(account.contains("<b>&") && !account.contains('\u{1b}'), "{account}");
    let svg = sandbox.read("plan.svg");
    assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>") && !svg.contains('\u{1b}'));
    for id in ["cost-map", "human-path", "robot-path", "exchange"] {
        assert!(svg.contains(&format!("id=\"{id}\"")), "{id}");
    }
}

#[test]
fn without_a_plan_it_says_why_and_still_draws_the_room() {
    let sandbox = with_scene(include_str!("../../../examples/scenes/walled-apart.ini"));
    let outcome = sandbox.run(&["handover", "scene.ini", "--json", "--svg", "plan.svg"]);
    assert_eq!(outcome.stdout, "");
    outcome.failure(&["no exchange is possible", "\"wall\" is between them"]);
    assert!(sandbox.read("plan.svg").contains("wall, 2.5 m high"));
}

#[test]
fn mistakes_are_listed_by_line() {
    let sandbox = with_scene(TABLE.replace("1.8", "l.8").replace("speed", "sped"));
    let phrases = ["scene.ini:8: height", "scene.ini:12:", "Did you mean \"speed\""];
    sandbox.run(&["handover", "scene.ini"]).failure(&phrases);
    sandbox.run(&["handover", "other.ini"]).failure(&["other.ini: no such file"]);
}

#[test]
fn a_necessity_out_of_range_is_misuse() {
    for necessity in ["1.5", "-0.1", "nan"] {
        let outcome = with_scene(TABLE).run(&["handover", "scene.ini", "--necessity", necessity]);
        assert_eq!(outcome.code, Some(2), "{}", outcome.stderr);
    }
}

#[test]
fn the_picture_never_replaces_the_scene() {
    let sandbox = with_scene(TABLE);
    sandbox.run(&["handover", "scene.ini", "--svg", "./scene.ini"]).failure(&["is the scene"]);
    assert_eq!(sandbox.read("scene.ini"), TABLE);
}

#[test]
fn the_picture_replaces_another_file_only_when_asked() {
    let sandbox = with_scene(TABLE);
    let args = ["handover", "scene.ini", "--svg", "plan.svg", "--overwrite"];
    sandbox
        .write("plan.svg", "precious")
        .run(&args[..4])
        .failure(&["plan.svg exists", "--overwrite"]);
    assert_eq!(sandbox.read("plan.svg"), "precious");
    sandbox.run(&args).success();
    assert!(sandbox.read("plan.svg").starts_with("<svg "));
}
