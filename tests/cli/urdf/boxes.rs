//! Robots made of boxes, which face x. Every frame has the base's axes.

use std::fmt::Write;

type Triple = [f64; 3];

/// Each box is a mesh's hull, as in the copy that `init` writes, if `mesh_scale` is given.
#[derive(Default)]
pub struct Boxes {
    text: String,
    mesh_scale: Option<f64>,
}

fn words([x, y, z]: Triple) -> String {
    format!("{x} {y} {z}")
}

impl Boxes {
    pub fn of_meshes(scale: f64) -> Self {
        Self { mesh_scale: Some(scale), ..Self::default() }
    }

    pub fn link(&mut self, name: &str, size: Triple, middle: Triple) -> &mut Self {
        let shape = match self.mesh_scale {
            None => format!("<box size='{}'/>", words(size)),
            Some(scale) => {
                let side = |corner: usize, axis: usize| ((corner >> axis) & 1) as f64 - 0.5;
                let corner =
                    |corner| words([0, 1, 2].map(|axis| side(corner, axis) * size[axis] * scale));
                let corners = Vec::from_iter((0..8).map(corner)).join(" ");
                format!("<mesh filename='{name}.stl' hull='0 {corners}'/>")
            }
        };
        let (origin, mass) = (words(middle), 1000.0 * size.iter().product::<f64>());
        let _ = writeln!(
            self.text,
            "<link name='{name}'><inertial><origin xyz='{origin}'/><mass value='{mass}'/></inertial>\
             <collision><origin xyz='{origin}'/><geometry>{shape}</geometry></collision></link>"
        );
        self
    }

    /// `kind` is `fixed`, or a type, an axis and two limits, such as `revolute 0 1 0 -1 2`.
    pub fn joint(&mut self, name: &str, parent: &str, at: Triple, kind: &str) -> &mut Self {
        let (kind, rest) = match Vec::from_iter(kind.split(' '))[..] {
            [kind, x, y, z, lower, upper] => (
                kind,
                format!(
                    "<axis xyz='{x} {y} {z}'/><limit lower='{lower}' upper='{upper}' velocity='9'/>"
                ),
            ),
            _ => (kind, String::new()),
        };
        let _ = writeln!(
            self.text,
            "<joint name='{name}' type='{kind}'><parent link='{parent}'/><child link='{name}'/>\
             <origin xyz='{}'/>{rest}</joint>",
            words(at)
        );
        self
    }

    /// A base 0.3 m tall, with arms of 0.32 m from near its top. The frames of the shoulders' second
    /// joints and of the elbows are slid along their axes, in opposite ways on the two sides.
    pub fn torso(mut self, slide: f64) -> Self {
        self.link("base", [0.1, 0.12, 0.3], [0.0, 0.0, 0.15]);
        for (side, y) in [("left", 1.0), ("right", -1.0)] {
            let [pitch, roll, twist, elbow] =
                ["pitch", "roll", "twist", "elbow"].map(|it| format!("{side}_{it}"));
            let x = slide * y;
            self.link(&pitch, [0.02; 3], [0.0; 3]);
            self.joint(&pitch, "base", [0.0, 0.075 * y, 0.28], "revolute 0 -1 0 -1 3");
            self.link(&roll, [0.02; 3], [-x, 0.0, 0.0]);
            self.joint(&roll, &pitch, [x, 0.025 * y, 0.0], &format!("revolute {y} 0 0 -0.5 2"));
            self.link(&twist, [0.03, 0.03, 0.1], [0.0, 0.0, -0.05]);
            self.joint(&twist, &roll, [-x, 0.0, -0.03], &format!("revolute 0 0 {y} -2 2"));
            self.link(&elbow, [0.03, 0.03, 0.14], [0.0, -slide, -0.1]);
            self.joint(&elbow, &twist, [0.0, slide, -0.12], "revolute 0 -1 0 -0.1 2.4");
        }
        self
    }

    /// The hips' limits allow both ways, and the knees' only one.
    pub fn with_legs(mut self) -> Self {
        for (side, y) in [("left", 0.04), ("right", -0.04)] {
            let [hip, knee] = ["hip", "knee"].map(|it| format!("{side}_{it}"));
            self.link(&hip, [0.03, 0.03, 0.1], [0.0, 0.0, -0.07]);
            self.joint(&hip, "base", [0.0, y, -0.01], "revolute 0 1 0 -2 2");
            self.link(&knee, [0.03, 0.03, 0.1], [0.0, 0.0, -0.07]);
            self.joint(&knee, &hip, [0.0, 0.0, -0.14], "revolute 0 1 0 -0.1 2.5");
        }
        self
    }

    /// One arm, whose palm ends 0.08 m beyond its wrist.
    pub fn arm(mut self) -> Self {
        self.link("base", [0.05, 0.05, 0.04], [0.0, 0.0, 0.02]);
        self.link("pan", [0.03; 3], [0.0, 0.0, 0.02]);
        self.joint("pan", "base", [0.0, 0.0, 0.04], "revolute 0 0 1 -2.8 2.8");
        self.link("lift", [0.03, 0.03, 0.1], [0.0, 0.0, 0.07]);
        self.joint("lift", "pan", [0.0, 0.0, 0.04], "revolute 0 1 0 -1.5 1.5");
        self.link("elbow", [0.1, 0.03, 0.03], [0.06, 0.0, 0.0]);
        self.joint("elbow", "lift", [0.0, 0.0, 0.13], "revolute 0 1 0 -1.5 1.4");
        self.link("wrist", [0.07, 0.06, 0.03], [0.045, 0.0, 0.0]);
        self.joint("wrist", "elbow", [0.12, 0.0, 0.0], "revolute 0 1 0 -1.7 1.9");
        self
    }

    /// A finger 0.06 m long on the palm, that far to the left.
    pub fn with_finger(mut self, name: &str, y: f64, kind: &str) -> Self {
        self.link(name, [0.06, 0.004, 0.004], [0.03, 0.0, 0.0]).joint(
            name,
            "wrist",
            [0.08, y, 0.0],
            kind,
        );
        self
    }

    pub fn on_a_mount(mut self, height: f64) -> Self {
        self.text += "<link name='world'/>";
        self.joint("base", "world", [0.0, 0.0, height], "fixed");
        self
    }

    pub fn urdf(&self) -> String {
        format!("<robot name='boxes'>\n{}</robot>\n", self.text)
    }
}
