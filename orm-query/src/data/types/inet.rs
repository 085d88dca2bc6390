//! IP addresses.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

use super::literal::{invalid, stored_as_literal};
use crate::Error;

/// An IP address, with the length of its network's prefix: `192.168.0.7`, `10.0.0.0/8` or `::1`.
///
/// Its text, which serde uses too, leaves out a prefix as long as the address. Make one from an [`IpAddr`], or parse it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Inet {
    address: IpAddr,
    prefix_len: u8,
}

fn bits(address: IpAddr) -> u8 {
    if address.is_ipv4() { 32 } else { 128 }
}

impl Inet {
    /// An address in a network whose prefix has that many bits. A prefix longer than the address is an error.
    pub fn new(address: impl Into<IpAddr>, prefix_len: u8) -> Result<Self, Error> {
        let address = address.into();
        if prefix_len > bits(address) {
            return Err(invalid("the network's prefix is longer than the IP address"));
        }
        Ok(Self { address, prefix_len })
    }

    /// The address, without its network.
    pub fn address(&self) -> IpAddr {
        self.address
    }

    /// How many bits name the network: 32 or 128 for a single host.
    pub fn prefix_len(&self) -> u8 {
        self.prefix_len
    }
}

macro_rules! hosts {
    ($($type:ty),*) => {$(
        impl From<$type> for Inet {
            fn from(address: $type) -> Self {
                let address = IpAddr::from(address);
                Self { address, prefix_len: bits(address) }
            }
        }
    )*};
}
hosts!(IpAddr, Ipv4Addr, Ipv6Addr);

/// Only a single host converts, since a network's prefix would be lost.
impl TryFrom<Inet> for IpAddr {
    type Error = Error;

    fn try_from(inet: Inet) -> Result<Self, Error> {
        if inet == inet.address.into() {
            Ok(inet.address)
        } else {
            Err(invalid("the IP address has a network's prefix"))
        }
    }
}

impl fmt::Display for Inet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let address = match self.address {
            // PostgreSQL writes these in IPv4's notation, and Rust does not.
            IpAddr::V6(address) if matches!(address.segments(), [0, 0, 0, 0, 0, 0, 1..=u16::MAX, _]) => {
                let [.., a, b, c, d] = address.octets();
                format!("::{}", Ipv4Addr::new(a, b, c, d))
            }
            other => other.to_string(),
        };
        if self.prefix_len == bits(self.address) {
            f.pad(&address)
        } else {
            f.pad(&format!("{address}/{}", self.prefix_len))
        }
    }
}

impl FromStr for Inet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let malformed = || invalid("the text is not an IP address, such as 10.0.0.1 or 10.0.0.0/8");
        let address = |text: &str| text.parse::<IpAddr>().map_err(|_| malformed());
        match text.split_once('/') {
            None => address(text).map(Self::from),
            Some((_, length)) if length.starts_with('+') => Err(malformed()),
            Some((host, length)) => Self::new(address(host)?, length.parse().map_err(|_| malformed())?),
        }
    }
}

stored_as_literal!([] Inet, "inet");

impl super::Element for Inet {}
