//! The mouse and the keys.

use eframe::egui::{
    Event, Key, Modifiers, MouseWheelSource, MouseWheelUnit, PointerButton, Pos2, TouchPhase,
    ViewportCommand, ViewportEvent, ViewportId, vec2,
};
use egui_kittest::kittest::Queryable;

use super::*;
use crate::viewer::orbit::OrbitCamera;
use crate::viewer::screen::OrbitCameras;
use crate::viewer::theme;

const VIEWS: [&str; 5] = ["Skeleton", "Front", "Left", "Right", "Robot"];

fn orbits(window: &Window) -> [OrbitCamera; 5] {
    let OrbitCameras { skeleton, sides: [front, left, right], robot, .. } = window.state().orbits;
    [skeleton, front, left, right, robot]
}

fn middle(window: &Window, view: &str) -> Pos2 {
    window.get_by_label(view).rect().center()
}

fn drag(window: &mut Window, view: &str, button: PointerButton, by: Vec2) {
    let from = middle(window, view);
    let press =
        |pos, pressed| Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE };
    window.hover_at(from);
    window.event(press(from, true));
    window.hover_at(from + by);
    window.event(press(from + by, false));
    window.run();
}

fn scroll(window: &mut Window, at: Pos2, notches: f32) {
    window.hover_at(at);
    window.event(Event::MouseWheel {
        unit: MouseWheelUnit::Line,
        delta: vec2(0.0, notches),
        phase: TouchPhase::Move,
        source: MouseWheelSource::Unknown,
        modifiers: Modifiers::NONE,
    });
    window.run();
}

/// Does that to each view in turn, and returns each camera before and after. No other camera may move.
fn each_view(action: impl Fn(&mut Window, &str)) -> Vec<(OrbitCamera, OrbitCamera)> {
    let mut window = Run::following().window();
    let try_view = |(index, view)| {
        let mut before = orbits(&window);
        action(&mut window, view);
        let after = orbits(&window);
        let old = std::mem::replace(&mut before[index], after[index]);
        assert_eq!(before, after, "{view}");
        (old, after[index])
    };
    VIEWS.into_iter().enumerate().map(try_view).collect()
}

fn window_commands(window: &Window) -> &[ViewportCommand] {
    &window.output().viewport_output[&ViewportId::ROOT].commands
}

#[test]
fn the_left_button_pans_every_view() {
    let by = vec2(30.0, -20.0);
    for (mut expected, after) in
        each_view(|window, view| drag(window, view, PointerButton::Primary, by))
    {
        expected.pan = by;
        assert_eq!(after, expected);
    }
}

#[test]
fn the_right_button_rotates_only_the_large_views() {
    let moves =
        each_view(|window, view| drag(window, view, PointerButton::Secondary, vec2(40.0, 20.0)));
    let has_turned =
        |(old, new): &(OrbitCamera, OrbitCamera)| new.yaw < old.yaw && new.pitch > old.pitch;
    assert_eq!(Vec::from_iter(moves.iter().map(has_turned)), [true, false, false, false, true]);
    assert!(moves[1..4].iter().all(|(old, new)| old == new));
}

#[test]
fn the_wheel_zooms_every_view_within_bounds() {
    for (notches, zooms) in
        [(2.0, 1.1..=2.0), (-2.0, 0.5..=0.9), (1e4, 12.0..=12.0), (-1e4, 0.2..=0.2)]
    {
        for (_, after) in each_view(|window, view| scroll(window, middle(window, view), notches)) {
            assert!(zooms.contains(&after.zoom), "{notches} notches gave {}", after.zoom);
        }
    }
}

#[test]
fn the_picture_moves_with_the_mouse() {
    let mut window = Run::following().window();
    let panel = usual_layout().people.unwrap().skeleton;
    let left_side = |window: &Window| middle_of(window, panel, theme::GREEN);
    let before = left_side(&window);
    scroll(&mut window, panel.center() + before, 1.0);
    assert!(
        (left_side(&window) - before).length() < 2.0,
        "zooming keeps what is under the pointer"
    );
    drag(&mut window, "Skeleton", PointerButton::Primary, vec2(25.0, 0.0));
    assert!((left_side(&window) - before - vec2(25.0, 0.0)).length() < 2.0);
    window.key_press(Key::V);
    drag(&mut window, "Skeleton", PointerButton::Secondary, vec2(314.0, 0.0));
    assert!(before.x > 10.0 && left_side(&window).x < -10.0, "half a turn shows the back");
}

#[test]
fn the_views_are_reset_by_key_and_by_button() {
    let mut window = Run::following().window();
    let resets: [fn(&Window); 2] =
        [|window| window.key_press(Key::V), |window| window.get_by_label("Reset views").click()];
    for reset in resets {
        for view in VIEWS {
            drag(&mut window, view, PointerButton::Primary, vec2(9.0, 9.0));
        }
        assert_ne!(window.state().orbits, OrbitCameras::HOME);
        reset(&window);
        window.run();
        assert_eq!(window.state().orbits, OrbitCameras::HOME);
    }
}

#[test]
fn each_button_and_its_key_send_one_command() {
    let mut run = Run::following();
    let mut window = run.window();
    for (label, key, command) in [
        ("Mirror", Key::M, Command::ToggleMirror),
        ("Freeze", Key::Space, Command::ToggleFreeze),
        ("Re-arm", Key::R, Command::Rearm),
        ("Quit", Key::Q, Command::Quit),
    ] {
        window.get_by_label(label).click();
        window.run();
        assert_eq!(run.sent(), [command]);
        window.key_press(key);
        window.run();
        assert_eq!(run.sent(), [command]);
    }
}

#[test]
fn space_only_freezes_even_when_held_or_after_tab() {
    let mut run = Run::following();
    let mut window = run.window();
    window.key_press(Key::Tab);
    window.key_press(Key::Tab);
    (0..4).for_each(|_| window.key_down(Key::Space));
    window.key_press_modifiers(Modifiers::ALT, Key::M);
    window.run();
    assert_eq!(run.sent(), [Command::ToggleFreeze]);
}

#[test]
fn full_screen_goes_on_and_off() {
    let mut window = Run::following().window();
    let mut press = |key, is_full_screen| {
        let viewport = window.input_mut().viewports.entry(ViewportId::ROOT).or_default();
        viewport.fullscreen = Some(is_full_screen);
        window.key_down(key);
        window.step();
        let commands = window_commands(&window).to_vec();
        window.key_up(key);
        window.step();
        commands
    };
    assert_eq!(press(Key::F, false), [ViewportCommand::Fullscreen(true)]);
    assert_eq!(press(Key::F11, true), [ViewportCommand::Fullscreen(false)]);
    assert_eq!(press(Key::Escape, true), [ViewportCommand::Fullscreen(false)]);
    assert_eq!(press(Key::Escape, false), []);
}

#[test]
fn closing_parks_the_robot_and_a_second_close_only_shuts_the_window() {
    let mut run = Run::following();
    let mut window = run.window();
    let mut close = || {
        let viewport = window.input_mut().viewports.entry(ViewportId::ROOT).or_default();
        viewport.events.push(ViewportEvent::Close);
        window.step();
        (run.sent(), window_commands(&window).to_vec())
    };
    assert_eq!(close(), (vec![Command::Quit], vec![ViewportCommand::CancelClose]));
    assert_eq!(close(), (vec![], vec![]));
}

#[test]
fn the_window_closes_when_the_run_is_over() {
    let mut run = Run::following();
    let mut window = run.window();
    run.handle.spawn(Task::Control, |_| Ok(())).unwrap().join().unwrap();
    window.step();
    assert_eq!(window_commands(&window), [ViewportCommand::Close]);
}
