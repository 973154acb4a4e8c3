use super::*;
use crate::skeleton::{Joint, Side, SkeletonFrame, UserId, Vec3};

const CLEAN: &str = "frame,time,user,joint,x,y,z,confidence
0,0.0000,1,head,0.1000,-0.6000,2.5000,1.000
0,0.0000,2,neck,0.2000,-0.4000,2.5000,0.500
3,0.1000,1,head,0.3000,-0.6000,2.5000,1.000
";

fn read(text: &str) -> Result<Vec<SkeletonFrame>, String> {
    let frames = SkeletonReader::new("a.csv", text.as_bytes(), Convention::default())
        .and_then(Iterator::collect);
    frames.map_err(|problems| problems.to_string())
}

#[test]
fn what_is_read_is_written_back_the_same() {
    let frames = read(CLEAN).unwrap();
    assert_eq!(frames[0].users[1].skeleton[Joint::Neck].position, Vec3::new(0.2, -0.4, 2.5));
    let (mut out, layout) = (Vec::new(), Layout { has_open: false });
    layout.write_header(&mut out).unwrap();
    frames.iter().for_each(|frame| layout.write_frame(&mut out, frame).unwrap());
    assert_eq!(String::from_utf8(out).unwrap(), CLEAN);
}

#[test]
fn a_spreadsheets_copy_reads_the_same() {
    let saved = "\u{feff}sep=;\r\n\"Take 3, \"\"best\"\"\";;\r\n\r\n\
        Joint;Note;X;Y;Z;Confidence;\"Frame\";Time;User\r\n\
        NECK;\"two\r\nlines; #1\";0,2;−0,4;2,5;0,5;0;0;2\r\n\
        head;#N/A;0,1;-0,6;2,5;1;0,0;0;1  # first\r\n;;;;;;;;\r\n  # a remark\r\n\
        \"head\";; 0,3\u{a0};-6E-01;2,5;1;3;0,1;1";
    assert_eq!(read(saved), read(CLEAN));
    assert_eq!(read(&CLEAN.replace(',', "\t")), read(CLEAN));
}

#[test]
fn an_unknown_position_is_unusable_and_no_mistake() {
    for unknown in [",NaN", "NA,#N/A"] {
        let frames = read(&CLEAN.replace("0.1000,-0.6000", unknown)).unwrap();
        assert!(!frames[0].users[0].skeleton[Joint::Head].is_usable());
    }
}

#[test]
fn a_joint_at_the_origin_or_far_from_its_body_is_unusable_but_a_trunk_may_be_the_origin() {
    let usable = |rows: [(&str, &str); 4]| {
        let rows = rows.map(|(joint, at)| format!("0,0,1,{joint},{at},1\n")).concat();
        let frame = read(&format!("{}\n{rows}", COLUMNS.join(","))).unwrap().remove(0);
        let body = &frame.without_impossible_joints().users[0].skeleton;
        Vec::from_iter(Joint::ALL.into_iter().filter(|&it| body[it].is_usable()).map(Joint::name))
    };
    let (head, neck) = (("head", "0,-0.2,2"), ("neck", "0,0,2"));
    for lost in ["0,0,0", "0.3,0.2,2.7"] {
        let rows = [head, neck, ("left_shoulder", "0.2,0,2"), ("left_elbow", lost)];
        assert_eq!(usable(rows), ["head", "neck", "left_shoulder"]);
    }
    let about_the_neck =
        [("neck", "0,0,0"), ("head", "0,-0.2,0"), ("left_hand", "0,0,0"), ("right_hand", "0,0,0")];
    assert_eq!(usable(about_the_neck), ["head", "neck"]);
}

#[test]
fn a_users_id_keeps_all_its_64_bits() {
    let id = |text: &str| {
        read(&CLEAN.replace("0.1000,1,", &format!("0.1000,{text},"))).map(|it| it[1].users[0].id)
    };
    for (text, expected) in [
        ("72057594037929171", (1 << 56) + 1235),
        ("72057594037929171.0", (1 << 56) + 1235),
        ("18446744073709551615", u64::MAX),
        ("-1", u64::MAX),
        ("100", 100),
        ("1.2E+02", 120),
    ] {
        assert_eq!(id(text), Ok(UserId(expected)));
    }
    for text in ["7.20576E+16", "18446744073709551616", "1.5"] {
        assert!(id(text).unwrap_err().contains("a.csv:4: user: "), "{text}");
    }
}

#[test]
fn a_row_of_units_is_passed_over_only_if_they_are_the_right_ones() {
    let with =
        |units: &str| read(&CLEAN.replace("confidence\n", &format!("confidence\n{units}\n")));
    assert_eq!(with("-,s,,,[m],[m],[m],-"), read(CLEAN));
    assert!(with("-,ms,,,mm,mm,mm,-").unwrap_err().starts_with("a.csv:2:"));
}

#[test]
fn every_mistake_is_reported_with_its_line() {
    let rows = "\n3,0.1,1,haed,0,0,2,1\n3,0.1,1,neck,0,O.5,2,1\n3,0.1,1,head,0,0,2,1\n\
                3,0,1,1,neck,0,0,2,1\n2,0.2,1,neck,0,0,2,1\n4,0.1,1,neck,0,0,2,1\n5,1,1,neck,0,0,2,80";
    let expected = "a.csv:6: unknown joint \"haed\"\n  Did you mean \"head\"?
a.csv:7: y: \"O.5\" is not a number
a.csv:8: duplicate row: frame 3 already has head for user 1
a.csv:9: this row has 9 cells, and the header has 8
a.csv:10: frame 2 comes after frame 3. Sort the rows by frame
a.csv:11: time goes back from 0.2 to 0.1
a.csv:12: confidence: 80 is not from 0 to 1";
    assert_eq!(read(&format!("{CLEAN}{rows}")).unwrap_err(), expected);
}

#[test]
fn a_faulty_header_or_quote_is_named() {
    for (text, expected) in [
        (CLEAN.replace("time", "tiem"), "a.csv:1: the header has no column time"),
        (CLEAN.replace("confidence", "confidence,x"), "a.csv:1: two columns are named x"),
        (CLEAN.replace("neck", "\"neck"), "a.csv:3: a quote is never closed"),
        (String::new(), "a.csv:1: this is not a skeleton CSV file"),
    ] {
        assert!(read(&text).unwrap_err().starts_with(expected), "{expected}");
    }
}

const HANDS: &str = "frame,time,user,joint,x,y,z,confidence,open
0,0,1,head,0,-1,2,1,
0,0,1,left_hand,1,0,2,1,0.25
0,0,1,right_hand,-1,0,2,1,
";

#[test]
fn a_hands_openness_is_read_however_the_table_is_saved() {
    let reordered = HANDS.lines().map(|line| line.rsplit_once(',').unwrap());
    for text in [
        HANDS.to_owned(),
        HANDS.replace(",\n", "\n"),
        HANDS.replace(",\n", ",NA\n"),
        HANDS.replace(",\n", ",nan\n"),
        HANDS.replace(',', ";").replace('.', ",").to_uppercase(),
        HANDS.replace("0.25", "\"0,25\""),
        HANDS.replace("open\n", "open\n-,s,,,m,m,m,-,-\n"),
        reordered.map(|(rest, open)| format!("{open},{rest}\n")).collect(),
    ] {
        let body = read(&text).unwrap().remove(0).users.remove(0).skeleton;
        assert_eq!(Side::BOTH.map(|side| body.openness(side)), [Some(0.25), None], "{text}");
    }
}

#[test]
fn a_faulty_openness_is_named() {
    for (right, wrong, expected) in [
        ("0.25", "1.01", "a.csv:3: open: 1.01 is not from 0 to 1\n  Write 0 for a fist"),
        ("0.25", "-inf", "a.csv:3: open: -inf is not from 0 to 1"),
        ("0.25", "fist", "a.csv:3: open: \"fist\" is not a number"),
        ("0.25", "0,25", "a.csv:3: this row has 10 cells, and the header has 9"),
        ("left_hand", "left_wrist", "a.csv:3: open: left_wrist is not a hand\n  Leave it empty"),
        ("open", "open,Open", "a.csv:1: two columns are named open"),
    ] {
        let error = read(&HANDS.replace(right, wrong)).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
}
