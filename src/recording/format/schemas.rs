//! The JSON schemas, each with its name.
//!
//! Lichtblick follows no `$ref` and takes one type for a field, so these are spelt out in full.

use serde_json::{Map, Value, json};

type Named = (&'static str, Value);

fn of_type(name: &str) -> Value {
    json!({ "type": name })
}

fn list(items: Value) -> Value {
    json!({ "type": "array", "items": items })
}

/// Each entry gives the names, with spaces between, of some fields of one type. A name that ends
/// in `?` may be left out.
fn object<const N: usize>(fields: [(&str, Value); N]) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for (names, schema) in fields {
        for name in names.split(' ') {
            properties.insert(name.trim_end_matches('?').to_owned(), schema.clone());
            required.extend((!name.ends_with('?')).then_some(name));
        }
    }
    json!({ "type": "object", "properties": properties, "required": required })
}

fn number() -> Value {
    of_type("number")
}

fn whole() -> Value {
    json!({ "type": "integer", "minimum": 0 })
}

fn text() -> Value {
    of_type("string")
}

fn boolean() -> Value {
    of_type("boolean")
}

/// The names of 0, 1, 2 and so on.
fn choice(names: &str) -> Value {
    let options =
        names.split(' ').enumerate().map(|(n, name)| json!({ "title": name, "const": n }));
    json!({ "oneOf": Vec::from_iter(options) })
}

fn time() -> Value {
    object([("sec nsec", whole())])
}

fn vector() -> Value {
    object([("x y z", number())])
}

fn quaternion() -> Value {
    object([("x y z w", number())])
}

pub fn frame() -> Named {
    ("acroban.Frame", object([("frame", whole()), ("time", number())]))
}

pub fn skeletons() -> Named {
    let joint = object([("name", text()), ("x y z confidence", number())]);
    let user = object([("id", whole()), ("joints", list(joint))]);
    ("acroban.Skeletons", object([("frame", whole()), ("time", number()), ("users", list(user))]))
}

pub fn goals() -> Named {
    let motor = object([("name", text()), ("angle speed", number()), ("value", whole())]);
    ("acroban.Goals", object([("frame?", whole()), ("time?", number()), ("motors", list(motor))]))
}

pub fn readings() -> Named {
    let servo = object([
        ("name", text()),
        ("id value goal celsius alarms", whole()),
        ("angle load volts", number()),
        ("torque tripped", boolean()),
    ]);
    ("acroban.Readings", object([("servos", list(servo)), ("requests lost garbled", whole())]))
}

pub fn status() -> Named {
    ("acroban.Status", object([("text", text()), ("frozen mirrored", boolean())]))
}

pub fn camera_calibration() -> Named {
    let schema = object([
        ("timestamp", time()),
        ("frame_id distortion_model", text()),
        ("width height", whole()),
        ("D K R P", list(number())),
    ]);
    ("foxglove.CameraCalibration", schema)
}

pub fn scene_update() -> Named {
    let colour = object([("r g b a", number())]);
    let line = object([
        ("type", choice("LINE_STRIP LINE_LOOP LINE_LIST")),
        ("pose", object([("position", vector()), ("orientation", quaternion())])),
        ("thickness", number()),
        ("scale_invariant", boolean()),
        ("points", list(vector())),
        ("color", colour.clone()),
        ("colors", list(colour)),
        ("indices", list(whole())),
    ]);
    let unused = json!({ "type": "array", "items": object([]), "maxItems": 0 });
    let entity = object([
        ("timestamp lifetime", time()),
        ("frame_id id", text()),
        ("frame_locked", boolean()),
        ("lines", list(line)),
        ("metadata arrows cubes spheres cylinders triangles texts models", unused.clone()),
    ]);
    ("foxglove.SceneUpdate", object([("deletions", unused), ("entities", list(entity))]))
}

pub fn frame_transform() -> Named {
    let schema = object([
        ("timestamp", time()),
        ("parent_frame_id child_frame_id", text()),
        ("translation", vector()),
        ("rotation", quaternion()),
    ]);
    ("foxglove.FrameTransform", schema)
}

pub fn joint_states() -> Named {
    let joint = object([("name", text()), ("position", number())]);
    ("foxglove.JointStates", object([("timestamp", time()), ("joints", list(joint))]))
}

pub fn log() -> Named {
    let schema = object([
        ("timestamp", time()),
        ("level", choice("UNKNOWN DEBUG INFO WARNING ERROR FATAL")),
        ("message name file", text()),
        ("line", whole()),
    ]);
    ("foxglove.Log", schema)
}
