//! A picture of a graph without cycles, in columns from left to right.

use crate::canvas::{Align, Canvas, Rect, position, units};
use crate::figure::{ExportError, Images};
use crate::font::Lines;
use crate::{Text, csv_file};

const NAME_SIZE: f64 = 8.0;
const DETAIL_SIZE: f64 = 6.5;
const BOX_HEIGHT: f64 = 23.0;
const BOX_GAP: f64 = 6.0;
/// The room that an arrow takes where it passes through a column.
const LANE: f64 = 4.0;
const COLUMN_GAP: f64 = 30.0;
const MARGIN: f64 = 4.0;
const SWEEPS: usize = 6;

/// One box.
#[derive(Clone, Debug)]
pub struct Node {
    /// Its first line.
    pub name: String,
    /// Its second line.
    pub detail: String,
    /// It belongs elsewhere, and is drawn with a dashed edge.
    pub is_foreign: bool,
    /// The places of the nodes whose arrows point at this one. They must come before it.
    pub inputs: Vec<usize>,
}

/// A box, or a point at which the arrows from one box pass through a column.
struct Slot {
    node: usize,
    is_box: bool,
    column: usize,
    inputs: Vec<usize>,
    middle: f64,
}

impl Slot {
    fn room(&self) -> f64 {
        if self.is_box {
            BOX_HEIGHT + BOX_GAP
        } else {
            LANE
        }
    }
}

/// Draws the graph. Its CSV file lists the arrows.
pub fn draw(nodes: &[Node]) -> Result<Images, ExportError> {
    let mut slots = slots(nodes);
    let columns = arrange(&mut slots);
    let label = |text: &str, size| Lines::single(&Text::literal(text), size);
    let labels: Vec<_> = nodes
        .iter()
        .map(|n| (label(&n.name, NAME_SIZE), label(&n.detail, DETAIL_SIZE)))
        .collect();
    let mut spans = Vec::new();
    let mut left = MARGIN;
    for column in &columns {
        let boxes = column.iter().filter(|&&slot| slots[slot].is_box);
        let widths = boxes.map(|&slot| labels[slot].0.width().max(labels[slot].1.width()));
        let width = widths.fold(0.0, f64::max) + 12.0;
        spans.push((left, left + width));
        left += width + COLUMN_GAP;
    }

    let mut canvas = Canvas::default();
    for slot in &slots {
        let (left, right) = spans[slot.column];
        for input in slot.inputs.iter().map(|&input| &slots[input]) {
            let from = (spans[input.column].1, input.middle);
            arrow(
                &mut canvas,
                from,
                (left, slot.middle),
                (!slot.is_box).then_some(right),
            );
        }
    }
    for ((slot, node), (name, detail)) in slots.iter().zip(nodes).zip(&labels) {
        let (left, right) = spans[slot.column];
        let top = slot.middle - BOX_HEIGHT / 2.0;
        let rect = Rect {
            left,
            top,
            width: right - left,
            height: BOX_HEIGHT,
        };
        outline(&mut canvas, rect, node.is_foreign);
        canvas.text(name, (rect.centre().0, top + 2.0), Align::Centre);
        canvas.text(detail, (rect.centre().0, top + 12.5), Align::Centre);
    }
    let bottom = slots
        .iter()
        .map(|slot| slot.middle + slot.room() / 2.0)
        .fold(0.0, f64::max);
    let svg = canvas.finish((left - COLUMN_GAP).max(0.0) + MARGIN, bottom + MARGIN);
    Images::of(svg, arrows_csv(nodes))
}

fn arrows_csv(nodes: &[Node]) -> Vec<u8> {
    let mut records = vec![vec!["from".to_owned(), "to".to_owned()]];
    for node in nodes {
        let record = |&input: &usize| [&nodes[input].name, &node.name].map(csv_file::text).into();
        records.extend(node.inputs.iter().map(record));
    }
    csv_file::write(records)
}

/// The boxes, in the order of `nodes`, and then the passing points.
fn slots(nodes: &[Node]) -> Vec<Slot> {
    let mut slots: Vec<Slot> = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        let column = node
            .inputs
            .iter()
            .map(|&input| slots[input].column + 1)
            .max()
            .unwrap_or(0);
        slots.push(Slot {
            node: index,
            is_box: true,
            column,
            inputs: Vec::new(),
            middle: 0.0,
        });
    }
    for (index, node) in nodes.iter().enumerate() {
        for &input in &node.inputs {
            let mut last = input;
            for column in slots[input].column + 1..slots[index].column {
                let lane = slots
                    .iter()
                    .position(|s| s.node == input && s.column == column);
                last = lane.unwrap_or_else(|| {
                    let inputs = vec![last];
                    slots.push(Slot {
                        node: input,
                        is_box: false,
                        column,
                        inputs,
                        middle: 0.0,
                    });
                    slots.len() - 1
                });
            }
            slots[index].inputs.push(last);
        }
    }
    slots
}

/// Moves each slot towards its neighbours, sweeping right and left in turn. Returns the columns.
fn arrange(slots: &mut [Slot]) -> Vec<Vec<usize>> {
    let count = slots.iter().map(|slot| slot.column + 1).max().unwrap_or(0);
    let mut columns = vec![Vec::new(); count];
    let mut outputs = vec![Vec::new(); slots.len()];
    for (index, slot) in slots.iter().enumerate() {
        columns[slot.column].push(index);
        slot.inputs
            .iter()
            .for_each(|&input| outputs[input].push(index));
    }
    for sweep in 0..=SWEEPS {
        let rightwards = sweep % 2 == 0;
        for step in 0..count {
            let column = &columns[if rightwards { step } else { count - 1 - step }];
            let wish = |&index: &usize| {
                let others = if rightwards {
                    &slots[index].inputs
                } else {
                    &outputs[index]
                };
                let sum: f64 = others.iter().map(|&other| slots[other].middle).sum();
                let mean = sum / others.len() as f64;
                (
                    index,
                    if others.is_empty() {
                        slots[index].middle
                    } else {
                        mean
                    },
                )
            };
            let wishes = column.iter().map(wish).collect();
            stack(slots, wishes);
        }
    }
    let top = slots
        .iter()
        .map(|slot| slot.middle - slot.room() / 2.0)
        .fold(f64::MAX, f64::min);
    slots
        .iter_mut()
        .for_each(|slot| slot.middle += MARGIN - top);
    columns
}

/// Puts slots as near to where they wish to be as they can without touching: isotonic regression.
fn stack(slots: &mut [Slot], mut wishes: Vec<(usize, f64)>) {
    wishes.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut runs: Vec<(f64, usize)> = Vec::new();
    let mut offset = 0.0;
    for &(index, wish) in &wishes {
        slots[index].middle = offset + slots[index].room() / 2.0;
        offset += slots[index].room();
        let (mut sum, mut count) = (wish - slots[index].middle, 1);
        while let Some((other, size)) = runs.pop_if(|(s, n)| *s / *n as f64 > sum / count as f64) {
            (sum, count) = (sum + other, count + size);
        }
        runs.push((sum, count));
    }
    let shifts = runs
        .iter()
        .flat_map(|&(sum, n)| std::iter::repeat_n(sum / n as f64, n));
    for (&(index, _), shift) in wishes.iter().zip(shifts) {
        slots[index].middle += shift;
    }
}

/// A curve that ends in a head, or else runs on level until `onwards`.
fn arrow(canvas: &mut Canvas, from: (f64, f64), to: (f64, f64), onwards: Option<f64>) {
    let ((x0, y0), (x1, y1)) = (position(from.0, from.1), position(to.0, to.1));
    let (length, half) = (units(4.0), units(1.8));
    let (neck, bend) = (x1 - length, (x0 + x1 - length) / 2);
    let end = onwards.map_or(neck, units);
    canvas.element(&format!(
        "<path d=\"M{x0} {y0}C{bend} {y0} {bend} {y1} {neck} {y1}H{end}\" fill=\"none\" \
         stroke=\"#7d858d\" stroke-width=\"{}\"/>",
        units(0.6),
    ));
    if onwards.is_none() {
        let head = format!("M{x1} {y1}l-{length} -{half}v{}z", 2 * half);
        canvas.element(&format!("<path d=\"{head}\" fill=\"#7d858d\"/>"));
    }
}

fn outline(canvas: &mut Canvas, rect: Rect, is_foreign: bool) {
    let [x, y, width, height, radius, stroke, dash] =
        [rect.left, rect.top, rect.width, rect.height, 2.5, 0.6, 2.0].map(units);
    let look = match is_foreign {
        true => format!("fill=\"#fff\" stroke-dasharray=\"{dash}\""),
        false => "fill=\"#eaf2f8\"".to_owned(),
    };
    canvas.element(&format!(
        "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" rx=\"{radius}\" \
         stroke=\"#1f5f8b\" stroke-width=\"{stroke}\" {look}/>"
    ));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_in_a_column_overlaps_and_arrows_point_right() {
        let node = |index: usize| Node {
            name: index.to_string(),
            detail: String::new(),
            is_foreign: false,
            inputs: (0..index)
                .filter(|input| (input * 7 + index * 3).is_multiple_of(11))
                .collect(),
        };
        let mut slots = slots(&(0..40).map(node).collect::<Vec<_>>());
        for mut column in arrange(&mut slots) {
            column.sort_by(|&a, &b| slots[a].middle.total_cmp(&slots[b].middle));
            for pair in column.windows(2) {
                let (upper, lower) = (&slots[pair[0]], &slots[pair[1]]);
                assert!(lower.middle - upper.middle > (upper.room() + lower.room()) / 2.0 - 1e-9);
            }
        }
        assert!(slots.iter().any(|slot| !slot.is_box));
        assert!(
            slots
                .iter()
                .all(|s| s.inputs.iter().all(|&i| slots[i].column + 1 == s.column))
        );
    }
}
