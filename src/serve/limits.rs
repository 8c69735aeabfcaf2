//! What visitors may ask of the host. `docs/reference/serve.md` states each figure.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::time::{Duration, Instant};

pub(super) const HEADER_BYTES: usize = 16 << 10;
pub(super) const BODY_BYTES: usize = 8 << 10;
pub(super) const PROGRAM_BYTES: usize = 512;
pub(super) const PROGRAMS_PER_SUBMISSION: usize = 4;
pub(super) const QUEUED_SUBMISSIONS: usize = 256;
/// Half of the files that a process may commonly have open.
const CONNECTIONS: usize = 512;
const CONNECTIONS_PER_CLIENT: usize = 32;
/// For a request's header, for its body, and between two requests.
pub(super) const PATIENCE: Duration = Duration::from_secs(10);
/// Ends a connection whose answers are never read.
pub(super) const CONNECTION_LIFE: Duration = Duration::from_mins(5);

/// A client may send 20 requests a second, and be this far ahead of that pace: 60 requests.
const BETWEEN_REQUESTS: Duration = Duration::from_millis(50);
const BURST: Duration = Duration::from_secs(3);
/// Clients whose pace is remembered. One is forgotten once it is neither connected nor ahead.
const CLIENTS: usize = 8_192;

/// Who a limit applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Client(SocketAddr);

impl Client {
    /// An IPv4 address or an IPv6 network. On loopback, where a proxy may bring everybody, it is each connection.
    pub(super) fn of(peer: SocketAddr) -> Self {
        Self(match peer.ip().to_canonical() {
            ip if ip.is_loopback() => peer,
            IpAddr::V4(ip) => (ip, 0).into(),
            IpAddr::V6(ip) => (Ipv6Addr::from_bits(ip.to_bits() >> 64 << 64), 0).into(),
        })
    }
}

#[derive(Debug)]
struct Usage {
    connections: usize,
    /// When its requests so far would have been sent at the allowed pace.
    paced: Instant,
}

/// Counts connections and requests.
#[derive(Debug, Default)]
pub(super) struct Gate {
    clients: HashMap<Client, Usage>,
    connections: usize,
}

impl Gate {
    /// Counts a connection, unless that would pass a limit.
    pub(super) fn connect(&mut self, client: Client, now: Instant) -> bool {
        if self.clients.len() >= CLIENTS {
            self.clients.retain(|_, usage| usage.connections > 0 || usage.paced > now);
        }
        if self.connections == CONNECTIONS || self.clients.len() >= CLIENTS {
            return false;
        }
        let usage = self.clients.entry(client).or_insert(Usage { connections: 0, paced: now });
        if usage.connections == CONNECTIONS_PER_CLIENT {
            return false;
        }
        usage.connections += 1;
        self.connections += 1;
        true
    }

    pub(super) fn disconnect(&mut self, client: Client) {
        self.clients.entry(client).and_modify(|usage| usage.connections -= 1);
        self.connections -= 1;
    }

    /// Counts a request of a connected client, unless it comes too soon.
    pub(super) fn request(&mut self, client: Client, now: Instant) -> bool {
        let Some(usage) = self.clients.get_mut(&client) else { return false };
        let paced = usage.paced.max(now) + BETWEEN_REQUESTS;
        let is_in_time = paced <= now + BURST;
        if is_in_time {
            usage.paced = paced;
        }
        is_in_time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn client(peer: &str) -> Client {
        Client::of(peer.parse().unwrap())
    }

    #[test]
    fn a_client_keeps_its_pace_across_connections() {
        let (mut gate, now) = (Gate::default(), Instant::now());
        let (first, second) = (client("[2001:db8::1]:1"), client("[2001:db8::2]:2"));
        assert!(gate.connect(first, now));
        assert_eq!((0..100).filter(|_| gate.request(first, now)).count(), 60);
        gate.disconnect(first);
        assert!(gate.connect(second, now) && !gate.request(second, now));
        assert_eq!((0..100).filter(|_| gate.request(second, now + Duration::from_secs(1))).count(), 20);
    }

    #[test]
    fn connections_are_limited_for_each_client_and_for_all() {
        let (mut gate, now) = (Gate::default(), Instant::now());
        let mut admitted =
            |ip: &str| (0..1000).filter(|port| gate.connect(client(&format!("{ip}:{port}")), now)).count();
        assert_eq!(admitted("192.0.2.1"), 32);
        assert_eq!(admitted("127.0.0.1"), 512 - 32);
        gate.disconnect(client("192.0.2.1:0"));
        assert!(gate.connect(client("192.0.2.2:0"), now));
    }

    #[test]
    fn clients_that_have_left_are_forgotten() {
        let (mut gate, now) = (Gate::default(), Instant::now());
        for port in 0..20_000 {
            let passing = client(&format!("127.0.0.1:{port}"));
            assert!(gate.connect(passing, now));
            gate.disconnect(passing);
        }
        assert!(gate.clients.len() <= CLIENTS);
    }
}
