//! The plan of a hand-over.

use eframe::egui::Pos2;
use egui_kittest::kittest::Queryable;
use nalgebra::Isometry3;

use super::content::assert_legible;
use super::*;
use crate::geometry::floor::{self, Cuboid, Pose2d};
use crate::skeleton::Vec3;
use crate::telemetry::{HandoverEvent, HandoverPlan, Instruction};
use crate::viewer::theme;

/// The person stands 3 m before the sensor, and should come forward and to the sensor's left.
fn handing_over(instruction: Instruction) -> Run {
    let mut run = Run::following();
    run.set(status(Phase::HandingOver(instruction)));
    run.film(&[standing(0.0, 3.0)]);
    let at = |x, y| Pose2d { at: [x, y].into(), heading: 0.0 };
    let quarter_turn = Isometry3::rotation(Vec3::z() * std::f64::consts::FRAC_PI_2);
    let plan = HandoverPlan {
        camera_from_room: Viewpoint::default().camera_from_room() * quarter_turn,
        robot: at(2.0, 0.6),
        obstacles: vec![Cuboid {
            footprint: floor::Rect::between([3.5, -1.5].into(), [4.0, -1.0].into()),
            height: 0.7,
        }],
        path: vec![[3.0, 0.0].into(), [2.7, 0.6].into()],
        exchange: Some(Vec3::new(2.3, 0.6, 1.02)),
    };
    run.handle.telemetry.handover.push(run.now, plan);
    run
}

#[test]
fn the_way_and_the_exchange_are_on_the_plan_and_on_the_depth_image() {
    let window = handing_over(Instruction::Wait).window();
    let people = usual_layout().people.unwrap();
    let marks = |panel: Rect| -> [Pos2; 2] {
        let mark = |is_wanted: fn(&eframe::egui::epaint::PathShape) -> bool| {
            let mut found = shapes(&window)
                .filter(|shape| matches!(shape, Shape::Path(path) if is_wanted(path)))
                .map(|shape| shape.visual_bounding_rect().center());
            found.find(|&at| panel.contains(at)).expect("the mark is in the panel")
        };
        [mark(|ring| ring.closed && ring.stroke.width == 3.0), mark(|gem| gem.fill == theme::AMBER)]
    };
    let [ring, exchange] = marks(window.get_by_label("Plan").rect());
    assert!(exchange.y < ring.y - 20.0, "the exchange is above the floor");
    let [ring, exchange] = marks(people.camera).map(|at| at - people.camera.center());
    assert!(ring.x < -50.0 && ring.y > 100.0, "the ring is low on the left, not at {ring}");
    assert!(exchange.x < ring.x && exchange.y.abs() < 5.0, "it is at the sensor's height");
}

#[test]
fn every_instruction_and_warning_fits() {
    let step = Instruction::Step { forward: -1.2, left: -0.8, is_seated: true };
    for instruction in [Instruction::ShowFloor, Instruction::ClearTheWay, step, Instruction::Take] {
        let mut run = handing_over(instruction);
        run.handle
            .telemetry
            .events
            .push(run.now, telemetry::Event::Handover(HandoverEvent::OutOfView));
        let window = run.window();
        window.get_by_label(&instruction.to_string());
        assert!(has_text(&window, "Put the robot in view"));
        assert_legible(&window);
    }
}
