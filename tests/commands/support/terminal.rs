use std::fs;
use std::io::Write;

use super::{Process, Sandbox};

/// A shell script on a pseudo-terminal, which `script` provides.
pub struct Terminal<'a> {
    sandbox: &'a Sandbox,
    /// Its standard output is all that the terminal was sent.
    pub process: Process,
    /// What the names of its files begin with.
    name: String,
    emulator: vt100::Parser,
    emulated: usize,
}

impl Sandbox {
    /// Starts a script on a terminal of so many rows and columns.
    pub fn terminal(&self, (rows, columns): (u16, u16), script: &str) -> Terminal<'_> {
        let name = format!(".terminal-{:08x}", fastrand::u32(..));
        self.write(&name, &format!("stty rows {rows} cols {columns}; tty > {name}.tty; {script}"));
        self.run(&format!("mkfifo {name}.keys"));
        // Whatever runs the tests may ignore Ctrl-C, and its children would too.
        let start = "--default-signal=INT TERM=xterm SHELL=/bin/sh script -qefc";
        let process = self.start(&format!("{start} 'exec bash -e {name}' /dev/null <>{name}.keys"));
        let emulator = vt100::Parser::new(rows.try_into().unwrap(), columns.try_into().unwrap(), 0);
        Terminal { sandbox: self, process, name, emulator, emulated: 0 }
    }
}

impl Terminal<'_> {
    /// What a person would see now.
    pub fn screen(&mut self) -> String {
        let sent = self.process.stdout();
        // The rest of a character that is cut off is still to come.
        let sent = sent.trim_end_matches(char::REPLACEMENT_CHARACTER);
        self.emulator.process(&sent.as_bytes()[self.emulated..]);
        self.emulated = sent.len();
        self.emulator.screen().contents().trim_end().to_owned()
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&str) -> bool) {
        super::until(what, || {
            let (is_running, screen) = (self.process.is_running(), self.screen());
            assert!(is_running || holds(&screen), "it ended before {what}:\n{screen}");
            holds(&screen)
        });
    }

    #[track_caller]
    pub fn until_it_shows(&mut self, text: &str) {
        self.until(&format!("it shows {text:?}"), |screen| screen.contains(text));
    }

    pub fn resize(&mut self, (rows, columns): (u16, u16)) {
        self.screen();
        self.emulator.screen_mut().set_size(rows.try_into().unwrap(), columns.try_into().unwrap());
        self.sandbox.run(&format!("stty -F $(cat {}.tty) rows {rows} cols {columns}", self.name));
    }

    /// Waits for it to end well, and returns what is left on the screen.
    #[track_caller]
    pub fn ends(&mut self) -> String {
        self.process.exits(0);
        self.screen()
    }

    /// Presses Ctrl-C, which must end it well.
    #[track_caller]
    pub fn interrupt(&mut self) -> String {
        let keys = fs::File::options().write(true).open(self.sandbox.path(&format!("{}.keys", self.name)));
        keys.unwrap().write_all(b"\x03").unwrap();
        self.ends()
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the screen was:\n{}", self.screen());
        }
    }
}
