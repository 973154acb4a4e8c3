use std::fs;
use std::path::Path;

use super::*;
use crate::text::Document;

const LIMIT: &str = r#"<limit lower="-1" upper="2"/>"#;

/// A base and one link, whose elements are on lines 3 and 4.
fn text(link: &str, kind: &str, joint: &str) -> String {
    format!(
        "<robot name='r'>\n<link name='a'/>\n<link name='b'>{link}</link>\n\
         <joint name='j' type='{kind}'><parent link='a'/><child link='b'/>{joint}</joint>\n</robot>"
    )
}

fn parse(text: &str) -> Result<Urdf, String> {
    Urdf::parse(&Document::new("r.urdf", text), Path::new("r.urdf")).map_err(|it| it.to_string())
}

fn mesh(attributes: &str) -> String {
    text(&format!("<collision><geometry><mesh {attributes}/></geometry></collision>"), "fixed", "")
}

/// Reads a URDF in `package/urdf`, whose one mesh is `package/meshes/NAME`.
fn with_mesh(name: &str, bytes: &[u8], attributes: &str) -> Result<Urdf, String> {
    with_mesh_written_as(name, name, bytes, attributes)
}

fn with_mesh_written_as(
    written: &str,
    name: &str,
    bytes: &[u8],
    attributes: &str,
) -> Result<Urdf, String> {
    let folder = tempfile::tempdir().unwrap();
    let [urdf, meshes] = ["urdf", "meshes"].map(|it| folder.path().join("renamed").join(it));
    fs::create_dir_all(&urdf).and(fs::create_dir_all(&meshes)).unwrap();
    fs::write(meshes.join(name), bytes).unwrap();
    let text = mesh(&format!("filename='package://maker/meshes/{written}' {attributes}"));
    fs::write(urdf.join("r.urdf"), text).unwrap();
    Urdf::read(&urdf.join("r.urdf")).map_err(|it| it.to_string())
}

const CORNERS: [[f32; 3]; 6] =
    [[0., 0., 0.], [100., 0., 0.], [0., 200., 0.], [0., 0., 300.], [0., 0., 0.], [9., 9., 9.]];

fn binary_stl() -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, as some exporters begin").into_bytes();
    bytes.extend(2_u32.to_le_bytes());
    for triangle in CORNERS.chunks(3) {
        let numbers = [1e9; 3].iter().chain(triangle.as_flattened());
        bytes.extend(numbers.flat_map(|it| it.to_le_bytes()).chain([0, 0]));
    }
    bytes
}

fn listed(word: &str) -> String {
    CORNERS.map(|[x, y, z]| format!("  {word} {x:e} {y} {z}\r\n")).concat()
}

#[test]
fn each_form_of_mesh_gives_its_hull_and_the_standalone_text_needs_no_file() {
    let ascii = format!("solid\nfacet normal 0 0 1e9\n{}endsolid\n", listed("vertex"));
    let obj = format!("vn 0 0 1e9\n{}f 1 2 3\n", listed("v"));
    for (name, bytes) in [("m.STL", binary_stl()), ("m.stl", ascii.into()), ("m.obj", obj.into())] {
        let urdf = with_mesh(name, &bytes, "scale='0.001 0.001 -0.001'").unwrap();
        let again = parse(&urdf.standalone).unwrap();
        assert_eq!(again.standalone, urdf.standalone);
        for link in [&urdf.links[1], &again.links[1]] {
            let extents = [Vec3::x(), Vec3::y(), -Vec3::z()].map(|it| link.shapes[0].extent(it));
            assert!((Vec3::from(extents) - Vec3::new(0.1, 0.2, 0.3)).norm() < 1e-6, "{name}");
            assert!(link.shapes[0].corners().len() == 4 && !link.is_estimated);
        }
    }
}

#[test]
fn a_mesh_is_found_in_any_letter_case_and_whether_or_not_its_name_is_escaped() {
    for (written, name) in [
        ("upper%20arm.stl", "upper arm.stl"),
        ("%C3%A9paule%281%29.stl", "épaule(1).stl"),
        ("épaule (1).stl", "épaule (1).stl"),
        ("Upper_Arm.STL", "upper_arm.stl"),
        ("../Meshes/ÉPAULE.stl", "épaule.STL"),
        ("50%25.stl", "50%25.stl"),
        ("%E9.stl", "%E9.stl"),
    ] {
        let urdf = with_mesh_written_as(written, name, &binary_stl(), "scale='0.001 0.001 0.001'");
        assert!(!urdf.unwrap().links[1].is_estimated, "{written}");
    }
}

#[test]
fn a_mesh_that_is_cut_off_or_in_millimetres_is_refused() {
    let ascii = format!("solid\n{}", listed("vertex"));
    for (bytes, cause) in [
        (&binary_stl()[..150], "is damaged"),
        (ascii.as_bytes(), "is damaged"),
        (&binary_stl(), "in millimetres"),
    ] {
        let error = with_mesh("m.stl", bytes, "").unwrap_err();
        assert!(error.contains("r.urdf:3: the mesh") && error.contains(cause), "{error}");
    }
}

#[test]
fn a_link_whose_mesh_cannot_be_had_gets_the_box_of_its_inertia_and_says_why() {
    // A box of 0.05 by 0.1 by 0.2 m, of 1.2 kg.
    let inertial = "<inertial><mass value='1.2'/>\
                    <inertia ixx='0.005' iyy='0.00425' izz='0.00125'/></inertial><collision>";
    for (name, cause) in [("gone.stl", "was not found"), ("m.dae", "is neither STL nor OBJ")] {
        let text = mesh(&format!("filename='{name}'")).replace("<collision>", inertial);
        let far = "<link name='c'/><joint name='k' type='continuous'><origin xyz='0 0 0.5'/>\
                   <parent link='b'/><child link='c'/></joint></robot>";
        let urdf = parse(&text.replace("</robot>", far)).unwrap();
        let note = urdf.estimate_note().unwrap();
        assert!(note.contains(name) && note.contains(cause), "{note}");
        let [solid, rod] = &urdf.links[1].shapes[..] else { panic!() };
        assert!((solid.extent(Vec3::y()) - 0.045).abs() < 1e-9 && rod.extent(Vec3::z()) > 0.5);
    }
}

#[test]
fn an_unknown_shape_is_not_called_a_mesh() {
    let note = parse(&mesh("").replace("<mesh", "<cone")).unwrap().estimate_note().unwrap();
    assert!(note.contains("estimated, since <cone> is no shape of a URDF"), "{note}");
}

#[test]
fn limits_are_the_files_or_one_turn_of_them() {
    use std::f64::consts::{PI, TAU};
    for (kind, limit, expected) in [
        ("revolute", LIMIT, (-1.0, 2.0, true)),
        ("revolute", "<limit upper='2'/>", (0.0, 2.0, true)),
        ("revolute", "", (-PI, PI, false)),
        ("revolute", "<limit lower='0' upper='0'/>", (-PI, PI, false)),
        ("revolute", "<limit lower='-1e16' upper='inf'/>", (-PI, PI, false)),
        ("revolute", "<limit lower='-1' upper='9'/>", (-1.0, TAU - 1.0, false)),
        ("continuous", LIMIT, (-PI, PI, false)),
    ] {
        let found = parse(&text("", kind, limit)).unwrap().links[1].limits().unwrap();
        assert_eq!((found.lower, found.upper, found.are_given), expected, "{kind} {limit}");
    }
}

#[test]
fn a_joint_that_mimics_a_mimic_follows_the_motor_of_both() {
    let follower = |name: &str, mimic: &str| {
        let inner = format!("<parent link='a'/><child link='{name}'/><mimic {mimic}/>");
        format!("<link name='{name}'/><joint name='{name}' type='continuous'>{inner}</joint>")
    };
    let with_leader = |leader: &str| {
        let first = follower("k", &format!("joint='{leader}' multiplier='2' offset='0.25'"));
        let second = follower("m", "joint='k' multiplier='-3' offset='1'");
        parse(&text("", "revolute", LIMIT).replace("</robot>", &(first + &second + "</robot>")))
    };
    let expected = JointKind::Mimic { link: 1, multiplier: -6.0, offset: 0.25 };
    assert_eq!(with_leader("j").unwrap().links[3].joint.kind, expected);
    let error = with_leader("m").unwrap_err();
    assert!(error.starts_with("r.urdf:5: the joints mimic each other in a loop"), "{error}");
}

#[test]
fn each_mistake_is_named_with_its_line() {
    let joint = |inner: &str| text("", "revolute", &format!("{inner}{LIMIT}"));
    let with = |extra: &str| joint("").replace("</robot>", &format!("{extra}</robot>"));
    let link = |name: usize| format!("<link name='{name}'/>");
    let chained = |n: usize| {
        let parent = if n == 0 { "b".to_owned() } else { (n - 1).to_string() };
        let ends = format!("<parent link='{parent}'/><child link='{n}'/>");
        format!("{}<joint name='{n}' type='fixed'>{ends}</joint>", link(n))
    };
    let ring =
        "<link name='c'/><joint name='k' type='fixed'><parent link='c'/><child link='c'/></joint>";
    for (text, expected) in [
        ("\n\n<robot><link".to_owned(), "3: it is not sound XML"),
        ("<mujoco/>".to_owned(), "1: this is a MuJoCo model"),
        (joint("<origin xyz='${a} 0 0'/>"), "4: this is a xacro file"),
        (with("<xacro:arm/>"), "5: this is a xacro file"),
        (joint("<origin xyz='0 0'/>"), "4: xyz has 2 numbers"),
        (joint("<origin xyz='0 0,1 0'/>"), "4: xyz: \"0,1\" has a comma"),
        (joint("<origin rpy='0 nan 0'/>"), "4: rpy: \"nan\" is not a number"),
        (joint("<origin xyz='0 250 0'/>"), "4: xyz is \"0 250 0\", which is over the limit"),
        (joint("<axis xyz='0 0 0'/>"), "4: the axis has no direction"),
        (joint("<limit lower='30' upper='90'/>"), "4: 30 to 90 is many turns"),
        (joint("<limit lower='1' upper='-1'/>"), "4: lower is above upper"),
        (joint("<mimic joint='q'/>"), "4: there is no other joint \"q\""),
        (text("", "hinge", ""), "4: \"hinge\" is no type of joint"),
        (joint("").replace("child link='b'", "child link='bb'"), "4: there is no link \"bb\""),
        (with("<link name='b'/>"), "5: two links are named \"b\""),
        (with(ring), "5: joint \"k\" is not joined"),
        (with(&String::from_iter((0..999).map(link))), "5: it has over 1000 links"),
        (with(&String::from_iter((0..100).map(chained))), "5: its links are over 100 deep"),
        (mesh("filename='m.stl' hull='0 1 2'"), "3: its hull is damaged"),
    ] {
        let error = parse(&text).unwrap_err();
        assert!(error.starts_with(&format!("r.urdf:{expected}")), "{error}");
    }
}

#[test]
fn entities_and_deep_nesting_cost_nothing() {
    let bomb = "<!DOCTYPE r [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;'>]><robot name='&b;'/>";
    assert!(parse(bomb).unwrap_err().contains("not sound XML"));
    let deep = text(&("<x>".repeat(100_000) + &"</x>".repeat(100_000)), "fixed", "");
    assert_eq!(parse(&deep).unwrap().links.len(), 2);
}

#[test]
fn any_name_gives_a_motors_name_that_is_unique_in_any_case() {
    let names =
        ["Elbow", "elbow", "-a b/c:d", "x&#10;[general]&#10;device=y", "İ", &"n".repeat(99)];
    let joint = |(n, name): (usize, &&str)| {
        let ends = format!("<parent link='a'/><child link='{n}'/>");
        format!("<link name='{n}'/><joint name='{name}' type='continuous'>{ends}</joint>")
    };
    let joints = String::from_iter(names.iter().enumerate().map(joint));
    let urdf = parse(&format!("<robot><link name='a'/>{joints}</robot>")).unwrap();
    let motors = Vec::from_iter(urdf.links[1..].iter().map(|link| link.joint.motor.as_str()));
    assert_eq!(motors[..4], ["Elbow", "elbow_2", "_a_b_c_d", "x__general__device_y"]);
    for (link, motor) in (1..).zip(motors) {
        assert_eq!(urdf.link_of_motor(&crate::text::name(motor).unwrap()), Some(link));
    }
}

#[test]
fn a_limit_with_no_ends_fixes_its_joint_until_a_motor_is_given_a_range() {
    let mut urdf = parse(&text("", "revolute", "<limit effort='1' velocity='2'/>")).unwrap();
    assert_eq!((urdf.links[1].limits(), urdf.link_of_motor("j")), (None, None));
    urdf.unlock("J");
    assert_eq!(
        urdf.links[1].limits().map(|limits| (limits.are_given, limits.speed)),
        Some((false, 2.0))
    );
}

#[test]
fn velocity_and_soft_limits_are_read_and_their_placeholders_are_not() {
    let read = |velocity: &str, soft: &str| {
        let inner = format!("<limit lower='-1' upper='2' {velocity}/><safety_controller {soft}/>");
        let limits = parse(&text("", "revolute", &inner))?.links[1].limits().unwrap();
        Ok::<_, String>((limits.speed, limits.soft_lower, limits.soft_upper, limits.zero()))
    };
    let soft = "soft_lower_limit='0.2' soft_upper_limit='3'";
    assert_eq!(read("velocity='0.5'", soft), Ok((0.5, 0.2, 2.0, 0.0)));
    assert_eq!(read("", "soft_upper_limit='1'"), Ok((f64::MAX, -1.0, 1.0, 0.0)));
    let placeholders = read("velocity='0'", "soft_lower_limit='0' soft_upper_limit='0'");
    assert_eq!(placeholders, Ok((f64::MAX, -1.0, 2.0, 0.0)));
    let error = read("", "soft_lower_limit='2.5'").unwrap_err();
    assert!(error.starts_with("r.urdf:4: the soft limits leave the joint no range"), "{error}");
}

#[test]
fn what_is_not_read_refuses_no_file() {
    for extra in [
        "<gazebo><sensor:camera name='eye'><sensor:lens x:y='1'/></sensor:camera></gazebo>",
        "<gazebo><plugin name='${prefix}eye'/></gazebo>",
        "<ros2_control name='${name}'/><drake:collision_filter_group/>",
    ] {
        let text = text("", "revolute", LIMIT).replace("</robot>", &format!("{extra}</robot>"));
        assert_eq!(parse(&text).map(|urdf| urdf.standalone), Ok(text));
    }
}

#[test]
fn a_joints_centre_is_the_same_wherever_its_frame_is_on_its_axis() {
    // A shoulder whose axes meet at 0.1 0 0, and an elbow 0.2 below it.
    let centres = |[first, second, third]: [f64; 3]| {
        let joints = [
            ("b", "a", [0.1 + first, 0.0, 0.0], "1 0 0"),
            ("c", "b", [-first, second, 0.0], "0 1 0"),
            ("d", "c", [third, -second, -0.2], "1 0 0"),
            ("hand", "d", [-third, 0.0, -0.2], ""),
        ];
        let joints = joints.map(|(name, parent, [x, y, z], axis)| {
            let kind = if axis.is_empty() { "fixed" } else { "continuous" };
            format!(
                "<link name='{name}'/><joint name='{name}' type='{kind}'><parent link='{parent}'/>\
                 <child link='{name}'/><origin xyz='{x} {y} {z}'/><axis xyz='{axis}'/></joint>"
            )
        });
        let urdf = parse(&format!("<robot><link name='a'/>{}</robot>", joints.concat())).unwrap();
        [1, 2, 3].map(|link| {
            let origins =
                urdf.ancestors(link).map(|it| urdf.links[it].joint.origin.translation.vector);
            origins.sum::<Vec3>() + urdf.links[link].joint.centre
        })
    };
    for slides in [[0.0; 3], [0.05, -0.02, 0.03], [-0.3, 0.4, -0.1]] {
        for (centre, height) in centres(slides).into_iter().zip([0.0, 0.0, -0.2]) {
            assert!((centre - Vec3::new(0.1, 0.0, height)).norm() < 1e-9, "{slides:?}: {centre}");
        }
    }
}

#[test]
fn a_file_on_one_long_line_is_read() {
    let line = text(&" ".repeat(100_000), "fixed", "").replace('\n', "");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("r.urdf");
    let utf16 = format!("\u{feff}{line}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [line.clone().into_bytes(), utf16] {
        fs::write(&path, bytes).unwrap();
        assert_eq!(Urdf::read(&path).unwrap().standalone, format!("{line}\n"));
    }
}

#[test]
fn a_file_uri_leads_to_its_mesh_with_two_slashes_or_three() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.stl");
    fs::write(&path, binary_stl()).unwrap();
    // On Windows it begins with a drive letter.
    let path = path.display().to_string();
    for uri in [format!("file://{path}"), format!("file:///{}", path.trim_start_matches('/'))] {
        let urdf = parse(&mesh(&format!("filename='{uri}' scale='0.001'"))).unwrap();
        assert!(!urdf.links[1].is_estimated, "{uri}");
    }
}

#[test]
fn a_sliding_joint_with_a_mistake_or_no_real_ends_is_only_fixed() {
    let kind = |joint: &str| parse(&text("", "prismatic", joint)).unwrap().links[1].joint.kind;
    assert_eq!(
        kind("<limit lower='0' upper='0.02'/>"),
        JointKind::Sliding(Limits::between(0.0, 0.02))
    );
    for joint in [
        "",
        "<limit lower='-20' upper='20'/>",
        "<limit lower='0.02' upper='0'/>",
        "<limit lower='0' upper='0.02'/><axis xyz='0 0 0'/>",
        "<mimic joint='none'/>",
    ] {
        assert_eq!(kind(joint), JointKind::Unsupported, "{joint}");
    }
}
