//! The schema of each topic's messages.
//!
//! Lichtblick follows no `$ref` and takes one type for a field, so each is spelt out in full.

use serde_json::{Map, Value, json};

use super::{Topic, image};

/// The schema's name and its bytes.
pub fn of(topic: Topic) -> (&'static str, Vec<u8>) {
    let [number, text, boolean] =
        &["number", "string", "boolean"].map(|name| json!({ "type": name }));
    let whole = &json!({ "type": "integer", "minimum": 0 });
    let time = &object(&[("sec nsec", whole)]);
    let (vector, quaternion) = (&object(&[("x y z", number)]), &object(&[("x y z w", number)]));
    let (name, schema) = match topic {
        Topic::DepthImage => return ("foxglove.RawImage", image::schema()),
        Topic::DepthFrame => ("acroban.Frame", object(&[("frame", whole), ("time", number)])),
        Topic::DepthCamera => {
            let (texts, matrices) = ("frame_id distortion_model", &list(number));
            let fields = [
                ("timestamp", time),
                (texts, text),
                ("width height", whole),
                ("D K R P", matrices),
            ];
            ("foxglove.CameraCalibration", object(&fields))
        }
        Topic::Skeletons => {
            let joints = &list(&object(&[("name", text), ("x y z confidence open?", number)]));
            let users = &list(&object(&[("id", whole), ("joints", joints)]));
            ("acroban.Skeletons", object(&[("frame", whole), ("time", number), ("users", users)]))
        }
        Topic::Scene => {
            let colour = &object(&[("r g b a", number)]);
            let line = object(&[
                ("type", &choice("LINE_STRIP LINE_LOOP LINE_LIST")),
                ("pose", &object(&[("position", vector), ("orientation", quaternion)])),
                ("thickness", number),
                ("scale_invariant", boolean),
                ("points", &list(vector)),
                ("color", colour),
                ("colors", &list(colour)),
                ("indices", &list(whole)),
            ]);
            let unused = &json!({ "type": "array", "items": object(&[]), "maxItems": 0 });
            let entity = object(&[
                ("timestamp lifetime", time),
                ("frame_id id", text),
                ("frame_locked", boolean),
                ("lines", &list(&line)),
                ("metadata arrows cubes spheres cylinders triangles texts models", unused),
            ]);
            ("foxglove.SceneUpdate", object(&[("deletions", unused), ("entities", &list(&entity))]))
        }
        Topic::Transform => {
            let frames = ("parent_frame_id child_frame_id", text);
            let fields =
                [("timestamp", time), frames, ("translation", vector), ("rotation", quaternion)];
            ("foxglove.FrameTransform", object(&fields))
        }
        Topic::Angles => {
            let joints = &list(&object(&[("name", text), ("position", number)]));
            ("foxglove.JointStates", object(&[("timestamp", time), ("joints", joints)]))
        }
        Topic::Goals => {
            let motors =
                &list(&object(&[("name", text), ("angle speed", number), ("value", whole)]));
            ("acroban.Goals", object(&[("frame?", whole), ("time?", number), ("motors", motors)]))
        }
        Topic::Readings => {
            let servos = &list(&object(&[
                ("name", text),
                ("id value goal celsius alarms", whole),
                ("angle load volts", number),
                ("torque tripped", boolean),
            ]));
            ("acroban.Readings", object(&[("servos", servos), ("requests lost garbled", whole)]))
        }
        Topic::Status => {
            ("acroban.Status", object(&[("text", text), ("frozen mirrored", boolean)]))
        }
        Topic::Events => {
            let level = &choice("UNKNOWN DEBUG INFO WARNING ERROR FATAL");
            let fields = [
                ("timestamp", time),
                ("level", level),
                ("message name file", text),
                ("line", whole),
            ];
            ("foxglove.Log", object(&fields))
        }
    };
    (name, schema.to_string().into_bytes())
}

fn list(items: &Value) -> Value {
    json!({ "type": "array", "items": items })
}

/// Each entry gives the names, with spaces between, of some fields of one type. A name that ends
/// in `?` may be left out.
fn object(fields: &[(&str, &Value)]) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for &(names, schema) in fields {
        for name in names.split(' ') {
            properties.insert(name.trim_end_matches('?').to_owned(), schema.clone());
            required.extend((!name.ends_with('?')).then_some(name));
        }
    }
    json!({ "type": "object", "properties": properties, "required": required })
}

/// The names of 0, 1, 2 and so on.
fn choice(names: &str) -> Value {
    let options =
        names.split(' ').enumerate().map(|(n, name)| json!({ "title": name, "const": n }));
    json!({ "oneOf": Vec::from_iter(options) })
}
