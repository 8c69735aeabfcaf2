//! `evolvm serve` under simulated visitors on loopback. Linux only, since it reads the host's memory from /proc.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::time::{Duration, Instant};

use alloy_primitives::hex;
use rand::RngExt;

use crate::{FIRST_SEED, command, heading, median};

const VISITORS: u32 = 200;
/// A page sends one program every 1.5 s. These send four times a second.
const PAUSE: Duration = Duration::from_millis(250);
/// After so many requests a visitor leaves, and a new one comes.
const STAY: usize = 40;
const ROUND: Duration = Duration::from_secs(15);

/// Sends a random program. Returns whether it was accepted.
fn submit(stream: &mut BufReader<TcpStream>, visitor: u32) -> bool {
    let rng = &mut rand::rng();
    let code: Vec<u8> = (0..20).flat_map(|_| [rng.random_range(0..6), rng.random_range(0x80..0x83)]).collect();
    let body = serde_json::json!({"visitor": visitor, "programs": [hex::encode(code)]}).to_string();
    let head = "POST /programs HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length";
    stream.get_mut().write_all(format!("{head}: {}\r\n\r\n{body}", body.len()).as_bytes()).expect("the host listens");
    let header: Vec<String> = stream.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = header.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    stream.read_exact(&mut vec![0; length.expect("an answer")]).expect("its body");
    header[0].contains(" 202 ")
}

/// The seconds of each request, and whether it was accepted.
fn visit(address: &str) -> Vec<(f64, bool)> {
    let (started, mut answers) = (Instant::now(), Vec::new());
    std::thread::sleep(PAUSE.mul_f64(rand::random()));
    while started.elapsed() < ROUND {
        let mut stream = BufReader::new(TcpStream::connect(address).expect("the host listens"));
        let visitor = rand::random();
        for _ in (0..STAY).take_while(|_| started.elapsed() < ROUND) {
            let sent = Instant::now();
            let is_accepted = submit(&mut stream, visitor);
            answers.push((sent.elapsed().as_secs_f64(), is_accepted));
            std::thread::sleep(PAUSE);
        }
    }
    answers
}

fn resident_kilobytes(process: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).expect("Linux");
    let figure = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
    figure.expect("a size")
}

/// A word is the number of rounds.
pub(crate) fn table(words: &[String]) {
    let rounds = words.first().map_or(8, |word| word.parse().expect("a number of rounds"));
    let out = concat!(env!("CARGO_TARGET_TMPDIR"), "/serve");
    let mut host = command(&format!("serve --problem odd-even --seed {FIRST_SEED} --port 0 --out '{out}' --overwrite"));
    let mut host = host.stderr(Stdio::piped()).stdout(Stdio::null()).spawn().expect("the binary starts");
    let mut lines = BufReader::new(host.stderr.take().expect("a pipe")).lines().map_while(Result::ok);
    let announced = lines.find_map(|line| Some(line.strip_prefix("Serving http://")?.split('/').next()?.to_owned()));
    let address = announced.expect("the host says where it listens");
    std::thread::spawn(move || lines.count());

    heading(&["Seconds", "Requests", "Refused", "Median ms", "Slowest ms", "Resident MB"]);
    for round in 1..=rounds {
        let answers: Vec<(f64, bool)> = std::thread::scope(|scope| {
            let visitors: Vec<_> = (0..VISITORS).map(|_| scope.spawn(|| visit(&address))).collect();
            visitors.into_iter().flat_map(|visitor| visitor.join().expect("a visitor ends well")).collect()
        });
        let milliseconds = || answers.iter().map(|(seconds, _)| 1e3 * seconds);
        println!(
            "| {} | {} | {} | {:.1} | {:.0} | {:.1} |",
            round * ROUND.as_secs(),
            answers.len(),
            answers.iter().filter(|(_, is_accepted)| !is_accepted).count(),
            median(milliseconds()),
            milliseconds().fold(0.0, f64::max),
            resident_kilobytes(host.id()) / 1024.0,
        );
    }
    host.kill().and_then(|()| host.wait()).expect("the host ends");
}
