//! Files as people have kept them, which every later release must open. Never rewrite a fixture.

use std::fs;
use std::path::Path;

use crate::check::row;
use crate::support::Sandbox;

fn copy_of(fixture: &str) -> Sandbox {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(fixture);
    let sandbox = Sandbox::new();
    for file in folder.read_dir().unwrap().map(Result::unwrap) {
        fs::copy(file.path(), sandbox.path(file.file_name())).unwrap();
    }
    sandbox
}

#[test]
fn the_first_releases_files_give_the_same_values() {
    let sandbox = copy_of("first-release");
    let table = sandbox.run(&["check"]).success();
    for (motor, expected) in [
        ("torso_rotation", "20 held 263 263 263"),
        ("torso_tilt", "13 held 660 660 660"),
        ("left_shoulder_rotation", "12 held 889 889 889"),
        ("right_shoulder_rotation", "11 held 575 575 575"),
        ("left_shoulder_side", "1 -65.9 to 97.6 197 to 755 428 223"),
        ("right_shoulder_side", "7 -78.5 to 89.9 143 to 718 348 143"),
        ("left_shoulder_front", "16 -181.3 to 81.7 52 to 950 57 671"),
        ("right_shoulder_front", "6 -26.4 to 186.9 100 to 828 804 190"),
        ("left_elbow_rotate", "2 -229.1 to 19.9 100 to 950 882 575"),
        ("right_elbow_rotate", "8 -142.1 to 106.9 100 to 950 585 892"),
        ("left_elbow_fold", "3 0.0 to 99.9 500 to 841 807 500"),
        ("right_elbow_fold", "15 0.0 to 97.3 575 to 907 882 575"),
        ("left_wrist", "4 held 562 562 562"),
        ("right_wrist", "9 held 924 924 924"),
        ("left_pincer", "5 held 516 516 516"),
        ("right_pincer", "10 held 344 344 344"),
    ] {
        assert_eq!(row(&table, motor), expected, "{motor}");
    }
    assert_eq!(
        sandbox.run(&["handover", "scene.ini"]).success(),
        "The exchange is at (1.57, 1.43), 0.94 m above the floor.\n\
         The person stays seated, turns 15° right and takes the object with their right hand.\n\
         The robot drives 3.32 m to (2.25, 0.75).\n\
         Time: 6.70 s. Cost: 3.413, at necessity 0.5.\n"
    );
}

#[test]
fn a_robot_from_a_urdf_keeps_its_gear_its_ranges_and_its_meshes_hulls() {
    let outcome = copy_of("urdf-robot").run(&["check"]);
    assert!(!outcome.stderr.contains("warning"), "{outcome:?}");
    let table = outcome.success();
    for row in [
        "pan      1     -85.9 to 85.9   581 to 3513   2047   2047",
        "lift     2    -108.8 to 17.1  1331 to 2764   1875   2171",
        "elbow    3    -11.4 to 126.0  1265 to 2829   2544   2829",
    ] {
        assert!(table.contains(row), "{table}");
    }
}

#[test]
fn its_recording_gives_back_its_files_and_its_tables() {
    let sandbox = copy_of("urdf-robot");
    sandbox.run(&["export", "run.mcap"]).success();
    for name in ["robot.urdf", "calibration.txt"] {
        assert_eq!(sandbox.read(&format!("run/recorded-{name}")), sandbox.read(name));
    }
    for (table, last) in [
        ("skeletons", "44,0.4889,1,right_foot,-0.1432,0.9950,2.5510,1.000"),
        ("motors", "44,0.4889,elbow,1.1932,2173"),
        ("goals", "2.0193,,elbow,2.1991,2829,0.5000"),
        ("readings", "2.0193,elbow,3,2.1905,2823,2829,0.050,12.0,32,1,0,0"),
    ] {
        assert_eq!(sandbox.read(&format!("run/{table}.csv")).lines().last(), Some(last));
    }
    sandbox.run(&["check", "--config", "run/recorded-config.ini"]).success();
}
