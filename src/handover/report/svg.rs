//! A plan seen from above, with x to the right and y up.

use crate::geometry::floor::{Pose2d, Rect, Vec2, direction};
use crate::handover::planner::cost_map;
use crate::handover::scene::Obstacle;
use crate::handover::{Plan, Scene};
use crate::text::plain;

/// In pixels.
const ROOM: Vec2 = Vec2::new(780.0, 640.0);
const MARGIN: f64 = 30.0;
const LEGEND: f64 = 62.0;
const LETTER_WIDTH: f64 = 7.0;
const TILES: usize = 2800;

const HUMAN: &str = "#1558b0";
const ROBOT: &str = "#8c2a9c";
const OBJECT: &str = "#d62718";
/// From the cheapest to the dearest.
const SHADES: [[f64; 3]; 3] = [[110.0, 200.0, 135.0], [250.0, 243.0, 180.0], [244.0, 180.0, 150.0]];

struct Drawing {
    text: String,
    /// Pixels to the metre.
    scale: f64,
    room: Rect,
}

/// Without a plan, the picture is of the scene alone.
pub fn svg(scene: &Scene, plan: Option<&Plan>) -> String {
    let scale = ROOM.component_div(&scene.size).min();
    let room = Rect::between(Vec2::zeros(), scene.size);
    let mut drawing = Drawing { text: String::new(), scale, room };
    let bottom = scene.size.y * scale + MARGIN;
    let (width, height) = ((scene.size.x * scale).max(640.0) + 2.0 * MARGIN, bottom + LEGEND);
    drawing.add(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"sans-serif\" font-size=\"13\" \
         stroke=\"none\">\n\
         <rect width=\"{width:.0}\" height=\"{height:.0}\" fill=\"white\"/>"
    ));
    let costs = plan.map(|plan| drawing.cost_map(scene, plan.cost));
    scene.obstacles.iter().for_each(|obstacle| drawing.obstacle(obstacle));
    drawing.rect(room, r##"fill="none" stroke="#333" stroke-width="2""##, "");
    drawing.body(scene.human.pose, scene.human.width, HUMAN, "white");
    drawing.body(scene.robot.pose, scene.robot.width, ROBOT, "white");

    let [x, y] = scene.size.into();
    let mut title = format!("{x} × {y} m, necessity {}: ", scene.human.necessity);
    if let Some(plan) = plan {
        let (human, robot) = (&plan.human, &plan.robot);
        for (id, path, goal, arm, width, colour) in [
            ("human", &human.path, human.goal, human.posture.arm, scene.human.width, HUMAN),
            ("robot", &robot.path, robot.goal, robot.posture, scene.robot.width, ROBOT),
        ] {
            let style = format!(r#"id="{id}-path" stroke-width="2.5" stroke-dasharray="7 4""#);
            drawing.line(path, colour, &style);
            let joints = [goal.at, arm.shoulder.xy(), arm.elbow.xy(), arm.hand.xy()];
            drawing.line(&joints, colour, r#"stroke-width="5" stroke-linejoin="round""#);
            drawing.body(goal, width, colour, colour);
        }
        let style = format!(r#"id="exchange" fill="{OBJECT}" stroke="white" stroke-width="2""#);
        drawing.circle(drawing.pixel(plan.exchange.xy()), 7.0, &style);
        let (time, z) = (plan.time, plan.exchange.z);
        title += &format!("exchange after {time:.2} s, {z:.2} m above the floor");
    } else {
        title += "no exchange is possible";
    }
    drawing.label(Vec2::new(MARGIN, MARGIN - 10.0), &title, "");
    drawing.legend(bottom, costs);
    drawing.text + "</svg>\n"
}

fn shade(share: f64) -> String {
    let place = share.clamp(0.0, 1.0) * 2.0;
    let low = (place as usize).min(1);
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        let [from, to] = [SHADES[low][channel], SHADES[low + 1][channel]];
        (from + (to - from) * (place - low as f64)) as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Text that no XML reader can take for markup, or refuse.
fn escape(text: &str) -> String {
    (plain(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
        .replace('"', "&quot;")
        .replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

impl Drawing {
    fn add(&mut self, element: String) {
        self.text.extend([&element, "\n"]);
    }

    fn pixel(&self, point: Vec2) -> Vec2 {
        (Vec2::new(point.x, self.room.max.y - point.y) * self.scale).add_scalar(MARGIN)
    }

    /// Draws the part that is in the room, and returns it in pixels.
    fn rect(&mut self, rect: Rect, style: &str, inside: &str) -> Rect {
        let inside_room = |corner: Vec2| corner.sup(&self.room.min).inf(&self.room.max);
        let shown =
            Rect::between(self.pixel(inside_room(rect.min)), self.pixel(inside_room(rect.max)));
        // A wall without thickness still shows.
        let size = (shown.max - shown.min).map(|side| side.max(1.0));
        let end = if inside.is_empty() { "/>".to_owned() } else { format!(">{inside}</rect>") };
        self.add(format!(
            r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" {style}{end}"#,
            shown.min.x, shown.min.y, size.x, size.y
        ));
        shown
    }

    fn circle(&mut self, at: Vec2, radius: f64, style: &str) {
        self.add(format!(r#"<circle cx="{:.1}" cy="{:.1}" r="{radius:.1}" {style}/>"#, at.x, at.y));
    }

    fn label(&mut self, at: Vec2, text: &str, style: &str) {
        let (x, y) = (at.x, at.y);
        self.add(format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{}</text>"#, escape(text)));
    }

    fn line(&mut self, points: &[Vec2], colour: &str, style: &str) {
        let pixels = points.iter().map(|&point| self.pixel(point));
        let points: Vec<_> = pixels.map(|pixel| format!("{:.1},{:.1}", pixel.x, pixel.y)).collect();
        let points = points.join(" ");
        self.add(format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" {style}/>"#));
    }

    /// Returns the costs at the two ends of the scale.
    fn cost_map(&mut self, scene: &Scene, least: f64) -> [f64; 2] {
        let tiles = cost_map(scene, TILES);
        let most = tiles.iter().map(|(_, cost)| *cost).fold(least, f64::max);
        self.add(r#"<g id="cost-map" shape-rendering="crispEdges">"#.to_owned());
        for (tile, cost) in tiles {
            // The root spreads the shades over the cheap places, where the choice is made.
            let colour = shade(((cost - least).max(0.0) / (most - least).max(1e-9)).sqrt());
            self.rect(tile.grown(0.3 / self.scale), &format!(r#"fill="{colour}""#), "");
        }
        self.add("</g>".to_owned());
        [least, most]
    }

    fn obstacle(&mut self, obstacle: &Obstacle) {
        let Obstacle { name, block } = obstacle;
        let (fill, ink) = if block.height > 1.4 { ("#555", "white") } else { ("#ccc", "black") };
        let opacity = if obstacle.is_flat() { 0.4 } else { 1.0 };
        let style = format!(r##"fill="{fill}" fill-opacity="{opacity}" stroke="#555""##);
        let title = format!("<title>{}, {} m high</title>", escape(name), block.height);
        let shown = self.rect(block.footprint, &style, &title);
        let size = shown.max - shown.min;
        if size.x > LETTER_WIDTH * name.chars().count() as f64 && size.y > 16.0 {
            let at = Vec2::new(shown.min.x + size.x / 2.0, shown.min.y + 14.0);
            self.label(at, name, &format!(r#"text-anchor="middle" fill="{ink}""#));
        }
    }

    fn body(&mut self, pose: Pose2d, width: f64, colour: &str, fill: &str) {
        let style = format!(r#"fill="{fill}" stroke="{colour}" stroke-width="2""#);
        self.circle(self.pixel(pose.at), (width / 2.0 * self.scale).max(2.0), &style);
        let nose = pose.at + direction(pose.heading) * width / 2.0;
        let ink = if fill == colour { "white" } else { colour };
        self.line(&[pose.at, nose], ink, r#"stroke-width="2""#);
    }

    fn legend(&mut self, top: f64, costs: Option<[f64; 2]>) {
        let mut at = Vec2::new(MARGIN, top + 24.0);
        for (name, colour) in [("person", HUMAN), ("robot", ROBOT), ("exchange", OBJECT)] {
            self.circle(at + Vec2::new(6.0, -4.0), 6.0, &format!(r#"fill="{colour}""#));
            self.label(at + Vec2::new(18.0, 0.0), name, "");
            at.x += 90.0;
        }
        self.label(at + Vec2::new(20.0, 0.0), "hollow: at the start", "");
        let Some([least, most]) = costs else { return };
        let mut at = Vec2::new(MARGIN, top + 47.0);
        for step in 0..=10 {
            let colour = shade(f64::from(step) / 10.0);
            self.circle(at + Vec2::new(6.0, -4.0), 6.0, &format!(r#"fill="{colour}""#));
            at.x += 8.0;
        }
        let text =
            format!("cost if the person takes it there: {least:.2} to {most:.2}; white: no plan");
        self.label(at + Vec2::new(12.0, 0.0), &text, "");
    }
}
