//! Distance fields: one body's best path to every cell.

use super::grid::Cell;
use super::navigation::{NavigationMap, PathCost, UNITS};
use crate::geometry::floor::Vec2;

pub struct DistanceField {
    ways: Vec<PathCost>,
}

impl DistanceField {
    /// Dijkstra's algorithm with a bucket queue (Dial's). No step is lighter than a bucket is wide,
    /// so the order within one does not matter, and the time is linear in the area.
    pub fn dijkstra(map: &NavigationMap, can_move: bool) -> Self {
        let mut field = Self { ways: vec![PathCost::NONE; map.grid.len()] };
        let mut buckets: Vec<Vec<u32>> = Vec::new();
        let bucket_of = |way: PathCost| (way.weight() / UNITS) as usize;
        let enqueue = |buckets: &mut Vec<Vec<u32>>, cell: Cell, way: PathCost| {
            if buckets.len() <= bucket_of(way) {
                buckets.resize(bucket_of(way) + 1, Vec::new());
            }
            buckets[bucket_of(way)].push(cell as u32);
        };
        for (cell, way) in if can_move { map.entrances() } else { Vec::new() } {
            field.ways[cell] = way;
            enqueue(&mut buckets, cell, way);
        }
        let mut current = 0;
        while current < buckets.len() {
            for cell in std::mem::take(&mut buckets[current]) {
                let here = field.ways[cell as Cell];
                if bucket_of(here) != current {
                    continue;
                }
                for (next, step) in map.neighbours(cell as Cell) {
                    let (old, new) = (field.ways[next], here.then(step));
                    if new < old {
                        field.ways[next] = new;
                        if bucket_of(new) != bucket_of(old) {
                            enqueue(&mut buckets, next, new);
                        }
                    }
                }
            }
            current += 1;
        }
        field
    }

    /// The length of the path to a cell, if there is one.
    pub fn distance(&self, map: &NavigationMap, cell: Cell) -> Option<f64> {
        let way = self.ways[cell];
        (way != PathCost::NONE).then(|| map.metres(way))
    }

    /// From the start to a cell that has a path, or just the start for a body that stays.
    pub fn path(&self, map: &NavigationMap, goal: Option<Cell>) -> Vec<Vec2> {
        // Sums are exact, so the cell before is one whose way adds up to this one's.
        let before = |&cell: &Cell| {
            let adds_up = |&(from, step): &(Cell, _)| self.ways[from].then(step) == self.ways[cell];
            map.arrivals(cell).find(adds_up).map(|(from, _)| from)
        };
        let cells = std::iter::successors(goal, before);
        let mut path: Vec<_> = cells.map(|cell| map.grid.centre(cell)).collect();
        path.pop_if(|first| (*first - map.start).norm() < 1e-9);
        path.push(map.start);
        path.reverse();
        path
    }
}
