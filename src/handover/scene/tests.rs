use super::*;
use crate::text::Document;

const SCENE: &str = include_str!("../../../examples/scenes/table.ini");

fn parse(text: &str) -> Result<Scene, Vec<String>> {
    let scene = Document::decode("s.ini", text.as_bytes()).and_then(|text| Scene::parse(&text));
    scene.map_err(|problems| problems.messages().collect())
}

#[test]
fn the_example_reads_as_written() {
    let scene = parse(SCENE).unwrap();
    assert_eq!(scene.size, Vec2::new(6.0, 4.0));
    assert_eq!((scene.human.standing, scene.human.height), (false, 1.8));
    assert_eq!(scene.robot.pose, Pose2d { at: Vec2::new(5.0, 2.0), heading: std::f64::consts::PI });
    let footprint = Rect { min: Vec2::new(2.5, 1.0), max: Vec2::new(3.5, 3.0) };
    let table = Obstacle { name: "table".to_owned(), block: Cuboid { footprint, height: 0.75 } };
    assert_eq!(scene.obstacles, [table]);
}

#[test]
fn other_spellings_mean_the_same() {
    for (from, to) in [
        ("\n", "\r\n"),
        ("[human]", "[ HUMAN ]"),
        ("standing = no", "Standing\t=\u{a0}NO"),
        ("5 2 180", "5, 2, 180°"),
        ("5 2 180", "5 2"),
        ("1 2 0", "1 2 0DEG"),
        ("2.5 1 3.5 3", "3.5 3 2.5 1"),
    ] {
        assert_eq!(parse(&SCENE.replace(from, to)), parse(SCENE), "{to}");
    }
}

#[test]
fn each_mistake_is_refused_by_its_line() {
    for (from, to, line, cause) in [
        ("size = 6 4", "size = 6", 3, "two numbers"),
        ("size = 6 4", "size = 6 -4", 3, "out of range"),
        ("size = 6 4", "size = 600 400", 3, "limit"),
        ("size = 6 4", "size = 6 4\nversion = 2", 4, "reads up to 1"),
        ("size = 6 4", "", 2, "needs \"size\""),
        ("at = 1 2 0", "at = 1 2O 0", 6, "not a number"),
        ("at = 1 2 0", "at = 7 2 0", 6, "outside the room"),
        ("standing = no", "standing = maybe", 7, "neither yes nor no"),
        ("height = 1.8", "height = 180", 8, "0.5 to 2.6 metres"),
        ("height = 1.8", "height = 1,8", 8, "comma"),
        ("height = 1.8", "hieght = 1.8", 8, "Did you mean \"height\""),
        ("at = 5 2 180", "at = 3 2 180", 11, "inside \"table\""),
        ("at = 5 2 180", "at = 1.1 2 180", 11, "where the person is"),
        ("speed = 0.5", "speed = -1", 12, "out of range"),
        ("speed = 0.5", "speed = NaN", 12, "not a number"),
        ("speed = 0.5", "reach = 0.3", 12, "does not clear"),
        ("[obstacles]", "[obstacle]", 14, "Did you mean \"obstacles\""),
        ("3 0.75", "3", 15, "five numbers"),
        ("3 0.75", "3 -1", 15, "out of range"),
        ("2.5 1 3.5 3", "250 100 350 300", 15, "outside the room"),
    ] {
        let messages = parse(&SCENE.replace(from, to)).unwrap_err();
        let [message] = &messages[..] else { panic!("{to}: {messages:?}") };
        assert!(message.starts_with(&format!("s.ini:{line}: ")), "{message}");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn all_mistakes_come_at_once() {
    let text = SCENE.replace("1.8", "x").replace("0.5 ", "y ").replace("0.75", "z");
    assert_eq!(parse(&text).unwrap_err().len(), 3);
}

#[test]
fn too_many_obstacles_are_refused() {
    let more: String = (0..10_000).map(|index| format!("o{index} = 2 0 2.1 0.1 1\n")).collect();
    let messages = parse(&format!("{SCENE}{more}")).unwrap_err();
    assert!(messages[0].starts_with("s.ini:10015: more than the limit"), "{messages:?}");
}

#[test]
fn a_written_scene_reads_back_the_same() {
    let mut scene = parse(&SCENE.replace("1 2 0", "1.1 2.07 -123.4")).unwrap();
    scene.robot = SceneRobot::fixed(scene.robot.pose, 1.05, 0.3, 70_f64.to_radians());
    scene.costs.joints = 1.0 / 3.0;
    assert_eq!(parse(&scene.to_string()), Ok(scene));
}
