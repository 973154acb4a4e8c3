//! Files as people save them, their mistakes and their limits.

use crate::support::{CALIBRATION, CONFIG, Outcome, Sandbox};

const SKELETONS: &str = "frame,time,user,joint,x,y,z,confidence
0,0.0,1,head,0.0,-0.6,2.5,1
0,0.0,1,neck,0.0,-0.4,2.5,1
0,0.0,1,left_shoulder,0.18,-0.4,2.5,1
0,0.0,1,left_elbow,0.3,-0.15,2.4,1
0,0.0,1,left_hand,0.3,-0.2,2.1,1
";
const MISSION: &str =
    "version 1\n1 rest \\\n  left_shoulder_front = -Math.pi / 8\n+0.5 left_elbow_fold = 9°\n";

/// Each kind of file, and a command whose output depends on all of it.
const KINDS: [(&str, &str, &[&str]); 4] = [
    ("config.ini", CONFIG, &["check"]),
    ("calibration.txt", CALIBRATION, &["check"]),
    ("m.txt", MISSION, &["play", "--csv", "m.txt"]),
    ("s.csv", SKELETONS, &["angles", "--raw", "s.csv"]),
];

/// Runs the command of the file of that name, with these contents in it.
fn run_with(name: &str, contents: impl AsRef<[u8]>) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("config.ini", CONFIG).write("calibration.txt", CALIBRATION).write(name, contents);
    sandbox.run(KINDS.iter().find(|kind| kind.0 == name).unwrap().2)
}

fn saved_copies(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let french = format!("# Réglé à Bordeaux\n{}", text.replace(' ', "\u{a0}"));
    vec![
        ("a byte-order mark and CRLF", windows.clone().into()),
        ("UTF-16, low byte first", utf16(&windows, u16::to_le_bytes)),
        ("UTF-16, high byte first", utf16(&windows, u16::to_be_bytes)),
        ("a comment in Windows-1252", [b"# R\xE9gl\xE9 \x96 5\x80\n", text.as_bytes()].concat()),
        ("no-break spaces", french.replace(',', ",\u{202f}").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("trailing blanks", text.replace('\n', " \t\r\n").into()),
        ("a typographic minus", text.replace('-', "−").into()),
        ("blank lines", text.replace('\n', "\n\n \n").into()),
        ("indented comments", text.replace('\n', "\n   # a = b\n\t; c\n").into()),
        ("comments at the ends", text.replace('\n', "  # it's 5\" = b\n").into()),
        ("upper case", text.to_uppercase().into()),
    ]
}

#[test]
fn every_kind_of_file_reads_the_same_however_it_was_saved() {
    for (name, text, _) in KINDS {
        let clean = run_with(name, text).success();
        assert!(clean.lines().count() > 4);
        for (how, bytes) in saved_copies(text) {
            let outcome = run_with(name, bytes);
            assert_eq!(outcome.stdout, clean, "{name} with {how}: {}", outcome.stderr);
        }
    }
}

#[test]
fn any_other_encoding_is_named_as_the_cause() {
    for (name, text, _) in KINDS {
        let unmarked: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        run_with(name, unmarked).failure(&[name, "UTF-16 with no byte-order mark", "in UTF-8"]);
        for text in
            [text.replace("left_elbow", "left_\u{e9}lbow"), text.replace("left_", "\u{a0}left_")]
        {
            let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
            run_with(name, latin1).failure(&[name, "Save the file as UTF-8"]);
        }
    }
}

/// Makes each change to a file, and expects its message on the line that was changed, all at once.
#[track_caller]
fn assert_reported(name: &str, text: &str, mistakes: &[(&str, &str, &str)]) {
    let faulty =
        mistakes.iter().fold(text.to_owned(), |text, (old, new, _)| text.replacen(old, new, 1));
    let report = run_with(name, &faulty).failure(&[]);
    let errors: Vec<&str> = report.split("error: ").skip(1).collect();
    for (_, new, phrase) in mistakes {
        let line = faulty[..faulty.find(new).unwrap() + new.len()].lines().count();
        let place = format!("{name}:{line}: ");
        let is_it = |error: &&str| error.starts_with(&place) && error.contains(phrase);
        assert!(errors.iter().any(is_it), "no {place}{phrase} in:\n{report}");
    }
    assert_eq!(errors.len(), mistakes.len(), "{report}");
}

#[test]
fn all_of_a_configurations_mistakes_are_reported_at_once() {
    assert_reported(
        "config.ini",
        CONFIG,
        &[
            ("# maxSpeed = 5", "maxSped = 5", "Did you mean \"maxSpeed\"?"),
            ("# baud = 1000000", "baud = 1OOOOOO", "is not a whole number"),
            ("# maxAcceleration = 50", "maxAcceleration 50", "expected key = value"),
            ("# lookAhead = 0.02", "lookAhead = 40", "If you mean milliseconds, write 0.04"),
            ("left_wrist = natural :optional", "left_wrist = natural :optinal", "\"optional\"?"),
            ("left_elbow_fold = Math.pi/2", "left_elbow_fold = 90", "write 90deg"),
            (
                "left_elbow_rotate = 0",
                "left_elbow_rotate = 0\nLeft_Elbow_Rotate = 1",
                "duplicate key",
            ),
            ("right_elbow_fold = Math.pi/2", "right_elbow_fodl = 1", "\"right_elbow_fold\"?"),
            (
                "right_shoulder_side = Math.pi/6",
                "right_shoulder_side = 0,5",
                "decimals with a point",
            ),
            ("right_elbow_rotate = 0", "right_elbow_rotate = 1/0", "no finite value"),
            ("rotate right_hand", "rotate right_hnad", "Did you mean \"right_hand\"?"),
            (
                "left_shoulder:left_shoulder_side",
                "left_shoulder:left_sholder_side",
                "\"left_shoulder_side\"?",
            ),
            ("[body]", "[bdoy]", "Did you mean \"body\"?"),
        ],
    );
}

#[test]
fn all_of_a_calibrations_mistakes_are_reported_at_once() {
    assert_reported(
        "calibration.txt",
        CALIBRATION,
        &[
            ("right_pincer 10", "right_pincer 5", "has id 5, and so has left_pincer"),
            ("natural:562", "natural:56Z", "\"56Z\" is not a whole number"),
            ("torso_tilt 13", "torso_tilt 300", "from 0 to 253"),
            ("top:828", "top:82800", "beyond the range"),
            ("folded:841", "folded:841 folded:842", "duplicate position"),
            ("top:755", "top:1755", "beyond the servo's range of 0 to 1023"),
            ("torso_rotation", "torso_rotatoin", "Did you mean \"torso_rotation\"?"),
        ],
    );
    assert_reported(
        "calibration.txt",
        CALIBRATION,
        &[
            ("top:828", "top:1828", "beyond the servo's range of 0 to 1023"),
            ("left_wrist", "left_wirst", "Did you mean \"left_wrist\"?"),
            ("straight:500 folded:841", "straight:500 bent:841", "has no position \"folded\""),
            ("folded:907", "folded:575", "has no range"),
        ],
    );
}

#[test]
fn the_mistakes_of_the_two_files_come_together() {
    for calibration in [CALIBRATION.replace("562", "5G2"), "\0".repeat(9)] {
        let sandbox = Sandbox::new();
        sandbox.write("config.ini", CONFIG.replace("[rest]", "[rset]"));
        sandbox.write("calibration.txt", calibration);
        sandbox.run(&["check"]).failure(&["error: config.ini:", "error: calibration.txt:"]);
    }
}

#[test]
fn degrees_are_accepted_with_their_unit() {
    let clean = run_with("config.ini", CONFIG).success();
    for right_angle in ["90deg", "90 °", "90º", "(100 - 10) DEG", "π/2", "1.5708rad"] {
        assert_eq!(
            run_with("config.ini", CONFIG.replace("Math.pi/2", right_angle)).success(),
            clean
        );
    }
}

#[test]
fn past_a_limit_a_file_is_refused_with_the_limit() {
    let angle = |text: String| CONFIG.replace("Math.pi/2", &text);
    let chains: String =
        (0..65).map(|n| format!("c{n} = head neck left_hip left_knee\n")).collect();
    let motors: String = (0..255).map(|n| format!("m{n} = fixed\n")).collect();
    let users: String = (0..65).map(|n| format!("1,1,{n},head,0,0,2,1\n")).collect();
    let mut cases = vec![
        ("config.ini", angle(format!("{}1{}", "(".repeat(33), ")".repeat(33))), "32 brackets"),
        ("config.ini", angle("0+".repeat(500) + "1"), "1000 characters"),
        ("config.ini", CONFIG.replace("right_hand", &"right_hand head ".repeat(31)), "4 to 64"),
        ("config.ini", format!("{CONFIG}[chains]\n{chains}"), "64 chains"),
        ("config.ini", format!("{CONFIG}[motors]\n{motors}"), "254 motors"),
        ("s.csv", format!("{SKELETONS}{users}"), "64 users"),
        ("s.csv", format!("{SKELETONS}{}", "1,".repeat(2000)), "1024 cells"),
    ];
    for (name, text, _) in KINDS {
        cases.push((name, format!("{text}{}", "#".repeat(70_000)), "64 KiB"));
        cases.push((name, format!("{text}{}", "wrong\n".repeat(999)), "perhaps more mistakes"));
        cases.extend((name != "s.csv").then(|| (name, "\n".repeat(5 << 20), "4 MiB")));
    }
    for (name, text, phrase) in cases {
        assert!(run_with(name, text).failure(&[name, phrase]).lines().count() < 200);
    }
}

#[test]
fn the_longest_and_deepest_expressions_are_read() {
    let nested = format!("{}90deg{}", "(".repeat(32), ")".repeat(32));
    let clean = run_with("config.ini", CONFIG).success();
    for text in [nested, "0+".repeat(490) + "90deg", "-".repeat(990) + "90deg"] {
        assert_eq!(run_with("config.ini", CONFIG.replace("Math.pi/2", &text)).success(), clean);
    }
}

#[test]
fn no_name_in_a_file_commands_the_terminal_or_a_spreadsheet() {
    for (name, text, _) in KINDS {
        let report =
            run_with(name, text.replace("left_elbow", "left\x1b[2J\x07")).failure(&["\\u{1b}"]);
        assert!(!report.contains(['\x1b', '\x07']));
    }
    for motor in ["@sum(a1)", "-a", "a,b", "<a>"] {
        run_with("config.ini", CONFIG.replace("left_pincer", motor)).failure(&["cannot be a name"]);
    }
}

#[test]
fn init_writes_the_shipped_configuration_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run(&["init", "bot"]).success();
    assert_eq!(sandbox.read("bot/config.ini"), CONFIG);
    sandbox.write("bot/config.ini", "mine").run(&["init", "bot"]).failure(&["exists"]);
    assert_eq!(sandbox.read("bot/config.ini"), "mine");
}

#[test]
fn calibrating_does_not_rewrite_a_comment_that_it_could_not_decode() {
    let bytes = [b"# R\xE9gl\xE9\n", CALIBRATION.as_bytes()].concat();
    let sandbox = Sandbox::new();
    sandbox.write("config.ini", CONFIG).write("c.txt", &bytes);
    let args = ["calibrate", "left_elbow_fold", "--calibration", "c.txt", "--device", "absent"];
    sandbox.run(&args).failure(&["c.txt:1: ", "Save the file as UTF-8"]);
    assert_eq!(std::fs::read(sandbox.path("c.txt")).unwrap(), bytes);
}
