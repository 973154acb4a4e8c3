//! A plan as words, as JSON and as a picture.

mod account;
mod json;
mod svg;

pub use account::account;
pub use json::json;
pub use svg::svg;
