//! The real window: opening it, waking it when there is news, and closing it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
use arc_swap::ArcSwap;
use crossbeam_channel::Receiver;
use eframe::egui::{Context, Ui, ViewportBuilder, ViewportCommand, Visuals};

use super::calibration::CalibrationScreen;
use super::screen::Screen;
use super::state::ViewState;
use super::updater::ViewUpdater;
use super::{layout, lost_display, theme};
use crate::robot::Robot;
use crate::runtime::Handle;
use crate::servo::calibration::Caption;
use crate::telemetry::Task;

/// Seconds between two looks at the telemetry.
const POLL: f64 = 0.008;
/// egui paints twice for a request with no delay.
const SOON: Duration = Duration::from_micros(1);

/// Shows the run until it is over. If no window can open, it returns the reason at once.
pub fn show(robot: Robot, fullscreen: bool, handle: &Handle) -> Result<Option<String>> {
    let _xlib = lost_display::guard(Some(handle));
    let mut has_opened = false;
    let create: eframe::AppCreator<'_> = Box::new(|creation| {
        let state = watch(&creation.egui_ctx, ViewState::default(), states(handle.clone()))?;
        let screen = Screen::new(robot, handle.clone(), &creation.egui_ctx);
        has_opened = true;
        Ok(Box::new(Window { screen, state, handle: handle.clone() }))
    });
    let Err(reason) = run(options(fullscreen), create) else { return Ok(None) };
    if has_opened {
        bail!("the window failed: {reason}\n  Run with --headless to do without it.");
    }
    Ok(Some(reason))
}

/// Shows the newest caption until the sender is dropped or the window is closed. The error is the
/// reason why it could not.
pub fn show_calibration(robot: Robot, captions: Receiver<Caption>) -> Result<(), String> {
    let _xlib = lost_display::guard(None);
    let create: eframe::AppCreator<'_> = Box::new(|creation| {
        theme::apply(&creation.egui_ctx);
        let caption = watch(&creation.egui_ctx, Caption::default(), captions.into_iter())?;
        Ok(Box::new(CalibrationWindow { screen: CalibrationScreen::new(robot), caption }))
    });
    let mut options = options(false);
    // The answers are typed in the terminal, which must keep the keyboard.
    options.viewport = options.viewport.with_title("Acroban calibration").with_active(false);
    run(options, create)
}

/// eframe keeps the process's one event loop with the thread that first calls this, so every later
/// window must be opened on that thread too.
fn run(options: eframe::NativeOptions, create: eframe::AppCreator<'_>) -> Result<(), String> {
    // Some of the system's libraries are loaded as the window opens, with a panic if one is missing.
    match catch_unwind(AssertUnwindSafe(|| eframe::run_native("acroban-kinect", options, create))) {
        Ok(outcome) => outcome.map_err(|error| describe(&error)),
        Err(_) => Err("it crashed".to_owned()),
    }
}

fn options(fullscreen: bool) -> eframe::NativeOptions {
    let viewport = ViewportBuilder::default()
        .with_title("Acroban")
        .with_app_id("acroban-kinect")
        .with_inner_size(layout::LEAST_SIZE)
        .with_min_inner_size(layout::LEAST_SIZE / 2.0)
        .with_fullscreen(fullscreen);
    eframe::NativeOptions {
        viewport,
        dithering: false,
        #[cfg(target_os = "linux")]
        event_loop_builder: Some(Box::new(|builder| {
            // Wayland shares this setting.
            winit::platform::x11::EventLoopBuilderExtX11::with_any_thread(builder, true);
        })),
        #[cfg(windows)]
        event_loop_builder: Some(Box::new(|builder| {
            winit::platform::windows::EventLoopBuilderExtWindows::with_any_thread(builder, true);
        })),
        ..Default::default()
    }
}

/// eframe's own messages hold source paths and whole structures.
fn describe(error: &eframe::Error) -> String {
    match error {
        eframe::Error::Winit(_) | eframe::Error::WinitEventLoop(_) => {
            let mut names = ["WAYLAND_DISPLAY", "DISPLAY"].map(std::env::var).into_iter().flatten();
            let name = names.find(|name| !name.is_empty()).map(|name| format!(" {name}"));
            format!("the display{} cannot be used", name.unwrap_or_default())
        }
        eframe::Error::NoGlutinConfigs(..) => "the display offers no OpenGL".to_owned(),
        other => other.to_string(),
    }
}

/// Each state that differs from the last, and once the run is over every state.
fn states(handle: Handle) -> impl Iterator<Item = ViewState> {
    let (mut updater, mut last) = (ViewUpdater::new(&handle.telemetry), ViewState::default());
    let look = move || {
        handle.clock.sleep(POLL);
        let state = updater.update(&handle.telemetry, handle.clock.now());
        (state != std::mem::replace(&mut last, state.clone()) || handle.is_over()).then_some(state)
    };
    std::iter::repeat_with(look).flatten()
}

/// Holds the newest of `news`, which a thread of its own awaits, and asks for a repaint at each.
/// When they end, it closes the window.
fn watch<T: Send + Sync + 'static>(
    context: &Context,
    first: T,
    news: impl Iterator<Item = T> + Send + 'static,
) -> std::io::Result<Arc<ArcSwap<T>>> {
    let shared = Arc::new(ArcSwap::from_pointee(first));
    let (weak, context) = (Arc::downgrade(&shared), context.clone());
    let work = move || {
        for item in news {
            let Some(shared) = weak.upgrade() else { return };
            shared.store(Arc::new(item));
            context.request_repaint_after(SOON);
        }
        context.send_viewport_cmd(ViewportCommand::Close);
    };
    std::thread::Builder::new().name("window watch".to_owned()).spawn(work)?;
    Ok(shared)
}

fn scale_to_fit(ui: &Ui) {
    let context = ui.ctx();
    context.set_zoom_factor(layout::zoom(ui.max_rect().size() * context.zoom_factor()));
}

struct CalibrationWindow {
    screen: CalibrationScreen,
    caption: Arc<ArcSwap<Caption>>,
}

impl eframe::App for CalibrationWindow {
    fn ui(&mut self, ui: &mut Ui, _frame: &mut eframe::Frame) {
        scale_to_fit(ui);
        self.screen.show(ui, &self.caption.load_full());
    }

    fn clear_color(&self, _visuals: &Visuals) -> [f32; 4] {
        theme::BACKDROP.to_normalized_gamma_f32()
    }
}

struct Window {
    screen: Screen,
    state: Arc<ArcSwap<ViewState>>,
    handle: Handle,
}

impl eframe::App for Window {
    /// Unlike `ui`, this runs while the window is minimised too.
    fn logic(&mut self, context: &Context, _frame: &mut eframe::Frame) {
        self.screen.handle_close(context);
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut eframe::Frame) {
        scale_to_fit(ui);
        self.screen.show(ui, &self.state.load_full());
        if let Some(seconds) = frame.info().cpu_usage {
            let now = self.handle.clock.now();
            self.handle.telemetry.record_run(Task::Window, now - f64::from(seconds), now);
        }
    }

    fn clear_color(&self, _visuals: &Visuals) -> [f32; 4] {
        theme::BACKDROP.to_normalized_gamma_f32()
    }
}
