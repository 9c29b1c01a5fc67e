//! The binary in a pseudo-terminal. The benchmarks use this too.

use std::io::{Read, Write};
use std::os::fd::BorrowedFd;
use std::path::Path;
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// Only a bound on how long a failure takes to show.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Terminal {
    pub child: Box<dyn Child + Send + Sync>,
    pub master: Box<dyn MasterPty + Send>,
    reader: Box<dyn Read + Send>,
    writer: std::fs::File,
    pub parser: vt100::Parser,
    /// Every byte that the program has written.
    pub output: Vec<u8>,
}

fn size(columns: u16, rows: u16) -> PtySize {
    PtySize { rows, cols: columns, pixel_width: 0, pixel_height: 0 }
}

fn descriptor(master: &dyn MasterPty) -> BorrowedFd<'_> {
    // SAFETY: the descriptor stays open for as long as the master that it is borrowed from.
    unsafe { BorrowedFd::borrow_raw(master.as_raw_fd().unwrap()) }
}

impl Terminal {
    pub fn start(home: &Path, arguments: &[&str], environment: &[(&str, &str)]) -> Self {
        Self::start_program(env!("CARGO_BIN_EXE_riskbench"), home, arguments, environment)
    }

    pub fn start_program(program: &str, home: &Path, arguments: &[&str], environment: &[(&str, &str)]) -> Self {
        let pair = native_pty_system().openpty(size(80, 24)).unwrap();
        let mut command = CommandBuilder::new(program);
        command.args(arguments);
        command.env_clear();
        command.cwd(home);
        command.env("HOME", home);
        for (name, value) in [("TERM", "xterm-256color"), ("LANG", "C.UTF-8")].iter().chain(environment) {
            command.env(name, value);
        }
        let child = pair.slave.spawn_command(command).unwrap();
        // The crate's own writer sends an end-of-file when dropped, which a lost connection does not.
        let writer = descriptor(pair.master.as_ref()).try_clone_to_owned().unwrap().into();
        Self {
            child,
            reader: pair.master.try_clone_reader().unwrap(),
            writer,
            master: pair.master,
            parser: vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0),
            output: Vec::new(),
        }
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.writer.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn resize(&mut self, columns: u16, rows: u16) -> &mut Self {
        self.parser.screen_mut().set_size(rows.try_into().unwrap(), columns.try_into().unwrap());
        self.master.resize(size(columns, rows)).unwrap();
        self
    }

    /// Reads what arrives within a time. False if nothing does.
    pub fn read(&mut self, within: Duration) -> bool {
        let master = descriptor(self.master.as_ref());
        let mut buffer = [0; 1 << 16];
        let is_ready = poll(&mut [PollFd::new(&master, PollFlags::IN)], Some(&Timespec::try_from(within).unwrap()))
            .is_ok_and(|ready| ready > 0);
        let length = if is_ready { self.reader.read(&mut buffer).unwrap_or(0) } else { 0 };
        self.parser.process(&buffer[..length]);
        self.output.extend(&buffer[..length]);
        length > 0
    }

    pub fn text(&self) -> String {
        self.parser.screen().contents()
    }

    #[track_caller]
    pub fn until(&mut self, is_done: impl Fn(&Self) -> bool) -> &mut Self {
        let start = Instant::now();
        while !is_done(self) {
            assert!(start.elapsed() < PATIENCE, "the screen stayed at:\n{}", self.text());
            self.read(Duration::from_millis(100));
        }
        self
    }

    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Self {
        self.until(|terminal| terminal.text().contains(text))
    }
}
