//! Places the cards of an undirected graph on a circle, where no card hides an edge between others.

use alloc::vec::Vec;
use core::f64::consts::{PI, TAU};

use super::layout::Frame;

/// The least room between two cards.
const GAP: f64 = 20.0;

/// Moves `frames` onto a circle whose top is at y = 0, clockwise from there.
pub(super) fn arrange(frames: &mut [Frame]) {
    let diagonal = frames.iter().map(|frame| frame.width.hypot(frame.height)).fold(0.0, f64::max);
    let count = frames.len() as f64;
    let radius = if frames.len() < 2 { 0.0 } else { (diagonal + GAP) / 2.0 / (PI / count).sin() };
    for (place, frame) in frames.iter_mut().enumerate() {
        let (sin, cos) = (TAU * place as f64 / count).sin_cos();
        (frame.x, frame.y) = (radius * sin, -radius * cos);
    }
    let top = frames.iter().map(Frame::top).fold(0.0, f64::min);
    frames.iter_mut().for_each(|frame| frame.y -= top);
}

/// The point of each card that is nearest to the middle of the circle, where its edges end.
pub(super) fn ports(frames: &[Frame]) -> Vec<(f64, f64)> {
    let middle = frames.iter().map(|frame| frame.y).sum::<f64>() / frames.len() as f64;
    let port = |frame: &Frame| {
        let x = 0.0_f64.clamp(frame.left(), frame.left() + frame.width);
        (x, middle.clamp(frame.top(), frame.top() + frame.height))
    };
    frames.iter().map(port).collect()
}
