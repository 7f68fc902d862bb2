//! Stands for a database's DNS name and the network on the way to it: it can move, and lose connections silently.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use super::process::free_port;

pub struct Relay {
    pub address: String,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    target: Mutex<String>,
    links: Mutex<Vec<Arc<Link>>>,
    loses_next_commit: AtomicBool,
}

struct Link {
    ends: [TcpStream; 2],
    is_silent: AtomicBool,
}

impl Relay {
    pub fn to(target: &str) -> Self {
        let listener = TcpListener::bind(("127.0.0.1", free_port())).unwrap();
        let relay = Self { address: listener.local_addr().unwrap().to_string(), state: Arc::default() };
        relay.move_to(target);
        let state = relay.state.clone();
        std::thread::spawn(move || listener.incoming().flatten().for_each(|client| link(client, &state)));
        relay
    }

    /// Open connections stay where they are.
    pub fn move_to(&self, target: &str) {
        *self.state.target.lock().unwrap() = target.to_owned();
    }

    /// Neither end hears that they are lost. New connections work.
    pub fn silence_open_connections(&self) {
        self.state.links.lock().unwrap().iter().for_each(|link| link.is_silent.store(true, SeqCst));
    }

    /// The next connection to send `COMMIT` goes silent instead, with its locks held.
    pub fn lose_next_commit(&self) {
        self.state.loses_next_commit.store(true, SeqCst);
    }

    pub fn has_lost_a_commit(&self) -> bool {
        !self.state.loses_next_commit.load(SeqCst)
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.state.links.lock().unwrap().drain(..).for_each(|link| link.close());
    }
}

impl Link {
    fn close(&self) {
        self.ends.iter().for_each(|end| drop(end.shutdown(Shutdown::Both)));
    }
}

fn link(client: TcpStream, state: &Arc<State>) {
    let Ok(server) = TcpStream::connect(&*state.target.lock().unwrap()) else { return };
    let link = Arc::new(Link { ends: [client, server], is_silent: false.into() });
    state.links.lock().unwrap().push(link.clone());
    for from in 0..2 {
        let (link, state, mut buffer) = (link.clone(), state.clone(), vec![0; 64 << 10]);
        link.ends[from].set_nodelay(true).unwrap();
        std::thread::spawn(move || {
            while let Ok(length @ 1..) = (&link.ends[from]).read(&mut buffer) {
                let commits = from == 0 && buffer[..length].windows(7).any(|word| word == b"COMMIT\0");
                if commits && state.loses_next_commit.swap(false, SeqCst) {
                    link.is_silent.store(true, SeqCst);
                }
                if !link.is_silent.load(SeqCst) && (&link.ends[1 - from]).write_all(&buffer[..length]).is_err() {
                    break;
                }
            }
            if !link.is_silent.load(SeqCst) {
                link.close();
            }
        });
    }
}
