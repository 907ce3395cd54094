//! Who may talk to the page. It can switch power, so no other web site may reach it through the
//! operator's browser, and nobody on the network without the token.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use crate::files::Problem;

const TOKEN_LENGTHS: std::ops::RangeInclusive<usize> = 16..=256;

const ALWAYS: [(header::HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
];

pub struct Guard {
    pub address: SocketAddr,
    pub token: Option<String>,
    /// This machine's name, under which others reach an address that is not loopback.
    pub machine: String,
}

/// Refuses to serve `address` with no token or a weak one. It is called before anything is bound.
pub fn check_token(address: SocketAddr, token: Option<&str>) -> Result<(), Problem> {
    let fix = "give --token or PANELBENCH_TOKEN 16 to 256 random letters, digits, - or _";
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    match token {
        None if address.ip().is_loopback() => Ok(()),
        None => Err(Problem::new(format!("{address} is not loopback, so it needs a token"), fix)),
        Some(token) if TOKEN_LENGTHS.contains(&token.len()) && token.bytes().all(allowed) => Ok(()),
        Some(_) => Err(Problem::new("this token cannot be used", fix)),
    }
}

pub async fn protect(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let mut response = match guard.admit(request.headers(), request.uri().query()) {
        Ok(cookie) => {
            let mut response = next.run(request).await;
            response.headers_mut().extend(cookie.map(|cookie| (header::SET_COOKIE, cookie)));
            response
        }
        Err(refusal) => refusal.into_response(),
    };
    for (name, value) in ALWAYS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

impl Guard {
    /// Gives the cookie to set, where the token came in the address.
    fn admit(
        &self,
        headers: &HeaderMap,
        query: Option<&str>,
    ) -> Result<Option<HeaderValue>, (StatusCode, &'static str)> {
        let all = |name: &'static str| {
            headers.get_all(name).into_iter().map(|value| value.to_str().unwrap_or("unreadable"))
        };
        let host = match all("host").collect::<Vec<_>>()[..] {
            [host] if self.is_own(host) => host,
            _ => return Err((StatusCode::FORBIDDEN, "The station does not go by this host name.")),
        };
        let own_origin = format!("http://{host}");
        // A picture or a script on another site is fetched with no Origin.
        let embedded = all("sec-fetch-site").any(|site| site.ends_with("-site"))
            && !all("sec-fetch-dest").any(|destination| destination == "document");
        if embedded || all("origin").any(|origin| !origin.eq_ignore_ascii_case(&own_origin)) {
            return Err((StatusCode::FORBIDDEN, "The station takes no request from another site."));
        }

        let Some(token) = &self.token else { return Ok(None) };
        // Browsers share cookies between the ports of a host.
        let name = format!("panelbench-{}=", self.address.port());
        let mut in_query =
            query.unwrap_or_default().split('&').filter_map(|pair| pair.strip_prefix("token="));
        if in_query.any(|given| same(given, token)) {
            return Ok(format!("{name}{token}; Path=/; HttpOnly; SameSite=Strict").parse().ok());
        }
        let cookies = all("cookie").flat_map(|cookies| cookies.split(';'));
        let cookies = cookies.filter_map(|cookie| cookie.trim().strip_prefix(&name));
        let bearers = all("authorization").filter_map(|value| value.strip_prefix("Bearer "));
        if cookies.chain(bearers).any(|given| same(given, token)) {
            return Ok(None);
        }
        Err((StatusCode::UNAUTHORIZED, "Add ?token= and the station's token to the address."))
    }

    /// Any other name may be one that a foreign site has pointed at this machine.
    fn is_own(&self, host: &str) -> bool {
        let (name, port) = match host.rsplit_once(':') {
            Some((name, port)) if !host.ends_with(']') => (name, port.parse().ok()),
            _ => (host, Some(80)),
        };
        let own = self.address.ip();
        let named = match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address == own || own.is_unspecified(),
            Err(_) if name.eq_ignore_ascii_case("localhost") => {
                own.is_loopback() || own.is_unspecified()
            }
            Err(_) => !own.is_loopback() && name.eq_ignore_ascii_case(&self.machine),
        };
        named && port == Some(self.address.port())
    }
}

/// Takes as long wherever the first difference is.
fn same(given: &str, token: &str) -> bool {
    let pairs = given.bytes().zip(token.bytes());
    let differences = pairs.fold(0, |seen, (a, b)| std::hint::black_box(seen | (a ^ b)));
    given.len() == token.len() && differences == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn guard(address: &str) -> Guard {
        Guard { address: address.parse().unwrap(), token: None, machine: "bench-1".to_owned() }
    }

    #[test]
    fn only_loopback_goes_without_a_token() {
        let check = |address: &str, token| check_token(address.parse().unwrap(), token).is_ok();
        assert!(check("127.0.0.1:0", None) && check("[::1]:80", None));
        for address in ["0.0.0.0:80", "[::]:80", "192.0.2.1:80"] {
            assert!(!check(address, None) && !check(address, Some("")));
            assert!(!check(address, Some("0123456789abcdef; Path=/")));
            assert!(check(address, Some("0123456789abcdef")));
        }
    }

    #[test]
    fn a_host_is_the_address_or_the_machines_own_name() {
        let cases = [
            ("127.0.0.1:81", "LOCALHOST:81", true),
            ("127.0.0.1:81", "127.0.0.1:82", false),
            ("127.0.0.1:81", "127.0.0.1", false),
            ("127.0.0.1:81", "bench-1:81", false),
            ("127.0.0.1:81", "localhost.example:81", false),
            ("[::1]:80", "[::1]", true),
            ("0.0.0.0:81", "192.0.2.1:81", true),
            ("0.0.0.0:81", "bench-1:81", true),
            ("0.0.0.0:81", "other.example:81", false),
        ];
        for (address, host, own) in cases {
            assert_eq!(guard(address).is_own(host), own, "{host} at {address}");
        }
    }
}
