//! No size, key sequence or content of a file may break the screen.

use clap::ValueEnum;
use crossterm::event::Event;

use super::{Bench, key};
use crate::stats::resample::{index_below, random};
use crate::study::Analysis;

fn sizes() -> impl Iterator<Item = (u16, u16)> {
    let widths = [1, 2, 3, 4, 5, 8, 13, 14, 21, 40, 59, 60, 61, 79, 109, 110, 250];
    widths.into_iter().flat_map(|width| [1, 2, 3, 4, 5, 7, 9, 11, 12, 14, 23, 32, 70].map(|height| (width, height)))
}

impl Bench {
    fn draws_at_every_size(&mut self) {
        for (width, height) in sizes() {
            self.app.ascii = width % 2 == 0;
            let screen = self.screen_at(width, height);
            assert!(!self.app.ascii || screen.is_ascii(), "{screen}");
        }
    }
}

#[test]
fn every_view_and_dialog_draws_at_every_size_from_1x1_up() {
    let mut bench = Bench::sample("centers-study");
    bench.app.document.study.refit.bundle = Some("sample:breast-bundle".into());
    bench.app.document.study.centers.cv = true;
    for &analysis in Analysis::value_variants() {
        bench.app.show(analysis);
        bench.settle();
        bench.draws_at_every_size();
        bench.press("BackTab z").draws_at_every_size();
    }
    for keys in ["?", "Esc :", "Esc /", "Esc f", "Esc m Down Down Down Enter", "Esc Esc Esc Esc"] {
        bench.press(keys).draws_at_every_size();
    }
}

#[test]
fn arbitrary_keys_never_panic() {
    let keys: Vec<&str> = "Enter Enter Enter Esc Tab BackTab Up Down Down Down Left Right Right End Backspace Space \
                           Ctrl-C Ctrl-R 1 2 3 3 4 5 6 v V z o m f c / t a x r s p u w n ? : C L H g 0 . - é"
        .split(' ')
        .collect();
    for stream in 0..12 {
        let mut bench = Bench::sample(["breast-study", "liver-study", "centers-study"][stream % 3]);
        let mut random = random(17, stream as u64);
        for _ in 0..300 {
            let name = keys[index_below(&mut random, keys.len())];
            let touches_files = bench.app.dialogs.last().is_some_and(|dialog| {
                dialog.title.starts_with("Save") || dialog.title.starts_with("Export") || dialog.note.starts_with('/')
            });
            bench.app.handle(Event::Key(key(if touches_files { "Esc" } else { name })));
            // Some keys arrive while a job runs, and some after its first result.
            if bench.app.job.is_some()
                && index_below(&mut random, 2) == 0
                && bench.app.study().analysis != Analysis::Simulate
            {
                while bench.app.job.as_ref().is_some_and(|job| !job.has_shown) {
                    bench.app.receive(bench.messages.recv().unwrap());
                }
            }
            bench.app.poll_progress();
            assert!(!bench.screen().contains("has a bug"), "{:?}", bench.app.error);
        }
    }
}

#[test]
fn control_characters_never_reach_the_screen_and_wide_ones_align() {
    let mut bench = Bench::new();
    let data =
        bench.file("odd.csv", &format!("病院,\u{1b}[31mred\u{7},y\n{}", "東京,\u{9b}2J,1\nRome,x,0\n".repeat(6)));
    bench.press("Ctrl-O").answer(&data);
    let buffer = bench.buffer(80, 24);
    assert!(!buffer.content.iter().any(|cell| cell.symbol().contains(char::is_control)));
    assert!((4..12).all(|row| "│┐┘".contains(buffer[(79, row)].symbol())));
    assert!(bench.screen().contains('東'));
}
